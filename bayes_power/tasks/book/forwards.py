"""Today's prices of the days ahead, and the real prices of those that are past."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.calendars.months import Months
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Variable
from bayes_power.pricing.quotes import QuoteSet, stretches
from bayes_power.readers.contracts.quotes import QuoteHistory, read_quotes
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from bayes_power.support.errors import InputError
from bayes_power.support.lists import join_names
from bayes_power.tasks.book.cells import Cells
from bayes_power.tasks.curve.settlements import checked_quotes, up_to_the_quotes

_USUAL_PEAK_SD = 0.015  # for a history with too few peak quotes. It is the German one of 2017-24
_LEAST_PEAK_MOVES = 100
_WEEKS_OF_SHAPE = 8


@dataclass(frozen=True, eq=False)
class Forwards:
    history: Dataset
    quotes: QuoteSet
    curve: pd.Series  # by hour
    cells: Cells  # from the day after the history

    @classmethod
    def through(cls, last: pd.Timestamp, history: Dataset, quotes: QuoteSet, curve: pd.Series) -> "Forwards":
        """The forwards up to the end of the shortest base contract that covers `last`, so that it can be a hedge."""
        base = [period for period, _ in quotes.live if not period.peak and period.first <= last <= period.last]
        end = min((period.last for period in base), default=last)
        return cls(history, quotes, curve, Cells(history.days_ahead((end - history.last).days), history.market))

    @cached_property
    def costs(self) -> np.ndarray:
        """(day, 2): the cost of one MW. Days before the first quoted one take its price; no trade delivers on them."""
        return self.cells.costs(self.curve.reindex(self.cells.times).bfill().to_numpy(), self.cells.times)

    @cached_property
    def _by_days(self) -> Mapping[tuple[pd.Timestamp, pd.Timestamp, bool], float]:
        return {(period.first, period.last, period.peak): price for period, price in self.quotes.live}

    def quote(self, period: Period) -> float | None:
        """The period's own quote. None if it has none, or if some of its spot prices were set after the quote."""
        first_unset_day = local_days(self.quotes.open_hours[:1])[0]
        is_outdated = max(period.first, first_unset_day) <= self.history.last
        return None if is_outdated else self._by_days.get((period.first, period.last, period.peak))

    @property
    def listed(self) -> list[Period]:
        """The quoted contracts that can be traded: any that has not begun, and the month or week in delivery."""
        today = self.history.last
        last = self.cells.days[-1]
        live = [period for period, _ in self.quotes.live if today < period.last <= last]
        return [_by_its_usual_name(period) for period in live if period.first > today or len(period.days) <= 31]


def _by_its_usual_name(period: Period) -> Period:
    months = Months.of(period)
    return replace(period, name=months.period.name + ":peak" * period.peak, area="") if months else period


def require_quoted(period: Period, today: pd.Timestamp, quotes: QuoteSet) -> None:
    first, last = local_days(quotes.open_hours[[0, -1]])
    days = period.days[period.days > today]
    outside = days[(days < first) | (days > last)]
    if len(outside):
        raise InputError(f"it delivers on {join_names(stretches(outside))}, which no quote covers. Add a quote.")


def by_the_hour(prices: Variable) -> Dataset:
    """A daily price stands for each of its hours, which is all that a base contract needs."""
    if not prices.is_daily:
        return read_dataset(prices).hourly({})
    times = prices.market.intervals(prices.values.index[0], prices.last, HOUR).as_unit("ns")
    hours = pd.Series(prices.values.reindex(local_days(times)).to_numpy(), times, name=prices.values.name)
    return read_dataset(replace(prices, values=hours)).hourly({})


def todays_quotes(table: QuoteHistory, history: Dataset, reading: Reading) -> tuple[QuoteSet, pd.Series] | None:
    """The base quotes, and a curve that reprices them with only the days of the week as its shape."""
    board = read_quotes(table, reading, history)
    base = replace(board, quotes=[quote for quote in board.quotes if not quote.period.peak])
    if not base.quotes:
        return None
    known = up_to_the_quotes(history, board)
    checked = checked_quotes(base, table, known)
    daily = known.base_prices().tail(_WEEKS_OF_SHAPE * 7)
    of_weekdays = (daily.groupby(daily.index.day_of_week).mean() - daily.mean()).reindex(range(7)).fillna(0)
    shape = of_weekdays.to_numpy()[checked.open_hours.day_of_week]
    return checked, pd.Series(checked.conditions.repriced(shape), checked.open_hours)


def peak_spread_sd(table: QuoteHistory, today: pd.Timestamp, days: int = 365) -> float:
    """The standard deviation of the daily change in log(peak / base), over last year's months and quarters."""
    rows = table.rows[table.rows["trade_date"].between(today - days * DAY, today)].query("left_out == '' and price > 0")
    logs: dict[bool, dict[tuple[pd.Timestamp, ...], float]] = {True: {}, False: {}}
    for day, period, price in zip(rows["trade_date"], rows["period"], rows["price"], strict=True):
        if day < period.first and 27 * DAY <= period.last - period.first <= 92 * DAY:
            logs[period.peak][period.first, period.last, day] = np.log(price)
    both = sorted(logs[True].keys() & logs[False].keys())
    spreads = {key: logs[True][key] - logs[False][key] for key in both}
    moves = [spreads[later] - spreads[earlier] for earlier, later in pairwise(both) if earlier[:2] == later[:2]]
    return float(np.sqrt(np.mean(np.square(moves)))) if len(moves) >= _LEAST_PEAK_MOVES else _USUAL_PEAK_SD
