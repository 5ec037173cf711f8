"""Which days have a term in a model's likelihood. Each function gives a boolean for every day."""

from collections.abc import Iterable, Mapping

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.modelling.seasons import shifted
from bayes_power.modelling.traits import Needs


def seen_days(data: Dataset, needs: Needs, delays: Mapping[str, int]) -> np.ndarray:
    """The days with a value for each series, and for each driver that is needed."""
    if not needs.driver_names(data):
        return data.complete.copy()
    return data.complete & data.driver_values(delays).notna().all(axis=1).to_numpy()


def after_their_lags(seen: np.ndarray, lags: Iterable[int]) -> np.ndarray:
    """The days that are seen, and whose earlier day at each of these lags is seen too."""
    return np.all([seen, *(shifted(seen, lag) for lag in lags)], axis=0)


def latest(days: np.ndarray, count: int) -> np.ndarray:
    """The last `count` of these days."""
    days_from_the_end = days[::-1].cumsum()[::-1]
    return days & (days_from_the_end <= count)
