"""Futures quotes, checked against each other and against the hours that are already settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, Market, local_days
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


class Gap(NamedTuple):
    """How far a quote lies above what shorter ones imply."""

    quote: Quote
    size: float
    shorter: Sequence[Quote]

    def is_within(self, tolerance: float) -> bool:
        return abs(self.size) <= tolerance + 1e-9

    def __str__(self) -> str:
        side = "above" if self.size > 0 else "below"
        others = join_names((quote.period.name for quote in self.shorter), 12)
        return f"{self.quote.period.name} at {self.quote.price:g} is {abs(self.size):.2f} {side} what {others} imply"


class Reconciled(NamedTuple):
    kept: list[int]  # the positions of the quotes that shorter ones do not already fix, shortest first
    conditions: Conditions  # one for each of those
    gaps: list[Gap]  # one for each of the others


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
    def of(cls, given: Sequence[Quote], history: Dataset, tolerance: float, strict: bool = True) -> "QuoteSet":
        """Unless `strict`, contracts in delivery may conflict, as exchanges price each remainder separately."""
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
        days = local_days(times[is_open])
        kept, as_quoted, gaps = reconcile(quotes, delivers, settled.to_numpy(), days)
        conflicts = [gap for gap in gaps if not gap.is_within(tolerance)]
        for gap in conflicts:
            is_excused = not strict and any(quote.period.first <= today for quote in (gap.quote, *gap.shorter))
            require(is_excused, f"The quotes conflict: {gap}. Correct or drop one, or raise {option('tolerance')}.")

        periods = [quotes[i].period for i in kept]
        conditions = as_quoted.steadied()
        peak_alone = [
            period for period, sets in zip(periods, conditions.sets_level, strict=True) if period.peak and sets
        ]
        unquoted = days.unique().difference(np.concatenate([quote.period.days for quote in quotes]))
        swinging = stretches(days[as_quoted.swings(conditions.level())].unique())
        findings = {
            "The smoothed level swings far beyond every quote, so do not rely on it without more quotes": swinging,
            "Expired, and left out": [quote.period.name for quote in given if quote not in quotes],
            "In delivery, so the settled hours keep their actual prices": [
                quote.period.name for quote in quotes if quote.period.first <= today
            ],
            "In delivery and in conflict, so the shorter contracts are used": [str(gap) for gap in conflicts],
            "Where these have no base quote, the off-peak hours follow the shape": [
                period.name for period in peak_alone
            ],
            "No quote, so the level is only a smooth interpolation": stretches(unquoted),
        }
        notes = [f"{text}: {join_names(names, 8)}." for text, names in findings.items() if names]
        return cls(quotes, [i in kept for i in range(len(quotes))], settled, times[is_open], conditions, notes)

    def fixes(self, period: Period, market: Market) -> bool:
        """Whether the quotes alone give the price of its open hours, whatever the curve's shape."""
        if period.last > local_days(self.open_hours[-1:])[0]:
            return False
        return _weights_that_give(period.covers(self.open_hours, market), self.conditions.hours) is not None

    def noting_first(self, notes: Sequence[str]) -> "QuoteSet":
        return replace(self, notes=[*notes, *self.notes])


def reconcile(
    quotes: Sequence[Quote], delivers: np.ndarray, settled: np.ndarray, open_days: pd.DatetimeIndex
) -> Reconciled:
    """What the quotes say of the hours that are still open. Where they overlap, the shorter ones hold.

    `delivers` is (quote, hour). The first hours have the prices `settled`, and `open_days` has the day of each other.
    """
    delivered, ahead = np.split(delivers, [len(settled)], axis=1)
    all_hours = delivers.sum(axis=1)
    sums_ahead = np.array([quote.price for quote in quotes]) * all_hours - delivered @ settled
    kept, gaps = _independent(quotes, ahead, sums_ahead, all_hours)

    periods = [quotes[i].period for i in kept]
    starts = open_days.searchsorted([period.first for period in periods])
    ends = open_days.searchsorted([period.last for period in periods], side="right")
    is_peak = np.array([period.peak for period in periods])
    means_ahead = sums_ahead / ahead.sum(axis=1)
    return Reconciled(kept, Conditions(ahead[kept], np.column_stack([starts, ends]), is_peak, means_ahead[kept]), gaps)


def implied_price(period: Period, quotes: Sequence[Quote], market: Market) -> float | None:
    """Its own quote, or the price that the shorter ones within its days fix, or None."""
    inside = [one for one in quotes if period.first <= one.period.first and one.period.last <= period.last]
    times = market.intervals(period.first, period.last)
    wanted, hours = period.covers(times, market), [one.period.covers(times, market) for one in inside]
    for quote, its_hours in zip(inside, hours, strict=True):
        if np.array_equal(its_hours, wanted):
            return quote.price
    weights = _weights_that_give(wanted, np.reshape(hours, (-1, len(times))).astype(bool))
    costs = [quote.price * its_hours.sum() for quote, its_hours in zip(inside, hours, strict=True)]
    return None if weights is None else float(weights @ costs / wanted.sum())


def _weights_that_give(wanted: np.ndarray, hours: np.ndarray) -> np.ndarray | None:
    """The weights with which the (quote, hour) rows add up to the `wanted` hours, or None if there are none."""
    target, *rows = _by_cell(np.vstack([wanted, hours]))
    table = np.reshape(rows, (-1, len(target))).T
    weights = np.linalg.lstsq(table, target)[0]
    return weights if np.allclose(table @ weights, target, atol=1e-6) else None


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


def stretches(days: pd.DatetimeIndex) -> list[str]:
    """Each run of consecutive days, as FIRST..LAST."""
    runs = pd.Series(days).groupby((pd.Series(days).diff() != DAY).cumsum())
    return [f"{run.iloc[0].date()}..{run.iloc[-1].date()}" for _, run in runs]


def _independent(
    quotes: Sequence[Quote], hours: np.ndarray, sums: np.ndarray, totals: np.ndarray
) -> tuple[list[int], list[Gap]]:
    """The quotes that the shorter ones do not already fix, shortest first, and the gap of each other.

    `hours` is (quote, hour) and says which open hours each delivers in. `sums` is what those must add up to,
    and `totals` counts its hours, open or not.
    """
    rows = _by_cell(hours)
    kept: list[int] = []
    gaps = []
    for i in np.lexsort((totals, hours.sum(axis=1))):
        weights = np.linalg.lstsq(rows[kept].T, rows[i])[0]
        if np.abs(rows[kept].T @ weights - rows[i]).max() > 1e-6:
            kept.append(int(i))
            continue
        shorter = [quotes[j] for j, weight in zip(kept, weights, strict=True) if abs(weight) > 1e-6]
        gaps.append(Gap(quotes[i], (sums[i] - weights @ sums[kept]) / totals[i], shorter))
    return kept, gaps


def _by_cell(hours: np.ndarray) -> np.ndarray:
    """From (quote, hour) to (quote, cell). Hours that the same quotes cover count as one."""
    cells = np.unique(np.packbits(hours, axis=0), axis=1)
    return np.unpackbits(cells, axis=0, count=len(hours)).astype(float)
