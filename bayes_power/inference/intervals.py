"""From paths by day and clock hour to the market's true intervals."""

from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import by_clock, positions
from bayes_power.data.timeline import step_of

PATTERN_DAYS = 27  # before the last, that a forecast learns the quarters from
_BLOCK = 250  # paths at a time, which bounds the memory of the steps between


class Split(Protocol):
    @property
    def step(self) -> pd.Timedelta: ...

    def drawn(self, hours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(path, day, hour, quarter): the gaps to these (path, day, hour) prices."""


class QuarterPattern(NamedTuple):
    """A quarter's gap to its hour: a ramp towards the neighbouring hours, and what each recent day had besides."""

    step: pd.Timedelta
    slopes: np.ndarray
    rests: np.ndarray  # (day, hour, quarter)

    @classmethod
    def of(cls, history: Dataset, days: int) -> "QuarterPattern | None":
        """From the last `days`, if one of the last seven has true prices within the hour."""
        recent = history.intervals(history.last - days * DAY)
        step = step_of(recent)
        table = by_clock(recent, history.market, step).dropna().to_numpy().reshape(-1, 24, HOUR // step)
        moving = (np.ptp(table, axis=2) > 0).sum(axis=1) > 1  # filling the skipped hour moves one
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
    return np.stack([hours[..., (np.arange(24) + side).clip(0, 23)] - hours for side in (-1, 1)], axis=-1)
