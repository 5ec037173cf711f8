"""Serial dependence, in series with gaps.

A series is an array with an entry for every step, and NaN in its gaps. Values count as k steps apart only if they are.
Without gaps, each figure is the textbook's. statsmodels has these tests for unbroken series only.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import chdtrc

_FEWEST_CASES = 10  # beyond a regression's coefficients. A figure from fewer is NaN


class Outcome(NamedTuple):
    statistic: float = np.nan
    p: float = np.nan


class ByLag(NamedTuple):
    """For lags 1, 2 and so on."""

    values: np.ndarray
    cases: np.ndarray  # the number of observations behind each value

    @property
    def limit(self) -> np.ndarray:
        """White noise stays within plus or minus this at 95 % of the lags."""
        return np.where(np.isnan(self.values), np.nan, 1.96 / np.sqrt(self.cases.clip(1)))


def acf(series: np.ndarray, lags: int) -> ByLag:
    """The mean product of the pairs at each lag k, over the variance, times the usual taper of 1 - k / length."""
    untapered = _untapered_acf(series, lags)
    taper = 1 - np.arange(1, lags + 1) / len(series)
    return ByLag(untapered.values * taper, untapered.cases)


def pacf(series: np.ndarray, lags: int) -> ByLag:
    """The last coefficient of a regression on each number of lags, over the runs of values that are long enough."""
    values, cases = np.full(lags, np.nan), np.zeros(lags, int)
    if not varies(series):
        return ByLag(values, cases)
    centred = series - np.nanmean(series)
    for lag in range(1, min(lags, len(series) - 1) + 1):
        runs = sliding_window_view(centred, lag + 1)
        runs = runs[~np.isnan(runs).any(axis=1)]
        if len(runs) < 2 * lag + _FEWEST_CASES:
            break
        covariance = np.cov(runs, rowvar=False)
        values[lag - 1] = np.linalg.lstsq(covariance[:-1, :-1], covariance[:-1, -1])[0][0]
        cases[lag - 1] = len(runs)
    return ByLag(values, cases)


def correlogram(series: np.ndarray, lags: int) -> pd.DataFrame:
    """The ACF and the PACF by lag, each with its limit for white noise."""
    plain, partial = acf(series, lags), pacf(series, lags)
    columns = {"acf": plain.values, "acf_limit": plain.limit, "pacf": partial.values, "pacf_limit": partial.limit}
    return pd.DataFrame(columns, pd.RangeIndex(1, lags + 1, name="lag"))


def ljung_box(series: np.ndarray, lags: int) -> Outcome:
    """Ljung and Box (1978). Each lag is weighted by its own number of pairs, and one without pairs is left out."""
    correlations, pairs = _untapered_acf(series, lags)
    is_known = ~np.isnan(correlations)
    if not is_known.any():
        return Outcome()
    count = np.count_nonzero(~np.isnan(series))
    statistic = (count + 2) / count * np.sum(pairs[is_known] * correlations[is_known] ** 2)
    return Outcome(statistic, chdtrc(is_known.sum(), statistic))


def arch_test(series: np.ndarray, lags: int) -> Outcome:
    """Engle (1982): n R² of the squares on their own lags. A lag that falls in a gap counts as the mean square."""
    squares = series**2
    if np.count_nonzero(~np.isnan(squares[lags:])) < 2 * lags + _FEWEST_CASES or not varies(squares[lags:]):
        return Outcome()
    runs = sliding_window_view(squares - np.nanmean(squares), lags + 1)
    runs = np.nan_to_num(runs[~np.isnan(runs[:, -1])])
    covariance = np.cov(runs, rowvar=False)
    coefficients, _, rank, _ = np.linalg.lstsq(covariance[:-1, :-1], covariance[:-1, -1])
    statistic = len(runs) * (coefficients @ covariance[:-1, -1]) / covariance[-1, -1]
    return Outcome(statistic, chdtrc(rank, statistic)) if rank else Outcome()


def varies(series: np.ndarray) -> bool:
    """Whether the values differ by more than rounding."""
    values = series[~np.isnan(series)]
    return len(values) > 1 and bool(np.ptp(values) > 1e-10 * max(1, np.abs(values).max()))


def _untapered_acf(series: np.ndarray, lags: int) -> ByLag:
    values, cases = np.full(lags, np.nan), np.zeros(lags, int)
    if not varies(series):
        return ByLag(values, cases)
    standardised = (series - np.nanmean(series)) / np.nanstd(series)
    for lag in range(1, lags + 1):
        products = standardised[lag:] * standardised[:-lag]
        cases[lag - 1] = np.count_nonzero(~np.isnan(products))
        if cases[lag - 1] >= _FEWEST_CASES:
            values[lag - 1] = np.nanmean(products)
    return ByLag(values, cases)
