"""Does a series revert to a mean?"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.statistics.distribution import present
from bayes_power.statistics.serial import varies
from bayes_power.support.threads import one_blas_thread

FEWEST_VALUES = 30
_LEVEL = 0.05
_YEAR = 365.25
_LEAST_SPAN = pd.Timedelta(days=729)  # in less than two years, a yearly wave cannot be told from a wandering level
_HARMONICS = 2


class Stationarity(NamedTuple):
    """ADF's null hypothesis is a unit root, and that of KPSS is stationarity around a constant."""

    n: int
    adf: float = np.nan
    adf_p: float = np.nan
    adf_lags: float = np.nan
    kpss: float = np.nan
    kpss_p: float = np.nan  # its table runs from 0.01 to 0.1, and a p-value beyond is given as that end
    kpss_lags: float = np.nan

    @property
    def meaning(self) -> str:
        if np.isnan(self.adf_p):
            return "is too short or too regular to test for stationarity"
        no_unit_root, not_stationary = self.adf_p < _LEVEL, self.kpss_p < _LEVEL
        if no_unit_root and not_stationary:
            return "reverts, but to a level that drifts, as with a trend, a break or long memory"
        if no_unit_root:
            return "reverts to a stable mean"
        if not_stationary:
            return "wanders like a random walk, or follows a trend"
        return "may revert or wander: the tests cannot tell"


def stationarity(series: np.ndarray) -> Stationarity:
    """ADF with lags by Schwarz's criterion, and KPSS with an automatic bandwidth, as in Lunina (2016).

    They run on the values that are present: without its gaps, a random walk is still a random walk.
    """
    # It takes most of a second to import, and only `describe` needs it.
    from statsmodels.tools.sm_exceptions import InterpolationWarning
    from statsmodels.tsa.stattools import adfuller, kpss

    values = present(series)
    if len(values) < FEWEST_VALUES or not varies(np.diff(values)):
        return Stationarity(len(values))
    with one_blas_thread(), warnings.catch_warnings(action="ignore", category=InterpolationWarning):
        unit_root = adfuller(values, autolag="BIC", result_object=True)
        level = kpss(values, result_object=True)
    return Stationarity(
        len(values), unit_root.statistic, unit_root.pvalue, unit_root.lags, level.statistic, level.pvalue, level.lags
    )


def shows_the_year(values: pd.Series) -> bool:
    return values.last_valid_index() - values.first_valid_index() >= _LEAST_SPAN


def seasonal_mean(values: pd.Series, market: Market | None) -> pd.Series | None:
    """By least squares: two yearly waves and, with a `market`, the days of the week and its holidays.

    None if the series is too short for any of these.
    """
    if values.count() < FEWEST_VALUES:
        return None
    days = values.index
    terms = []
    if shows_the_year(values):
        angle = 2 * np.pi * (days - days[0]).days.to_numpy() / _YEAR
        terms += [wave(k * angle) for k in range(1, _HARMONICS + 1) for wave in (np.cos, np.sin)]
    if market is not None:
        terms += [*(days.day_of_week == day for day in range(1, 7)), market.is_holiday(days)]
    if not terms:
        return None
    design, is_known = np.column_stack([np.ones(len(days)), *terms]), values.notna().to_numpy()
    return pd.Series(design @ np.linalg.lstsq(design[is_known], values[is_known])[0], days)
