"""What `day-ahead` knows before an auction: the day's drivers and calendar, and trailing averages of the past.

Hours are the last axis of prices. In a simulation, prices and their averages have an axis of paths in front.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.days import FRIDAY, MONDAY, SATURDAY, SUNDAY, is_year_end
from bayes_power.calendars.markets import DAY, Market
from bayes_power.families.hourly.learning import Learning

LINEAR_RANGE = 2.5  # prices within this many typical deviations of the level are hardly compressed
_DAYS_KEPT = 7  # the longest lag is a week
_FIRST_SCALE = 0.1  # one day understates how much a series varies, so this share of its level is added to its scale
_LARGEST_ASINH = 5  # a prediction is clipped here before it is expanded, because sinh grows exponentially


class Calendar(NamedTuple):
    """Each is 1 on such a day, and 0 on any other."""

    monday: float
    friday: float
    saturday: float
    sunday: float
    holiday: float
    after_holiday: float
    year_end: float
    day_off: float


def calendar_of(days: pd.DatetimeIndex, market: Market) -> np.ndarray:
    """(day, field of `Calendar`). A holiday on a Sunday changes nothing, so it counts as none."""

    def is_holiday(these: pd.DatetimeIndex) -> np.ndarray:
        return market.is_holiday(these) & (these.day_of_week != SUNDAY)

    columns = {
        "monday": days.day_of_week == MONDAY,
        "friday": days.day_of_week == FRIDAY,
        "saturday": days.day_of_week == SATURDAY,
        "sunday": days.day_of_week == SUNDAY,
        "holiday": is_holiday(days),
        "after_holiday": is_holiday(days - DAY),
        "year_end": is_year_end(days) & ~market.is_day_off(days),
        "day_off": market.is_day_off(days),
    }
    return np.column_stack([columns[name] for name in Calendar._fields]) * 1.0


class Known(NamedTuple):
    """What is known of a delivery day before its auction. For many days, each array has an axis of days in front."""

    drivers: np.ndarray  # (hour, driver): forecasts for the day itself, such as load and wind
    fuels: np.ndarray  # (fuel,): the drivers that come with a delay, such as the price of gas
    calendar: np.ndarray  # the fields of `Calendar`
    forecasts: np.ndarray = np.empty((24, 0))  # (hour, forecast): external forecasts of the price. They may have gaps

    def on(self, day: int) -> "Known":
        """The day at this position, out of many."""
        return Known(self.drivers[day], self.fuels[day], self.calendar[day], self.forecasts[day])

    def filled_from(self, earlier: "Known") -> "Known":
        """With the values of an `earlier` day in place of the missing ones."""
        pairs = zip(self.of_the_regressions, earlier.of_the_regressions, strict=True)
        drivers, fuels = (np.where(np.isnan(new), old, new) for new, old in pairs)
        return self._replace(drivers=drivers, fuels=fuels)

    @property
    def of_the_regressions(self) -> tuple[np.ndarray, np.ndarray]:
        return self.drivers, self.fuels


class Memory(NamedTuple):
    """The past, at the end of a day. The averages are exponentially weighted, with the half-lives of `learning`."""

    learning: Learning
    days: int  # seen so far
    prices: tuple[np.ndarray, ...]  # of the last seven days, latest first
    drivers: tuple[np.ndarray, ...]  # likewise
    level: np.ndarray  # the mean price of the last days
    slow_level: np.ndarray  # and of the last months
    deviation: np.ndarray  # the mean absolute distance of prices from `level`
    profile: np.ndarray  # the mean price in each hour
    recent_drivers: np.ndarray  # each driver's mean over the last days
    usual_drivers: np.ndarray  # and over the last years
    driver_variances: np.ndarray  # around `usual_drivers`
    recent_fuels: np.ndarray
    spline_means: np.ndarray  # of each basis function of the merit order
    merit_profile: np.ndarray  # the merit order's mean price in each hour

    @classmethod
    def first(cls, prices: np.ndarray, known: Known, spline_size: int, learning: Learning) -> "Memory":
        """After one day, with these `prices` and `known` values. The merit order has `spline_size` basis functions."""
        level = day_mean(prices)
        driver_means = known.drivers.mean(axis=0)
        return cls(
            learning=learning,
            days=1,
            prices=(prices,) * _DAYS_KEPT,
            drivers=(known.drivers,) * _DAYS_KEPT,
            level=level,
            slow_level=level,
            deviation=day_mean(np.abs(prices - level)) + _FIRST_SCALE * np.abs(level) + 1e-6,
            profile=prices,
            recent_drivers=driver_means,
            usual_drivers=driver_means,
            driver_variances=known.drivers.var(axis=0) + (_FIRST_SCALE * driver_means) ** 2 + 1e-12,
            recent_fuels=known.fuels,
            spline_means=np.zeros(spline_size),
            merit_profile=np.zeros(24),
        )

    def after(self, prices: np.ndarray, known: Known, spline: np.ndarray, merit: np.ndarray) -> "Memory":
        """One day later, given that day's `prices` and `known` values.

        `spline` is its (hour, basis function) table, centred on `spline_means`, and `merit` the merit order's prices.
        """
        level, learning = day_mean(prices), self.learning
        deviation = day_mean(np.abs(prices - self.level)) + 1e-6
        driver_means = known.drivers.mean(axis=0)
        driver_variances = ((known.drivers - self.usual_drivers) ** 2).mean(axis=0) + 1e-12
        return Memory(
            learning=learning,
            days=self.days + 1,
            prices=(prices, *self.prices[:-1]),
            drivers=(known.drivers, *self.drivers[:-1]),
            level=self.fade(self.level, level, learning.level_half_life),
            slow_level=self.fade(self.slow_level, level, learning.slow_level_half_life),
            deviation=self.fade(self.deviation, deviation, learning.deviation_half_life),
            profile=self.fade(self.profile, prices, learning.profile_half_life),
            recent_drivers=self.fade(self.recent_drivers, driver_means, learning.level_half_life),
            usual_drivers=self.fade(self.usual_drivers, driver_means, learning.driver_half_life),
            driver_variances=self.fade(self.driver_variances, driver_variances, learning.driver_half_life),
            recent_fuels=self.fade(self.recent_fuels, known.fuels, learning.level_half_life),
            spline_means=self.spline_means + self._weight(learning.level_half_life) * spline.mean(axis=0),
            merit_profile=self.fade(self.merit_profile, merit, learning.profile_half_life),
        )

    def fade(self, average: np.ndarray, value: np.ndarray, half_life: float) -> np.ndarray:
        """A trailing `average` after one more day's `value`. The `half_life` is in days."""
        return average + self._weight(half_life) * (value - average)

    def _weight(self, half_life: float) -> float:
        """The weight of the newest day. While there are few days, all count equally, so the first does not dominate."""
        return max(1 / (self.days + 1), 1 - 0.5 ** (1 / half_life))

    def compress(self, prices: np.ndarray) -> np.ndarray:
        """`prices` in typical deviations from the level, through an asinh that tames spikes."""
        return LINEAR_RANGE * np.arcsinh((prices - self.level) / (LINEAR_RANGE * self.deviation))

    def expand(self, compressed: np.ndarray) -> np.ndarray:
        """The inverse of `compress`."""
        clipped = (compressed / LINEAR_RANGE).clip(-_LARGEST_ASINH, _LARGEST_ASINH)
        return self.level + LINEAR_RANGE * self.deviation * np.sinh(clipped)


def day_mean(values: np.ndarray) -> np.ndarray:
    """The mean of `values` over the hours, as an axis of length 1. On so few numbers, `mean` is slower."""
    return values.sum(axis=-1, keepdims=True) / values.shape[-1]
