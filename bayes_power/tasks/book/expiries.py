"""Which options have expired, and whether they were exercised. The quotes decide, and the spot prices may be newer."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from bayes_power.calendars.markets import DAY, Market
from bayes_power.data.dataset import Dataset
from bayes_power.pricing.quotes import implied_price
from bayes_power.readers.contracts.quotes import QuoteHistory, read_quotes
from bayes_power.readers.options import Reading
from bayes_power.support.errors import InputError
from bayes_power.tasks.book.legs import Option


def last_trading_day(day: pd.Timestamp, market: Market) -> pd.Timestamp:
    """The last trading day up to `day`. Europe's exchanges also close on Christmas Eve and New Year's Eve."""
    days = pd.date_range(day - 14 * DAY, day)
    is_an_eve = (days.month == 12) & days.day.isin([24, 31]) & market.has_peak_on_days_off
    return days[~market.is_day_off(days) & ~is_an_eve][-1]


@dataclass(frozen=True, eq=False)
class Expiries:
    table: QuoteHistory | None
    history: Dataset
    reading: Reading
    _prices: dict[tuple[object, ...], float] = field(default_factory=dict)

    @cached_property
    def quoted_day(self) -> pd.Timestamp:
        """The last trade date. Undated quotes are dated by the history's last day."""
        return self._trade_date_up_to(self.history.last) or self.history.last

    def has_expired(self, option: Option) -> bool:
        is_delivered = option.period.last <= self.history.last
        return is_delivered or last_trading_day(option.expiry, self.history.market) <= self.quoted_day

    def has_lapsed(self, option: Option) -> bool:
        if not self.has_expired(option):
            return False
        if (option.period, option.expiry) not in self._prices:
            self._prices[option.period, option.expiry] = self._price_at_expiry(option)
        return option.sign * (self._prices[option.period, option.expiry] - option.strike) <= 0

    def _trade_date_up_to(self, day: pd.Timestamp) -> pd.Timestamp | None:
        if self.table is None:
            return None
        dates = self.table.rows["trade_date"].fillna(self.history.last)
        return dates[dates <= day].max() if (dates <= day).any() else None

    def _price_at_expiry(self, option: Option) -> float:
        market = self.history.market
        day = self._trade_date_up_to(option.expiry)
        if self.table and day and max(last_trading_day(option.expiry, market), self.history.days[0]) <= day:
            board = read_quotes(self.table, self.reading, self.history.between(None, day))
            if (price := implied_price(option.period, board.quotes, market)) is not None:
                return price
        raise InputError(
            f"it expired on {option.expiry.date()}, and the quotes have no price of {option.period.name} on that day. "
            "Add that quote, or delete the row and, if the option was exercised, enter the future instead."
        )
