"""How much a contract moves with each factor, by how far ahead it delivers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.calendars.months import first_day_of

FACTORS = ("long", "medium", "short")
TRADING_DAYS = 252  # in a year
_DAYS_IN_A_MONTH = 365.25 / 12
_FAR_OWN_VARIANCE = 0.5  # a far month's `own_variance`. A near month adds its squared short loading, at most 1


class Exposure(NamedTuple):
    """How contracts depend on the factors, on given trade dates."""

    loadings: np.ndarray  # with the factors on the last axis
    own_variance: np.ndarray  # the idiosyncratic variance, as a multiple of that of the part "own"

    def variance(self, part_variances: np.ndarray) -> np.ndarray:
        """Each contract's variance. The last axis of `part_variances` has the factors, then the idiosyncratic noise."""
        of_factors = (self.loadings**2 * part_variances[..., :-1]).sum(axis=-1)
        return of_factors + self.own_variance * part_variances[..., -1]

    def covariance(self, part_variances: np.ndarray) -> np.ndarray:
        """The covariance matrix on one trade date, for contracts that share no month."""
        return self.loadings * part_variances[:-1] @ self.loadings.T + np.diag(self.own_variance * part_variances[-1])


def exposure(half_lives: Sequence[float], dates: np.ndarray, first: np.ndarray, length: np.ndarray | int) -> Exposure:
    """A factor's loading on one delivery day is 2^(-months ahead / half-life). A contract's is the mean over its days.

    Days that are already delivered do not move. Each month has independent idiosyncratic noise, so longer contracts
    have less of it. `dates`, `first` and `length` broadcast.
    """
    start, end = (_months_between(dates, first_day_of(month))[..., None] for month in (first, first + length))
    rates = np.log(2) / np.asarray(half_lives)
    loadings = (np.exp(-rates * start.clip(0)) - np.exp(-rates * end.clip(0))) / (rates * (end - start))
    return Exposure(loadings, (_FAR_OWN_VARIANCE + loadings[..., -1] ** 2) / length)


def _months_between(dates: np.ndarray, later: np.ndarray) -> np.ndarray:
    return (later - dates) / np.timedelta64(1, "D") / _DAYS_IN_A_MONTH


class Projection(NamedTuple):
    """Reduces a day's returns to one sum for each factor. The sums are sufficient statistics for the factors.

    Divide each return by the sd of its idiosyncratic noise, and let Q R be the QR decomposition of the loadings so
    scaled. The sums are Q' times the scaled returns, so they equal R times the factors' moves, plus independent noise.
    """

    basis: np.ndarray  # Q, as (day, contract, sum)
    root: np.ndarray  # R, as (day, sum, factor)

    @classmethod
    def of(cls, exposed: Exposure, is_quoted: np.ndarray) -> "Projection":
        weights = is_quoted / np.sqrt(exposed.own_variance)
        return cls(*np.linalg.qr(exposed.loadings * weights[..., None]))
