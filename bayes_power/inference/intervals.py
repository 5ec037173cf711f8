"""From paths by day and clock hour to the market's true intervals."""

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import by_clock, positions
from bayes_power.data.timeline import step_of

_RECENT = 28 * DAY


def to_intervals(hours: np.ndarray, history: Dataset, rng: np.random.Generator) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """The times and (draw, time) values of (draw, day, 24) paths. Recent prices decide the resolution."""
    recent, days = history.intervals(history.last - _RECENT), history.days_ahead(hours.shape[1])
    step = step_of(recent)
    table = by_clock(recent, history.market, step).dropna().to_numpy().reshape(-1, 24, HOUR // step)
    moving = (np.ptp(table, axis=2) > 0).sum(axis=1) > 1  # filling the skipped hour moves one
    if moving[-7:].any():
        hours = hours[..., None] + _within_hours(hours, table[moving], rng)
    else:
        step = HOUR
    times = history.market.intervals(days[0], days[-1], step).as_unit("ns")
    return times, hours.reshape(len(hours), -1)[:, positions(times, days[0], step)]


def _within_hours(hours: np.ndarray, recent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each quarter's gap to its hour: a ramp towards the neighbouring hours, plus the rest of one recent day's."""
    means = recent.mean(axis=2)
    gaps, ramps = recent - means[..., None], _ramps(means)
    slopes = np.linalg.lstsq(ramps.reshape(-1, 2), gaps.reshape(-1, gaps.shape[2]))[0]
    return _ramps(hours) @ slopes + (gaps - ramps @ slopes)[rng.integers(len(recent), size=hours.shape[:2])]


def _ramps(hours: np.ndarray) -> np.ndarray:
    return np.stack([hours[..., (np.arange(24) + side).clip(0, 23)] - hours for side in (-1, 1)], axis=-1)
