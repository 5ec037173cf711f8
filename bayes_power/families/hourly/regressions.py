"""Bayesian regressions whose coefficients are summed out: each day updates their normal posterior."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

_FREEDOM = 4  # a large error counts as little as it would under Student's t with these degrees of freedom


class Discounted:
    """Ridge regression on all of a day's rows, in which old days fade with a half-life."""

    def __init__(self, half_life: float, ridge: float) -> None:
        self.keep, self.ridge = 0.5 ** (1 / half_life), ridge
        self.gram, self.moments, self.error = np.zeros(()), np.zeros(()), 0.3

    def learn(self, rows: np.ndarray, targets: np.ndarray, errors: np.ndarray | None = None) -> np.ndarray:
        """The new posterior mean. Given the `errors` of its forecast, it weights the large ones down."""
        weighted = rows.T
        if errors is not None:
            weighted = weighted * (_FREEDOM + 1) / (_FREEDOM + (errors / self.error) ** 2)
            self.error += 0.02 * (np.abs(errors).mean() + 1e-3 - self.error)
        self.gram, self.moments = self.keep * self.gram + weighted @ rows, self.keep * self.moments + weighted @ targets
        root = cho_factor(self.gram + self.ridge * np.eye(len(self.gram)), check_finite=False)
        return cho_solve(root, self.moments, check_finite=False)


class Drifting:
    """Kalman's filter for 24 regressions whose coefficients follow random walks. Variances are in the noise's."""

    def __init__(self, prior: float, drift: float) -> None:
        self.prior, self.drift, self.error = prior, drift, np.full(24, 0.3)
        self.covariance: np.ndarray | None = None

    def learn(self, rows: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """The change in the posterior mean, as (hour, coefficient)."""
        if self.covariance is None:
            self.covariance = np.tile(self.prior * np.eye(rows.shape[1]), (24, 1, 1))
        gain = (self.covariance @ rows[..., None])[..., 0]
        spread = (gain * rows).sum(axis=1)
        noise = (_FREEDOM + (errors / self.error) ** 2 / (1 + spread)) / (_FREEDOM + 1)
        self.error += 0.03 * (np.abs(errors) + 1e-3 - self.error)
        scaled = gain / (spread + noise)[:, None]
        self.covariance -= np.einsum("hi,hj->hij", scaled, gain)
        np.einsum("hii->hi", self.covariance)[:] += self.drift
        return scaled * errors[:, None]
