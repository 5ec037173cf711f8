"""The distribution of a sample, whatever its order. Gaps are left out."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads `stats` on first use, so that an update does without it
from scipy import special

from bayes_power.statistics.serial import varies

_SMALLEST_TAIL = 1e-12  # a PIT that is nearer to 1 is mostly rounding. Its normal score is 7.03


class Moments(NamedTuple):
    """The kurtosis is not the excess kurtosis: a normal distribution has 3."""

    n: int
    mean: float = np.nan
    sd: float = np.nan
    skewness: float = np.nan
    kurtosis: float = np.nan
    jarque_bera: float = np.nan
    jarque_bera_p: float = np.nan


class Calibration(NamedTuple):
    """How near PIT values are to uniform."""

    ks: float  # Kolmogorov's distance: the most by which a stated probability missed the share that followed
    ks_p: float
    inside_50: float
    inside_90: float
    inside_90_p: float
    below_1: float  # the share of values below their 1 % quantile
    above_99: float


def present(series: np.ndarray) -> np.ndarray:
    return series[~np.isnan(series)]


def moments(series: np.ndarray) -> Moments:
    values = present(series)
    if not len(values):
        return Moments(0)
    if not varies(values):
        return Moments(len(values), values.mean(), 0.0 if len(values) > 1 else np.nan)
    skewness, kurtosis = scipy.stats.skew(values), scipy.stats.kurtosis(values, fisher=False)
    return Moments(len(values), values.mean(), values.std(ddof=1), skewness, kurtosis, *scipy.stats.jarque_bera(values))


def calibration(pit: np.ndarray) -> Calibration:
    values = present(pit)
    if not len(values):
        return Calibration(*[np.nan] * len(Calibration._fields))
    distance, p = scipy.stats.ks_1samp(values, scipy.stats.uniform.cdf, method="asymp")
    from_middle = np.abs(values - 0.5)
    is_inside_90 = from_middle < 0.45
    return Calibration(
        ks=distance,
        ks_p=p,
        inside_50=np.mean(from_middle < 0.25),
        inside_90=is_inside_90.mean(),
        inside_90_p=scipy.stats.binomtest(int(is_inside_90.sum()), len(values), 0.9).pvalue,
        below_1=np.mean(values < 0.01),
        above_99=np.mean(values > 0.99),
    )


def normal_scores(pit: np.ndarray) -> np.ndarray:
    """Independent and standard normal if the model is right, whatever its own distribution."""
    return special.ndtri(np.clip(pit, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL))
