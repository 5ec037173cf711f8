"""How much a contract moves with each factor, by how far ahead it delivers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.calendars.months import first_day_of

FACTORS = ("long", "medium", "short")
TRADING_DAYS = 252  # in a year
_DAYS_IN_A_MONTH = 365.25 / 12
_FAR_OWN_VARIANCE = 0.5  # of a far month, where the square of the short loading adds up to 1 for a near one


class Exposure(NamedTuple):
    """Of contracts on trade dates."""

    loadings: np.ndarray  # with the factors on the last axis
    own_variance: np.ndarray  # of what no factor explains, in units of its parameter

    def variance(self, of_parts: np.ndarray) -> np.ndarray:
        """`of_parts` has, on its last axis, the variances of the factors and then that of the own noise."""
        return (self.loadings**2 * of_parts[..., :-1]).sum(axis=-1) + self.own_variance * of_parts[..., -1]

    def covariance(self, of_parts: np.ndarray) -> np.ndarray:
        """Of contracts that share no month, on one trade date."""
        return self.loadings * of_parts[:-1] @ self.loadings.T + np.diag(self.own_variance * of_parts[-1])


def exposure(half_lives: Sequence[float], dates: np.ndarray, first: np.ndarray, length: np.ndarray | int) -> Exposure:
    """A factor moves the price of one day by 2^(-months ahead / half-life), and a contract by the mean of its days.

    Days that are already delivered do not move. Each month has noise of its own, so longer contracts have less.
    `dates`, `first` and `length` broadcast.
    """
    start, end = (_months_between(dates, first_day_of(month))[..., None] for month in (first, first + length))
    rates = np.log(2) / np.asarray(half_lives)
    loadings = (np.exp(-rates * start.clip(0)) - np.exp(-rates * end.clip(0))) / (rates * (end - start))
    return Exposure(loadings, (_FAR_OWN_VARIANCE + loadings[..., -1] ** 2) / length)


def _months_between(dates: np.ndarray, later: np.ndarray) -> np.ndarray:
    return (later - dates) / np.timedelta64(1, "D") / _DAYS_IN_A_MONTH


class Projection(NamedTuple):
    """A day's returns, reduced to one sum for each factor. Those sums hold all that the returns say of the factors.

    With each return divided by the sd of its own noise, the loadings are Q R. The sums are Q' times those returns,
    so they equal R times the factors' moves, plus independent noise.
    """

    basis: np.ndarray  # Q, as (day, contract, sum)
    root: np.ndarray  # R, as (day, sum, factor)

    @classmethod
    def of(cls, exposed: Exposure, is_quoted: np.ndarray) -> "Projection":
        weights = is_quoted / np.sqrt(exposed.own_variance)
        return cls(*np.linalg.qr(exposed.loadings * weights[..., None]))
