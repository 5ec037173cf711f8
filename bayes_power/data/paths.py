"""Named series on shared draws: what a model simulates, and what every instrument is valued on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.data.timeline import format_times
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option


@dataclass(frozen=True, eq=False)
class Paths:
    """Row i of every series is the same possible future, so cash flows on one `Paths` can be added up."""

    values: np.ndarray  # (draw, time, series), from the day after the history
    times: pd.DatetimeIndex  # days, or the local starts of intervals
    history: Dataset  # it names the series, and has the part of a period that is already delivered
    _derived: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def step(self) -> pd.Timedelta:
        """Of intraday paths."""
        return self.times[1] - self.times[0]

    def ahead(self, name: str) -> np.ndarray:
        """(draw, time) of one series."""
        return self.values[:, :, self.history.path_names.index(name)]

    def derived[T](self, function: Callable[..., T], *arguments: Any) -> T:
        """`function(paths, *arguments)`, worked out once for all the instruments that need it."""
        if (function, arguments) not in self._derived:
            self._derived[function, arguments] = function(self, *arguments)
        return self._derived[function, arguments]

    def during(self, name: str, period: Period) -> np.ndarray:
        """(draw, time) of one series over a period. Days that are already known count as they were."""
        history = self.history
        check_period(history, period)
        days_needed = (period.last - history.last).days
        reaches_it = period.last <= local_days(self.times[-1:])[0]
        require(reaches_it, f"Period {period.name!r} needs a horizon of {days_needed} days.")
        inside = period.covers(self.times, history.market) if history.by_hour else self.times.isin(period.days)
        simulated = self.ahead(name)[:, inside]
        if period.first > history.last:
            return simulated
        known = self._delivered(name, period)
        return np.hstack([np.broadcast_to(known, (len(self), len(known))), simulated])

    def average(self, name: str, period: Period) -> np.ndarray:
        """Each draw's mean over a period, weighted by its delivery hours."""
        values = self.during(name, period)
        if self.history.by_hour:
            return values.mean(axis=1)
        return weighted_mean(values, self.history.weights(period), axis=1)

    def _delivered(self, name: str, period: Period) -> np.ndarray:
        if not self.history.by_hour:
            return self.history.values[name].loc[period.first :].to_numpy()
        past = at_step(self.history.intervals(period.first), self.step)
        return past[period.covers(past.index, self.history.market)].to_numpy()


def weighted_mean(values: np.ndarray, weights: np.ndarray, axis: int) -> np.ndarray:
    """A day with no weight may have no value."""
    counts = weights > 0
    return np.average(values.compress(counts, axis), axis, weights[counts])


def check_days_have_prices(history: Dataset, period: Period) -> None:
    """Refuse a base period for a series of weekdays, whose mean would not be a base price."""
    has_value = history.has_value_on(period.days)
    require(has_value.any(), f"Period {period.name!r} has only days off, on which this series has no price.")
    require(
        has_value.all() or period.peak or history.load == "peak",
        f"{history.lead!r} has no weekends, so it cannot give the base price of {period.name!r}. Give prices for "
        f"every day. Only if these are peak prices, use {option('daily', 'peak')}.",
    )


def check_period(history: Dataset, period: Period) -> None:
    last = history.last.date()
    require(period.last > history.last, f"Period {period.name!r} is in the past: the data run to {last}.")
    require(
        history.load == "peak" or history.by_hour or not period.peak,
        f"Period {period.name!r} needs peak prices, but these are daily base prices. Use {option('daily', 'peak')}.",
    )
    require(period.delivers_in(history.market), f"Period {period.name!r} has no peak hours: all its days are days off.")
    check_days_have_prices(history, period)
    past = history.values.reindex(period.days[(period.days <= history.last) & history.has_value_on(period.days)])
    missing = join_names(format_times(past.index[past.isna().any(axis=1)]), 3)
    where = "" if len(history.names) == 1 else f" in {join_names(past.columns[past.isna().any()])}"
    require(
        past.notna().all(axis=None),
        f"Period {period.name!r} has begun, but the history has no value{where} on {missing}. Fill in those days.",
    )
