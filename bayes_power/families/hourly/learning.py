"""The settings of the online regressions of `day-ahead`, and the scale on which they see prices."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from bayes_power.support.errors import require

_PLATEAU_WIDTH = 0.035  # as a share of the mean absolute price
_NEWTON_STEPS = 7  # enough to invert the stretch to rounding error
_MOST_RANDOM_FEATURES = 1000


@dataclass(frozen=True)
class Learning:
    """The table `learning` of a model file. The defaults are those of a file that has none. Half-lives are in days."""

    # Trailing averages
    level_half_life: float = 7
    slow_level_half_life: float = 45
    deviation_half_life: float = 180
    profile_half_life: float = 14
    driver_half_life: float = 365
    error_half_life: float = 30
    recent_error_half_life: float = 3
    # Ridge regressions, in which old days fade
    direction_half_life: float = 180
    direction_ridge: float = 10
    merit_half_life: float = 6
    merit_ridge: float = 3
    pooled_half_life: float = 730
    pooled_ridge: float = 10
    # Each hour's Kalman filters: a coefficient's variance at the start and of its daily step, over that of the noise
    correction_prior: float = 0.02
    correction_drift: float = 3e-6
    own_prior: float = 0.2
    own_drift: float = 1e-5
    own_share: float = 1 / 3  # of each hour's own regression in the point forecast
    # What the regressions see
    plateau_stretch: float = 0  # how much more a difference in price counts at zero than far from it
    more_terms: bool = False  # of the day's peak and trough, similar hours, the regression's own uncertainty
    random_features: int = 0  # which let the pooled regression learn any smooth function of the main terms

    def __post_init__(self) -> None:
        may_be_zero = ("own_share", "plateau_stretch", "more_terms", "random_features")
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if name in may_be_zero:
                require(0 <= value < np.inf, f"{name} must be 0 or more, got {value}.")
            else:
                require(0 < value < np.inf, f"{name} must be above 0, got {value}.")
        require(self.own_share <= 1, f"own_share must be at most 1, got {self.own_share}.")
        require(
            self.random_features <= _MOST_RANDOM_FEATURES,
            f"random_features must be at most {_MOST_RANDOM_FEATURES}, got {self.random_features}.",
        )


class Plateau(NamedTuple):
    """Bids pile up near a price of zero, so errors are small there. This scale is stretched around it:

    g(P) = P + stretch · width · asinh(P / width)
    """

    stretch: float
    width: Any

    @staticmethod
    def width_for(prices: np.ndarray) -> float:
        """The width for these prices. It is rounded to a power of √2, so that a later fit usually gets the same."""
        width = _PLATEAU_WIDTH * np.nanmean(np.abs(prices)) + 1e-9
        return float(2 ** (np.round(2 * np.log2(width)) / 2))

    def stretched(self, prices: np.ndarray) -> np.ndarray:
        return prices + self.stretch * self.width * np.arcsinh(prices / self.width)

    def slope(self, prices: np.ndarray) -> np.ndarray:
        return 1 + self.stretch / np.hypot(1, prices / self.width)

    def prices(self, stretched: np.ndarray) -> np.ndarray:
        """Invert g by Newton's method. g is odd and concave above zero, so from this start it cannot overshoot."""
        prices = stretched / (1 + self.stretch)
        for _ in range(_NEWTON_STEPS if self.stretch else 0):
            prices = prices + (stretched - self.stretched(prices)) / self.slope(prices)
        return prices
