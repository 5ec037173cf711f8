"""A weather hedge, and the figures that judge it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.inference.fit import Fit
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.hedging import best_lots, rounding_warnings, variance_removed, whole_lots
from bayes_power.pricing.measures import risk_table, value_figures
from bayes_power.support.errors import require
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.weather.seasons import Season

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Instrument(NamedTuple):
    station: str
    contract: Contract
    premium: float  # paid for one lot

    @classmethod
    def priced(cls, station: str, contract: Contract, quote: float | None, season: Season) -> "Instrument":
        """A future's or swap's quote is its index level, and an option's is its premium. Left out, it is fair."""
        if contract.is_linear and (quote, contract.strike) != (None, None):
            return cls(station, replace(contract, strike=contract.strike if quote is None else quote), 0.0)
        if contract.strike is None:
            contract = replace(contract, strike=round(float(season.draws[station].mean()), 1))
            quote = 0.0 if contract.is_linear and contract.cap is None else quote
        return cls(station, contract, contract.payoff(season.draws[station]).mean() if quote is None else quote)


@dataclass(frozen=True, eq=False, repr=False)
class Hedge:
    """A weather hedge, and the risk with and without it. Negative lots are sold."""

    season: Season  # its first station is the exposure's
    ticks: np.ndarray  # (path or 1, day): the money that one point of the index at home is worth
    instruments: tuple[Instrument, ...]
    objective: str
    load_fit: Fit | None = None

    def __post_init__(self) -> None:
        self.lots  # noqa: B018 - so that an impossible hedge is refused here, not when it is printed

    @property
    def tick(self) -> float:
        return float(self.ticks.mean())

    @cached_property
    def lots(self) -> np.ndarray:
        """Whole lots of each instrument. Negative ones are sold."""
        return whole_lots(self._exposure, self._gains(self.season.draws), self._exact_lots, self.objective)

    @property
    def ratios(self) -> np.ndarray:
        """Money per point that is sold in each instrument, over money per point at home. Before rounding."""
        return self._ratios(self._exact_lots)

    @property
    def variance_reduction(self) -> float:
        """The share of the exposure's variance that those lots remove."""
        return variance_removed(self._exposure, self._gains(self.season.draws), self.lots)

    @cached_property
    def profit(self) -> pd.DataFrame:
        """Each path's profit against the expected season, without and with the hedge."""
        return self._profit(self._exposure, self.season.draws)

    @cached_property
    def risk(self) -> pd.DataFrame:
        """Mean, sd, and 95 % value at risk and expected shortfall. The hedged sd is the basis risk.

        The columns that end in `_error` are Monte Carlo standard errors.
        """
        return risk_table(self.profit)

    @property
    def past_years(self) -> pd.DataFrame:
        """What this hedge would have done in each earlier year, moved to today's climate."""
        years = self.season.burn
        return self._profit(self._past_exposure(), years).assign(**{"index": years.iloc[:, 0]})

    @cached_property
    def burn(self) -> dict[str, Any] | None:
        """The hedge of least variance by detrended history alone, with the standard errors of its ratios."""
        exposure, gains = self._past_exposure(), self._gains(self.season.burn)
        spare = len(exposure) - len(self.instruments) - 2
        if spare < 3:
            return None
        lots, centred = best_lots(exposure, gains), gains - gains.mean(axis=0)
        noise = np.var(exposure + gains @ lots) * len(exposure) / spare
        return {
            "ratios": self._ratios(lots),
            "ratio_errors": np.abs(self._ratios(np.sqrt(noise * np.diag(np.linalg.pinv(centred.T @ centred))))),
            "lots": whole_lots(exposure, gains, lots, "variance"),
            "variance_reduction": variance_removed(exposure, gains, lots),
            "years": len(exposure),
        }

    @cached_property
    def ratio_draws(self) -> np.ndarray:
        """(draw, instrument): the ratios if the parameters were known, for some posterior draws."""
        forecast, ratios = self.season.forecast, []
        centre = forecast.paths.mean("draw")
        for position in forecast.fit.choose(40, np.random.default_rng(forecast.seed)):
            # One seed for all, so that Monte Carlo error hardly adds to their spread.
            one = forecast.fit.at_draw(position).forecast(len(forecast.days), seed=forecast.seed, paths=1000)
            season = replace(self.season, forecast=replace(one, paths=one.paths - one.paths.mean("draw") + centre))
            gains = self._gains(season.draws)
            lots = best_lots(self.tick * season.draws.iloc[:, 0].to_numpy(), gains - gains.mean(axis=0))
            ratios.append(self._ratios(lots))
        return self.ratios + np.array(ratios) - np.mean(ratios, axis=0)

    def table(self) -> pd.DataFrame:
        """A row for each instrument. Values are of one lot."""
        rows, (low, high) = [], np.percentile(self.ratio_draws, [5, 95], axis=0)
        for i, (station, contract, premium) in enumerate(self.instruments):
            value = value_figures(contract.payoff(self.season.draws[station]))
            rows.append(
                {"station": station, "contract": str(contract), "lots": self.lots[i], "ratio": self.ratios[i]}
                | {"ratio_q05": low[i], "ratio_q95": high[i], "premium": premium}
                | {"value": value["value"], "mc_error": value["mc_error"]}
                | {"burn_value": contract.payoff(self.season.burn[station]).mean()}
            )
        return pd.DataFrame(rows).set_index("station")

    def one_day(self, day: DayLike, temperature: float, station: str | None = None) -> "OneDay":
        """The law of a traded station's index on one day, given that day's temperature at home."""
        forecast, home, when = self.season.forecast, self.season.stations[0], parse_day(day, "day")
        traded = station or self.instruments[0].station
        require(when in forecast.days, f"{when.date()} is not among the forecast's days.")
        require(traded in self.season.stations[1:], f"{traded!r} is not a station other than {home!r}.")
        pair = forecast.paths.sel(time=when, series=[traded, home]).values
        (there, here), covariance = pair.mean(axis=0), np.cov(pair.T)
        slope = covariance[0, 1] / covariance[1, 1]
        sd = np.sqrt(covariance[0, 0] - slope * covariance[0, 1])
        return OneDay(there + slope * (temperature - here), sd, self.season)

    @property
    def warnings(self) -> list[str]:
        """Where history disagrees with the model, a quote is far from fair value, or rounding loses much."""
        exact = self._exposure + self._gains(self.season.draws) @ self._exact_lots
        remedy = "The exposure is small for these contracts. Look for ones with a smaller tick."
        found = self.season.disagreements()
        found += rounding_warnings(self._exposure, exact, self.profit["hedged"].to_numpy(), remedy)
        for station, contract, premium in self.instruments:
            payoff = contract.payoff(self.season.draws[station])
            cheap = contract.type in ("call", "put") and not 0.4 * payoff.mean() <= premium <= 3 * payoff.mean()
            if cheap or abs(payoff.mean() - premium) > payoff.std() > 0:
                found.append(
                    f"One lot on {station} costs {premium:,.0f} and is worth {payoff.mean():,.0f} by the model. Check "
                    "the quote: a future's is an index level, and an option's is money for one lot."
                )
        return found

    @property
    def answer(self) -> str:
        """The result in plain words."""
        risk, money, season = self.risk, self.season.currency, self.season
        orders = [
            f"{'sell' if lots < 0 else 'buy'} {abs(lots):,} lots of the {station} {season.index} {contract} "
            f"({contract.tick:g} {money} a point{f', premium {premium:,.0f} {money} a lot' if premium else ''})"
            for lots, (station, contract, premium) in zip(self.lots, self.instruments, strict=True)
            if lots
        ]
        share = 100 * self.variance_reduction
        if not orders:
            return f"Trade nothing for {season.period.name}: no whole lot lowers the risk."
        return (
            f"For {season.period.name}, on data up to {season.forecast.history.last.date()}, {' and '.join(orders)}. "
            f"That {'removes' if share >= 0 else 'adds'} {abs(share):.0f} % of "
            f"the variance in {season.stations[0]}. The sd of profit goes from {risk['sd'].iloc[0]:,.0f} to "
            f"{risk['sd'].iloc[1]:,.0f} {money}, which is the basis risk that is left, and the mean loss in the worst "
            f"5 % of seasons from {risk['es_95'].iloc[0]:,.0f} to {risk['es_95'].iloc[1]:,.0f} {money}."
        )

    def plot(self) -> "Figure":
        """Profit with and without the hedge, and the stations' indices against each other."""
        from bayes_power.tasks.scenarios.plots import plot_hedge

        return plot_hedge(self)

    def __repr__(self) -> str:
        table = self.risk.to_string(float_format="{:,.0f}".format)
        fits = [self.season.forecast.fit, *([self.load_fit] if self.load_fit else [])]
        failed = [text for fit in fits for text in fit.diagnostics.warnings]
        return "\n".join([*warning_lines([*failed, *self.warnings]), self.answer, table])

    @cached_property
    def _exposure(self) -> np.ndarray:
        daily = self.season.daily()[:, :, 0]
        return ((daily - daily.mean(axis=0)) * self.ticks).sum(axis=1)

    def _past_exposure(self) -> np.ndarray:
        return self.tick * (self.season.burn.iloc[:, 0].to_numpy(float) - self.season.draws.iloc[:, 0].mean())

    def _gains(self, indices: pd.DataFrame) -> np.ndarray:
        gains = [one.contract.payoff(indices[one.station].to_numpy(float)) - one.premium for one in self.instruments]
        return np.column_stack(gains)

    @cached_property
    def _exact_lots(self) -> np.ndarray:
        return best_lots(self._exposure, self._gains(self.season.draws), self.objective)

    def _ratios(self, lots: np.ndarray) -> np.ndarray:
        return -lots * [instrument.contract.tick for instrument in self.instruments] / self.tick

    def _profit(self, exposure: np.ndarray, indices: pd.DataFrame) -> pd.DataFrame:
        hedged = exposure + self._gains(indices) @ self.lots
        return pd.DataFrame({"unhedged": exposure, "hedged": hedged}, indices.index)


class OneDay(NamedTuple):
    """A normal temperature (Kosater 2007, 4.6.4), and the day's index that follows from it (4.6.5-7)."""

    temperature_mean: float
    temperature_sd: float
    season: Season

    def cdf(self, value: float) -> float:
        """The chance that the index is at most `value`. At 0, that of a day with no HDD or CDD."""
        return float((self._values() <= value).mean())

    def quantile(self, level: float) -> float:
        return float(np.quantile(self._values(), level))

    def mean(self) -> float:
        return float(self._values().mean())

    def _values(self, n: int = 100_000) -> np.ndarray:
        """At evenly spread quantiles of the temperature, which serves every kind of index."""
        temperatures = stats.norm.ppf((np.arange(n) + 0.5) / n, self.temperature_mean, self.temperature_sd)
        return self.season.index.daily(temperatures)
