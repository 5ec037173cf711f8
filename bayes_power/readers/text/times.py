"""From a column of text to times. The index of a column is its line numbers."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.readers.text.cells import COMPACT_DATE, COMPACT_TIME, DATE, LOCAL_DATE, WEEKDAY, refuse
from bayes_power.readers.text.zones import ABBREVIATION, as_offset, hours_ahead
from bayes_power.support.wording import option

# A time of day without a date: 13:00, 13h00, 13-14 or 1 pm.
CLOCK = r"(?i)\d\d?[:h]\d\d.*|\d\d?h? ?[-–] ?\d\d?h?( ?uhr)?|\d\d? ?[ap]m"
_ISO = r"\d{4}-\d{2}-\d{2}(?:[T ]\d{2}(?:(?::\d{2}){1,2}(?:\.\d+)?(?:Z|[+-][\d:]{2,5})?)?)?"
_ENDS_IN_OFFSET = r":\d{2}(?:\.\d+)? ?(?:Z|[+-]\d{2}(?::?\d{2})?)$"
_CLOCK_AND_OFFSET = r"^(.*?) ?(Z|[+-][\d:]+)$"
_END_OF_RANGE = r"(\s+(?:[-–]|to|bis)\s+|–).*"
_TIME_OF_DAY = re.compile(
    r"[ T,_.]*(?:kl\.? )?(?P<hour>\d\d?)(?:[AB]?[:.h](?P<minute>\d\d))?(?P<seconds>:[\d.]+)?"
    r" ?(?P<half>[ap]m)?(?: ?uhr|h)? ?(?P<offset>Z|[+-][\d:]+)?",
    re.IGNORECASE,
)
_NAMED_OFFSET = re.compile(rf" ?\(?(?P<name>{ABBREVIATION}) ?(?P<offset>[+-][\d:]+)?\)?$")
_GERMAN_MONTHS = {
    "jan": "Jan",
    "feb": "Feb",
    "m(är|rz)": "Mar",
    "mai": "May",
    "jun": "Jun",
    "jul": "Jul",
    "okt": "Oct",
    "dez": "Dec",
}
_UNREADABLE = "?"
_MOST_MENDED_OFFSETS = 100


class _Count(NamedTuple):
    """A way to write a time as one number, and the range by which it is known."""

    lowest: float
    highest: float
    unit: str
    origin: str
    offset: str


_COUNTS = (
    _Count(2e4, 7e4, "D", "1899-12-30", ""),  # a spreadsheet's days
    _Count(3e8, 4e9, "s", "unix", "Z"),
    _Count(3e11, 4e12, "ms", "unix", "Z"),
)


def is_times(column: pd.Series) -> bool:
    return any(DATE.match(cell) for cell in column.head(20))


def has_offset(cell: str) -> bool:
    return bool(re.search(_ENDS_IN_OFFSET, cell) or _NAMED_OFFSET.search(cell))


def from_digits(column: pd.Series) -> pd.Series:
    """ISO text for 20261224, 2026122413, Unix times and a spreadsheet's day numbers. Other cells stay."""
    if column.str.fullmatch(COMPACT_TIME.pattern).mean() > 0.9:
        text = column.str.replace(f"^{COMPACT_DATE}[T :_]?", r"\1-\2-\3T", regex=True)
        text = text.str.replace(r"T(\d\d)(\d\d)\d*$", r"T\1:\2", regex=True)
        text = text.str.replace(r"T(\d\d)$", r"T\1:00", regex=True)
        return text.str.rstrip("T")
    numbers = pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    for count in _COUNTS:
        if numbers.between(count.lowest, count.highest).all():
            times = pd.to_datetime(numbers, unit=count.unit, origin=count.origin)
            return times.dt.round("min").astype(str) + count.offset
    return column


