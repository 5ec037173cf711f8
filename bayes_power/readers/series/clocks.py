"""Give daily values plain dates, and intraday values the market's time zone, across its changes of the clock."""

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import FIRST_YEAR, LAST_YEAR
from bayes_power.data.timeline import format_times, is_newest_first
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names


def localise(series: pd.Series, market: Market, zone: str | None, source: str, notes: list[str]) -> pd.Series:
    """`zone` is that of times without an offset, if it is not the market's."""
    first, last = series.index.min().year, series.index.max().year
    require(first >= FIRST_YEAR and last <= LAST_YEAR, f"{source} runs from {first} to {last}. Is a year mistyped?")
    times = series.index.as_unit("ns")
    dates = _dates_if_daily(times, market)
    if dates is not None:
        return series.set_axis(dates)
    series = series.set_axis(times)
    if times.tz is None:
        series = _from_wall_clock(series, zone or market.timezone, source, notes)
    return _on_the_hour(series.tz_convert(market.timezone), source, notes)


def _on_the_hour(series: pd.Series, source: str, notes: list[str]) -> pd.Series:
    """Hourly values that are all stamped the same minutes late, as a satellite's are, belong to their hour."""
    if len(series) < 3 or series.index[0].minute == 0 or series.index.minute.nunique() > 1:
        return series
    minutes = series.index[0].minute
    notes.append(
        f"{source}: each timestamp is {minutes} minutes past the hour, and was moved to the start of that hour."
    )
    return series.set_axis(series.index - pd.Timedelta(minutes=minutes))


def _dates_if_daily(times: pd.DatetimeIndex, market: Market) -> pd.DatetimeIndex | None:
    written = times.tz_localize(None)
    local = written if times.tz is None else times.tz_convert(market.timezone).tz_localize(None)
    for clock in (local, written):
        if clock.is_normalized:
            return clock
    if len(times) < 3:
        return None
    is_midnight_next_door = times.tz is not None and local.hour.isin([23, 0, 1]).all()
    if is_midnight_next_door and local.round("D").is_unique:
        return local.round("D")
    is_same_time_each_day = (written - written.normalize()).nunique() == 1
    return local.normalize() if is_same_time_each_day else None


def _from_wall_clock(series: pd.Series, zone: str, source: str, notes: list[str]) -> pd.Series:
    """The repeated autumn hour is listed in order: summer time, then winter time."""
    if is_newest_first(series.index):
        series = series.iloc[::-1]
    wall = series.index
    as_summer = wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT")
    as_winter = wall.tz_localize(zone, ambiguous=np.zeros(len(wall), bool), nonexistent="NaT")
    skipped = as_summer.isna()
    repeated = ~skipped & (as_summer != as_winter)

    same_time = series[repeated].groupby(level=0)
    listings = np.ones(len(wall), int)
    listings[repeated] = same_time.transform("size")
    earlier_listings = np.zeros(len(wall), int)
    earlier_listings[repeated] = same_time.cumcount()
    times = as_summer.where(earlier_listings < listings / 2, as_winter)
    listed_once = repeated & (listings == 1)

    dropped = skipped & series.notna().to_numpy()
    if dropped.any():
        notes.append(
            f"{source}: dropped the values in the hour that the clock skips for summer time, on {_days(wall[dropped])}."
        )
    if listed_once.any():
        days = _days(wall[listed_once])
        notes.append(
            f"{source}: the hour that the clock repeats in autumn is listed only once, so its value is used twice, on "
            f"{days}."
        )
    return pd.concat([series.set_axis(times)[~skipped], series.set_axis(as_winter)[listed_once]])


def _days(wall: pd.DatetimeIndex) -> str:
    return join_names(format_times(wall.normalize().unique()), 3)
