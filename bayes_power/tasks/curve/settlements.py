"""One day of an exchange's settlements. A user cannot correct these, so faulty quotes are noted and left out."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.pricing.in_delivery import RECENT_HOURS, fault_in_delivery
from bayes_power.pricing.quotes import QuoteSet
from bayes_power.readers.contracts.quotes import QuoteHistory, QuotesOfADay
from bayes_power.support.lists import join_names

TOLERANCE = 0.1
NOTABLE_GAP = 0.25  # rounding and the hours of a clock change explain less


def up_to_the_quotes(history: Dataset, day: QuotesOfADay) -> Dataset:
    """Cut the history at the trade date. Later prices would distort the rest of a contract in delivery."""
    return history.between(None, day.trade_date).noting(checksums=day.checksums)


def checked_quotes(day: QuotesOfADay, table: QuoteHistory, history: Dataset, tolerance: float = TOLERANCE) -> QuoteSet:
    if table.is_a_history:
        day = without_faults_in_delivery(day, table, history)
        tolerance = max(tolerance, NOTABLE_GAP)
    return QuoteSet.of(day.quotes, history, tolerance, strict=not table.is_a_history).noting_first(day.notes)


def without_faults_in_delivery(day: QuotesOfADay, table: QuoteHistory, history: Dataset) -> QuotesOfADay:
    """`history` ends on the day's trade date, or before it."""
    prices = at_step(history.intervals(history.days[0]), HOUR)
    recent = prices.to_numpy()[-RECENT_HOURS:]
    today = history.last
    kept, left_out = [], defaultdict(list)
    for quote in day.quotes:
        period, fault = quote.period, ""
        if period.first <= today < period.last:
            hours = period.hours(history.market)
            delivered = prices.reindex(hours[local_days(hours) <= today]).to_numpy()
            if len(delivered) < len(hours):
                fault = fault_in_delivery(quote.price, len(hours), delivered, recent, _is_unmoved(period, table, today))
        if fault:
            left_out[fault].append(period.name)
        else:
            kept.append(quote)
    notes = [f"Quotes in delivery are left out {fault}: {join_names(names, 8)}." for fault, names in left_out.items()]
    return replace(day, quotes=kept, notes=[*day.notes, *notes])


def _is_unmoved(period: Period, table: QuoteHistory, today: pd.Timestamp) -> bool:
    rows = table.rows[(table.rows["trade_date"] <= today) & (table.rows["left_out"] == "")]
    prices = rows[rows["period"] == period].set_index("trade_date")["price"].sort_index()
    before, since = prices[prices.index < period.first], prices[period.first :]
    return bool(len(before) and len(since) and np.all(since == before.iloc[-1]))