def to_times(column: pd.Series, source: str, order: str | None, notes: list[str] | None = None) -> pd.DatetimeIndex:
    """In UTC if the cells have offsets, else as written. A range counts by its start.

    Days keep their dates, whatever their offsets. `order` is "dmy" or "mdy", for dates that leave it open.
    """
    wall, offsets = _wall_times_and_offsets(column, source, order)
    if offsets is None or wall.is_normalized:
        return wall
    refuse(column[offsets == ""], source, "has no UTC offset, though other rows have one")
    is_local = offsets.nunique() > 1 or (len(wall) > 2 and hours_ahead(offsets.iloc[0]))  # 23:00Z may be a midnight
    is_local_time_each_day = is_local and (wall - wall.normalize()).nunique() == 1
    if is_local_time_each_day and wall.is_unique:
        return wall.normalize()
    return _in_utc(wall, offsets, column, source, [] if notes is None else notes)


def to_wall_times(column: pd.Series, source: str, order: str | None) -> pd.DatetimeIndex:
    """The times as they are written, whatever their offsets."""
    return _wall_times_and_offsets(column, source, order)[0]


def _wall_times_and_offsets(
    column: pd.Series, source: str, order: str | None
) -> tuple[pd.DatetimeIndex, pd.Series | None]:
    text = column if column.str.fullmatch(_ISO).all() else _as_iso(column, source, order)
    with_offset = text.str.contains(_ENDS_IN_OFFSET)
    if not with_offset.any():
        return _wall_times(text, column, source), None
    clocks = text.str.replace(_CLOCK_AND_OFFSET, r"\1", regex=True).where(with_offset, text)
    offsets = text.str.replace(_CLOCK_AND_OFFSET, r"\2", regex=True).where(with_offset, "")
    return _wall_times(clocks, column, source), offsets


def _wall_times(iso: pd.Series, column: pd.Series, source: str) -> pd.DatetimeIndex:
    """24:00 is the midnight that ends its day."""
    ends_its_day = iso.str.contains(r"[T ]24:00").to_numpy(bool)
    if ends_its_day.any():
        iso = iso.str.replace(r"([T ])24:00", r"\g<1>00:00", regex=True)
    wall = pd.to_datetime(iso, format="ISO8601", errors="coerce")
    refuse(column[wall.isna()], source, "is not a time. Write it as 2026-12-24 or 2026-12-24T13:00")
    return pd.DatetimeIndex(wall) + pd.to_timedelta(ends_its_day.astype(int), "D")


def _in_utc(
    wall: pd.DatetimeIndex, offsets: pd.Series, column: pd.Series, source: str, notes: list[str]
) -> pd.DatetimeIndex:
    """One offset that differs from those around it is wrong, if theirs puts its row in its place."""
    shifts = _shifts_to_utc(offsets)
    refuse(column[np.isnat(shifts)], source, "has no valid UTC offset")
    before, own, after = shifts[:-2], shifts[1:-1], shifts[2:]
    odd_rows = 1 + np.flatnonzero((before == after) & (own != after))
    for row in odd_rows[:_MOST_MENDED_OFFSETS]:
        if wall[row] - wall[row - 1] == wall[row + 1] - wall[row]:
            shifts[row] = shifts[row - 1]
            place = f"{source}, line {column.index[row]}"
            notes.append(f"{place}: {column.iloc[row]} has a wrong UTC offset, so that of the rows around it is used.")
    return (wall + shifts).tz_localize("UTC")


