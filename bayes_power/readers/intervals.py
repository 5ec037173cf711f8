"""The start of each row's interval, whether a table gives its start, its end, both, or its number."""

import re

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.data.timeline import is_newest_first
from bayes_power.readers.cells import refuse
from bayes_power.readers.layouts import NUMBERED, TimeColumns, is_headed_end, is_numbered
from bayes_power.readers.tables import PLAIN, Table
from bayes_power.readers.times import offset_in, to_times, words
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_START_HEADING = r"(?i)(?<![a-z])(start|begin|beginning|von|from|anfang)(?![a-z])"
_ZONE_HEADING = r"(?i)time.?zone|zeitzone|^tz$"
_RANGE = r"(?i)\d( ?[ap]m| \(\w+\))?( - | ?– ?| to | bis )\d|^[\d:]+-[\d:]+$"


def starts(columns: TimeColumns, table: Table, zone: str, notes: list[str]) -> pd.DatetimeIndex:
    """With a zone if the table states one. Otherwise they are times on the clock of `zone`."""
    labels = columns.finest
    fixed_zone = offset_in(f"{columns.dates.name} {labels.name}") or _zone_in_a_column(table)
    if columns.clock is not None and is_numbered(columns.clock):
        days = to_times(columns.dates, table.source, table.dates).tz_localize(None)
        times = _from_numbers(days, columns.clock, table, fixed_zone or zone, notes)
        return times.tz_localize(fixed_zone) if fixed_zone else times

    tight_ranges = columns.clock is None and _has_tight_ranges(columns.dates)
    text = columns.dates.str.replace(r"-\d\d:\d\d$", "", regex=True) if tight_ranges else _in_one_column(columns)
    times = to_times(text, table.source, table.dates, notes)
    if (times == times.normalize()).all():
        return times
    if fixed_zone and times.tz is None:
        times = times.tz_localize(fixed_zone)

    if tight_ranges or re.search(_RANGE, labels.iloc[0]) or re.search(_START_HEADING, words(labels.name)):
        return times
    if is_newest_first(times):
        return _moved_if_ends(times[::-1], labels, table, zone, notes)[::-1]
    return _moved_if_ends(times, labels, table, zone, notes)


def _zone_in_a_column(table: Table) -> str | None:
    zones = [column for heading, column in table.cells.items() if re.search(_ZONE_HEADING, str(heading))]
    return offset_in(zones[0].iloc[0]) if zones and zones[0].nunique() == 1 else None


def _has_tight_ranges(dates: pd.Series) -> bool:
    """01:00-02:00 looks like a time with an offset, but no offset changes from row to row."""
    return dates.head(3).str.extract(r"\d\d:\d\d-(\d\d:\d\d)$")[0].nunique() > 1


def _in_one_column(columns: TimeColumns) -> pd.Series:
    dates, clock = columns.dates, columns.clock
    if clock is None:
        return dates
    days = dates.str.replace(r"[ T]+00:00(:00)?$", "", regex=True)
    beginnings = clock.str.replace(r"^([\d:]+) ?[-–] ?[\d:]+$", r"\1", regex=True)
    return pd.Series(days.array + " " + beginnings.array, dates.index, name=f"{dates.name} {clock.name}")


def _moved_if_ends(
    times: pd.DatetimeIndex, labels: pd.Series, table: Table, zone: str, notes: list[str]
) -> pd.DatetimeIndex:
    """`times` run from oldest to newest, and `labels` are the cells that they were read from."""
    wrapped = _is_wrapped_midnight(times)
    shown_to_be_ends = (
        is_headed_end(labels) or labels.str.contains(r"(?:^|[T ])24:00").any() or wrapped.sum() > len(times) / 200
    )
    if not (shown_to_be_ends or _stated_to_be_ends(times, table, zone)):
        return times
    notes.append(f"{table.source}: its times are the ends of intervals, and were moved to their starts.")
    return _from_ends(times + pd.to_timedelta(wrapped.astype(int), "D"), zone)


