"""The merit order, which maps scarcity to a price. Prices are in units of their mean absolute value."""

from typing import Any, NamedTuple

import numpy as np

from bayes_power.engine.tape import Tensor

PLATEAU_TOP, PLATEAU_BOTTOM = 0.2, -0.05  # the prices between which bids pile up
_SIZE_OF_ZERO = 0.25


class MeritOrder(NamedTuple):
    """The price as a function of scarcity. Its slope is one above the plateau. It takes tensors or arrays."""

    plateau_slope: Any
    low_slope: Any  # below the plateau

    def price(self, scarcity: Tensor) -> Tensor:
        on_the_plateau = (self.plateau_slope - 1) * _negative_part(scarcity - PLATEAU_TOP)
        below_it = (self.low_slope - self.plateau_slope) * _negative_part(scarcity - self._bottom)
        return scarcity + on_the_plateau + below_it

    def scarcity(self, price: Tensor) -> Tensor:
        on_the_plateau = (1 / self.plateau_slope - 1) * _negative_part(price - PLATEAU_TOP)
        below_it = (1 / self.low_slope - 1 / self.plateau_slope) * _negative_part(price - PLATEAU_BOTTOM)
        return price + on_the_plateau + below_it

    def slope(self, scarcity: np.ndarray) -> np.ndarray:
        below_the_top = np.where(scarcity > self._bottom, self.plateau_slope, self.low_slope)
        return np.where(scarcity > PLATEAU_TOP, 1, below_the_top)

    @property
    def _bottom(self) -> Any:
        return PLATEAU_TOP - (PLATEAU_TOP - PLATEAU_BOTTOM) / self.plateau_slope


class Auction(NamedTuple):
    """A merit order whose negative prices are multiplied by `depth`, because subsidies set them and not fuel prices."""

    merit: MeritOrder
    depth: float

    def prices_and_slopes(self, scarcity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        prices = self.merit.price(scarcity)
        factors = np.where(prices < 0, self.depth, 1)
        return factors * prices, factors * self.merit.slope(scarcity)


def size_of(level: np.ndarray) -> np.ndarray:
    """A smooth absolute value of a price level, which stays above zero when the level does not."""
    return np.hypot(level, _SIZE_OF_ZERO)


def _negative_part(x: Tensor) -> Tensor:
    return (x - abs(x)) / 2
