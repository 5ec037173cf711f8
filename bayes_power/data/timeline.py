"""Put values on a regular local calendar, and average them into days.

A checked series is daily, with plain dates, or intraday, with local interval starts. It has a row
for every step from its first to its last, and NaN where a value is missing.
"""

from hashlib import sha256

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, Market, local_days
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names

MOST_ROWS = 5_000_000
_STEPS = [pd.Timedelta(minutes=minutes) for minutes in (60, 30, 15, 10, 5)]


def is_daily(series: pd.Series | pd.DataFrame) -> bool:
    return series.index.tz is None


def is_weekly(series: pd.Series) -> bool:
    days = series.dropna().index
    return days.tz is None and len(days) > 1 and days.to_period("W").is_unique


def fingerprint(values: pd.Series | pd.DataFrame) -> str:
    """A checksum of times and values, whatever file they came from."""
    times = values.index.as_unit("s").asi8.tobytes()
    return sha256(times + np.nan_to_num(values.to_numpy(float), nan=np.inf).tobytes()).hexdigest()


def step_of(series: pd.Series) -> pd.Timedelta:
    if is_daily(series):
        return DAY
    return series.index[1] - series.index[0] if len(series) > 1 else HOUR


def format_times(times: pd.DatetimeIndex) -> list[str]:
    wall = times.tz_localize(None)
    if times.tz is None:
        return np.datetime_as_string(wall.to_numpy(), "D").tolist()
    _, first, codes = np.unique(wall - times.tz_convert(None), return_index=True, return_inverse=True)
    offsets = np.array([times[i].isoformat()[19:] for i in first], str)
    return np.char.add(np.datetime_as_string(wall.to_numpy(), "s"), offsets[codes]).tolist()


def localise(series: pd.Series, market: Market, source: str, notes: list[str]) -> pd.Series:
    """Give daily values plain dates, and intraday values the market's time zone."""
    span = f"{series.index.min().year} to {series.index.max().year}"
    require(series.index.year.isin(range(1800, 2201)).all(), f"{source} runs from {span}. Is a year mistyped?")
    times = series.index.as_unit("ns")
    wall = times.tz_localize(None)
    local = wall if times.tz is None else times.tz_convert(market.timezone).tz_localize(None)
    for clock in (local, wall):
        if (clock == clock.normalize()).all():
            return series.set_axis(clock)
    if times.tz is not None and len(wall) > 2 and local.hour.isin([23, 0, 1]).all() and local.round("D").is_unique:
        return series.set_axis(local.round("D"))  # midnight in a neighbouring zone
    if len(wall) > 2 and (wall - wall.normalize()).nunique() == 1:  # one value a day, say at noon
        return series.set_axis(local.normalize())
    if times.tz is not None:
        return series.set_axis(times.tz_convert(market.timezone))
    return _from_wall_clock(
        series.set_axis(wall), series.attrs.get("zone") or market.timezone, source, notes
    ).tz_convert(market.timezone)


def _from_wall_clock(series: pd.Series, zone: str, source: str, notes: list[str]) -> pd.Series:
    if 2 * (series.index[1:] < series.index[:-1]).sum() > len(series):  # newest first
        series = series.iloc[::-1]
    wall = series.index
    summer, winter = (
        wall.tz_localize(zone, ambiguous=np.full(len(wall), flag), nonexistent="NaT") for flag in (True, False)
    )
    skipped = summer.isna()
    doubled = ~skipped & (summer != winter)
    # The repeated autumn hour is listed in order: summer time, then winter time.
    seen = series[doubled].groupby(level=0)
    count, position = np.ones(len(wall), int), np.zeros(len(wall), int)
    count[doubled], position[doubled] = seen.transform("size"), seen.cumcount()
    times = summer.where(position < count / 2, winter)
    single = doubled & (count == 1)
    if (dropped := skipped & series.notna().to_numpy()).any():
        days = join_names(format_times(wall[dropped].normalize().unique()), 3)
        notes.append(f"{source}: dropped the hour that the clock skips on {days}.")
    if single.any():
        days = join_names(format_times(wall[single].normalize().unique()), 3)
        notes.append(f"{source}: the hour that the clock repeats has one row, used twice, on {days}.")
    return pd.concat([series.set_axis(times)[~skipped], series.set_axis(winter)[single]])


