"""The curve as it stood before each past day's auction: the first-day curve of Paraschiv, Fleten and Schürle (2015).

A day's prices are set at noon of the day before, and that day's futures settle hours later. So the quotes of
trade date T know the prices of T + 1, and the first day that they forecast is T + 2 (the paper's figure 3).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import CURVE, Dataset
from bayes_power.data.hours import at_step
from bayes_power.data.variable import Variable
from bayes_power.families.forward.shape import Shape, most_probable_shape, usable_days
from bayes_power.pricing.in_delivery import RECENT_HOURS, fault_in_delivery
from bayes_power.pricing.quotes import Gap, Quote, reconcile, stretches
from bayes_power.readers.contracts.quotes import Quotes, in_unit_of_history, read_quote_history
from bayes_power.readers.options import Reading
from bayes_power.support import progress
from bayes_power.support.lists import join_names
from bayes_power.support.threads import one_blas_thread
from bayes_power.tasks.curve.bending import bend
from bayes_power.tasks.curve.settlements import NOTABLE_GAP

_FIRST_FORECAST = 2 * DAY  # after the trade date
_LAST_FORECAST = 8 * DAY  # the exchanges close for up to six days at Christmas
_FRONT = 75 * DAY  # later contracts would be slow, and move the first days by far less than their error
_LEAD_IN = 21 * DAY  # before the first scored day, for a model's lags
_LEAST_DAYS_OF_SHAPE = 28


def with_past_curves(
    data: Dataset, quotes: Quotes, reading: Reading, first_scored: pd.Timestamp | None = None
) -> Dataset:
    """The hourly view of `data`, whose driver `curve` has each past day's hours as priced before that day's auction.

    Nothing that was traded or set later enters a day's curve, not even through the shape. A day that cannot have one
    is named in the notes. Quotes with no earlier trade dates change nothing. Days long before `first_scored`, which
    a model will not read, are passed over. A forecast from an earlier origin must not see these curves after it.
    """
    data = data.hourly({})
    first = data.days[0] if first_scored is None else max(data.days[0], first_scored - _LEAD_IN)
    rows = _usable_rows(quotes, reading, data)
    rows = rows[rows["trade_date"].between(first - _LAST_FORECAST, data.last - _FIRST_FORECAST)]
    if rows.empty:
        return data
    past = _PastCurves.of(data)
    curve = past.first_day_curve(rows)[data.market.midnight(pd.DatetimeIndex([first]))[0] :]
    noted = data.noting(*past.notes(curve))
    if curve.isna().all():
        return noted
    return noted.with_drivers({CURVE: Variable(curve.rename(CURVE), data.market, data.unit)})


def _usable_rows(quotes: Quotes, reading: Reading, data: Dataset) -> pd.DataFrame:
    """`trade_date`, `period` and `price`, in the unit of the data and in order of time."""
    rows = read_quote_history(quotes, reading, data.market, data.last).rows
    rows = rows[(rows["left_out"] == "") & (rows["trade_date"] <= data.last)]
    # The latest come first, because their size is checked against the recent prices.
    rows = rows.sort_values("trade_date", ascending=False, kind="stable")
    rows = rows.assign(price=in_unit_of_history(rows, reading, data, []).to_numpy())
    return rows.sort_values("trade_date", kind="stable")


@dataclass
class _PastCurves:
    """Builds the curve of one trade date after another, and records the quotes that it had to leave out."""

    history: Dataset
    prices: pd.Series  # by the hour
    shapes: dict[pd.Timestamp, Shape | None] = field(default_factory=dict)  # by the last day that they have seen
    hours: dict[Period, np.ndarray] = field(default_factory=dict)
    unmoved: dict[Period, float] = field(default_factory=dict)  # a price from before delivery, until it moves
    left_out: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # quotes, by the reason
    conflicts: dict[pd.Timestamp, Gap] = field(default_factory=dict)  # each trade date's largest

    @classmethod
    def of(cls, history: Dataset) -> "_PastCurves":
        times = history.market.intervals(history.days[0], history.last).as_unit("ns").rename("time")
        return cls(history, at_step(history.intervals(history.days[0]), HOUR).reindex(times))

    @one_blas_thread()
    def first_day_curve(self, rows: pd.DataFrame) -> pd.Series:
        """Each trade date prices the week ahead, and the next one then overwrites the days that it covers too."""
        curve = np.full(len(self.prices), np.nan)
        boards = rows.groupby("trade_date")
        with progress.task("Building past curves", len(boards)) as show:
            for done, (trade_date, board) in enumerate(boards):
                quotes = list(self._front_quotes(trade_date, map(Quote, board["period"], board["price"])))
                hours, values = self._week_ahead(trade_date, quotes)
                curve[hours] = values
                show(done)
        return pd.Series(curve, self.prices.index)

    def notes(self, curve: pd.Series) -> list[str]:
        days = local_days(curve.index).unique()
        without = local_days(curve.index[curve.isna()]).unique()
        notes = [
            f"Past curves: {len(days) - len(without):,} of the last {len(days):,} days have the curve of the last "
            "trade date before their auction. Its shape comes from earlier prices only."
        ]
        if len(without):
            notes.append(
                f"Past curves: none for {len(without):,} days, which had no usable quote in the week before, or fewer "
                f"than {_LEAST_DAYS_OF_SHAPE} earlier days of prices to estimate a shape: "
                f"{join_names(stretches(without), 8)}."
            )
        for reason, names in self.left_out.items():
            notes.append(f"Past curves: left out {len(names):,} quotes in delivery {reason}: {join_names(names)}.")
        if self.conflicts:
            day, gap = max(self.conflicts.items(), key=lambda conflict: abs(conflict[1].size))
            notes.append(
                f"Past curves: on {len(self.conflicts):,} trade dates quotes conflict by over {NOTABLE_GAP}, and the "
                f"shorter contracts were used. The largest gap is on {day.date()}: {gap}."
            )
        return notes

    def _front_quotes(self, trade_date: pd.Timestamp, quotes: Iterator[Quote]) -> Iterator[Quote]:
        """The usable quotes that affect the first days after the last auction."""
        first_open = self._position(trade_date + _FIRST_FORECAST)
        for quote in quotes:
            period = quote.period
            if period.first > trade_date:
                self.unmoved[period] = quote.price
            elif quote.price != self.unmoved.get(period):
                self.unmoved.pop(period, None)
            is_near = period.first <= trade_date + _LAST_FORECAST or period.last <= trade_date + _FRONT
            if not is_near or self._hours_of(period)[-1] < first_open:
                continue
            if fault := self._fault(quote, trade_date, first_open):
                self.left_out[fault].append(f"{period.name} on {trade_date.date()}")
            else:
                yield quote

    def _fault(self, quote: Quote, trade_date: pd.Timestamp, first_open: int) -> str:
        """Why a quote in delivery cannot say what the rest of its period is worth, or empty text if it can."""
        hours = self._hours_of(quote.period)
        prices = self.prices.to_numpy()
        delivered = hours[hours < first_open]
        known = np.where(delivered < 0, np.nan, prices[delivered.clip(0)])
        is_unmoved = quote.period.first <= trade_date and quote.period in self.unmoved
        return fault_in_delivery(quote.price, len(hours), known, prices[:first_open][-RECENT_HOURS:], is_unmoved)

    def _week_ahead(self, trade_date: pd.Timestamp, quotes: list[Quote]) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the quoted hours that this trade date may price, and its curve in them."""
        shape = self._shape_known_on(trade_date)
        if not quotes or shape is None:
            return np.empty(0, int), np.empty(0)
        first_day = max(trade_date + _FIRST_FORECAST, min(quote.period.first for quote in quotes))
        times = self.history.market.intervals(first_day, max(quote.period.last for quote in quotes))
        days = local_days(times)
        hours = self._position(first_day) + np.arange(len(times))

        start = min(hours[0], *(self._hours_of(quote.period)[0] for quote in quotes))
        delivers = np.zeros((len(quotes), hours[-1] + 1 - start), bool)
        for row, quote in zip(delivers, quotes, strict=True):
            row[self._hours_of(quote.period) - start] = True
        settled = np.nan_to_num(self.prices.to_numpy()[start : hours[0]])  # no quote delivers in a missing hour
        _, conditions, gaps = reconcile(quotes, delivers, settled, days)
        if conflicts := [gap for gap in gaps if not gap.is_within(NOTABLE_GAP)]:
            self.conflicts[trade_date] = max(conflicts, key=lambda gap: abs(gap.size))

        curve = bend(shape, conditions.with_remainders_apart(), times).curve
        is_wanted = days <= min(trade_date + _LAST_FORECAST, self.history.last)
        is_quoted = np.zeros(len(times), bool)
        for begin, end in conditions.spans:
            is_quoted[begin:end] = True
        return hours[is_wanted & is_quoted], curve[is_wanted & is_quoted]

    def _shape_known_on(self, day: pd.Timestamp) -> Shape | None:
        """The shape from earlier prices. It is estimated again each quarter, and in the first year each month."""
        is_first_year = day < self.history.days[0] + 365 * DAY
        last_seen = day.to_period("M" if is_first_year else "Q").start_time - DAY
        if last_seen not in self.shapes:
            known = self.history.between(None, last_seen)
            has_shape = usable_days(known) >= _LEAST_DAYS_OF_SHAPE and known.values.stack().std() > 0
            self.shapes[last_seen] = most_probable_shape(known) if has_shape else None
        return self.shapes[last_seen]

    def _hours_of(self, period: Period) -> np.ndarray:
        """The positions of its delivery hours. They may lie outside the history."""
        if period not in self.hours:
            self.hours[period] = np.asarray((period.hours(self.history.market) - self.prices.index[0]) // HOUR)
        return self.hours[period]

    def _position(self, day: pd.Timestamp) -> int:
        """The position of the day's first hour in the prices."""
        return (self.history.market.midnight(pd.DatetimeIndex([day]))[0] - self.prices.index[0]) // HOUR
