"""Online Bayesian regressions. Their coefficients are never sampled: each day updates a normal posterior."""

from functools import cache

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dposv

_FREEDOM = 4  # a large error counts as little as it would under Student's t with these degrees of freedom
_FIRST_ERROR = 0.3  # the typical absolute error, until some have been seen
_DRAWS = 16  # of the coefficients, which is enough for a rough measure of a prediction's uncertainty
_ROBUST_PASSES = 2  # an ordinary fit, and one that is reweighted by its errors
# The weight of the newest day in the typical error. These give half-lives of about 34 and 23 days.
_ERROR_GAIN, _HOURLY_ERROR_GAIN = 0.02, 0.03
_LEAST_ERROR = 1e-3  # added to each absolute error, because the typical error is a divisor


def robust_ridge(rows: np.ndarray, targets: np.ndarray, weights: np.ndarray, ridge: float) -> np.ndarray:
    """The coefficients of a weighted ridge regression that is refitted with less weight on its large errors."""
    robust = weights
    for _ in range(_ROBUST_PASSES):
        weighted = rows.T * robust
        coefficients = np.linalg.solve(weighted @ rows + ridge * np.eye(rows.shape[1]), weighted @ targets)
        errors = targets - rows @ coefficients
        robust = weights * (_FREEDOM + 1) / (_FREEDOM + (errors / (np.abs(errors).mean() + 1e-12)) ** 2)
    return coefficients


@cache
def _normals(size: int) -> np.ndarray:
    """Fixed standard normal draws, which are the same on every day and in every version of NumPy."""
    return np.random.RandomState(1).normal(size=(size, _DRAWS))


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
        self.root = np.zeros((0, 0))  # its upper triangle is the Cholesky factor of the precision

    def learn(self, rows: np.ndarray, targets: np.ndarray, errors: np.ndarray | None = None) -> np.ndarray:
        """The posterior mean after one more day's (hour, regressor) `rows` and their `targets`.

        Given the `errors` of the day's forecast, it weights down the hours where they were large.
        """
        weighted = rows.T
        if errors is not None:
            weighted = weighted * (_FREEDOM + 1) / (_FREEDOM + (errors / self.typical_error) ** 2)
            self.typical_error += _ERROR_GAIN * (np.abs(errors).mean() + _LEAST_ERROR - self.typical_error)
        self.gram = self.discount * self.gram + weighted @ rows
        self.moments = self.discount * self.moments + weighted @ targets
        precision = self.gram.copy().T  # in LAPACK's own order, so that it is not copied again
        np.einsum("ii->i", precision)[:] += self.ridge
        self.root, coefficients, _ = dposv(precision, self.moments, overwrite_a=True)
        return coefficients

    def deviations(self) -> np.ndarray:
        """(regressor, draw): a few draws of the coefficients less their mean, in units of the noise's sd."""
        return solve_triangular(self.root, _normals(len(self.root)), check_finite=False)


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
        self.typical_error += _HOURLY_ERROR_GAIN * (np.abs(errors) + _LEAST_ERROR - self.typical_error)

        gain = cross_covariance / (forecast_variance + noise_variance)[:, None]
        self.covariance -= np.einsum("hi,hj->hij", gain, cross_covariance)
        variances = np.einsum("hii->hi", self.covariance)  # a view of the diagonals
        variances += self.drift
        return gain * errors[:, None]