def regularise(series: pd.Series, source: str, notes: list[str], is_energy: bool = False) -> pd.Series:
    """Sort, merge repeated times that agree, and add a row for each absent step."""
    require(series.notna().any(), f"{source} has no values.")
    if series.index.has_duplicates:
        groups = series.groupby(level=0)
        low, high = groups.min(), groups.max()
        if (clash := high - low > 1e-9 * high.abs()).any():
            time = clash.index[clash][:1]
            raise InputError(
                f"{source}: duplicate time {format_times(time)[0]} with values that disagree, "
                f"{low[time[0]]:g} and {high[time[0]]:g} ({clash.sum()} such times). Keep one row for each time."
            )
        notes.append(f"{source}: merged {len(series) - len(low)} repeated rows that agree.")
        series = low
    series = series.sort_index()
    step = DAY if is_daily(series) else _finest_step(series.dropna().index, source)
    if step <= HOUR:  # hourly values may stand on a finer grid of empty rows
        series = series[series.notna() | (series.index.minute % (step.seconds // 60) == 0)]
    first, last = series.index[0], series.index[-1]
    span = f"{first.date()} to {last.date()}"
    require((last - first) / step <= MOST_ROWS, f"{source} spans more than {MOST_ROWS:,} steps, {span}.")
    if step < HOUR:
        series = _spread_hourly_days(series, step, source, notes, is_energy)
    return series.reindex(pd.date_range(first, series.index[-1], freq=step, unit="ns", name="time"))


def _finest_step(times: pd.DatetimeIndex, source: str) -> pd.Timedelta:
    wall = times.tz_localize(None)
    offsets = wall - wall.normalize()
    for step in _STEPS:
        if not (off := offsets % step != pd.Timedelta(0)).any():
            return step
    raise InputError(f"{source}: {wall[off][0]} is not the start of an hour or a quarter-hour. Correct it.")


def _spread_hourly_days(
    series: pd.Series, step: pd.Timedelta, source: str, notes: list[str], is_energy: bool
) -> pd.Series:
    """Where a file starts hourly and goes on finer, an hour's price or power holds for each part. Energy is shared."""
    known = series.dropna()
    within_hour = known.index[known.index.minute != 0]
    change = local_days(within_hour[:1])[0] if len(within_hour) else pd.Timestamp.max
    hourly = known[local_days(known.index) < change]
    if len(hourly) < 23:
        return series
    notes.append(f"{source}: values are hourly up to {hourly.index[-1].date()}; each holds for its hour.")
    hourly = hourly * (step / HOUR if is_energy else 1)
    parts = pd.concat([hourly.set_axis(hourly.index + i * step) for i in range(HOUR // step)])
    return parts.combine_first(series).sort_index()


def daily_means(series: pd.Series, load: str, market: Market, source: str, notes: list[str]) -> pd.Series:
    """The mean of each local day's hours (`base`), peak hours or extremes (`midrange`), if none is missing."""
    first, last = local_days(series.index[[0, -1]])
    whole = series.reindex(market.intervals(first, last, step_of(series)).as_unit("ns"))
    if load == "peak":
        whole = whole[market.is_peak_hour(whole.index)]
    days = whole.groupby(local_days(whole.index))
    count, complete = days.count(), days.count() == days.size()
    if (partial := ~complete & (count > 0)).any():
        dates = join_names(format_times(count.index[partial]), 3)
        notes.append(f"{source}: days with missing hours count as missing: {dates}.")
    if load == "midrange":
        notes.append(f"{source}: a day is the mean of its highest and lowest reading, not of the true extremes.")
    means = (days.max() + days.min()) / 2 if load == "midrange" else days.mean()
    return means.where(complete).asfreq("D").rename_axis("time")
