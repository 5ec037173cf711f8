"""Terms that depend on the date alone."""

import numpy as np
import pandas as pd

YEAR = 365.25


def day_numbers(days: pd.DatetimeIndex) -> np.ndarray:
    """Days since 1 January 2000."""
    return np.asarray((days - pd.Timestamp("2000-01-01")).days, dtype=float)


def waves(position: np.ndarray, period: float, count: int = 1) -> np.ndarray:
    """Columns sin, cos for each of `count` harmonics. Unlike an amplitude and a phase, these have one mode."""
    angles = 2 * np.pi * np.outer(position, np.arange(1, count + 1)) / period
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1).reshape(len(position), 2 * count)


def shifted(values: np.ndarray, lag: int, fill: float = 0) -> np.ndarray:
    """Each row's value `lag` rows earlier."""
    result = np.full_like(values, fill)
    result[lag:] = values[: max(len(values) - lag, 0)]
    return result


def day_of_year(days: pd.DatetimeIndex) -> np.ndarray:
    """1 to 365. 29 February shares its number with the day before."""
    return np.asarray(days.day_of_year - (days.is_leap_year & (days.day_of_year > 59)), dtype=float)
