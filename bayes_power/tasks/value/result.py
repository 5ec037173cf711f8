"""What a load or generation profile is worth, what it may cost at spot, and how to hedge it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, Market, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.hours import at_step
from bayes_power.data.timeline import step_of
from bayes_power.inference.fit import Fit
from bayes_power.pricing.hedging import best_lots, rounding_warnings
from bayes_power.pricing.measures import MOST_IN_THE_EXTREMES, risk_table, value_figures, variance_in_the_extremes
from bayes_power.support.lists import warning_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEDGE_PERIODS = {"month": ("M", "%b-%y"), "quarter": ("Q", "Q%q-%y"), "year": ("Y", "Cal-%y")}


def energy_at(energy: pd.Series, step: pd.Timedelta) -> pd.Series:
    return at_step(energy, step) * (step / step_of(energy))


class Outcomes(NamedTuple):
    """A row for each path."""

    payoffs: pd.DataFrame  # "spot", any "cap" and "floor", and each contract's mean price
    # For each payoff, the part that moves its mean from run to run. A linear part does not, if the curve fixes it.
    noise: pd.DataFrame


def settle(
    energy: pd.Series,
    blocks: Iterable[tuple[pd.DatetimeIndex, np.ndarray]],
    contracts: Sequence[Period],
    fit: Fit,
    no_pay_below: float | None,
    cap: float | None,
    floor: float | None,
) -> Outcomes:
    """`blocks` are some paths at a time, as the times and (path, time) prices."""
    payoffs, noise = [], []
    for times, prices in blocks:
        volumes = energy_at(energy, times[1] - times[0]).reindex(times).fillna(0).to_numpy()
        totals, linear_parts = {}, {}
        for name, per_mwh, slope in _pieces(prices, no_pay_below, cap, floor):
            totals[name] = per_mwh @ volumes
            linear_parts[name] = prices @ (slope * volumes) if fit.model.reprices_curve else 0
        nonlinear = pd.DataFrame({name: totals[name] - linear_parts[name] for name in totals})
        noise.append(nonlinear - nonlinear.mean())
        masks = np.array([contract.covers(times, fit.data.market) for contract in contracts])
        means = prices @ masks.T / masks.sum(axis=1)
        payoffs.append(pd.DataFrame(totals | dict(zip((c.name for c in contracts), means.T, strict=True))))
    return Outcomes(pd.concat(payoffs, ignore_index=True), pd.concat(noise, ignore_index=True))


def _pieces(
    prices: np.ndarray, no_pay_below: float | None, cap: float | None, floor: float | None
) -> Iterator[tuple[str, np.ndarray, np.ndarray | float]]:
    """Each payoff's name, what it pays for one MWh, and its mean slope against the price in each interval."""
    if no_pay_below is None:
        yield "spot", prices, 1.0
    else:
        is_paid = prices >= no_pay_below
        yield "spot", prices * is_paid, is_paid.mean(axis=0)
    if cap is not None:
        yield "cap", (prices - cap).clip(0), (prices > cap).mean(axis=0)
    if floor is not None:
        yield "floor", (floor - prices).clip(0), -(prices < floor).mean(axis=0)


