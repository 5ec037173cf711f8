"""The days ahead, each in two cells: its daytime, which is the market's peak hours, and its other hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, Market, local_days
from bayes_power.calendars.periods import Period

OFF_PEAK, PEAK = 0, 1  # of a month's two loads


@dataclass(frozen=True, eq=False)
class Cells:
    """Every base and peak contract is made of whole cells. Arrays end in (day, 2), or in (month, load)."""

    days: pd.DatetimeIndex
    market: Market

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return self.market.intervals(self.days[0], self.days[-1]).as_unit("ns")

    @cached_property
    def hours(self) -> np.ndarray:
        return self.sums(np.ones(len(self.times)), self.times)

    @cached_property
    def months(self) -> pd.PeriodIndex:
        return self.days.to_period("M").unique()

    @cached_property
    def month_of_day(self) -> np.ndarray:
        return self.months.get_indexer(self.days.to_period("M"))

    @cached_property
    def loads(self) -> np.ndarray:
        """Each cell's load. A weekend's daytime is off-peak."""
        return np.outer(self.market.is_peak_day(self.days), [OFF_PEAK, PEAK])

    def sums(self, values: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
        """Sum values by cell. Their last axis is `times`, which may cover only some of the days."""
        cells = 2 * np.asarray((local_days(times) - self.days[0]).days) + self.market.is_peak_hour(times)
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        by_run = np.add.reduceat(values, starts, axis=-1)
        sums = np.zeros((*values.shape[:-1], 2 * len(self.days)))
        # The night comes in two runs, before and after the daytime.
        is_second = pd.Index(cells[starts]).duplicated()
        for runs in (~is_second, is_second):
            sums[..., cells[starts][runs]] += by_run[..., runs]
        return sums.reshape(*values.shape[:-1], -1, 2)

    def costs(self, prices: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
        """The cost of one MW in each cell, at these prices."""
        return self.sums(prices, times) * ((times[1] - times[0]) / HOUR)

    def of(self, period: Period) -> np.ndarray:
        """(day, 2): 1 in the cells in which the period delivers, and 0 elsewhere."""
        inside = (period.first <= self.days) & (self.days <= period.last)
        if not period.peak:
            return np.outer(inside, [1.0, 1.0])
        is_a_peak_weekend = not self.market.is_peak_day(period.days).any()
        return np.outer(inside & (is_a_peak_weekend | (self.loads[:, 1] == PEAK)), [0.0, 1.0])

    def by_month(self, values: np.ndarray) -> np.ndarray:
        """Sum (day, 2) values to (month, load)."""
        places = 2 * self.month_of_day[:, None] + self.loads
        return np.bincount(places.ravel(), values.ravel(), 2 * len(self.months)).reshape(-1, 2)

    def after(self, day: pd.Timestamp) -> np.ndarray:
        """(day, 1): whether each day is after `day`."""
        return np.asarray(self.days > day)[:, None]


def for_both_loads(ratios: np.ndarray) -> np.ndarray:
    """From (…, month) to (…, month, load)."""
    return ratios[..., None].repeat(2, axis=-1)
