"""What a battery would have earned on actual prices: with perfect foresight, and with bids based on a forecast."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step, positions
from bayes_power.data.timeline import step_of
from bayes_power.inference.intervals import PATTERN_DAYS, QuarterPattern
from bayes_power.tasks.battery.asset import Battery
from bayes_power.tasks.history import real_prices

_MOST_YEARS = 8
_DAYS_TO_LEARN = 90  # that the forecast has seen before the first bid


class Bids(NamedTuple):
    """A backtest in which each day's schedule is optimised on the day-ahead forecast, and paid the actual prices."""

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


def earlier_years(battery: Battery, history: Dataset, period: Period) -> pd.DataFrame:
    """The revenue on the same dates of each earlier year with complete prices, for at most the first 12 months."""
    end = min(period.last + DAY, period.first + pd.DateOffset(years=1))
    rows: dict[int, dict[str, float]] = {}
    for back in range(1, period.first.year - history.days[0].year + 1):
        first, after = (day - pd.DateOffset(years=back) for day in (period.first, end))
        prices = real_prices(history, first, max(first, after - DAY))
        if prices.notna().all() and len(rows) < _MOST_YEARS:
            revenue = battery.schedule(prices)["revenue"].sum()
            days = max((after - first).days, 1)
            rows[first.year] = {"revenue": revenue, "per_day": revenue / days, "base": prices.mean()}
    table = pd.DataFrame.from_dict(rows, "index", columns=["revenue", "per_day", "base"])
    return table.sort_index().rename_axis("year")


def backtest_bids(battery: Battery, model: Any, history: Dataset, first: pd.Timestamp) -> Bids | None:
    """Backtest the bids from `first` to the history's end, on days that have prices. None if it is too short."""
    data = model.view(history)
    can_be_scored = data.days[model.seen(data)][_DAYS_TO_LEARN:]
    days = can_be_scored[can_be_scored >= first]
    if days.empty:
        return None
    hours = model.point_forecasts(data, days[0])
    prices = real_prices(history, days[0], data.last)
    forecasts = _at_intervals(hours, prices.index, history)

    counts = local_days(prices.index).isin(days)
    times = prices.index[counts]
    real = prices.to_numpy()[None, counts]
    plans = {"known_prices": real, "with_bids": forecasts[None, counts]}
    earnings = {name: battery.earnings(battery.trades(seen, times), real)[0] for name, seen in plans.items()}
    return Bids(pd.DataFrame(earnings).groupby(local_days(times)).sum())


def _at_intervals(hours: np.ndarray, times: pd.DatetimeIndex, history: Dataset) -> np.ndarray:
    """Spread (day, hour) forecasts over the intervals. Quarter-hours follow the pattern of the weeks before."""
    days = local_days(times).unique()
    step = times[1] - times[0]
    table = hours[..., None].repeat(HOUR // step, axis=2)
    for position, day in enumerate(days if step < HOUR else []):
        if pattern := QuarterPattern.of(history.between(None, day - DAY), PATTERN_DAYS):
            table[position] += pattern.usual(hours[position])
    return table.ravel()[positions(times, days[0], step)]


def followed_by(real: pd.Series | None, expected: pd.Series | None) -> pd.Series:
    """Join the actual and the expected prices, at the finer of their resolutions."""
    parts = [one for one in (real, expected) if one is not None]
    step = min(map(step_of, parts))
    return pd.concat([at_step(one, step) for one in parts])
