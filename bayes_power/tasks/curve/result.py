"""An hourly forward curve: a seasonal shape, bent until it reprices every quote."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.calendars.periods import Period, parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step, positions
from bayes_power.families.forward.shape import Shape
from bayes_power.inference.intervals import QuarterPattern
from bayes_power.pricing.quotes import Quote, independent
from bayes_power.pricing.repricing import Conditions
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names, warning_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONGEST_YEARS = 12


@dataclass(frozen=True, eq=False)
class QuoteSet:
    """Checked quotes, and the hours from their first day to their last."""

    quotes: Sequence[Quote]
    status: Sequence[str]
    settled: pd.Series  # the hours that the history has already
    open_hours: pd.DatetimeIndex
    conditions: Conditions
    notes: Sequence[str]

    @classmethod
    def of(cls, given: Sequence[Quote], history: Dataset, tolerance: float) -> "QuoteSet":
        market, today = history.market, history.last
        quotes = [quote for quote in given if quote.period.last > today]
        require(
            quotes, f"Every contract has expired: the history runs to {today.date()}. Set the trading day with --as-of."
        )
        first, last = min(q.period.first for q in quotes), max(q.period.last for q in quotes)
        too_far = f"The quotes run to {last.date()}, more than {LONGEST_YEARS} years after the history."
        require(last.year <= today.year + LONGEST_YEARS, too_far)
        times = market.intervals(first, last).as_unit("ns").rename("time")
        is_open = local_days(times) > today
        settled = at_step(history.intervals(min(first, today)), HOUR).reindex(times[~is_open])
        missing = join_names(local_days(settled.index[settled.isna()]).unique().date, 3)
        require(settled.notna().all(), f"A contract is in delivery, but the history lacks hours on {missing}.")

        delivers = np.array([quote.period.covers(times, market) for quote in quotes])
        live = delivers[:, is_open].any(axis=1)  # a peak week has ended by Friday night
        expired = [q.period.name for q in given if q not in [q for q, on in zip(quotes, live, strict=True) if on]]
        require(live.any(), f"Every contract has expired: the history runs to {today.date()}.")
        quotes, delivers = [q for q, on in zip(quotes, live, strict=True) if on], delivers[live]
        hours, prices = delivers[:, is_open], np.array([quote.price for quote in quotes])
        sums = prices * delivers.sum(axis=1) - delivers[:, ~is_open] @ settled.to_numpy()
        kept = independent(quotes, hours, sums, delivers.sum(axis=1), tolerance)

        days = local_days(times[is_open])
        spans = np.array([days.searchsorted([quotes[i].period.first, quotes[i].period.last + DAY]) for i in kept])
        is_peak = np.array([quotes[i].period.peak for i in kept])
        conditions = Conditions(hours[kept], spans, is_peak, (sums / hours.sum(axis=1))[kept])
        started = [quote.period.name for quote in quotes if quote.period.first <= today]
        alone = [quotes[i].period.name for i, on in zip(kept, is_peak & conditions.sets_level, strict=True) if on]
        unquoted = days.unique().difference(np.concatenate([quote.period.days for quote in quotes]))
        level, margin = conditions.level(), max(np.ptp(conditions.prices) / 2, np.abs(conditions.prices).mean() / 4)
        swings = days[(level < conditions.prices.min() - margin) | (level > conditions.prices.max() + margin)]
        notes = {
            "The smooth level swings far beyond every quote, so do not rely on it without more: {}.": _stretches(
                swings.unique()
            ),
            "Expired, and left out: {}.": expired,
            "In delivery, so the hours that are already set count as they were: {}.": started,
            "Where it has no base quote, the off-peak hours follow the shape: {}.": alone,
            "No quote, so the level is only the smoothest bridge: {}.": _stretches(unquoted),
        }
        status = ["repriced" if i in kept else "implied by shorter contracts" for i in range(len(quotes))]
        said = [text.format(join_names(names, 8)) for text, names in notes.items() if names]
        return cls(quotes, status, settled, times[is_open], conditions, said)


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """`values` has a price for each local interval, from the first quoted day to the last."""

    values: pd.Series
    board: QuoteSet
    shape: Shape
    history: Dataset
    seed: int

    @classmethod
    def of(cls, board: QuoteSet, shape: Shape, history: Dataset, quarters: QuarterPattern | None, seed: int) -> "Curve":
        times, conditions = board.open_hours, board.conditions
        days = local_days(times)
        level = pd.Series(conditions.level()).groupby(days).mean()
        hours = shape.at(level.index, level.to_numpy())
        values = pd.Series(conditions.repriced(hours.ravel()[positions(times, days[0])]), times)
        settled = board.settled
        if quarters:
            values = at_step(values, quarters.step)
            values += quarters.usual(hours).ravel()[positions(values.index, days[0], quarters.step)]
            settled = (
                at_step(history.intervals(local_days(settled.index)[0]), quarters.step) if len(settled) else settled
            )
        whole = pd.concat([settled, values]) if len(settled) else values
        return cls(whole.rename("value").rename_axis("time"), board, shape, history, seed)

    def average(self, period: str | Period) -> float:
        """The mean over a period's delivery hours."""
        period, days = parse_period(period), local_days(self.values.index[[0, -1]])
        inside = days[0] <= period.first and period.last <= days[1]
        require(inside, f"Period {period.name!r} is not inside the curve, {days[0].date()} to {days[1].date()}.")
        return float(self.values[period.covers(self.values.index, self.history.market)].mean())

    @cached_property
    def repricing(self) -> pd.DataFrame:
        """Each quote beside the curve's average over its hours."""
        rows = [
            (period.name, len(period.hours(self.history.market)), price, self.average(period), status)
            for (period, price), status in zip(self.board.quotes, self.board.status, strict=True)
        ]
        table = pd.DataFrame(rows, columns=["contract", "hours", "quote", "curve", "status"]).set_index("contract")
        table.insert(3, "gap", table["curve"] - table["quote"])
        return table

    @property
    def notes(self) -> list[str]:
        """Quotes that were left out or bridged, and what was noticed in the history."""
        days = (local_days(self.values.index[-1:])[0] - self.history.last).days
        far = ["No backtest has checked the shape more than a year after its history."] if days > 366 else []
        simulated = ["These data are simulated. They are not from any market."] if self.history.simulated else []
        return list(dict.fromkeys([*simulated, *self.board.notes, *far, *self.history.notes]))

    @property
    def warnings(self) -> list[str]:
        """For the curve, and for every result that rests on it."""
        gate = self.shape.diagnostics
        return [] if gate.ok else [f"Do not rely on the curve's shape. {gate.message}"]

    @property
    def answer(self) -> str:
        """The result in plain words."""
        table, days = self.repricing, local_days(self.values.index[[0, -1]])
        exact, unit = table["status"] == "repriced", self.history.unit
        implied = table.loc[~exact, "gap"].abs()
        rest = f" Shorter contracts imply {len(implied)} more, to within {implied.max():.3f}." if len(implied) else ""
        return (
            f"The curve runs from {days[0].date()} to {days[1].date()} and averages {self.values.mean():,.2f} {unit}. "
            f"It reprices {exact.sum()} quotes to within {max(table.loc[exact, 'gap'].abs().max(), 1e-12):.0e}.{rest}"
        )

    def plot(self) -> "Figure":
        """Daily means with the quotes, and two weeks hour by hour."""
        from bayes_power.tasks.curve.report import plot_curve

        return plot_curve(self)

    def __repr__(self) -> str:
        table = self.repricing.round(4).to_string(max_rows=20)
        return "\n".join([*warning_lines(self.warnings), self.answer, table])


def _stretches(days: pd.DatetimeIndex) -> list[str]:
    runs = pd.Series(days).groupby((pd.Series(days).diff() != DAY).cumsum())
    return [f"{run.iloc[0].date()}..{run.iloc[-1].date()}" for _, run in runs]
