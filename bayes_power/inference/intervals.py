"""From paths by day and clock hour to the market's true intervals."""

from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import by_clock, positions
from bayes_power.data.timeline import step_of

PATTERN_DAYS = 27  # the quarter-hours' pattern is estimated from the last day and this many before it
_BLOCK = 250  # paths at a time, which bounds the memory of the steps between


class Split(Protocol):
    @property
    def step(self) -> pd.Timedelta: ...

    def drawn(self, hours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each quarter-hour's deviation from these (path, day, hour) prices, as (path, day, hour, quarter)."""


class QuarterPattern(NamedTuple):
    """A quarter-hour's deviation from its hour: a ramp towards the neighbouring hours, plus a past day's residual."""

    step: pd.Timedelta
    slopes: np.ndarray
    rests: np.ndarray  # (day, hour, quarter)

    @classmethod
    def of(cls, history: Dataset, days: int) -> "QuarterPattern | None":
        """Estimated from the last `days`. None unless prices varied within the hour on one of the last seven."""
        recent = history.intervals(history.last - days * DAY)
        step = step_of(recent)
        table = by_clock(recent, history.market, step).dropna().to_numpy().reshape(-1, 24, HOUR // step)
        varying_hours = (np.ptp(table, axis=2) > 0).sum(axis=1)
        moving = varying_hours > 1  # the hour that the clock skips is filled in, and so varies even in hourly data
        if not moving[-7:].any():
            return None
        means = table[moving].mean(axis=2)
        gaps, ramps = table[moving] - means[..., None], _ramps(means)
        slopes = np.linalg.lstsq(ramps.reshape(-1, 2), gaps.reshape(-1, gaps.shape[2]))[0]
        return cls(step, slopes, gaps - ramps @ slopes)

    def usual(self, hours: np.ndarray) -> np.ndarray:
        return _ramps(hours) @ self.slopes + self.rests.mean(axis=0)

    def drawn(self, hours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return _ramps(hours) @ self.slopes + self.rests[rng.integers(len(self.rests), size=hours.shape[:-1])]


def to_intervals(
    hours: np.ndarray, history: Dataset, rng: np.random.Generator, split: Split | None = None
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """The times and (draw, time) values of (draw, day, 24) paths. Recent prices decide the resolution."""
    pattern = split or QuarterPattern.of(history, PATTERN_DAYS)
    days = history.days_ahead(hours.shape[1])
    step = pattern.step if pattern else HOUR
    times = history.market.intervals(days[0], days[-1], step).as_unit("ns")
    wanted = positions(times, days[0], step)
    values = np.empty((len(hours), len(times)))
    for start in range(0, len(hours), _BLOCK):
        block = hours[start : start + _BLOCK]
        block = block[..., None] + pattern.drawn(block, rng) if pattern else block
        values[start : start + _BLOCK] = block.reshape(len(block), -1)[:, wanted]
    return times, values


def _ramps(hours: np.ndarray) -> np.ndarray:
    """On a new last axis: the previous hour's and the next hour's price, each less this hour's."""
    return np.stack([hours[..., (np.arange(24) + side).clip(0, 23)] - hours for side in (-1, 1)], axis=-1)
