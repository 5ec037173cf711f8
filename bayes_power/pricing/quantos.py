"""Quanto contracts, and what they do for a retailer whose volume follows the temperature."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_power.data.paths import Paths
from bayes_power.pricing.contracts import Contract, cap_in_words, capped, check_cap
from bayes_power.pricing.weather import Underlying
from bayes_power.support.errors import require

_PAIRINGS = 50
_NEAREST = 0.05  # of the paths


@dataclass(frozen=True)
class Quanto:
    """A contract that pays the `weather` contract's payoff times the period's average power price.

    The weather contract's tick is therefore in MWh per index point. If a `price` contract is given, its payoff replaces
    the average price. The two ticks are multiplied, so give the price contract a tick of 1. `cap` limits the payment in
    either direction. A strike that is not given is set to the expected index or price.
    """

    weather: Contract
    price: Contract | None = None
    cap: float | None = None

    def __post_init__(self) -> None:
        check_cap(self.cap)

    @property
    def tick(self) -> float:
        """MWh for each point of the index."""
        return self.weather.tick * (self.price.tick if self.price else 1)

    def struck(self, index: np.ndarray, price: np.ndarray) -> "Quanto":
        """With any strike that is left out at the mean of these draws."""
        on_price = self.price and self.price.struck_at(float(price.mean()))
        return replace(self, weather=self.weather.struck_at(float(index.mean())), price=on_price)

    def payoff(self, index: np.ndarray, price: np.ndarray) -> np.ndarray:
        product = self.weather.payoff(index) * (self.price.payoff(price) if self.price else price)
        return capped(product, self.cap)

    def value_if_independent(self, index: np.ndarray, price: np.ndarray) -> float:
        """The value if the index and the price were independent: each path's index is paired with others' prices."""
        shifts = np.linspace(1, len(price) - 1, _PAIRINGS).astype(int)
        return float(np.mean([self.payoff(index, np.roll(price, shift)).mean() for shift in shifts]))

    def payoffs_of_years(self, years: np.ndarray, index: np.ndarray, price: np.ndarray) -> np.ndarray:
        """Burn analysis. Old prices say little today, so each past index gets the prices of the nearest paths."""
        count = max(1, round(_NEAREST * len(index)))
        nearest = np.argsort(np.abs(years[:, None] - index), axis=1)[:, :count]
        return self.payoff(years[:, None], price[nearest]).mean(axis=1)

    def __str__(self) -> str:
        price = f"price {self.price}" if self.price else "price"
        return f"{self.weather} × {price}" + cap_in_words(self.cap)


@dataclass(frozen=True)
class Retailer:
    """A power retailer whose volume depends on the temperature.

    Each day it buys `volume` MWh at the spot price, plus `per_point` MWh for each point of that day's index. It sells
    this energy at the fixed `sale_price`, which by default is 10 % above the expected average price.
    """

    volume: float = 1000.0
    per_point: float = 50.0
    sale_price: float | None = None

    def __post_init__(self) -> None:
        numbers = [self.volume, self.per_point, self.sale_price or 0]
        require(
            np.isfinite(numbers).all() and self.volume >= 0,
            f"A retailer needs finite numbers and a volume of at least 0, got {self}.",
        )


@dataclass(frozen=True)
class QuantoContract:
    """One quanto, bought, on a station's index and the average price of the same period."""

    underlying: Underlying
    terms: Quanto

    def cashflows(self, paths: Paths) -> np.ndarray:
        price = paths.average(paths.history.lead, self.underlying.period)
        return self.terms.payoff(self.underlying.level(paths), price)


@dataclass(frozen=True)
class RetailMargin:
    """What a retailer with a sale price earns over the period."""

    underlying: Underlying
    retailer: Retailer

    def cashflows(self, paths: Paths) -> np.ndarray:
        volumes = self.retailer.volume + self.retailer.per_point * self.underlying.daily(paths)
        spot = paths.during(paths.history.lead, self.underlying.period)
        return (volumes * (self.retailer.sale_price - spot)).sum(axis=1)