def _is_wrapped_midnight(times: pd.DatetimeIndex) -> np.ndarray:
    """Some write the end of a day as 00:00 of the same date, so that the clock seems to jump back."""
    wall = times.tz_localize(None)
    jumps = np.diff(wall, prepend=wall[:1])
    return (wall == wall.normalize()) & (jumps <= -23 * HOUR) & (jumps > -DAY)


def _stated_to_be_ends(times: pd.DatetimeIndex, table: Table, zone: str) -> bool:
    """The user's word counts for a plain table that begins after midnight. From 01:00 to midnight, it is needed."""
    if table.origin != PLAIN:
        return False
    first = times.min() if times.tz is None else times.min().tz_convert(zone)
    if first == first.normalize():
        return False
    last = times.max()
    if times.tz is None and first <= first.normalize() + HOUR and last == last.normalize():
        doubt = f"{table.source} runs from {first:%H:%M} to midnight, so its times may be the ends of intervals."
        require(table.stamps, f"{doubt} Say which with {_start_or_end()}.")
    return table.stamps == "end"


def _start_or_end() -> str:
    return f"{option('stamps', 'start')} or {option('stamps', 'end')}"


def _from_ends(ends: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """An end is either a true time on the clock, or its start plus one step even where the clock changes."""
    wall = ends if ends.tz is None else ends.tz_convert(zone).tz_localize(None)
    days = (wall - pd.Timedelta(seconds=1)).normalize()
    per_hour = pd.Series(wall.minute).groupby(days).transform("nunique").to_numpy()
    steps = pd.to_timedelta(60 // per_hour, "min")
    if ends.tz is not None:
        return ends - steps
    try:
        return ends.tz_localize(zone, ambiguous="infer") - steps
    except ValueError:  # some are no true times
        return ends - steps


def _from_numbers(
    days: pd.DatetimeIndex, clock: pd.Series, table: Table, zone: str, notes: list[str]
) -> pd.DatetimeIndex:
    """Hours or quarter-hours from 0 or from 1. A day of 23 or 25 hours may be counted straight through."""
    numbers = clock.str.extract(f"^{NUMBERED}$", re.IGNORECASE)[0].astype(float).to_numpy()
    refuse(clock[np.isnan(numbers)], table.source, "is not the number of an hour")
    per_hour = _intervals_per_hour(numbers, days)
    first_number = _first_number(numbers, per_hour, clock, table)
    notes.append(f"{table.source}: number {first_number} is the interval that starts at midnight.")

    position = numbers - first_number
    midnight = days.tz_localize(zone)
    day_length = np.asarray(((days + DAY).tz_localize(zone) - midnight) / HOUR * per_hour)
    refuse(clock[position >= np.maximum(day_length, 24 * per_hour)], table.source, "is past the end of its day")

    elapsed = pd.to_timedelta(position * 60 / per_hour, "min")
    last_position = pd.Series(position).groupby(days).transform("max").to_numpy()
    counted_through = last_position == day_length - 1
    return (midnight + elapsed).tz_localize(None).where(counted_through, days + elapsed)


def _intervals_per_hour(numbers: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """Hours may turn into quarter-hours, but never back, so a last day that has only begun keeps its step."""
    highest_so_far = pd.Series(numbers).groupby(days).max().cummax()[days].to_numpy()
    return np.select([highest_so_far <= 25, highest_so_far <= 50], [1, 2], 4)


def _first_number(numbers: np.ndarray, per_hour: np.ndarray, clock: pd.Series, table: Table) -> int:
    if numbers.min() == 0:
        return 0
    if (numbers >= 24 * per_hour).any() or is_headed_end(clock):
        return 1
    require(table.stamps, f"{table.source}: do its hours count from 0 or from 1? Say {_start_or_end()}.")
    return 1 if table.stamps == "end" else 0
