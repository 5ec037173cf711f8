"""The scale on which a price model is linear."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_power.data.timeline import format_times
from bayes_power.modelling.one_step import Scale
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

type TransformName = Literal["asinh", "log", "none"]


@dataclass(frozen=True)
class Transform:
    """g(P) = asinh(P / c), log(P) or P / c.

    asinh is like the logarithm above c and linear near zero, so it takes prices of any sign.
    `forward` and `log_slope` take `np` or `pytensor.tensor` as `maths`.
    """

    name: TransformName

    def check(self, prices: pd.Series) -> None:
        if self.name == "log":
            days = join_names(format_times(prices.index[prices <= 0]))
            require(
                not (prices <= 0).any(), f"transform=log needs prices above 0, but they are not on {days}. Use asinh."
            )

    def scale(self, prices: np.ndarray) -> float:
        """c: half the median absolute price."""
        sizes = np.abs(prices)
        return float(np.median(sizes) or sizes.mean()) / 2

    def forward(self, price: Any, scale: Any, maths: Any = np) -> Any:
        if self.name == "log":
            return maths.log(price)
        return maths.arcsinh(price / scale) if self.name == "asinh" else price / scale

    def log_slope(self, price: Any, scale: Any, maths: Any = np) -> Any:
        """log g'(P), which turns a density of g(P) into one of P."""
        if self.name == "log":
            return -maths.log(price)
        return -0.5 * maths.log(scale**2 + (price**2 if self.name == "asinh" else 0 * price))

    def with_scale(self, scale: Any) -> Scale:
        return Scale(*(partial(one, scale=scale) for one in (self.forward, self.backward, self.log_slope)))

    def backward(self, value: np.ndarray, scale: Any) -> np.ndarray:
        if self.name == "none":
            return scale * value
        bounded = value.clip(-50, 50)  # far beyond any price limit, and short of overflow
        return np.exp(bounded) if self.name == "log" else scale * np.sinh(bounded)
