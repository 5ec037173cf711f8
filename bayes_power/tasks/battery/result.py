"""What a battery earns in the day-ahead auction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import SIMULATED_NOTE
from bayes_power.inference.fit import Fit
from bayes_power.inference.sections import warnings_of
from bayes_power.pricing.measures import likely_range
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.support.wording import option
from bayes_power.tasks.advice import beyond_the_backtests
from bayes_power.tasks.battery.ahead import SimulatedRevenue
from bayes_power.tasks.battery.asset import Battery
from bayes_power.tasks.battery.past import Bids
from bayes_power.tasks.battery.report import battery_outputs, battery_report, plot_revenue, plot_schedule
from bayes_power.tasks.curve.result import Curve

# In Germany's 2024, carrying energy past midnight added 0.5 % with this many hours of discharge, and 11 % with 8.
_LONG_STORAGE_HOURS = 4
_SHORT_PERIOD = 7  # days, for which the schedule is the answer


@dataclass(frozen=True, eq=False, repr=False)
class BatteryRevenue(Result):
    """A battery's revenue after wear. Each day's prices are known, so it is an upper bound for the day-ahead auction.

    `schedule` is optimised on actual prices for past days, and for later days on the curve, or else on the mean of the
    paths. Its `mw` is positive when selling and negative when buying. `earlier_years` has the revenue on the same dates
    of earlier years, at actual prices. `fit` is None if the whole period is past.
    """

    public = (
        *("answer", "revenue", "intrinsic", "share_kept", "draws", "months", "schedule", "earlier_years"),
        *("fit", "plot", "warnings", "notes"),
    )

    battery: Battery
    period: Period
    history: Dataset
    schedule: pd.DataFrame
    ahead: SimulatedRevenue | None
    fit: Fit | None
    curve: Curve | None
    earlier_years: pd.DataFrame
    bids: Bids | None

    @cached_property
    def by_path_and_month(self) -> pd.DataFrame:
        is_past = local_days(self.schedule.index) <= self.history.last
        delivered = self._by_month(self.schedule["revenue"] * is_past)
        if self.ahead is None:
            return delivered.to_frame().T
        return self.ahead.revenue.reindex(columns=delivered.index, fill_value=0) + delivered

    @property
    def draws(self) -> pd.Series:
        """The period's revenue on each path. A past period has one."""
        return self.by_path_and_month.sum(axis=1).reset_index(drop=True).rename("revenue")

    @property
    def revenue(self) -> dict[str, float]:
        """The `mean`, `q10`, `q50` and `q90` of the period's revenue, and the mean's `mc_error`."""
        draws = self.draws.to_numpy()
        return likely_range(draws) | {"mc_error": float(draws.std() / np.sqrt(len(draws)))}

    @property
    def intrinsic(self) -> float:
        """The revenue of `schedule`: what a plan that is fixed today is expected to earn."""
        return float(self.schedule["revenue"].sum())

    @property
    def share_kept(self) -> float:
        """The share of the revenue with known prices that bids on the `day-ahead` forecast earned. NaN if untested."""
        return self.bids.share if self.bids else np.nan

    @property
    def months(self) -> pd.DataFrame:
        """Each month's revenue: its mean, its quantiles, and its intrinsic value."""
        ranges = {month: likely_range(draws.to_numpy()) for month, draws in self.by_path_and_month.items()}
        table = pd.DataFrame(ranges).T.assign(intrinsic=self._by_month(self.schedule["revenue"]))
        return table.set_axis(table.index.strftime("%b-%y").rename("month"))

    @property
    def is_short(self) -> bool:
        return len(self.period.days) <= _SHORT_PERIOD

    @property
    def warnings(self) -> list[str]:
        """Reasons to treat the figures with caution."""
        found = [*(warnings_of(self.fit) if self.fit else []), *(self.curve.warnings if self.curve else [])]
        found += self.ahead.shift.warnings if self.ahead and self.ahead.shift else []
        if self.fit and not self.curve and self._days_ahead > 2 * _SHORT_PERIOD:
            found.append(
                "The price level is extrapolated from recent weeks. To use the market's level, give "
                f"{option('quotes')}."
            )
        if self.battery.mwh > _LONG_STORAGE_HOURS * self.battery.mw:
            found.append(
                "The battery is assumed to be empty each midnight. One this large would earn more by storing energy "
                "overnight."
            )
        return found

    @property
    def notes(self) -> list[str]:
        """Notes on the data, and on any steps that were skipped."""
        simulated = [SIMULATED_NOTE] if self.history.simulated else []
        notes = [*simulated, *self.history.notes, *(self.fit.notes if self.fit else [])]
        if self.ahead is None:
            notes.append("The period is past, so nothing was fitted, and no quotes were used.")
        if self.fit and self._days_ahead > self.fit.model.traits.checked_horizon:
            notes.append(beyond_the_backtests(self.fit.model.traits.checked_horizon, self._days_ahead))
        return list(dict.fromkeys(notes))

    @property
    def answer(self) -> str:
        """The result in plain words."""
        revenue = self.revenue
        money = self.history.unit.currency
        subject = f"With each day's prices known, a battery of {self.battery}"
        if self.ahead is None:
            sentences = [f"{subject} earned {revenue['mean']:,.0f} {money} in {self.period.name}."]
        else:
            sentences = [
                f"{subject} is expected to earn {revenue['mean']:,.0f} {money} in {self.period.name}, with an 80 % "
                f"interval of {revenue['q10']:,.0f} to {revenue['q90']:,.0f}.",
                f"A schedule that is fixed today on the {'curve' if self.curve else 'forecast'} is expected to earn "
                f"{self.intrinsic:,.0f} {money}.",
            ]
        if self.bids and np.isfinite(self.share_kept):
            sentences.append(
                f"Real bids are made before the prices are known. In the {len(self.bids.by_day):,} days to "
                f"{self.bids.figures['last']}, the battery would have earned {self.bids.figures['known_prices']:,.0f} "
                f"{money} with known prices, and {100 * self.share_kept:.0f} % of that with bids based on the "
                "day-ahead forecast."
            )
        else:
            sentences.append("Real bids are made before the prices are known, and earn less.")
        return " ".join([*sentences, "Intraday and reserve markets are left out."])

    def plot(self) -> Figure:
        """The revenue beside that of earlier years or, for up to a week, the schedule."""
        return plot_schedule(self) if self.is_short else plot_revenue(self)

    def page(self) -> Report:
        return battery_report(self)

    def outputs(self) -> Outputs:
        return battery_outputs(self)

    def __repr__(self) -> str:
        return "\n".join([*warning_lines(self.warnings), self.answer])

    @property
    def _days_ahead(self) -> int:
        return (self.period.last - self.history.last).days

    @staticmethod
    def _by_month(revenue: pd.Series) -> pd.Series:
        return revenue.groupby(local_days(revenue.index).to_period("M")).sum()
