"""Scores of forecasts given as draws, and tests on series of scores."""

from typing import Any

import numpy as np
import scipy  # which loads `stats` on first use, so that an update does without it
from scipy.special import xlogy

from bayes_power.inference.forecast import LEVELS

PERCENTILES = np.arange(1, 100) / 100


def score_draws(draws: np.ndarray, actual: np.ndarray) -> dict[str, np.ndarray]:
    """For (draw, case) forecasts: the mean, quantiles, pinball loss, CRPS and the outcome's rank (PIT).

    The pinball loss is the mean over the 99 percentiles, which is about half of the CRPS.
    """
    n = len(draws)
    ordered = np.sort(draws, axis=0)
    quantiles = np.quantile(ordered, PERCENTILES, axis=0)
    errors = actual - quantiles
    levels = PERCENTILES[:, None]
    half_spread = (2 * np.arange(n) - n + 1) @ ordered / (n * (n - 1))  # E|X - X'| / 2, without bias
    return {
        "mean": draws.mean(axis=0),
        **{f"q{level:02}": quantiles[level - 1] for level in LEVELS},
        "pinball": np.maximum(levels * errors, (levels - 1) * errors).mean(axis=0),
        "crps": np.abs(draws - actual).mean(axis=0) - half_spread,
        "pit": ((draws < actual).sum(axis=0) + 0.5 * (draws == actual).sum(axis=0) + 0.5) / (n + 1),
    }


def _best_log_likelihood(counts: np.ndarray) -> float:
    return float(xlogy(counts, counts / max(counts.sum(), 1)).sum())


def kupiec(inside: np.ndarray, coverage: float) -> float:
    """The p-value of "intervals cover at this rate" (Kupiec 1995), for independent cases."""
    counts = np.bincount(inside.astype(int), minlength=2)
    null = counts @ np.log([1 - coverage, coverage])
    return float(scipy.stats.chi2.sf(2 * (_best_log_likelihood(counts) - null), 1))


def christoffersen(inside: np.ndarray, coverage: float) -> float:
    """The p-value of "intervals cover at this rate, and misses do not cluster" (Christoffersen 1998)."""
    if len(inside) < 2:
        return np.nan
    pairs = np.bincount(2 * inside[:-1].astype(int) + inside[1:], minlength=4).reshape(2, 2)
    null = pairs.sum(axis=0) @ np.log([1 - coverage, coverage])
    return float(scipy.stats.chi2.sf(2 * (sum(map(_best_log_likelihood, pairs)) - null), 2))


def diebold_mariano(difference: np.ndarray, overlap: int) -> float:
    """The two-sided p-value of "equal expected loss", for forecasts that each look `overlap` steps ahead."""
    if not _is_long_enough(difference, overlap):
        return np.nan
    return float(2 * _error_of_mean(difference, overlap).sf(abs(difference.mean())))


def interval_of_mean(values: np.ndarray, overlap: int) -> tuple[float, float]:
    """The 90 % confidence interval, for values that each span `overlap` steps. It is NaN if they are too few."""
    if not _is_long_enough(values, overlap):
        return np.nan, np.nan
    low, high = values.mean() + _error_of_mean(values, overlap).ppf([0.05, 0.95])
    return float(low), float(high)


def _is_long_enough(values: np.ndarray, overlap: int) -> bool:
    return len(values) >= 4 * overlap and np.ptp(values) > 0


def _error_of_mean(values: np.ndarray, overlap: int) -> Any:
    """The sampling distribution of the error in the mean of these values, which is Student's t.

    The variance is the larger of Diebold and Mariano's (1995) and a Newey-West estimate that looks a little
    further, because such values stay correlated beyond the overlap. The small-sample correction is
    that of Harvey, Leybourne and Newbold (1997).
    """
    n = len(values)
    centred = values - values.mean()
    lags = np.arange(overlap + int(n ** (1 / 3)))
    autocovariances = np.array([centred[lag:] @ centred[: n - lag] for lag in lags]) / n
    two_sided = autocovariances * np.where(lags, 2, 1)
    within_overlap = two_sided[:overlap].sum()
    newey_west = two_sided @ (1 - lags / len(lags))
    variance = max(within_overlap, newey_west)
    correction = (n + 1 - 2 * overlap + overlap * (overlap - 1) / n) / n
    # Overlapping cases hold fewer independent ones, and the variance is only as good as those.
    return scipy.stats.t(n / (2 * overlap - 1) - 1, scale=np.sqrt(variance / (correction * n)))
