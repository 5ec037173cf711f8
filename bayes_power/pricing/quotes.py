"""Futures quotes, checked against each other and against the hours that are already settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.pricing.repricing import Conditions
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

LONGEST_YEARS = 12


class Quote(NamedTuple):
    period: Period
    price: float


@dataclass(frozen=True, eq=False)
class QuoteSet:
    """Checked quotes, and the hours from their first day to their last."""

    live: Sequence[Quote]  # those that still deliver
    is_repriced: Sequence[bool]  # for each of them. The others are implied by shorter contracts
    settled: pd.Series  # the hours that the history has already
    open_hours: pd.DatetimeIndex
    conditions: Conditions
    notes: Sequence[str]

    @classmethod
    def of(cls, given: Sequence[Quote], history: Dataset, tolerance: float) -> "QuoteSet":
        market, today = history.market, history.last
        all_expired = f"Every contract has expired: the history runs to {today.date()}."
        unended = [quote for quote in given if quote.period.last > today]
        require(unended, f"{all_expired} Set the trading day with {option('as_of')}.")
        times = _hours_spanned(unended, history)
        is_open = local_days(times) > today
        settled = _settled(history, times[~is_open], min(local_days(times)[0], today))

        # A peak week has ended by Friday night.
        quotes = [quote for quote in unended if quote.period.covers(times[is_open], market).any()]
        require(quotes, all_expired)
        delivers = np.array([quote.period.covers(times, market) for quote in quotes])
        delivers_ahead, all_hours = delivers[:, is_open], delivers.sum(axis=1)
        prices = np.array([quote.price for quote in quotes])
        sums_ahead = prices * all_hours - delivers[:, ~is_open] @ settled.to_numpy()
        kept = _independent(quotes, delivers_ahead, sums_ahead, all_hours, tolerance)

        days, periods = local_days(times[is_open]), [quotes[i].period for i in kept]
        spans = np.array([days.searchsorted([period.first, period.last + DAY]) for period in periods])
        is_peak = np.array([period.peak for period in periods])
        means_ahead = sums_ahead / delivers_ahead.sum(axis=1)
        conditions = Conditions(delivers_ahead[kept], spans, is_peak, means_ahead[kept]).with_remainders_apart()

        peak_alone = [
            period for period, sets in zip(periods, conditions.sets_level, strict=True) if period.peak and sets
        ]
        unquoted = days.unique().difference(np.concatenate([quote.period.days for quote in quotes]))
        findings = {
            "The smooth level swings far beyond every quote, so do not rely on it without more": _stretches(
                days[_swings(conditions.level(), means_ahead[kept])].unique()
            ),
            "Expired, and left out": [quote.period.name for quote in given if quote not in quotes],
            "In delivery, so the hours that are already set count as they were": [
                quote.period.name for quote in quotes if quote.period.first <= today
            ],
            "Where it has no base quote, the off-peak hours follow the shape": [period.name for period in peak_alone],
            "No quote, so the level is only the smoothest bridge": _stretches(unquoted),
        }
        notes = [f"{text}: {join_names(names, 8)}." for text, names in findings.items() if names]
        return cls(quotes, [i in kept for i in range(len(quotes))], settled, times[is_open], conditions, notes)

    def noting_first(self, notes: Sequence[str]) -> "QuoteSet":
        return replace(self, notes=[*notes, *self.notes])


def _hours_spanned(quotes: Sequence[Quote], history: Dataset) -> pd.DatetimeIndex:
    first, last = min(quote.period.first for quote in quotes), max(quote.period.last for quote in quotes)
    too_far = f"The quotes run to {last.date()}, more than {LONGEST_YEARS} years after the history."
    require(last.year <= history.last.year + LONGEST_YEARS, too_far)
    return history.market.intervals(first, last).as_unit("ns").rename("time")


def _settled(history: Dataset, hours: pd.DatetimeIndex, first: pd.Timestamp) -> pd.Series:
    prices = at_step(history.intervals(first), HOUR).reindex(hours)
    missing = join_names(local_days(prices.index[prices.isna()]).unique().date, 3)
    require(prices.notna().all(), f"A contract is in delivery, but the history lacks hours on {missing}.")
    return prices


def _swings(level: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """The open hours in which the smooth level lies far outside the range of the quotes."""
    margin = max(np.ptp(prices) / 2, np.abs(prices).mean() / 4)
    return (level < prices.min() - margin) | (level > prices.max() + margin)


def _stretches(days: pd.DatetimeIndex) -> list[str]:
    runs = pd.Series(days).groupby((pd.Series(days).diff() != DAY).cumsum())
    return [f"{run.iloc[0].date()}..{run.iloc[-1].date()}" for _, run in runs]


def _independent(
    quotes: Sequence[Quote], hours: np.ndarray, sums: np.ndarray, totals: np.ndarray, tolerance: float
) -> list[int]:
    """The quotes that the shorter ones do not already fix, shortest first. The others must agree with those.

    `hours` is (quote, hour) and says which open hours each delivers in. `sums` is what those must add up to,
    and `totals` counts its hours, open or not.
    """
    cells = np.unique(np.packbits(hours, axis=0), axis=1)  # hours that the same quotes cover count as one
    rows = np.unpackbits(cells, axis=0, count=len(hours)).astype(float)
    kept: list[int] = []
    for i in np.argsort(hours.sum(axis=1), kind="stable"):
        weights = np.linalg.lstsq(rows[kept].T, rows[i])[0]
        if np.abs(rows[kept].T @ weights - rows[i]).max() > 1e-6:
            kept.append(int(i))
            continue
        gap = (sums[i] - weights @ sums[kept]) / totals[i]
        others = join_names((quotes[j].period.name for j, w in zip(kept, weights, strict=True) if abs(w) > 1e-6), 12)
        require(
            abs(gap) <= tolerance + 1e-9,
            f"The quotes conflict: {quotes[i].period.name} at {quotes[i].price:g} is {abs(gap):.2f} "
            f"{'above' if gap > 0 else 'below'} what {others} imply. "
            f"Correct or drop one, or raise {option('tolerance')}.",
        )
    return kept
