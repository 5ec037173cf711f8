"""Intraday values as a table: a row for each local day, a column for each time on the clock."""

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, Market, local_days
from bayes_power.data.timeline import is_daily, step_of

HOURS = [f"{hour:02}" for hour in range(24)]


def positions(times: pd.DatetimeIndex, first: pd.Timestamp, step: pd.Timedelta = HOUR) -> np.ndarray:
    """Where each time falls in the flattened table that starts on `first`."""
    return np.asarray((times.tz_localize(None) - first) // step)


def starts_of_days(times: pd.DatetimeIndex) -> np.ndarray:
    """The position of each local day's first interval."""
    return np.unique(local_days(times), return_index=True)[1]


def on_the_clock(days: pd.DatetimeIndex, market: Market) -> np.ndarray:
    """(day, hour): False for the hour that the clock skips."""
    found = np.zeros(24 * len(days), bool)
    found[positions(market.intervals(days[0], days[-1]), days[0])] = True
    return found.reshape(-1, 24)


def clock_times(days: pd.DatetimeIndex) -> np.ndarray:
    """(day, hour): the start of each hour on the local clock, the skipped one included."""
    return days.to_numpy()[:, None] + np.arange(24) * HOUR.to_timedelta64()


def by_clock(series: pd.Series, market: Market, step: pd.Timedelta = HOUR) -> pd.DataFrame:
    """A cell is missing if any part of it is. A daily value holds for the whole day.

    The repeated autumn hour is the mean of the two. The skipped spring hour lies between its neighbours,
    so that the next day has its lags; `on_the_clock` keeps it out of every likelihood.
    """
    width = DAY // step
    if is_daily(series):
        return pd.DataFrame(series.to_numpy()[:, None].repeat(width, axis=1), series.index)
    days = pd.date_range(*local_days(series.index[[0, -1]]), unit="ns", name="time")
    whole = series.reindex(market.intervals(days[0], days[-1], step_of(series)).as_unit("ns"))
    cells, size = positions(whole.index, days[0], step), len(days) * width
    counts = np.bincount(cells, minlength=size)
    means = np.bincount(cells, whole.to_numpy(), size) / counts.clip(1)
    skipped, existing = np.flatnonzero(counts == 0), np.flatnonzero(counts)
    means[skipped] = np.interp(skipped, existing, means[existing])
    return pd.DataFrame(means.reshape(-1, width), days)


def clock_table(values: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """(draw, day, hour) means of (draw, time) values over whole days. The skipped hour takes the next one's."""
    per_hour = HOUR // (times[1] - times[0])
    hours = values.reshape(len(values), -1, per_hour).mean(axis=2)
    first, last = local_days(times[[0, -1]])
    cells = np.arange(24 * ((last - first).days + 1))
    return hours[:, positions(times[::per_hour], first).searchsorted(cells)].reshape(len(values), -1, 24)


def volumes_at(times: pd.DatetimeIndex, hours: np.ndarray) -> np.ndarray:
    """(draw, time) from (draw, day, 24). Within an hour, a volume runs towards its neighbours and keeps its mean."""
    by_hour = hours.reshape(len(hours), -1)
    wanted = positions(times, local_days(times[:1])[0])
    step = times[1] - times[0]
    if step == HOUR:
        return by_hour[:, wanted]
    steepest = 2 * np.abs(by_hour)  # so that the sun does not rise from below zero
    slopes = np.gradient(by_hour, axis=1).clip(-steepest, steepest)
    from_the_middle = np.asarray(times.minute / 60 + step / HOUR / 2 - 0.5)
    return by_hour[:, wanted] + slopes[:, wanted] * from_the_middle


def at_step(series: pd.Series, step: pd.Timedelta) -> pd.Series:
    """Means over longer intervals, or each value repeated over shorter ones."""
    own, utc = step_of(series), series.tz_convert("UTC")
    if own >= step:
        times = pd.date_range(series.index[0], periods=len(series) * (own // step), freq=step, unit="ns", name="time")
        return pd.Series(series.to_numpy().repeat(own // step), times, name=series.name)
    groups = utc.resample(step, origin=utc.index[0] - pd.Timedelta(minutes=series.index[0].minute))
    return groups.mean().where(groups.count() == step // own).tz_convert(series.index.tz)


def joined(old: pd.Series, new: pd.Series) -> pd.Series:
    """At the finer of the two resolutions."""
    step = min(step_of(old), step_of(new))
    return at_step(new, step).combine_first(at_step(old, step)).asfreq(step).rename(old.name)
