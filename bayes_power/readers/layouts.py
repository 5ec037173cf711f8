"""The start of each row's interval, however a table lays out its dates and hours."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.readers.cells import is_missing, refuse
from bayes_power.readers.dialect import stated
from bayes_power.readers.tables import Table
from bayes_power.readers.times import from_digits, is_times, offset_in, to_times, words
from bayes_power.support.errors import InputError, require

_END = r"(?i)(?<![a-z])(end|ende|ending|endzeit|bis|to|until|he)(?![a-z])"
_START = r"(?i)(?<![a-z])(start|begin|beginning|von|from|anfang)(?![a-z])"
_RANGE = r"(?i)\d( ?[ap]m| \(\w+\))?( - | ?– ?| to | bis )\d|^[\d:]+-[\d:]+$"
_DATE_NAME = r"(?i)date|datum|time|zeit|^(day|tag|ts|dt)$"
_NUMBER_NAME = (
    r"(?i)^((delivery|liefer)[\W_]?)?(hour|hr|he|h|stunde|period|interval|quarter|viertelstunde|qh)"
    r"([\W_]*(of[\W_]?day|end\w*|begin\w*|start\w*|number|nr|utc))?(\s*[\[(].*)?$"
)
_CLOCK = r"(?i)\d\d?:\d\d.*|\d\d? ?[-–] ?\d\d?|\d\d? ?[ap]m"
_NUMBERED = r"(?i)(?:(?:hour|stunde|he|hr|h|qh|q|period|p)[ _]?)?(\d{1,3}) ?[abx*]?"


def stacked(table: Table) -> Table:
    """A row for each day with a column for each interval becomes a row for each interval."""
    cells = _whole_dates(table.cells).rename(columns=_quarter_as_clock)
    wide = np.array([bool(re.fullmatch(f"{_CLOCK}|{_NUMBERED[4:]}", name)) for name in cells])
    if wide.sum() < 23:
        return replace(table, cells=cells)
    summaries = cells.columns.str.contains(r"(?i)base|peak|mean|average|sum|total|min|max|mittel")
    long = cells.loc[:, ~wide & ~summaries].loc[cells.index.repeat(wide.sum())]
    labels = pd.Series(np.tile(cells.columns[wide], len(cells)), long.index, dtype=str)
    long = long.assign(hour=labels.array, value=cells.loc[:, wide].to_numpy().ravel())
    # A column for the repeated hour is empty on all other days.
    return replace(table, cells=long[~is_missing(long["value"]).to_numpy()])


def _quarter_as_clock(name: str) -> str:
    found = re.fullmatch(r"(?i)(?:hour|h) ?(\d\d?)[ab]? ?q([1-4])", name)
    return f"{int(found[1]) - 1}:{15 * (int(found[2]) - 1):02}" if found else name


def _whole_dates(cells: pd.DataFrame) -> pd.DataFrame:
    """Join columns of year, month and day, and of hour and minute."""
    for name, mark, parts in (
        ("date", "-", ["year|jahr", "month|monat", "day|tag"]),
        ("hour", ":", ["hour|stunde", "minute"]),
    ):
        found = [[column for column in cells if re.fullmatch(part, column.lower())] for part in parts]
        if all(len(one) == 1 and cells[one[0]].str.isdigit().all() for one in found):
            first, *rest = (cells[one[0]].str.zfill(2) for one in found)
            cells = cells.drop(columns=[one[0] for one in found]).assign(**{name: first.str.cat(rest, mark)})
    return cells


def dates_of(value: pd.Series, dates: pd.Series, table: Table) -> pd.Series:
    """Where tables stand side by side, each with the same heading for its dates, a value has its own."""
    names = list(table.cells.columns)
    own = [i for i in range(names.index(value.name)) if names[i] == dates.name] if names.count(dates.name) > 1 else []
    return table.cells.iloc[:, own[-1]] if own else dates


def time_columns(table: Table) -> tuple[pd.Series, pd.Series | None, list[pd.Series]]:
    """The column of dates or times, any column of the time of day, and those that may hold values."""
    columns = [column for _, column in table.cells.items()]
    if not any(map(is_times, columns)):
        columns = [from_digits(x) if re.search(_DATE_NAME, x.name) else x for x in columns]
    dated = [column for column in columns if is_times(column)]
    if not dated:
        raise InputError(f"{table.source} has no column of times such as 2026-12-24 or 2026-12-24T13:00.")

    def rank(column: pd.Series) -> tuple[bool, int, bool]:
        return _ends(column), -column.head(100).nunique(), bool(re.search("(?i)trad|handel|publi|creat", column.name))

    dates = min(dated, key=rank)
    require(not is_times(pd.Series([dates.name])), f"{table.source} needs a header line, such as time,price.")

    def is_clock(column: pd.Series) -> bool:
        top = column.head(20)
        numbered = re.match(_NUMBER_NAME, column.name) and top.str.fullmatch(_NUMBERED).all()
        return bool(numbered or top.str.fullmatch(_CLOCK).all())

    clocks = [column for column in columns if not is_times(column) and is_clock(column)]
    others = [x for x in columns if x.name and not is_times(x) and all(x is not clock for clock in clocks)]
    whole_days = not dates.head(200).str.contains(r"[ T](?:0?[1-9]|[12]\d):|:(?:15|30|45)").any()
    if not (clocks and whole_days):
        return dates, None, others
    return dates.mask(dates == "").ffill().fillna(""), min(clocks, key=_ends), others  # a date may head its day


def starts(dates: pd.Series, clock: pd.Series | None, table: Table, zone: str, notes: list[str]) -> pd.DatetimeIndex:
    labels = dates if clock is None else clock
    fixed = offset_in(f"{dates.name} {labels.name}") or _zone_column(table)
    if clock is not None and clock.head(20).str.fullmatch(_NUMBERED).all():
        days = to_times(dates, table.source, table.day_first).tz_localize(None)
        times = _numbered(days, clock, table.source, fixed or zone, notes)
        return times.tz_localize(fixed) if fixed else times
    if clock is not None:
        begins = clock.str.replace(r"^([\d:]+) ?[-–] ?[\d:]+$", r"\1", regex=True)
        days = dates.str.replace(r"[ T]+00:00(:00)?$", "", regex=True)
        dates = pd.Series(days.array + " " + begins.array, dates.index, name=f"{dates.name} {clock.name}")
    elif tight := dates.head(3).str.extract(r"(\d\d:\d\d)-(\d\d:\d\d)$")[1].nunique() > 1:  # no offset moves so
        dates = dates.str.replace(r"-\d\d:\d\d$", "", regex=True)
    times = to_times(dates, table.source, table.day_first, notes)
    if (times == times.normalize()).all():
        return times
    times = times.tz_localize(fixed) if fixed and times.tz is None else times
    if (clock is None and tight) or re.search(_RANGE, labels.iloc[0]) or re.search(_START, words(labels.name)):
        return times
    order = slice(None, None, -1 if 2 * (times[1:] < times[:-1]).sum() > len(times) else 1)
    times, wall = times[order], times[order].tz_localize(None)
    # Some write the end of a day as 00:00 of the same date.
    gaps = np.diff(wall, prepend=wall[:1])
    wrapped = (wall == wall.normalize()) & (gaps <= -23 * HOUR) & (gaps > -DAY)
    ends = _ends(labels) or labels.str.contains(r"(?:^|[T ])24:00").any() or wrapped.sum() > len(times) / 200
    if not ends and table.origin == "table":
        first, last = times.min().tz_convert(zone) if times.tz else wall.min(), wall.max()
        from_one = first.normalize() < first <= first.normalize() + HOUR and last == last.normalize() and not times.tz
        doubt = f"{table.source} runs from {first:%H:%M} to midnight, so its times may be the ends of intervals."
        require(not from_one or stated("stamps"), f"{doubt} Say which with --stamps start or --stamps end.")
        ends = stated("stamps") == "end" and first != first.normalize()
    if ends:
        notes.append(f"{table.source}: its times are the ends of intervals, and were moved to their starts.")
    return (_from_ends(times + pd.to_timedelta(wrapped.astype(int), "D"), zone) if ends else times)[order]


def _zone_column(table: Table) -> str | None:
    named = [x for name, x in table.cells.items() if re.search(r"(?i)time.?zone|zeitzone|^tz$", str(name))]
    return offset_in(named[0].iloc[0]) if named and named[0].nunique() == 1 else None


def _ends(column: pd.Series) -> bool:
    return bool(re.search(_END, words(column.name)))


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
    # Hours may turn into quarter-hours, but never back, so a last day that has only begun keeps its step.
    highest = pd.Series(numbers.to_numpy()).groupby(days).max().cummax()[days].to_numpy()
    per_hour = np.select([highest <= 25, highest <= 50], [1, 2], 4)
    from_one = numbers.min() > 0
    if from_one and (numbers.to_numpy() < 24 * per_hour).all() and not _ends(clock):
        require(stated("stamps"), f"{source}: do its hours count from 0 or from 1? Say --stamps start or --stamps end.")
        from_one = stated("stamps") == "end"
    notes.append(f"{source}: number {int(from_one)} is the interval that starts at midnight.")
    position, midnight = (numbers - from_one).to_numpy(), days.tz_localize(zone)
    length = np.asarray(((days + DAY).tz_localize(zone) - midnight) / HOUR * per_hour)
    refuse(clock[position >= np.maximum(length, 24 * per_hour)], source, "is past the end of its day")
    elapsed = pd.to_timedelta(position * 60 / per_hour, "min")
    counted = pd.Series(position).groupby(days).transform("max").to_numpy() == length - 1
    return (midnight + elapsed).tz_localize(None).where(counted, days + elapsed)
