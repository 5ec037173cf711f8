"""The tests of one series of residuals."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads `stats` on first use, so that an update does without it

from bayes_power.statistics.distribution import moments, present
from bayes_power.statistics.serial import acf, arch_test, ljung_box, varies

_FEWEST_FOR_SHAPE = 20


class Peak(NamedTuple):
    """The autocorrelation that is furthest from 0."""

    value: float = np.nan
    lag: float = np.nan


def residual_tests(series: np.ndarray, lags: int) -> dict[str, float]:
    """A row of the table of tests."""
    row = moments(series)._asdict()
    can_test_shape = row["n"] >= _FEWEST_FOR_SHAPE and varies(series)
    row["skewness_p"] = scipy.stats.skewtest(present(series)).pvalue if can_test_shape else np.nan
    row["kurtosis_p"] = scipy.stats.kurtosistest(present(series)).pvalue if can_test_shape else np.nan
    for suffix, values in (("", series), ("_squares", series**2)):
        row[f"ljung_box{suffix}"], row[f"ljung_box{suffix}_p"] = ljung_box(values, lags)
        row[f"peak_acf{suffix}"], row[f"peak_acf{suffix}_lag"] = _peak(acf(values, lags).values)
    row["arch"], row["arch_p"] = arch_test(series, lags)
    return row


def _peak(correlations: np.ndarray) -> Peak:
    if np.isnan(correlations).all():
        return Peak()
    position = int(np.nanargmax(np.abs(correlations)))
    return Peak(correlations[position], position + 1)
