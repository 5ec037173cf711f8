"""Pareto-smoothed importance weights (Vehtari et al., 2024).

ArviZ has them too, and the tests hold these to its results. Importing it would take a sixth of an update's time.
"""

import numpy as np
from scipy.special import boxcox, log_softmax, softmax

_FEWEST_IN_A_TAIL = 5


def smooth_weights(log_ratios: np.ndarray) -> tuple[np.ndarray, float]:
    """Log weights that sum to one, and their Pareto k. They are even, with an infinite k, if no tail can be fitted."""
    size = len(log_ratios)
    even = np.full(size, -np.log(size))
    if not np.isfinite(log_ratios).all():
        return even, np.inf
    if np.ptp(log_ratios) < 1e-9:
        return even, 0.0
    length = int(min(size / 5, 3 * np.sqrt(size)))
    if length < _FEWEST_IN_A_TAIL:
        return even, np.inf
    logs = log_ratios - log_ratios.max()
    threshold, *tail = np.argsort(logs)[-length - 1 :]
    floor = np.exp(logs[threshold])
    with np.errstate(all="ignore"):
        k, scale = _generalised_pareto(np.exp(logs[tail]) - floor)
    if not np.isfinite(k):
        return even, np.inf
    # The largest ratios are replaced by the fitted distribution's quantiles, but none may exceed the raw maximum.
    survival = 1 - (np.arange(length) + 0.5) / length
    quantiles = floor + scale * boxcox(1 / survival, k)
    logs[tail] = np.log(quantiles).clip(max=0)
    return log_softmax(logs), k


def _generalised_pareto(excesses: np.ndarray) -> tuple[float, float]:
    """Shape and scale from sorted values, by Zhang and Stephens (2009), with ten values' worth of prior on 0.5."""

    def shape(theta: np.ndarray) -> np.ndarray:
        return np.log1p(-np.multiply.outer(theta, excesses)).mean(axis=-1)

    n = len(excesses)
    points = 30 + int(np.sqrt(n))
    quartile = excesses[(n + 2) // 4 - 1]
    grid = 1 / excesses[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    profile_log_likelihood = n * (np.log(-grid / shape(grid)) - shape(grid) - 1)
    theta = grid @ softmax(profile_log_likelihood)
    k = float(shape(theta))
    return (n * k + 5) / (n + 10), -k / theta
