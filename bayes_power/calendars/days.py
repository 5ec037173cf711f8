"""The types of day that do not depend on a market. `Market` adds those that depend on its holidays."""

import numpy as np
import pandas as pd

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = range(7)


def is_weekend(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(times.day_of_week >= SATURDAY)


def is_year_end(days: pd.DatetimeIndex) -> np.ndarray:
    """From 24 December to 2 January, when many firms are closed."""
    return np.asarray(((days.month == 12) & (days.day >= 24)) | ((days.month == 1) & (days.day <= 2)))
