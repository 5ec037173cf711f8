"""The book's shared paths, and the outcome of each leg on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bayes_power.data.paths import Paths
from bayes_power.inference.fit import Fit
from bayes_power.inference.options import RISK_PATHS
from bayes_power.tasks.book.draws import Draws, holding_ends, simulate
from bayes_power.tasks.book.inputs import Inputs
from bayes_power.tasks.book.legs import Leg, ProfileLeg, Storage, Weather, needs_prices
from bayes_power.tasks.book.market import Plan
from bayes_power.tasks.book.outcome import Outcome
from bayes_power.tasks.book.pairing import Pairing, paired
from bayes_power.tasks.book.power import PowerOutcomes
from bayes_power.tasks.book.weather import WeatherOutcomes
from bayes_power.tasks.position.result import Position

_HOURLY_PATHS = 2000


def usual_paths(plan: Plan | None) -> int:
    return _HOURLY_PATHS if plan and plan.model.needs.by_hour else RISK_PATHS


@dataclass(frozen=True, eq=False)
class Simulated:
    plan: Plan | None
    fit: Fit | None
    draws: Draws | None
    position: Position | None  # of the weather contracts alone
    temperatures: Paths | None  # in the order that goes with the draws
    pairing: Pairing | None
    power: PowerOutcomes | None
    weather: WeatherOutcomes

    @classmethod
    def of(
        cls,
        given: Inputs,
        plan: Plan | None,
        fit: Fit | None,
        position: Position | None,
        holding_days: Sequence[int],
        paths: int,
        seed: int,
    ) -> "Simulated":
        draws, pairing = None, None
        if plan and fit:
            legs = dict.fromkeys(trade.leg for trade in given.open_trades)
            hourly = [leg for leg in legs if isinstance(leg, ProfileLeg | Storage)]
            expiries = [leg.expiry for leg in legs if given.is_running_option(leg)]
            draws = simulate(
                fit, plan.forwards, given.quoted_day, hourly, holding_days, expiries, plan.peak_sd, paths, seed
            )

        temperatures = position.forecast.as_paths() if position and position.forecast else None
        if draws and temperatures:
            periods = list({trade.leg.period for trade in given.trades if isinstance(trade.leg, Weather)})
            pairing = paired(draws, temperatures, periods, draws.forwards.history, seed)
            temperatures = replace(temperatures, values=temperatures.values[pairing.order]) if pairing else temperatures

        ends = holding_ends(given.quoted_day, holding_days, given.market)
        days_held = [(end - given.quoted_day).days for end in ends]
        power = PowerOutcomes(given.power.history, draws, given.power.expiries) if given.power else None
        weather = WeatherOutcomes(given.stations, temperatures, paths, days_held, given.today)
        return cls(plan, fit, draws, position, temperatures, pairing, power, weather)

    def outcomes(self, given: Inputs) -> dict[Leg, Outcome]:
        return {leg: self._outcome(leg) for leg in dict.fromkeys(trade.leg for trade in given.trades)}

    def _outcome(self, leg: Leg) -> Outcome:
        if isinstance(leg, Weather):
            return self.weather.of(leg, self.power.delivery(leg.period) if self.power and needs_prices(leg) else None)
        assert self.power
        return self.power.of(leg)
