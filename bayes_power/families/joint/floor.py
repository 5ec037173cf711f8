"""A floor under a path's recent mean price. Single days are often negative, but no plant runs at a loss for weeks."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.families.joint.base import JointModel
from bayes_power.modelling.transforms import Transform

_LOWEST_MEAN = 0.01  # of the transform's scale


@dataclass(frozen=True, eq=False)
class PriceFloor:
    recent: np.ndarray | None  # (step, path): the earlier prices in the next step's window. None if there is no floor
    transform: Transform
    scale: np.ndarray

    @classmethod
    def after(cls, model: JointModel, history: Dataset, paths: int, scale: np.ndarray) -> "PriceFloor":
        transform = Transform(model.transform)
        if not model.floor_days or model.transform == "log":
            return cls(None, transform, scale)
        steps = max(model.floor_days // (7 if history.weekly else 1), 1)
        recent = model.steps(history)["price"].dropna().tail(steps - 1).to_numpy()
        return cls(np.tile(recent[:, None], paths), transform, scale)

    def held(self, x: np.ndarray, seasonal_mean: float, spread: float) -> np.ndarray:
        """Each path's next x, raised to the floor if it lies below.

        A price may lie below the lowest mean by no more than the recent prices exceed it, in sum and at their median.
        """
        if self.recent is None:
            return x
        lowest_mean = _LOWEST_MEAN * self.scale
        excess = self.recent - lowest_mean
        allowance = np.minimum(excess.sum(axis=0), np.median(excess, axis=0)).clip(0) if len(excess) else 0
        lowest_price = lowest_mean - allowance
        return x.clip((self.transform.forward(lowest_price, self.scale) - seasonal_mean) / spread)

    def after_step(self, transformed_prices: np.ndarray) -> "PriceFloor":
        if self.recent is None:
            return self
        prices = self.transform.backward(transformed_prices, self.scale)
        return replace(self, recent=np.vstack([self.recent, prices])[1:])
