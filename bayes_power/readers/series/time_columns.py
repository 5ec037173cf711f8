"""Find the columns that give each row's time of delivery."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.readers.files.tables import Table
from bayes_power.readers.series.columns import matches
from bayes_power.readers.series.numbering import as_labels, is_numbered, numbering_among
from bayes_power.readers.text.cells import COMPACT_TIME, mostly_fit
from bayes_power.readers.text.headings import is_headed_end, is_volume
from bayes_power.readers.text.times import CLOCK, from_digits, has_offset, is_times, to_wall_times
from bayes_power.readers.text.zones import Zone, words, zone_in
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

_TIME_PAST_MIDNIGHT = r"[ T](?:0?[1-9]|[12]\d):|[ T]\d\d?:(?:15|30|45)"
_DATE_HEADING = r"(?i)date|datum|time|zeit|fecha|epoch|unix|^(day|tag|ts|dt|data|dato|tijd|tid)$"
_DELIVERY_HEADING = r"(?i)deliver|liefer|livraison|entrega|lever(ing|ans)|consegna|valid|target|operating|settlement"
_OTHER_EVENT_HEADING = (
    r"(?i)trad|handel|au[ck]tion|subasta|enchère|publi|creat|erstell|chang|modif|updat|issue|export|download"
    r"|\b(run|init|origin|version|as of|stand)\b"
)
_COMPARED_ROWS = 200


@dataclass(frozen=True)
class TimeColumns:
    dates: pd.Series  # with the time of day, unless that has its own column
    clock: pd.Series | None = None
    passed_over: tuple[str, ...] = ()  # the headings of other columns of times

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
        return TimeColumns(self.dates[rows], None if self.clock is None else self.clock[rows], self.passed_over)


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
        unknown = f"{option('time_column')}: {zone_name!r} is no time zone. Use a name like UTC or Europe/Oslo."
        require(zone or not zone_name, unknown)
        return cls([names] if matches(headings, names) else [name.strip() for name in names.split(",")], zone)


def time_columns(table: Table, named: list[str], notes: list[str]) -> tuple[TimeColumns, list[pd.Series]]:
    """The columns of each row's time, and those that may hold values or labels. `named` are the user's choice."""
    columns = [column for _, column in table.cells.items()]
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
    if dates.head(_COMPARED_ROWS).str.contains(_TIME_PAST_MIDNIGHT).any():
        return TimeColumns(dates, None, passed_over), others

    filled_down = dates.mask(dates == "").ffill().fillna("")  # a date may stand only on its day's first row
    numbering = [column for column in others if column.name in chosen and is_numbered(column)]
    if clocks and not numbering:
        return TimeColumns(filled_down, _delivery_clock(_only(clocks, chosen), table), passed_over), others
    numbering = numbering or numbering_among(others, filled_down)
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
            require(holds_times, f"{source}: the column {column.name!r} holds no times, but {column.iloc[0][:40]!r}.")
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
            return column.name in chosen or (is_compact and is_headed)
        return column.name in chosen or is_headed or is_compact

    return [from_digits(column) if may_be_times(column) else column for column in columns]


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
    most_times = max(column.head(_COMPARED_ROWS).nunique() for column in left)
    left = [column for column in left if column.head(_COMPARED_ROWS).nunique() > most_times / 2]
    left = list({column.name: column for column in reversed(left)}.values())[::-1]  # `dates_beside` picks a twin
    if len(left) == 1:
        return left[0]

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
    finest = [column for column in left if column.head(_COMPARED_ROWS).str.contains(_TIME_PAST_MIDNIGHT).any()]
    left = finest or left
    return [column for column in left if re.search(_DELIVERY_HEADING, column.name)] or left


def _states_its_zone(column: pd.Series, table: Table) -> bool:
    in_legend = table.said.zones_in_legend(column.name)
    return has_offset(column.iloc[0]) or bool(zone_in(column.name) or in_legend)


def _is_same_delivery(first: pd.Series, other: pd.Series, first_has_zone: bool) -> bool:
    """The other is the same time, or that time in another zone, or the end of the interval."""
    try:
        starts, others = (to_wall_times(column.head(_COMPARED_ROWS), "", "dmy") for column in (first, other))
    except InputError:
        return False
    gaps = abs(others - starts)
    if (gaps == pd.Timedelta(0)).all():
        return True
    if first_has_zone:
        return bool((gaps <= 15 * HOUR).all())
    is_on_another_clock = re.search(r"(?i)lo[ck]al", f"{first.name} {other.name}")
    ends_where_next_starts = (others[:-1] == starts[1:]).mean() > 0.9
    return bool(ends_where_next_starts and gaps.max() < DAY and not is_on_another_clock)


def _delivery_clock(clocks: list[pd.Series], table: Table) -> pd.Series:
    left = _by_heading(clocks)
    zoned = [column for column in left if zone_in(column.name)]
    first = (zoned or left)[0]
    is_clear = zoned or all(_is_same_or_end(first, other) for other in left)
    if not is_clear:
        raise _several_times(clocks, table)
    return first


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
