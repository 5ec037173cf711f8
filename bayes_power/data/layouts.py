"""The start of each row's interval, however a table lays out its dates and hours."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.data.cells import is_missing, refuse
from bayes_power.data.dialect import stated
from bayes_power.data.tables import Table
from bayes_power.data.times import from_digits, is_times, to_times
from bayes_power.errors import InputError, require

_END = r"(?i)(?<![a-z])(end|ende|ending|bis|to|until|he)(?![a-z])"
_DATE_NAME = r"(?i)date|datum|time|zeit|^(day|tag|ts|dt)$"
_NUMBER_NAME = (
    r"(?i)^((delivery|liefer)[\W_]?)?(hour|hr|he|h|stunde|period|interval|quarter|viertelstunde|qh)"
    r"([\W_]*(of[\W_]?day|end\w*|begin\w*|start\w*|number|nr|utc))?(\s*[\[(].*)?$"
)
_CLOCK = r"(?i)\d\d?:\d\d.*|\d\d? ?[-–] ?\d\d?|\d\d? ?[ap]m"
_NUMBERED = r"(?i)(?:(?:hour|stunde|he|hr|h|qh|q|period|p)[ _]?)?(\d{1,3}) ?[abx*]?"


def stacked(table: Table) -> Table:
    """A row for each day with a column for each interval becomes a row for each interval."""
    cells = table.cells
    wide = np.array([bool(re.fullmatch(f"{_CLOCK}|{_NUMBERED[4:]}", name)) for name in cells])
    if wide.sum() < 23:
        return table
    summaries = cells.columns.str.contains(r"(?i)base|peak|mean|average|sum|total|min|max|mittel")
    long = cells.loc[:, ~wide & ~summaries].loc[cells.index.repeat(wide.sum())]
    labels = pd.Series(np.tile(cells.columns[wide], len(cells)), long.index, dtype=str)
    long = long.assign(hour=labels.array, value=cells.loc[:, wide].to_numpy().ravel())
    # A column for the repeated hour is empty on all other days.
    return replace(table, cells=long[~is_missing(long["value"]).to_numpy()])


def time_columns(table: Table) -> tuple[pd.Series, pd.Series | None, list[pd.Series]]:
    """The column of dates or times, any column of the time of day, and those that may hold values."""
    columns = [column for _, column in table.cells.items()]
    if not any(map(is_times, columns)):
        columns = [from_digits(x) if re.search(_DATE_NAME, x.name) else x for x in columns]
    dated = [column for column in columns if is_times(column)]
    if not dated:
        raise InputError(f"{table.source} has no column of times such as 2026-12-24 or 2026-12-24T13:00.")
    dates = min(dated, key=lambda column: (_ends(column), column.head(100).nunique() * -1))
    require(not is_times(pd.Series([dates.name])), f"{table.source} needs a header line, such as time,price.")

    def is_clock(column: pd.Series) -> bool:
        top = column.head(20)
        numbered = re.match(_NUMBER_NAME, column.name) and top.str.fullmatch(_NUMBERED).all()
        return bool(numbered or top.str.fullmatch(_CLOCK).all())

    clocks = [column for column in columns if not is_times(column) and is_clock(column)]
    others = [x for x in columns if x.name and not is_times(x) and all(x is not clock for clock in clocks)]
    whole_days = not dates.head(200).str.contains(r"[ T](?:0?[1-9]|[12]\d):|:(?:15|30|45)").any()
    return dates, min(clocks, key=_ends) if clocks and whole_days else None, others


def starts(dates: pd.Series, clock: pd.Series | None, table: Table, zone: str, notes: list[str]) -> pd.DatetimeIndex:
    labels = dates if clock is None else clock
    if clock is not None and clock.head(20).str.fullmatch(_NUMBERED).all():
        days = to_times(dates, table.source, table.day_first)
        return _numbered(
            days.tz_localize(None),
            clock,
            table.source,
            "UTC" if days.tz or "utc" in clock.name.lower() else zone,
            notes,
        )
    if clock is not None:
        begins = clock.str.replace(r"^([\d:]+) ?[-–] ?[\d:]+$", r"\1", regex=True)
        days = dates.str.replace(r"[ T]+00:00(:00)?$", "", regex=True)
        dates = pd.Series(days.array + " " + begins.array, dates.index, name=f"{dates.name} {clock.name}")
    times = to_times(dates, table.source, table.day_first, notes)
    if (times == times.normalize()).all() or labels.head(1).str.contains(r"\d ?–|\d - |^[\d:]+-[\d:]+$").all():
        return times
    # Some write the end of a day as 00:00 of the same date.
    gaps = np.diff(times.tz_localize(None), prepend=times[:1].tz_localize(None))
    wrapped = (times == times.normalize()) & (gaps <= -23 * HOUR) & (gaps > -DAY)
    ends = _ends(labels) or labels.str.contains(r"(?:^|[T ])24:00").any() or wrapped.sum() > len(times) / 200
    if not ends and times.tz is None and table.zone is None:
        first, last = times.min(), times.max()
        from_one = first.normalize() < first <= first.normalize() + HOUR and last == last.normalize()
        doubt = f"{table.source} runs from {first:%H:%M} to midnight, so its times may be the ends of intervals."
        require(not from_one or stated("stamps"), f"{doubt} Say which with --stamps start or --stamps end.")
        ends = from_one and stated("stamps") == "end"
    if ends:
        notes.append(f"{table.source}: its times are the ends of intervals, and were moved to their starts.")
    return _from_ends(times + pd.to_timedelta(wrapped.astype(int), "D"), zone) if ends else times


def _ends(column: pd.Series) -> bool:
    return bool(re.search(_END, column.name.replace("_", " ")))


def _from_ends(ends: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """An end is either a true time on the clock, or its start plus one step even where the clock changes."""
    wall = ends.tz_localize(None) if ends.tz is None else ends.tz_convert(zone).tz_localize(None)
    per_hour = pd.Series(wall.minute).groupby((wall - pd.Timedelta(seconds=1)).normalize()).transform("nunique")
    steps = pd.to_timedelta(60 // per_hour.to_numpy(), "min")
    try:
        return (ends if ends.tz else ends.tz_localize(zone, ambiguous="infer")) - steps
    except ValueError:
        return ends - steps


def _numbered(days: pd.DatetimeIndex, clock: pd.Series, source: str, zone: str, notes: list[str]) -> pd.DatetimeIndex:
    """Hours or quarter-hours from 0 or from 1. A day of 23 or 25 hours may be counted straight through."""
    numbers = clock.str.extract(f"^{_NUMBERED[4:]}$", re.IGNORECASE)[0].astype(float)
    refuse(clock[numbers.isna().to_numpy()], source, "is not the number of an hour")
    per_hour = 1 if numbers.quantile(0.9) <= 25 else 2 if numbers.quantile(0.9) <= 50 else 4
    from_one = numbers.min() > 0
    if from_one and numbers.max() < 24 * per_hour and not _ends(clock):
        require(stated("stamps"), f"{source}: do its hours count from 0 or from 1? Say --stamps start or --stamps end.")
        from_one = stated("stamps") == "end"
    notes.append(f"{source}: number {int(from_one)} is the interval that starts at midnight.")
    position, midnight = (numbers - from_one).to_numpy(), days.tz_localize(zone)
    length = np.asarray(((days + DAY).tz_localize(zone) - midnight) / HOUR * per_hour)
    refuse(clock[position >= np.maximum(length, 24 * per_hour)], source, "is past the end of its day")
    elapsed = pd.to_timedelta(position * 60 / per_hour, "min")
    counted = pd.Series(position).groupby(days).transform("max").to_numpy() == length - 1
    times = (midnight + elapsed).tz_localize(None).where(counted, days + elapsed)
    return times.tz_localize("UTC") if zone == "UTC" else times
