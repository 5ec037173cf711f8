"""One series, in each of the forms that are described."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_power.calendars.days import is_weekend
from bayes_power.calendars.markets import HOUR
from bayes_power.data.hours import at_step
from bayes_power.data.timeline import is_weekly
from bayes_power.data.variable import Role, Variable
from bayes_power.statistics.stationarity import Stationarity, seasonal_mean, stationarity
from bayes_power.support.errors import require

_FEWEST_DAYS = 3
_FEWEST_WEEKDAYS = 15  # fewer without a weekend may be a daily series with gaps
_TESTED = ("level", "deseasonalised", "deseasonalised log", "change")


@dataclass(frozen=True, eq=False)
class Subject:
    variable: Variable  # by day
    values: pd.Series  # a row for every step
    step: str  # "day", "weekday" or "week"
    hours: pd.Series | None  # of an intraday series

    @classmethod
    def of(cls, variable: Variable) -> "Subject":
        hours = None
        if not variable.is_daily:
            hours = at_step(variable.values, HOUR)
            if variable.step != HOUR:
                variable = variable.noting(f"{variable.name}: its intervals are described as hourly means.")
        variable = variable.by_day()
        known = variable.values.dropna()
        too_few = f"{variable.name!r} needs at least {_FEWEST_DAYS} whole days to be described, but has {len(known)}."
        require(len(known) >= _FEWEST_DAYS, too_few)

        if is_weekly(known):
            weeks = known.index.to_period("W")
            every_week = pd.period_range(weeks[0], weeks[-1])
            dates = pd.date_range(known.index[0], periods=len(every_week), freq="7D", name="time")
            return cls(variable, known.set_axis(weeks).reindex(every_week).set_axis(dates), "week", hours)
        if len(known) >= _FEWEST_WEEKDAYS and not is_weekend(known.index).any():
            return cls(variable, known.asfreq("B"), "weekday", hours)
        return cls(variable, known.asfreq("D"), "day", hours)

    @property
    def name(self) -> str:
        return self.variable.name

    @property
    def is_price(self) -> bool:
        """Whether it is a price. As in the models, a series with no role and no unit counts as one."""
        return self.variable.role is Role.PRICE or not (self.variable.role or self.variable.unit)

    @property
    def has_logs(self) -> bool:
        return self.is_price and bool(self.values.min() > 0)

    @property
    def follows_the_week(self) -> bool:
        return self.step != "week" and self.variable.role not in (Role.TEMPERATURE, Role.HYDRO)

    @cached_property
    def seasonal(self) -> pd.Series | None:
        return self._seasonal_mean(self.values)

    def _seasonal_mean(self, values: pd.Series) -> pd.Series | None:
        return seasonal_mean(values, self.variable.market if self.follows_the_week else None)

    @cached_property
    def forms(self) -> dict[str, pd.Series]:
        """The series in each form, by name. A change is over one step, so there is none across a gap."""
        forms = {"level": self.values}
        if self.seasonal is not None:
            forms["deseasonalised"] = self.values - self.seasonal
        forms["change"] = self.values.diff()
        if self.has_logs:
            logs = forms["log"] = np.log(self.values)
            if self.seasonal is not None:
                forms["deseasonalised log"] = logs - self._seasonal_mean(logs)
            forms["log change"] = logs.diff()
        if self.hours is not None:
            forms["hourly"] = self.hours
        return forms

    @property
    def main_form(self) -> str:
        """The form that best shows the series' dynamics."""
        return "level" if self.seasonal is None else "deseasonalised"

    @cached_property
    def stationarity(self) -> dict[str, Stationarity]:
        return {form: stationarity(values.to_numpy()) for form, values in self.forms.items() if form in _TESTED}

    @property
    def notes(self) -> list[str]:
        notes = list(self.variable.notes)
        if self.is_price and not self.has_logs:
            count = (self.values <= 0).sum()
            notes.append(f"{self.name}: it has no logarithm, because it is 0 or less on {count:,} of its {self.step}s.")
        if gaps := self.values.isna().sum():
            notes.append(
                f"{self.name}: it has no value on {gaps:,} of its {self.step}s. "
                "Changes and autocorrelations keep those gaps, and ADF and KPSS skip them."
            )
        if self.step == "weekday":
            notes.append(f"{self.name}: it has no weekends, so Friday to Monday counts as one step.")
        return notes
