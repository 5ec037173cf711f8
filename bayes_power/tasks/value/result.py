"""What a load or generation profile is worth, what it may cost at spot, and how to hedge it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.markets import local_days
from bayes_power.inference.fit import Fit
from bayes_power.inference.shift import Shift
from bayes_power.pricing.hedging import best_lots, rounding_warnings
from bayes_power.pricing.measures import MOST_IN_THE_EXTREMES, risk_table, value_figures, variance_in_the_extremes
from bayes_power.pricing.power import PowerFuture
from bayes_power.pricing.profiles import PricedProfile
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.support.wording import option
from bayes_power.tasks.value.capture import Capture
from bayes_power.tasks.value.report import plot_valuation, valuation_outputs, valuation_report


class Outcomes(NamedTuple):
    """Cash flows, with a row for each path."""

    payoffs: pd.DataFrame  # "spot", and any "cap" and "floor"
    futures: pd.DataFrame  # of one MW of each
    noise: pd.DataFrame  # the part of each payoff that moves its mean from run to run


@dataclass(frozen=True, eq=False, repr=False)
class Valuation(Result):
    """Money is what the energy is worth: a cost for a load, and revenue for generation."""

    public = ("fit", "notes", "answer", "figures", "hedge", "risk", "payoffs", "plot", "warnings")

    name: str
    profile: PricedProfile
    fit: Fit
    generation: bool
    futures: Sequence[PowerFuture]  # base and peak, for each period of the hedge
    outcomes: Outcomes
    least_variance: bool
    lot: float  # MW
    has_unpaid_hours: bool
    capture: Capture | None  # how well a curve's shape priced the profile in the history's last year
    shift: Shift | None  # that made the paths reprice the curve
    notes: Sequence[str]
    input_warnings: Sequence[str]  # of the curves that it rests on

    @property
    def figures(self) -> dict[str, float]:
        """The energy, its value and its price per MWh.

        With `no_pay_below` the value is the mean over the paths, because a curve has too few negative hours.
        """
        mwh, price = self.profile.table["mwh"], self.profile.table["price"]
        on_curve = float(mwh @ price)
        value = float(self._at_spot.mean()) if self.has_unpaid_hours else on_curve
        per_mwh = value / mwh.sum()
        return {"mwh": mwh.sum(), "value": value, "value_on_curve": on_curve, "price": per_mwh, "base": price.mean()}

    @cached_property
    def hedge(self) -> pd.DataFrame:
        """For each contract, `mw` in whole lots and `exact_mw` before rounding. Negative ones are sold."""
        periods = [future.period for future in self.futures]
        if self.least_variance:
            exact = best_lots(self._exposure, self.outcomes.futures.to_numpy())
        else:
            exact = -self._side * self.profile.value_neutral(periods)
        rounded = (np.round(exact / self.lot) * self.lot).round(9) + 0.0  # no 0.30000000000000004, and no -0
        columns = {
            "hours": [future.mwh for future in self.futures],
            "price": [future.price for future in self.futures],
            "mw": rounded.astype(int) if self.lot % 1 == 0 else rounded,
            "exact_mw": exact,
        }
        return pd.DataFrame(columns, pd.Index([period.name for period in periods], name="contract"))

    @cached_property
    def profit(self) -> pd.DataFrame:
        """Each path's result against the expected one, without and with the hedge."""
        hedged = self._profit_with(self.hedge["mw"].to_numpy())
        return pd.DataFrame({"unhedged": self._exposure - self._exposure.mean(), "hedged": hedged})

    @cached_property
    def risk(self) -> pd.DataFrame:
        """Mean, sd, and 95 % value at risk and expected shortfall, at spot and with the hedge.

        The columns that end in `_error` are Monte Carlo standard errors.
        """
        return risk_table(self.profit)

    @property
    def payoffs(self) -> pd.DataFrame:
        """The profile at spot, and any cap or floor on its hourly prices. A value that the curve fixes has no error."""
        rows = {name: value_figures(draws.to_numpy()) for name, draws in self.outcomes.payoffs.items()}
        noise = self.outcomes.noise
        return pd.DataFrame(rows).T.assign(mc_error=noise.std() / np.sqrt(len(noise)))

    @property
    def warnings(self) -> list[str]:
        """What the value leaves out, and where the hedge or a risk figure is weak."""
        found = []
        if self.generation:
            found.append(
                "Volume is treated as fixed. Wind and solar produce most when prices are low, so their true value is "
                "lower and their risk is different."
            )
        found += [*self.input_warnings, *(self.shift.warnings if self.shift else [])]
        exact = self._profit_with(self.hedge["exact_mw"].to_numpy())
        remedy = f"A lot is {self.lot:g} MW. If you can trade less, give that as {option('lot')}."
        found += rounding_warnings(self._exposure, exact, self.profit["hedged"].to_numpy(), remedy)
        share = variance_in_the_extremes(self._exposure)
        if share > MOST_IN_THE_EXTREMES:
            found.append(
                f"The most extreme 0.1 % of the paths carry {100 * share:.0f} % of the variance, so the sd changes "
                f"from run to run. Trust the value at risk and the expected shortfall more, or raise {option('paths')}."
            )
        return found

    @property
    def answer(self) -> str:
        """The result in plain words."""
        figures, unit = self.figures, self.fit.data.unit
        first, last = local_days(self.profile.table.index[[0, -1]])
        at_spot, hedged = self.risk["var_95"]
        return (
            f"The {figures['mwh']:,.0f} MWh of {first.date()}..{last.date()} are worth {figures['value']:,.0f} "
            f"{unit.currency}: {figures['price']:,.2f} {unit}, against {figures['base']:,.2f} for base. At spot there "
            f"is a 5 % chance of doing at least {at_spot:,.0f} {unit.currency} worse, and with the hedge "
            f"{hedged:,.0f} {unit.currency}."
        )

    def plot(self) -> Figure:
        """The result at spot, with and without the hedge."""
        return plot_valuation(self)

    def page(self) -> Report:
        return valuation_report(self)

    def outputs(self) -> Outputs:
        return valuation_outputs(self)

    def __repr__(self) -> str:
        warnings = warning_lines([*self.fit.diagnostics.warnings, *self.warnings])
        return "\n".join([*warnings, self.answer, self.hedge.round(3).to_string()])

    @property
    def _side(self) -> int:
        return 1 if self.generation else -1

    @property
    def _at_spot(self) -> np.ndarray:
        return self.outcomes.payoffs["spot"].to_numpy()

    @property
    def _exposure(self) -> np.ndarray:
        return self._side * self._at_spot

    def _profit_with(self, megawatts: np.ndarray) -> np.ndarray:
        profit = self._exposure + self.outcomes.futures.to_numpy() @ megawatts
        return profit - profit.mean()