@dataclass(frozen=True, eq=False, repr=False)
class Valuation:
    """Money is what the energy is worth: a cost for a load, and revenue for generation."""

    energy: pd.Series  # MWh in each interval
    curve: pd.Series
    fit: Fit
    generation: bool
    contracts: Sequence[Period]  # base and peak, for each period of the hedge
    outcomes: pd.DataFrame  # by path: "spot", any "cap" and "floor", and each contract's mean price
    noise: pd.DataFrame  # see `Outcomes`
    least_variance: bool
    lot: float  # MW
    no_pay_below: float | None
    bias: dict[str, float]  # how well a curve's shape priced the profile in the history's last year
    notes: Sequence[str]
    input_warnings: Sequence[str]  # of the curves that it rests on

    @cached_property
    def _priced(self) -> pd.DataFrame:
        step = min(step_of(self.energy), step_of(self.curve))
        energy = energy_at(self.energy, step)
        return pd.DataFrame(
            {"mwh": energy, "price": at_step(self.curve, step).reindex(energy.index), "hours": step / HOUR}
        )

    @property
    def figures(self) -> dict[str, float]:
        """The energy, its value and its price per MWh.

        With `no_pay_below` the value is the mean over the paths, because a curve has too few negative hours.
        """
        mwh, price = self._priced["mwh"], self._priced["price"]
        on_curve = float(mwh @ price)
        value = on_curve if self.no_pay_below is None else float(self.outcomes["spot"].mean())
        per_mwh = value / mwh.sum()
        return {"mwh": mwh.sum(), "value": value, "value_on_curve": on_curve, "price": per_mwh, "base": price.mean()}

    @cached_property
    def hedge(self) -> pd.DataFrame:
        """For each contract, `mw` in whole lots and `exact_mw` before rounding. Negative ones are sold."""
        table, market, rows = self._priced, self.fit.data.market, {}
        for contract in self.contracts:
            inside = table[contract.covers(table.index, market)]
            rows[contract.name] = {"hours": inside["hours"].sum(), "price": inside["price"].mean()}
        result = pd.DataFrame(rows).T.rename_axis("contract")
        gains = ((self.outcomes[result.index] - result["price"]) * result["hours"]).to_numpy()
        exact = -best_lots(self.outcomes["spot"].to_numpy(), gains) if self.least_variance else self._value_neutral()
        exact = -exact if self.generation else exact
        rounded = (np.round(exact / self.lot) * self.lot).round(9) + 0.0  # no 0.30000000000000004, and no -0
        return result.assign(mw=rounded.astype(int) if self.lot % 1 == 0 else rounded, exact_mw=exact)

    def _value_neutral(self) -> np.ndarray:
        """The hedge is worth what the profile is, in the peak hours and in the others of each period."""
        table, market, megawatts = self._priced, self.fit.data.market, []

        def neutral(rows: pd.DataFrame) -> float:
            # Around a price of zero, values say nothing, so volumes are matched.
            weights = rows["price"] if rows["price"].mean() > 0.3 * rows["price"].abs().mean() else rows["hours"]
            return float(rows["mwh"] @ weights / (rows["hours"] @ weights))

        for contract in self.contracts:
            its_peak = Period("", contract.first, contract.last, True)
            peak = its_peak.covers(table.index, market) if its_peak.delivers_in(market) else np.zeros(len(table), bool)
            others = neutral(table[Period("", contract.first, contract.last).covers(table.index, market) & ~peak])
            megawatts.append(neutral(table[peak]) - others if contract.peak else others)
        return np.array(megawatts)

    @cached_property
    def profit(self) -> pd.DataFrame:
        """Each path's result against the expected one, without and with the hedge."""
        return pd.DataFrame({"unhedged": self._profit_with(0), "hedged": self._profit_with(self.hedge["mw"])})

    def _profit_with(self, megawatts: pd.Series | float) -> pd.Series:
        at_spot = self.outcomes["spot"] * (1 if self.generation else -1)
        futures = self.outcomes[self.hedge.index] @ (self.hedge["hours"] * megawatts)
        profit = at_spot + futures
        return profit - profit.mean()

    @cached_property
    def risk(self) -> pd.DataFrame:
        """Mean, sd, and 95 % value at risk and expected shortfall, at spot and with the hedge.

        The columns that end in `_error` are Monte Carlo standard errors.
        """
        return risk_table(self.profit)

    @property
    def payoffs(self) -> pd.DataFrame:
        """The profile at spot, and any cap or floor on its hourly prices. A value that the curve fixes has no error."""
        table = pd.DataFrame({name: value_figures(self.outcomes[name].to_numpy()) for name in self.noise}).T
        return table.assign(mc_error=self.noise.std() / np.sqrt(len(self.noise)))

    @property
    def warnings(self) -> list[str]:
        """What the value leaves out, and where the hedge or a risk figure is weak."""
        unhedged, hedged = self.profit["unhedged"].to_numpy(), self.profit["hedged"].to_numpy()
        exact = self._profit_with(self.hedge["exact_mw"]).to_numpy()
        remedy = f"A lot is {self.lot:g} MW. If you can trade less, give that as --lot."
        found = rounding_warnings(unhedged, exact, hedged, remedy)
        if (share := variance_in_the_extremes(unhedged)) > MOST_IN_THE_EXTREMES:
            found.append(
                f"The most extreme 0.1 % of the paths carry {100 * share:.0f} % of the variance, so the sd changes "
                "from run to run. Trust the value at risk and the expected shortfall more, or raise --paths."
            )
        fixed_volume = (
            "Volume is treated as fixed. Wind and solar produce most when prices are low, so their true value is "
            "lower and their risk is different."
        )
        return [*([fixed_volume] if self.generation else []), *self.input_warnings, *found]

    @property
    def answer(self) -> str:
        """The result in plain words."""
        figures, risk, unit = self.figures, self.risk, self.fit.data.unit
        money, days = unit.partition("/")[0], local_days(self.energy.index[[0, -1]])
        return (
            f"The {figures['mwh']:,.0f} MWh of {days[0].date()}..{days[1].date()} are worth {figures['value']:,.0f} "
            f"{money}: {figures['price']:,.2f} {unit}, against {figures['base']:,.2f} for base. At spot there is a 5 % "
            f"chance of doing at least {risk['var_95'].iloc[0]:,.0f} {money} worse, and with the hedge "
            f"{risk['var_95'].iloc[1]:,.0f} {money}."
        )

    def plot(self) -> "Figure":
        """The result at spot, with and without the hedge."""
        from bayes_power.tasks.scenarios.plots import plot_valuation

        return plot_valuation(self)

    def __repr__(self) -> str:
        warnings = warning_lines([*self.fit.diagnostics.warnings, *self.warnings])
        return "\n".join([*warnings, self.answer, self.hedge.round(3).to_string()])


def hedge_contracts(first: pd.Timestamp, last: pd.Timestamp, length: str, market: Market) -> list[Period]:
    """Base and peak. A period that the profile fills in part is cut to those days."""
    frequency, spelling = HEDGE_PERIODS[length]
    contracts = []
    for span in pd.period_range(first, last, freq=frequency):
        whole = span.start_time, span.end_time.normalize()
        days = max(whole[0], first), min(whole[1], last)
        name = span.strftime(spelling) if days == whole else f"{days[0].date()}..{days[1].date()}"
        contracts += [Period(name, *days), Period(f"{name}:peak", *days, peak=True)]
    return [contract for contract in contracts if contract.delivers_in(market)]
