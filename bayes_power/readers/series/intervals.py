"""The start of each row's interval, whether a table gives its start, its end, both, or its number."""

import re

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.data.timeline import is_newest_first
from bayes_power.readers.files.tables import PLAIN, Table
from bayes_power.readers.series.numbering import from_numbers, is_numbered
from bayes_power.readers.series.stated_zones import StatedZone
from bayes_power.readers.series.time_columns import TimeColumns
from bayes_power.readers.text.headings import is_headed_end, words
from bayes_power.readers.text.times import to_times, to_wall_times
from bayes_power.readers.text.zones import Zone
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_START_HEADING = r"(?i)(?<![a-z])(start|begin|beginning|von|from|anfang)(?![a-z])"
_RANGE = r"(?i)\d( ?[ap]m| \(\w+\))?( - | ?– ?| to | bis )\d|^[\d:h]+-[\d:h]+( ?uhr)?$"
_END_OF_DAY = r"^(?:\S+[T ])?24:00(?::00)?$"
_MIDNIGHT = r"[ T]+00:00(:00(\.0+)?)? ?(Z|[+-][\d:]+)?$"


def starts(columns: TimeColumns, table: Table, stated: StatedZone, home: str, notes: list[str]) -> pd.DatetimeIndex:
    """With a zone if the table gives offsets. Otherwise they are on the clock of the `stated` zone, or of `home`."""
    zone = stated.name if isinstance(stated, Zone) else home
    labels = columns.finest
    if columns.clock is not None and is_numbered(columns.clock):
        days = to_wall_times(columns.dates, table.source, table.dates)
        return _at_offsets(from_numbers(days, columns.clock, table, zone, notes), stated)

    tight_ranges = columns.clock is None and _has_tight_ranges(columns.dates)
    text = columns.dates.str.replace(r"-[\d:]+$", "", regex=True) if tight_ranges else _in_one_column(columns)
    times = to_times(text, table.source, table.dates, notes)
    if times.is_normalized:
        return times - DAY if re.search(_END_OF_DAY, labels.iloc[0]) else times
    if columns.are_ends:
        return _moved_to_starts(_at_offsets(times, stated), table, zone, notes)

    are_starts = tight_ranges or re.search(_RANGE, labels.iloc[0]) or re.search(_START_HEADING, words(labels.name))
    if are_starts:
        return _at_offsets(times, stated)
    if is_newest_first(times):
        backwards = stated[::-1] if isinstance(stated, np.ndarray) else stated
        return _moved_if_ends(times[::-1], backwards, labels, table, zone, notes)[::-1]
    return _moved_if_ends(times, stated, labels, table, zone, notes)


def _at_offsets(times: pd.DatetimeIndex, stated: StatedZone) -> pd.DatetimeIndex:
    """A zone with summer time is applied later, when the order of the rows tells its repeated hour."""
    if times.tz is not None or stated is None:
        return times
    if isinstance(stated, Zone):
        return times.tz_localize(stated.name) if stated.is_fixed else times
    return (times - pd.to_timedelta(stated, "h")).tz_localize("UTC")


def _has_tight_ranges(dates: pd.Series) -> bool:
    """01:00-02:00 looks like a time with an offset, but no offset changes from row to row."""
    return dates.head(3).str.extract(r"[ T]\d\d(?::\d\d){0,2}-(\d\d(?::\d\d){0,2})$")[0].nunique() > 1


def _in_one_column(columns: TimeColumns) -> pd.Series:
    dates, clock = columns.dates, columns.clock
    if clock is None:
        return dates
    days = dates.str.replace(_MIDNIGHT, "", regex=True)
    beginnings = clock.str.replace(r"(?i)^([\d:h]+) ?[-–] ?[\d:h]+( ?uhr)?$", r"\1", regex=True)
    return pd.Series(days.array + " " + beginnings.array, dates.index, name=f"{dates.name} {clock.name}")


def _moved_if_ends(
    times: pd.DatetimeIndex, stated: StatedZone, labels: pd.Series, table: Table, zone: str, notes: list[str]
) -> pd.DatetimeIndex:
    """`times` run from oldest to newest, and `labels` are the cells that they were read from."""
    wrapped = _is_wrapped_midnight(times)
    times = _at_offsets(times, stated)
    shown_to_be_ends = (
        is_headed_end(labels.name) or labels.str.contains(r"(?:^|[T ])24:00").any() or wrapped.sum() > len(times) / 200
    )
    if not (shown_to_be_ends or _stated_to_be_ends(times, table, zone)):
        return times
    return _moved_to_starts(times + pd.to_timedelta(wrapped.astype(int), "D"), table, zone, notes)


def _moved_to_starts(ends: pd.DatetimeIndex, table: Table, zone: str, notes: list[str]) -> pd.DatetimeIndex:
    notes.append(f"{table.source}: its times are the ends of intervals, and were moved to their starts.")
    return _from_ends(ends, zone)


def _is_wrapped_midnight(times: pd.DatetimeIndex) -> np.ndarray:
    """Some write the end of a day as 00:00 of the same date, so that the clock seems to jump back."""
    wall = times.tz_localize(None)
    jumps = np.diff(wall, prepend=wall[:1])
    return (wall == wall.normalize()) & (jumps <= -23 * HOUR) & (jumps > -DAY)


def _stated_to_be_ends(times: pd.DatetimeIndex, table: Table, zone: str) -> bool:
    """`stamps` decides for a plain table that begins after midnight. One from 01:00 to midnight requires it."""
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
