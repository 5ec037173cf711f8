"""Find the columns that give each row's time of delivery."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.readers.files.tables import Table
from bayes_power.readers.series.columns import matches
from bayes_power.readers.series.numbering import as_labels, is_numbered, numbering_among, runs_with
from bayes_power.readers.text.cells import COMPACT_TIME, mostly_fit
from bayes_power.readers.text.headings import is_headed_end, is_volume, words
from bayes_power.readers.text.times import CLOCK, from_digits, has_offset, is_times, to_wall_times
from bayes_power.readers.text.zones import Zone, zone_in
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

_TIME_PAST_MIDNIGHT = r"[ T](?:0?[1-9]|[12]\d):|[ T]\d\d?:(?:15|30|45)"
_DATE_HEADING = r"(?i)date|datum|time|zeit|fecha|epoch|unix|^(day|tag|ts|dt|data|dato|tijd|tid)$"
_DELIVERY_HEADING = r"(?i)deliver|liefer|livraison|entrega|lever(ing|ans)|consegna|valid|target|operating|settlement"
_OTHER_EVENT_HEADING = (
    r"(?i)trad|handel|au[ck]tion|subasta|enchère|publi|creat|erstell|chang|modif|updat|issue|export|download"
    r"|fetch|retriev|insert|ingest|scrap|abgerufen"
    r"|\b(run|init|origin|version|as of|stand)\b"
)
_CLOCK_HEADING = r"(?i)time|zeit|hour|heure|\bh?ora\b|tijd|\btid\b|klokke|hhmm"
_CLOCK_IN_DIGITS = r"([01]\d|2[0-4])\.?([0-5][05])"
_COMPARED_ROWS = 200


@dataclass(frozen=True)
class TimeColumns:
    dates: pd.Series  # with the time of day, unless that has its own column
    clock: pd.Series | None = None
    passed_over: tuple[str, ...] = ()  # the headings of other columns of times
    are_ends: bool = False  # as a column of ranges beside them shows

    @property
    def finest(self) -> pd.Series:
        """The column that holds the time of day."""
        return self.dates if self.clock is None else self.clock

    @property
    def headings(self) -> list[str]:
        return list(dict.fromkeys([self.dates.name, self.finest.name]))

    @property
    def as_text(self) -> pd.Series:
        """Equal where the times are written alike."""
        return pd.Series(self.dates.array if self.clock is None else self.dates.array + self.clock.array)

    def at(self, rows: np.ndarray) -> "TimeColumns":
        return replace(self, dates=self.dates[rows], clock=None if self.clock is None else self.clock[rows])


@dataclass(frozen=True)
class TimeChoice:
    """What the user said: NAME, or DATE,HOUR for two columns, perhaps followed by =ZONE."""

    names: list[str]
    zone: Zone | None

    @classmethod
    def of(cls, text: str | None, headings: list[str]) -> "TimeChoice":
        if not text or matches(headings, text):
            return cls([text] if text else [], None)
        names, _, zone_name = (part.strip() for part in text.partition("="))
        zone = zone_in(zone_name)
        unknown = (
            f"{option('time_column')}: {zone_name!r} is not a known time zone. Use a name like UTC or Europe/Oslo."
        )
        require(zone or not zone_name, unknown)
        return cls([names] if matches(headings, names) else [name.strip() for name in names.split(",")], zone)


def time_columns(table: Table, named: list[str], notes: list[str]) -> tuple[TimeColumns, list[pd.Series]]:
    """The columns of each row's time, and those that may hold values or labels. `named` are the user's choice."""
    columns = [_with_colons(column) for _, column in table.cells.items()]
    chosen = _named_by_user(columns, named, table.source, notes)
    columns = _with_digits_as_times(columns, chosen)

    dated, clocks, others = [], [], []
    for column in columns:
        if is_times(column):
            dated.append(column)
        elif _is_clock(column):
            clocks.append(column)
        elif column.name:
            others.append(column)
    _refuse_if_undated(dated, table)

    dates = _delivery_start(_only(dated, chosen), table)
    require(not is_times(pd.Series([dates.name])), f"{table.source} needs a header line, such as time,price.")
    passed_over = tuple(column.name for column in dated if column.name != dates.name)
    if _has_time_of_day(dates):
        return TimeColumns(dates, None, passed_over, any(_ends_at(clock, dates) for clock in clocks)), others

    clocks = [clock for clock in clocks if clock.name in chosen or _may_go_with(clock, dates, passed_over)]
    filled_down = dates.mask(dates == "").ffill().fillna("")  # a date may stand only on its day's first row
    numbering = [column for column in others if column.name in chosen and is_numbered(column)]
    if not numbering and not any(clock.name in chosen or _divides(filled_down, clock) for clock in clocks):
        numbering = numbering_among(others, filled_down)
    if clocks and not numbering:
        return TimeColumns(filled_down, _delivery_clock(_only(clocks, chosen), filled_down, table), passed_over), others
    if not numbering:
        return TimeColumns(dates, None, passed_over), others
    left = [column for column in others if all(column is not used for used in numbering)]
    return TimeColumns(filled_down, as_labels(numbering), passed_over), left


def _named_by_user(columns: list[pd.Series], named: list[str], source: str, notes: list[str]) -> set[str]:
    """The option holds for every file of a call, so a name that this file lacks is no error."""
    headings = [column.name for column in columns]
    chosen = set()
    for name in named:
        found = [headings[position] for position in matches(headings, name)]
        several = f"{source}: {option('time_column')} {name!r} matches several columns: {join_names(found, 20)}."
        require(len(set(found)) < 2, several)
        if not found:
            notes.append(f"{source} has no column {name!r}, so {option('time_column')} does not apply to it.")
        chosen.update(found)
    for column in columns:
        if column.name in chosen:
            holds_times = is_times(from_digits(column)) or _is_clock(column) or is_numbered(column)
            require(
                holds_times,
                f"{source}: the column {column.name!r} holds no times: its first value is {column.iloc[0][:40]!r}. "
                f"Check {option('time_column')}.",
            )
    return chosen


def _only(columns: list[pd.Series], chosen: set[str]) -> list[pd.Series]:
    return [column for column in columns if column.name in chosen] or columns


def _with_digits_as_times(columns: list[pd.Series], chosen: set[str]) -> list[pd.Series]:
    """20261224 is known by its values. A count of seconds or days needs a heading that says so."""
    has_written_times = any(map(is_times, columns))

    def may_be_times(column: pd.Series) -> bool:
        is_headed = bool(re.search(_DATE_HEADING, column.name))
        is_compact = bool(COMPACT_TIME.fullmatch(column.iloc[0])) and not is_volume(column.name)
        if has_written_times:
            is_unix_time = bool(re.fullmatch(r"1\d{9}", column.iloc[0]) and zone_in(column.name))
            return column.name in chosen or (is_compact and is_headed) or is_unix_time
        return column.name in chosen or is_headed or is_compact

    return [from_digits(column) if may_be_times(column) else column for column in columns]


def _with_colons(column: pd.Series) -> pd.Series:
    """Under a heading for the time of day, 1330 and 13.30 are 13:30."""
    if not re.search(_CLOCK_HEADING, column.name) or not re.fullmatch(r"\d{1,4}|\d\d\.\d\d", column.iloc[0]):
        return column
    padded = column.str.zfill(4)
    is_clock = padded.str.fullmatch(_CLOCK_IN_DIGITS).all() and padded.str[:2].nunique() > 12
    return padded.str.replace(_CLOCK_IN_DIGITS, r"\1:\2", regex=True) if is_clock else column


def _has_time_of_day(column: pd.Series) -> bool:
    return bool(column.head(_COMPARED_ROWS).str.contains(_TIME_PAST_MIDNIGHT).any())


def _count_times(column: pd.Series) -> int:
    return column.head(_COMPARED_ROWS).nunique()


def _ends_at(ranges: pd.Series, times: pd.Series) -> bool:
    """Whether 00:00 - 00:15 stands beside 00:15, and so on, on the same clock."""
    ends = ranges.head(3).str.extract(r"\d ?[-–] ?(\d\d:\d\d)$")[0].to_numpy()
    clocks = times.head(3).str.extract(r"[ T](\d\d:\d\d)")[0].to_numpy()
    return (
        bool((ends == clocks).all()) and zone_in(ranges.name) == zone_in(times.name) and not has_offset(times.iloc[0])
    )


def _divides(dates: pd.Series, clock: pd.Series) -> bool:
    """Whether the clock differs between the rows of one day. A time of publishing or a duration does not."""
    days = dates.head(_COMPARED_ROWS).to_numpy()
    return len(set(zip(days, clock.head(_COMPARED_ROWS), strict=True))) > len(set(days))


def _may_go_with(clock: pd.Series, dates: pd.Series, other_dates: tuple[str, ...]) -> bool:
    """Whether the clock may belong to these dates. A daily event's time does not, nor TIME_GMT beside DATE_GMT."""
    if _count_times(clock) > 2 and dates.is_unique:
        return False
    zone = zone_in(clock.name)
    return not zone or zone == zone_in(dates.name) or zone not in map(zone_in, other_dates)


