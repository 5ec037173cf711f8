"""What the price models share: the market's price limits, and the formula of their transform."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.prices import require_price
from bayes_power.inference.model import Model
from bayes_power.modelling.transforms import TransformName


@dataclass(frozen=True, kw_only=True)
class PriceModel(Model):
    """Simulated prices are clipped to the market's price limits. Without that, heavy tails on the asinh or log scale
    would give prices an infinite mean.
    """

    def check_values(self, data: Dataset) -> None:
        super().check_values(data)
        require_price(data.lead, data.unit)

    def bounds(self, history: Dataset, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        return price_limits(history, days)

    def notes(self, data: Dataset) -> list[str]:
        return [*super().notes(data), *limit_notes(data)]


def transform_formula(transform: TransformName, scale: np.ndarray, unit: str) -> str:
    """g(price), as a report writes it."""
    ratio = f"price / {float(scale):.4g} {unit}"
    return {"asinh": f"asinh({ratio})", "log": "log(price)", "none": ratio}[transform]


def price_limits(history: Dataset, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    limit = _limit_from_prices(history)
    if limit:
        return np.array(-limit), np.array(limit)
    floor, cap = history.market.price_limits(days)
    return floor[:, None], cap[:, None]


def limit_notes(data: Dataset) -> list[str]:
    limit = _limit_from_prices(data)
    if not limit:
        return []
    return [
        f"The price limits of market {data.market.code} do not suit the unit or size of these prices, "
        f"so simulated prices are clipped to ±{limit:,.0f} instead."
    ]


def _limit_from_prices(data: Dataset) -> float:
    """0 if the market's limits apply. For prices in another currency or unit, a limit from their own size."""
    prices = data.values.to_numpy()[data.complete]
    limits = data.market.limits
    floor, cap = min(row.floor for row in limits), max(row.cap for row in limits)
    fits = floor <= prices.min() and prices.max() <= cap and np.median(prices) < cap / 5
    same_unit = data.unit == f"{data.market.currency}/MWh"
    if fits and same_unit:
        return 0.0
    return float(max(50 * np.median(np.abs(prices)), 5 * np.abs(prices).max()))
