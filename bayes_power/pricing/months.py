"""A curve of monthly prices, from one day's quotes of months, quarters, seasons and years."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.months import Months, Rolling, hours_of, month_of
from bayes_power.data.futures import Futures
from bayes_power.support.errors import require

_MOST_CONFLICT = 0.02  # of a quote. Less is taken as rounding, or as quotes of different hours of the day
_LEAST_PRICE = 0.01


@dataclass(frozen=True, eq=False)
class MonthlyCurve:
    """Shorter contracts come first. The months that they leave open share what remains of a longer one.

    A month's price is thus only an even split unless the quotes determine it. `price` gives only prices that they do.
    """

    quotes: Mapping[Months, float]
    months: np.ndarray  # from the first quoted month to the last
    hours: np.ndarray

    @classmethod
    def of(cls, quotes: Mapping[Months, float], market: Market) -> "MonthlyCurve":
        months = np.arange(min(one.first for one in quotes), max(one.first + one.length for one in quotes))
        return cls(quotes, months, hours_of(months, market))

    def months_through(self, contracts: Iterable[Months]) -> np.ndarray:
        """From the first month to the end of the last of these."""
        return self.months[self.months < max(one.first + one.length for one in contracts)]

    def _covers(self, contract: Months) -> np.ndarray:
        return (contract.first <= self.months) & (self.months < contract.first + contract.length)

    @cached_property
    def _costs(self) -> np.ndarray:
        """Each month's price times its hours."""
        costs = np.full(len(self.months), np.nan)
        for contract in sorted(self.quotes, key=lambda one: one.length):
            inside = self._covers(contract)
            is_open = inside & np.isnan(costs)
            if is_open.any():
                remainder = self.quotes[contract] * self.hours[inside].sum() - np.nansum(costs[inside])
                costs[is_open] = self.hours[is_open] * max(remainder / self.hours[is_open].sum(), _LEAST_PRICE)
        return costs

    def _average(self, contract: Months) -> float:
        inside = self._covers(contract)
        return float(self._costs[inside].sum() / self.hours[inside].sum())

    def require_consistent(self) -> None:
        for contract, quote in self.quotes.items():
            name, implied = contract.period.name, self._average(contract)
            require(quote > 0, f"{name} is quoted at {quote:g}, but log returns need prices above zero.")
            require(
                abs(implied / quote - 1) <= _MOST_CONFLICT,
                f"The quotes conflict: {name} is at {quote:g}, but shorter contracts imply {implied:.2f}. "
                "Correct or drop one.",
            )

    def price(self, contract: Months) -> float | None:
        """Its quote, or the price that other quotes imply, or None if they leave it open."""
        if contract in self.quotes:
            return self.quotes[contract]
        wanted = self._covers(contract)
        quoted = np.array([self._covers(one) for one in self.quotes], float).T
        nearest = quoted @ np.linalg.lstsq(quoted, wanted * 1.0)[0]
        is_implied = wanted.sum() == contract.length and np.allclose(nearest, wanted, atol=1e-6)
        return self._average(contract) if is_implied else None

    def ratio(self, contract: Months, of_months: np.ndarray) -> np.ndarray:
        """How a contract's price changes if that of each month changes by a ratio. Months are on the last axis."""
        positions = np.flatnonzero(self._covers(contract))
        return np.average(of_months[..., positions], axis=-1, weights=self._costs[positions])


def at_month_ends(futures: Futures, contract: Rolling, market: Market) -> pd.DataFrame:
    """By each month's last trade date: the contract's `first` month, its `quote` and its `actual` delivery average.

    Exchanges split a quarter or a year into shorter contracts some days before it begins. Those then give its price.
    """
    dates = futures.trade_dates
    dates = dates[:-1][np.diff(month_of(dates)) > 0]
    first = contract.first_month(dates)
    quotes = pd.Series(futures.price(dates, first, contract.length), dates)
    for date in dates[quotes.isna()]:
        wanted = Months(int(contract.first_month(date)), contract.length)
        quotes[date] = MonthlyCurve.of(futures.on(date), market).price(wanted) or np.nan
    actual = futures.delivery_average(first, contract.length, market)
    return pd.DataFrame({"first": first, "quote": quotes, "actual": actual}).query("quote > 0").dropna()