def _is_clock(column: pd.Series) -> bool:
    return mostly_fit(column, CLOCK)


def _refuse_if_undated(dated: list[pd.Series], table: Table) -> None:
    first_row = join_names((f"{heading} = {cell[:30]!r}" for heading, cell in table.cells.iloc[0].items()), 4)
    require(
        dated,
        f"{table.source} has no column of times such as 2026-12-24 or 2026-12-24T13:00. "
        f"Line {table.cells.index[0]} has {first_row}.",
    )


def _delivery_start(dated: list[pd.Series], table: Table) -> pd.Series:
    """Each rule narrows the choice. What is left must be one time, however often it is written."""
    left = _by_heading(dated)
    most_times = max(map(_count_times, left))
    left = [column for column in left if _count_times(column) > most_times / 2]
    first_of_each_name = {column.name: column for column in reversed(left)}  # `dates_beside` picks among namesakes
    left = list(reversed(first_of_each_name.values()))
    if len(left) == 1:
        return left[0]

    days = [column for column in left if not _has_time_of_day(column)]
    if len(days) == 1 and _count_times(days[0]) == most_times and all(_is_around(days[0], other) for other in left):
        return days[0]

    zoned = [column for column in left if _states_its_zone(column, table)]
    first = (zoned or left)[0]
    if all(_is_same_delivery(first, other, bool(zoned)) for other in left if other is not first):
        return first
    raise _several_times(dated, table)


