"""From weekly steps to days. The series here are temperature and price, in that order."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from bayes_power.modelling.seasons import YEAR, day_numbers, waves

_NEIGHBOURS = 40  # past weeks of about the same season to draw from


def rest_of_week(past: pd.DataFrame, supplied: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """(path, day, series) up to Sunday: a regression on the last day and week, plus the errors of a past week.

    Where the next days' temperatures are `supplied`, price moves as its errors have moved with theirs.
    """
    length = 6 - past.index[-1].day_of_week
    windows, ends = _windows(past, 7 + length, 6, past.index[-1].day_of_week)

    def design(known: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
        return np.column_stack([np.ones(len(days)), waves(day_numbers(days), YEAR), known[:, -1], known.mean(axis=1)])

    before, after = design(windows[:, :7], ends), windows[:, 7:].reshape(len(windows), -1)
    coefficients = np.linalg.lstsq(before, after)[0]
    recent = past.ffill().to_numpy()[None, -7:]
    errors = after - before @ coefficients
    drawn = design(recent, past.index[-1:]) @ coefficients + errors[_similar(ends, past.index[-1:], size, rng)[:, 0]]
    drawn, (cold, dear) = drawn.reshape(size, length, 2), errors.reshape(-1, 2).T
    return drawn + np.nan_to_num(supplied[:length] - drawn[..., 0])[..., None] * [1, cold @ dear / (cold @ cold or 1)]


def spread_over_days(
    means: np.ndarray, mondays: pd.DatetimeIndex, past: pd.DataFrame, scale: float, rng: np.random.Generator
) -> np.ndarray:
    """(path, day, series) that keep each week's means, with the pattern of a past week.

    The pattern of price grows with its level, as it does on the asinh scale.
    """

    def sizes(levels: np.ndarray) -> np.ndarray:
        return np.stack([np.ones(levels.shape[:-1]), np.hypot(scale, levels[..., 1])], axis=-1)

    weeks, starts = _windows(past, 7, 0, 0)
    centres = weeks.mean(axis=1, keepdims=True)
    patterns = ((weeks - centres) / sizes(centres))[_similar(starts, mondays, len(means), rng)]
    return (means[:, :, None] + patterns * sizes(means)[:, :, None]).reshape(len(means), -1, 2)


def _windows(past: pd.DataFrame, length: int, anchor: int, weekday: int) -> tuple[np.ndarray, pd.DatetimeIndex]:
    """Every run of days without a gap whose day number `anchor` is this weekday, and those days."""
    windows = sliding_window_view(past.to_numpy(), length, axis=0).transpose(0, 2, 1)
    days = past.index[anchor : anchor + len(windows)]
    kept = (days.day_of_week == weekday) & np.isfinite(windows).all(axis=(1, 2))
    return windows[kept], days[kept]


def _similar(known: pd.DatetimeIndex, wanted: pd.DatetimeIndex, size: int, rng: np.random.Generator) -> np.ndarray:
    """(path, wanted): the position of a known day at about the same time of year."""
    closeness = waves(day_numbers(wanted), YEAR) @ waves(day_numbers(known), YEAR).T
    nearest = np.argsort(-closeness, axis=1)[:, :_NEIGHBOURS]
    return nearest[np.arange(len(wanted)), rng.integers(nearest.shape[1], size=(size, len(wanted)))]
