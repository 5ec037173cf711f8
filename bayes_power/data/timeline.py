"""A checked series' place in time: its resolution, its times as text, and its daily means.

A checked series is daily, with plain dates, or intraday, with local interval starts. It has a row
for every step from its first to its last, and NaN where a value is missing.
"""

from hashlib import sha256

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, Market, local_days
from bayes_power.support.lists import join_names

MOST_ROWS = 5_000_000


def is_daily(series: pd.Series | pd.DataFrame) -> bool:
    return series.index.tz is None


def is_weekly(series: pd.Series) -> bool:
    days = series.dropna().index
    return days.tz is None and len(days) > 1 and days.to_period("W").is_unique


def is_newest_first(times: pd.DatetimeIndex) -> bool:
    """Whether most steps go back in time, as in some files."""
    return 2 * (times[1:] < times[:-1]).sum() > len(times)


def fingerprint(values: pd.Series | pd.DataFrame) -> str:
    """A checksum of times and values, whatever file they came from."""
    times = values.index.as_unit("s").asi8.tobytes()
    return sha256(times + np.nan_to_num(values.to_numpy(float), nan=np.inf).tobytes()).hexdigest()


def step_of(series: pd.Series) -> pd.Timedelta:
    if is_daily(series):
        return DAY
    return series.index[1] - series.index[0] if len(series) > 1 else HOUR


def format_times(times: pd.DatetimeIndex) -> list[str]:
    """ISO text: dates, or local times with their offsets."""
    wall = times.tz_localize(None)
    if times.tz is None:
        return np.datetime_as_string(wall.to_numpy(), "D").tolist()
    # Formatting a Timestamp is slow, so it is done once for each distinct offset.
    _, examples, codes = np.unique(wall - times.tz_convert(None), return_index=True, return_inverse=True)
    offsets = np.array([times[row].isoformat()[len("2026-12-24T13:00:00") :] for row in examples], str)
    return np.char.add(np.datetime_as_string(wall.to_numpy(), "s"), offsets[codes]).tolist()


def daily_means(series: pd.Series, load: str, market: Market, source: str, notes: list[str]) -> pd.Series:
    """The mean of each local day's hours (`base`), peak hours or extremes (`midrange`), if none is missing."""
    first, last = local_days(series.index[[0, -1]])
    whole_days = series.reindex(market.intervals(first, last, step_of(series)).as_unit("ns"))
    if load == "peak":
        whole_days = whole_days[market.is_peak_hour(whole_days.index)]
    days = whole_days.groupby(local_days(whole_days.index))

    present = days.count()
    is_complete = present == days.size()
    partial_days = present.index[~is_complete & (present > 0)]
    if len(partial_days):
        dates = join_names(format_times(partial_days), 3)
        notes.append(f"{source}: days with missing hours count as missing: {dates}.")

    if load == "midrange":
        notes.append(
            f"{source}: each day's value is the mean of its highest and lowest reading, which may miss the true "
            "maximum and minimum."
        )
        means = (days.max() + days.min()) / 2
    else:
        means = days.mean()
    return means.where(is_complete).asfreq("D").rename_axis("time")