def _by_heading(columns: list[pd.Series]) -> list[pd.Series]:
    """Delivery goes before trading and publishing, and a start before an end."""

    def rank(column: pd.Series) -> tuple[bool, bool]:
        heading = words(column.name)
        is_other_event = re.search(_OTHER_EVENT_HEADING, heading) and not re.search(_DELIVERY_HEADING, heading)
        is_trading_interval = re.search(r"(?i)trading (interval|period)", heading)
        return bool(is_other_event and not is_trading_interval), is_headed_end(column.name)

    best = min(map(rank, columns))
    left = [column for column in columns if rank(column) == best]
    most_days = max((_count_times(column) for column in left if not _has_time_of_day(column)), default=0)
    finest = [column for column in left if _has_time_of_day(column) and _count_times(column) > most_days]
    left = finest or left
    return [column for column in left if re.search(_DELIVERY_HEADING, column.name)] or left


def _states_its_zone(column: pd.Series, table: Table) -> bool:
    in_legend = table.said.zones_in_legend(column.name)
    return has_offset(column.iloc[0]) or bool(zone_in(column.name) or in_legend)


def _first_times(column: pd.Series) -> pd.DatetimeIndex:
    return to_wall_times(column.head(_COMPARED_ROWS), "", "dmy")


def _is_around(days: pd.Series, other: pd.Series) -> bool:
    """The other is a moment on each day or on its eve, such as sunrise or the start of a measurement."""
    try:
        return bool((abs(_first_times(other) - _first_times(days)) < DAY).all())
    except InputError:
        return False


def _is_same_delivery(first: pd.Series, other: pd.Series, first_has_zone: bool) -> bool:
    """The other is the same time, or that time in another zone, or the end of the interval."""
    try:
        starts, others = _first_times(first), _first_times(other)
    except InputError:
        return False
    gaps = abs(others - starts)
    if (gaps == pd.Timedelta(0)).all():
        return True
    if first_has_zone:
        has_clock_apart = starts.is_normalized and starts.has_duplicates
        return bool((gaps <= (DAY if has_clock_apart else 15 * HOUR)).all())
    is_on_another_clock = re.search(r"(?i)lo[ck]al", f"{first.name} {other.name}")
    ends_where_next_starts = (others[:-1] == starts[1:]).mean() > 0.9
    return bool(ends_where_next_starts and gaps.max() < DAY and not is_on_another_clock)


def _delivery_clock(clocks: list[pd.Series], dates: pd.Series, table: Table) -> pd.Series:
    left = _by_heading(clocks)
    if len({zone_in(column.name) for column in left}) > 1:
        days = dates.head(_COMPARED_ROWS).to_numpy()
        left = [column for column in left if runs_with(days, _hours_of(column.head(_COMPARED_ROWS)))] or left
    zoned = [column for column in left if zone_in(column.name)]
    first = (zoned or left)[0]
    is_clear = zoned or all(_is_same_or_end(first, other) for other in left)
    if not is_clear:
        raise _several_times(clocks, table)
    return first


def _hours_of(clock: pd.Series) -> pd.Series:
    return clock.str.extract(r"(\d+)")[0].astype(float)


def _is_same_or_end(clock: pd.Series, other: pd.Series) -> bool:
    starts, others = clock.head(20).to_numpy(), other.head(20).to_numpy()
    is_end = (others[:-1] == starts[1:]).all() and not re.search(r"(?i)lo[ck]al", f"{clock.name} {other.name}")
    return bool((starts == others).all() or is_end)


def _several_times(columns: list[pd.Series], table: Table) -> InputError:
    names = join_names((column.name for column in columns), 20)
    return InputError(
        f"{table.source} has several columns of times that disagree: {names}. "
        f"Name the time of delivery with {option('time_column', 'NAME')}. "
        f"If it is not the market's local time, add its zone, as in {option('time_column', 'NAME=UTC')}."
    )


def dates_beside(values: pd.Series, dates: pd.Series, table: Table) -> pd.Series:
    """Where tables stand side by side, with the same heading for their dates, values have the nearest on their left."""
    headings = list(table.cells.columns)
    if headings.count(dates.name) < 2:
        return dates
    before = [position for position in range(headings.index(values.name)) if headings[position] == dates.name]
    return from_digits(table.cells.iloc[:, before[-1]]) if before else dates
