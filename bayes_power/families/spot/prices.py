"""What every price model shares: the market's price limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.prices import require_price
from bayes_power.inference.model import Model


@dataclass(frozen=True, kw_only=True)
class PriceModel(Model):
    """Simulated prices are held inside the limits, because heavy tails through sinh or exp have no mean."""

    def check_values(self, data: Dataset) -> None:
        super().check_values(data)
        require_price(data.lead, data.unit)

    def bounds(self, history: Dataset, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        return price_limits(history, days)

    def notes(self, data: Dataset) -> list[str]:
        return [*super().notes(data), *limit_notes(data)]


def price_limits(history: Dataset, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    own = _own_limit(history)
    if own:
        return np.array(-own), np.array(own)
    floor, cap = history.market.price_limits(days)
    return floor[:, None], cap[:, None]


def limit_notes(data: Dataset) -> list[str]:
    own = _own_limit(data)
    foreign = f"These prices do not fit the limits of market {data.market.code}, so paths stay in ±{own:,.0f}."
    return [foreign] if own else []


def _own_limit(data: Dataset) -> float:
    """For prices that cannot be in the market's currency, a limit from their own size. Otherwise 0."""
    prices = data.values.to_numpy()[data.complete]
    limits = data.market.limits
    floor, cap = min(row.floor for row in limits), max(row.cap for row in limits)
    fits = floor <= prices.min() and prices.max() <= cap and np.median(prices) < cap / 5
    same_unit = data.unit == f"{data.market.currency}/MWh"
    return 0.0 if fits and same_unit else float(max(50 * np.median(np.abs(prices)), 5 * np.abs(prices).max()))
