"""The history of a market's base futures, with the prices at which its months were delivered."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.months import Months, Rolling, first_day_of, hours_of, month_of

CONTRACT = ["first", "length"]  # the columns that name one, as `Months` does


@dataclass(frozen=True, eq=False)
class Futures:
    """Base contracts of whole months.

    The quote of a contract in delivery contains part of its outcome, so only `even_in_delivery` returns those.
    """

    quotes: pd.DataFrame  # `first`, `length` and `price`, by trade date in order
    delivered: pd.Series  # the mean spot price of each whole month that is known, by its last day

    @classmethod
    def none(cls) -> "Futures":
        never = pd.DatetimeIndex([], name="time").as_unit("ns")
        return cls(pd.DataFrame(columns=[*CONTRACT, "price"], index=never, dtype=float), pd.Series([], never, float))

    @cached_property
    def tradable(self) -> pd.DataFrame:
        return self.quotes[month_of(self.quotes.index) < self.quotes["first"]]

    @cached_property
    def trade_dates(self) -> pd.DatetimeIndex:
        return self.tradable.index.unique()

    @cached_property
    def active_dates(self) -> pd.DatetimeIndex:
        """The trade dates, less those that only repeat the quotes before them, as some files do on days off."""
        changes = self.tradable.groupby(CONTRACT)["price"].diff()
        return self.tradable.index[changes != 0].unique()

    def up_to(self, day: pd.Timestamp) -> "Futures":
        return Futures(self.quotes.loc[:day], self.delivered.loc[:day])

    def since(self, day: pd.Timestamp) -> "Futures":
        return Futures(self.quotes.loc[day:], self.delivered)

    def updated_with(self, newer: "Futures") -> "Futures":
        """A trade date or a month that both have takes the newer values."""
        kept = self.quotes[~self.quotes.index.isin(newer.quotes.index)]
        quotes = pd.concat([kept, newer.quotes]).sort_index(kind="stable")
        return Futures(quotes, newer.delivered.combine_first(self.delivered))

    def with_spot(self, base_prices: pd.Series, market: Market) -> "Futures":
        """With the delivery average of each month for which these daily prices are complete."""
        days = base_prices.dropna()
        hours = pd.Series(market.hours_in(days.index), days.index)
        by_month = pd.DataFrame({"cost": days * hours, "hours": hours}).resample("ME").sum()
        is_whole = by_month["hours"] == hours_of(month_of(by_month.index), market)
        means = (by_month["cost"] / by_month["hours"])[is_whole]
        return replace(self, delivered=means.combine_first(self.delivered))

    def on(self, trade_date: pd.Timestamp) -> dict[Months, float]:
        rows = self.tradable.loc[trade_date:trade_date].to_numpy()
        return {Months(int(first), int(length)): price for first, length, price in rows}

    def price(self, trade_dates: pd.DatetimeIndex, first: np.ndarray, length: int) -> np.ndarray:
        """The quote on each of these dates of the contract that starts in that `first` month, or NaN."""
        is_tradable = month_of(trade_dates) < first
        return np.where(is_tradable, self.even_in_delivery(trade_dates, first, length), np.nan)

    def even_in_delivery(self, trade_dates: pd.DatetimeIndex, first: np.ndarray, length: int) -> np.ndarray:
        wanted = pd.MultiIndex.from_arrays([trade_dates, first * 1.0, np.full(len(first), float(length))])
        return self._by_date_and_contract.reindex(wanted).to_numpy()

    @cached_property
    def _by_date_and_contract(self) -> pd.Series:
        return self.quotes.set_index(CONTRACT, append=True)["price"].sort_index()

    def log_returns(self, contract: Rolling) -> pd.Series:
        """On each active date, or NaN. Both quotes are of the same delivery period, so a roll adds no return."""
        today, before = self.active_dates[1:], self.active_dates[:-1]
        first = contract.first_month(today)
        prices = pd.DataFrame([self.price(dates, first, contract.length) for dates in (before, today)], columns=today)
        return np.log(prices.where(prices > 0)).diff().iloc[-1].reindex(self.active_dates)

    def delivery_average(self, first: np.ndarray, length: int, market: Market) -> np.ndarray:
        """The mean spot price over the contracts that start in these months, or NaN."""
        months = (first[:, None] + np.arange(length)).ravel()
        last_days = first_day_of(months + 1) - np.timedelta64(1, "D")
        prices, hours = self.delivered.reindex(last_days).to_numpy(), hours_of(months, market)
        return (prices * hours).reshape(-1, length).sum(axis=1) / hours.reshape(-1, length).sum(axis=1)


def days_spanned(dates: pd.DatetimeIndex, market: Market) -> np.ndarray:
    """How many trading days lead up to each of these dates from the one before it."""
    if dates.empty:
        return np.empty(0)
    calendar = pd.date_range(dates[0], dates[-1], unit="ns")
    is_trading = ~market.is_day_off(calendar) | calendar.isin(dates)
    return np.diff(is_trading.cumsum()[calendar.get_indexer(dates)], prepend=0)
