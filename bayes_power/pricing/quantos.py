"""Quanto contracts, and what they do for a retailer whose volume follows the temperature."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.measures import risk_errors, risk_figures
from bayes_power.support.errors import require

_PAIRINGS = 50


@dataclass(frozen=True)
class Quanto:
    """Pays the `weather` contract's payoff times the period's average price, so its tick is in MWh a point.

    With a `price` contract, that one's payoff takes the place of the price. The two ticks multiply, so give it a
    tick of 1. `cap` is the most money that changes hands. A strike that is left out is the expected value.
    """

    weather: Contract
    price: Contract | None = None
    cap: float | None = None

    def __post_init__(self) -> None:
        require(self.cap is None or self.cap > 0, f"A cap must be above 0, got {self.cap}. Leave it out for none.")

    @property
    def tick(self) -> float:
        """MWh for each point of the index."""
        return self.weather.tick * (self.price.tick if self.price else 1)

    def struck(self, index: np.ndarray, price: np.ndarray) -> "Quanto":
        def at_the_money(leg: Contract, draws: np.ndarray) -> Contract:
            return leg if leg.strike is not None else replace(leg, strike=float(draws.mean()))

        return replace(
            self, weather=at_the_money(self.weather, index), price=self.price and at_the_money(self.price, price)
        )

    def payoff(self, index: np.ndarray, price: np.ndarray) -> np.ndarray:
        product = self.weather.payoff(index) * (self.price.payoff(price) if self.price else price)
        return product.clip(-(self.cap or np.inf), self.cap or np.inf)

    def value_if_independent(self, index: np.ndarray, price: np.ndarray) -> float:
        """With each path's index set beside other paths' prices."""
        shifts = np.linspace(1, len(price) - 1, _PAIRINGS).astype(int)
        return float(np.mean([self.payoff(index, np.roll(price, shift)).mean() for shift in shifts]))

    def __str__(self) -> str:
        price = f"price {self.price}" if self.price else "price"
        return f"{self.weather} × {price}" + (f", capped at {self.cap:,.0f}" if self.cap else "")


@dataclass(frozen=True)
class Retailer:
    """Each day it buys `volume` MWh at spot, and `per_point` more for each point of that day's index.

    It sells them at `sale_price`: if left out, 10 % above the expected average price.
    """

    volume: float = 1000.0
    per_point: float = 50.0
    sale_price: float | None = None

    def __post_init__(self) -> None:
        numbers = [self.volume, self.per_point, self.sale_price or 0]
        require(np.isfinite(numbers).all() and self.volume >= 0, f"A retailer needs a volume from 0, got {self}.")

    def profit(self, daily_index: np.ndarray, daily_price: np.ndarray) -> np.ndarray:
        """From (path, day) arrays."""
        return ((self.volume + self.per_point * daily_index) * (self.sale_price - daily_price)).sum(axis=1)


def hedge_ladder(profit: np.ndarray, index: np.ndarray, price: np.ndarray) -> pd.DataFrame:
    """The risk against the expected profit, as each instrument joins the hedge of least variance, at fair value."""
    legs = {"futures_mwh": price, "index_tick": index, "quanto_tick": price * (index - index.mean())}
    gains, surprise, rows = pd.DataFrame(legs).pipe(lambda x: x - x.mean()), profit - profit.mean(), {}
    for count, name in enumerate(("no hedge", "power futures", "and index futures", "and a quanto swap")):
        used = gains.iloc[:, :count]
        # In units of their own size, so that an index that does not vary gets no position.
        sizes = np.array([np.abs(legs[leg]).mean() or 1 for leg in used])
        amounts = -np.linalg.lstsq(used.to_numpy() / sizes, surprise, rcond=1e-9)[0] / sizes
        hedged = surprise + used.to_numpy() @ amounts
        positions = dict.fromkeys(legs, np.nan) | dict(zip(used, amounts, strict=True))
        rows[name] = risk_figures(hedged) | positions | risk_errors(hedged)
    return pd.DataFrame.from_dict(rows, orient="index").drop(columns="mean").rename_axis("hedge")
