"""Online Bayesian regressions. Their coefficients are never sampled: each day updates a normal posterior."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

_FREEDOM = 4  # a large error counts as little as it would under Student's t with these degrees of freedom
_FIRST_ERROR = 0.3  # the typical absolute error, until some have been seen


class Discounted:
    """Ridge regression on all of a day's rows, in which old days fade.

        coefficients = (Σ w X'X + ridge I)⁻¹ Σ w X'y,   w = 0.5 ** (a day's age / half_life)

    `half_life` is in days. `ridge` is the precision of each coefficient's prior, over that of the noise.
    """

    def __init__(self, half_life: float, ridge: float) -> None:
        self.discount = 0.5 ** (1 / half_life)
        self.ridge = ridge
        self.gram = np.zeros(())  # Σ w X'X, which takes its shape from the first day
        self.moments = np.zeros(())  # Σ w X'y
        self.typical_error = _FIRST_ERROR

    def learn(self, rows: np.ndarray, targets: np.ndarray, errors: np.ndarray | None = None) -> np.ndarray:
        """The posterior mean after one more day's (hour, regressor) `rows` and their `targets`.

        Given the `errors` of the day's forecast, it weights down the hours where they were large.
        """
        weighted = rows.T
        if errors is not None:
            weighted = weighted * (_FREEDOM + 1) / (_FREEDOM + (errors / self.typical_error) ** 2)
            self.typical_error += 0.02 * (np.abs(errors).mean() + 1e-3 - self.typical_error)
        self.gram = self.discount * self.gram + weighted @ rows
        self.moments = self.discount * self.moments + weighted @ targets
        precision = self.gram + self.ridge * np.eye(len(self.gram))
        return cho_solve(cho_factor(precision, check_finite=False), self.moments, check_finite=False)


class Drifting:
    """A Kalman filter for 24 regressions, one for each hour, whose coefficients follow random walks.

    `prior` is each coefficient's variance at the start, and `drift` the variance of its daily step. Both are
    multiples of the variance of the noise.
    """

    def __init__(self, prior: float, drift: float) -> None:
        self.prior = prior
        self.drift = drift
        self.typical_error = np.full(24, _FIRST_ERROR)
        self.covariance: np.ndarray | None = None  # (hour, coefficient, coefficient), from the first day on

    def learn(self, rows: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """The change in the posterior mean, given a day's `rows` and the `errors` of its forecast by hour.

        The rows and the change are (hour, coefficient).
        """
        if self.covariance is None:
            self.covariance = np.tile(self.prior * np.eye(rows.shape[1]), (24, 1, 1))
        cross_covariance = (self.covariance @ rows[..., None])[..., 0]  # of the coefficients with the forecast
        forecast_variance = (cross_covariance * rows).sum(axis=1)

        # A large error is put down to a noisy hour, so that a spike hardly moves the coefficients.
        squared_errors = (errors / self.typical_error) ** 2 / (1 + forecast_variance)
        noise_variance = (_FREEDOM + squared_errors) / (_FREEDOM + 1)
        self.typical_error += 0.03 * (np.abs(errors) + 1e-3 - self.typical_error)

        gain = cross_covariance / (forecast_variance + noise_variance)[:, None]
        self.covariance -= np.einsum("hi,hj->hij", gain, cross_covariance)
        variances = np.einsum("hii->hi", self.covariance)  # a view of the diagonals
        variances += self.drift
        return gain * errors[:, None]
