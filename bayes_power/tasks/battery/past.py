"""What a battery would have earned on real prices: knowing them, and with bids on a forecast."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step, positions
from bayes_power.data.timeline import step_of
from bayes_power.inference.intervals import PATTERN_DAYS, QuarterPattern
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.tasks.battery.asset import Battery

_MOST_YEARS = 8
_DAYS_TO_LEARN = 90  # that the forecast has seen before the first bid


class Bids(NamedTuple):
    """Each day's schedule is the best for the forecast of the day before, and is paid the real prices."""

    by_day: pd.DataFrame  # the revenue with `known_prices`, and `with_bids`

    @property
    def share(self) -> float:
        known, with_bids = self.by_day.sum()
        return float(with_bids / known) if known > 0 else np.nan

    @property
    def figures(self) -> dict[str, Any]:
        days = self.by_day.index
        span = {"first": days[0].date(), "last": days[-1].date(), "days": len(days)}
        return {"share": self.share, **self.by_day.sum().to_dict(), **span}


def real_prices(history: Dataset, first: pd.Timestamp, last: pd.Timestamp) -> pd.Series:
    """Every interval of these days, with NaN where the history has none."""
    prices = history.intervals(history.days[0])
    return prices.reindex(history.market.intervals(first, last, step_of(prices)).as_unit("ns"))


def delivered_prices(history: Dataset, period: Period) -> pd.Series:
    """Those of the part of a period that is past. None may be missing."""
    prices = real_prices(history, period.first, min(period.last, history.last))
    missing = local_days(prices.index[prices.isna()]).unique()
    require(missing.empty, f"{period.name} needs the prices of {join_names(missing.date, 3)}, which the history lacks.")
    return prices


def earlier_years(battery: Battery, history: Dataset, period: Period) -> pd.DataFrame:
    """The period's dates in each earlier year that has all their prices. A longer period gives its first 12 months."""
    end = min(period.last + DAY, period.first + pd.DateOffset(years=1))
    rows: dict[int, dict[str, float]] = {}
    for back in range(1, period.first.year - history.days[0].year + 1):
        first, after = (day - pd.DateOffset(years=back) for day in (period.first, end))
        prices = real_prices(history, first, max(first, after - DAY))
        if prices.notna().all() and len(rows) < _MOST_YEARS:
            revenue, days = battery.schedule(prices)["revenue"].sum(), max((after - first).days, 1)
            rows[first.year] = {"revenue": revenue, "per_day": revenue / days, "base": prices.mean()}
    table = pd.DataFrame.from_dict(rows, "index", columns=["revenue", "per_day", "base"])
    return table.sort_index().rename_axis("year")


def backtest_bids(battery: Battery, model: Any, history: Dataset, first: pd.Timestamp) -> Bids | None:
    """From `first` to the history's end, on the days that have their prices. None if the history is too short."""
    data = model.view(history)
    can_be_scored = data.days[model.seen(data)][_DAYS_TO_LEARN:]
    days = can_be_scored[can_be_scored >= first]
    if days.empty:
        return None
    hours = model.point_forecasts(data, days[0])
    prices = real_prices(history, days[0], data.last)
    forecasts = _at_intervals(hours, prices.index, history)

    counts = local_days(prices.index).isin(days)
    times, real = prices.index[counts], prices.to_numpy()[None, counts]
    plans = {"known_prices": real, "with_bids": forecasts[None, counts]}
    earnings = {name: battery.earnings(battery.trades(seen, times), real)[0] for name, seen in plans.items()}
    return Bids(pd.DataFrame(earnings).groupby(local_days(times)).sum())


def _at_intervals(hours: np.ndarray, times: pd.DatetimeIndex, history: Dataset) -> np.ndarray:
    """From (day, hour) forecasts. Quarter-hours follow the pattern of the weeks before each day."""
    days, step = local_days(times).unique(), times[1] - times[0]
    table = hours[..., None].repeat(HOUR // step, axis=2)
    for position, day in enumerate(days if step < HOUR else []):
        if pattern := QuarterPattern.of(history.between(None, day - DAY), PATTERN_DAYS):
            table[position] += pattern.usual(hours[position])
    return table.ravel()[positions(times, days[0], step)]


def followed_by(real: pd.Series | None, expected: pd.Series | None) -> pd.Series:
    """At the finer of their resolutions."""
    parts = [one for one in (real, expected) if one is not None]
    step = min(map(step_of, parts))
    return pd.concat([at_step(one, step) for one in parts])