def _shifts_to_utc(offsets: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(offsets)
    local_noon = pd.to_datetime("2000-01-01T12:00" + distinct, format="ISO8601", utc=True, errors="coerce")
    return (local_noon - pd.Timestamp("2000-01-01T12:00Z")).to_numpy()[codes]


def _as_iso(column: pd.Series, source: str, order: str | None) -> pd.Series:
    """Each distinct date and time of day is worked out once."""
    text = column.str.replace(_END_OF_RANGE, "", regex=True)
    text = text.str.replace(f"^{WEEKDAY}", "", regex=True)
    # Two replacements run in Arrow, and an extraction would run in Python.
    clocks = text.str.replace(f"^(?:{DATE.pattern})", "", regex=True)
    dates = text.str.replace(f"^({DATE.pattern}).*", r"\1", regex=True).mask(clocks == text)

    all_name_a_zone = bool(clocks.str.contains(ABBREVIATION).all())
    iso_clocks = {clock: _iso_clock(clock, all_name_a_zone) for clock in clocks.dropna().unique()}
    iso_dates = _iso_dates(dates, column, source, order)
    return (dates.map(iso_dates).astype(str) + clocks.map(iso_clocks).astype(str)).fillna(_UNREADABLE)


def _iso_clock(text: str, keep_zone: bool) -> str:
    """Without `keep_zone` a name such as CEST is dropped, and the order of the rows tells the repeated hour."""
    if named := _NAMED_OFFSET.search(text):
        hours = hours_ahead(named["offset"] or named["name"])
        if hours is None:
            return _UNREADABLE
        text = text[: named.start()]
        if keep_zone and not re.search(_ENDS_IN_OFFSET, text):
            text += as_offset(hours)
    if text in ("", ".") or hours_ahead(text) is not None:  # a date, which may have an offset
        return ""
    found = _TIME_OF_DAY.fullmatch(text)
    if not found:
        return _UNREADABLE
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].lower() == "pm" else 0)
    return f"T{hour:02}:{found['minute'] or '00'}{found['seconds'] or ''}{found['offset'] or ''}"


def _iso_dates(written: pd.Series, column: pd.Series, source: str, order: str | None) -> dict[str, str]:
    """Each distinct date as it is written, and as 2026-12-24."""
    dates = pd.Series(written.dropna().unique(), dtype=str)
    numbers = dates.str.extract(f"^{LOCAL_DATE}").astype(float)
    first, second = numbers[0], numbers[1]
    is_local = first.notna()

    order = _proven_order(dates, first, second) or order
    if order is None:
        ambiguous = written.isin(dates[is_local & (first != second)])
        remedy = f"Say which with {option('dates', 'dmy')} or {option('dates', 'mdy')}"
        refuse(column[ambiguous], source, f"may have its day or its month first. {remedy}")
    _refuse_short_year_first(dates, written, column, source)

    parsed = pd.to_datetime(_with_english_months(dates.mask(is_local)), format="mixed", errors="coerce")
    with_slashes = dates.str.replace(r"[.-]", "/", regex=True)
    day_and_month = "%m/%d" if order == "mdy" else "%d/%m"
    for year in ("%Y", "%y"):
        parsed = parsed.fillna(pd.to_datetime(with_slashes, format=f"{day_and_month}/{year}", errors="coerce"))
    return dict(zip(dates, parsed.dt.strftime("%Y-%m-%d"), strict=True))


def _proven_order(dates: pd.Series, first: pd.Series, second: pd.Series) -> str | None:
    """A number past 12 is a day. Otherwise, dates with points have the day first."""
    if (first > 12).any():
        return "dmy"
    if (second > 12).any():
        return "mdy"
    return "dmy" if dates.str.contains(".", regex=False).any() else None


def _refuse_short_year_first(dates: pd.Series, written: pd.Series, column: pd.Series, source: str) -> None:
    """In 24-03-01, 24-03-02 and so on, the last number varies too much to be the year."""
    is_short = dates.str.fullmatch(r"\d\d[-/.]\d\d[-/.]\d\d")
    first, last = dates.str[:2], dates.str[-2:]
    if is_short.sum() > 5 and first.nunique() < last.nunique() / 3 and (last != last.shift()).mean() > 0.5:
        refuse(column[written.isin(dates[is_short])], source, "seems to have its year first. Write the year in full")


def _with_english_months(dates: pd.Series) -> pd.Series:
    for german, english in _GERMAN_MONTHS.items():
        dates = dates.str.replace(rf"(?i)\b{german}\w*", english, regex=True)
    return dates
