"""From a column of text to times. The index of a column is its line numbers."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.readers.cells import DATE, LOCAL_DATE, WEEKDAY, refuse
from bayes_power.support.wording import option

_ISO = r"\d{4}-\d{2}-\d{2}(?:[T ]\d{2}(?::\d{2}){0,2}(?:\.\d+)?(?:Z|[+-][\d:]{2,5})?)?"
_ENDS_IN_OFFSET = r":\d{2}(?:\.\d+)? ?(?:Z|[+-]\d{2}(?::?\d{2})?)$"
_CLOCK_AND_OFFSET = r"^(.*?) ?(Z|[+-][\d:]+)$"
_COMPACT_DATE = r"((?:18|19|20|21)\d\d)([01]\d)([0-3]\d)"
_END_OF_RANGE = r"(\s+(?:[-–]|to|bis)\s+|–).*"
_TIME_OF_DAY = re.compile(
    r"[ T,_]*(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d))?(?P<seconds>:[\d.]+)?"
    r" ?(?P<half>[ap]m)?(?: ?uhr|h)? ?(?P<offset>Z|[+-][\d:]+)?",
    re.IGNORECASE,
)
_ZONE_IN_HEADING = re.compile(
    r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:(?P<sign>[+-])(?P<hours>1[0-4]|0?\d):?(?P<minutes>[03]0)?)?", re.IGNORECASE
)
_NAMED_OFFSETS = {"CEST|MESZ": "+02:00", "CET|MEZ": "+01:00", "UTC|GMT": "Z"}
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


def words(heading: str) -> str:
    """HourEnding and hour_ending as two words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading)


def offset_in(heading: str) -> str | None:
    """The fixed zone that a heading such as HourUTC or `time (GMT+1)` names."""
    found = _ZONE_IN_HEADING.search(words(heading))
    if not found:
        return None
    if not found["sign"]:
        return "UTC"
    return f"UTC{found['sign']}{int(found['hours']):02}:{found['minutes'] or '00'}"


def from_digits(column: pd.Series) -> pd.Series:
    """ISO text for 20261224, 2026122413, Unix times and a spreadsheet's day numbers. Other cells stay."""
    if column.str.fullmatch(_COMPACT_DATE + r"(\d\d){0,3}").mean() > 0.9:
        text = column.str.replace(f"^{_COMPACT_DATE}", r"\1-\2-\3T", regex=True)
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
    """With a zone if the cells have offsets or the heading names one, else as written. A range counts by its start.

    `order` is "dmy" or "mdy", for dates that leave it open.
    """
    text = column if column.str.fullmatch(_ISO).all() else _as_iso(column, source, order)
    has_offset = text.str.contains(_ENDS_IN_OFFSET)
    if has_offset.any():
        refuse(column[~has_offset], source, "has no UTC offset, though other rows have one")
        wall = _wall_times(text.str.replace(_CLOCK_AND_OFFSET, r"\1", regex=True), column, source)
        offsets = text.str.replace(_CLOCK_AND_OFFSET, r"\2", regex=True)
        return _in_utc(wall, offsets, column, source, [] if notes is None else notes)

    wall = _wall_times(text, column, source)
    has_time_of_day = text.str.len().max() > len("2026-12-24")
    zone = offset_in(column.name) if has_time_of_day else None
    return wall.tz_localize(zone) if zone else wall


def to_wall_times(column: pd.Series, source: str, order: str | None) -> pd.DatetimeIndex:
    """The times as they are written, whatever their offsets."""
    text = column if column.str.fullmatch(_ISO).all() else _as_iso(column, source, order)
    without_offset = text.mask(
        text.str.contains(_ENDS_IN_OFFSET), text.str.replace(_CLOCK_AND_OFFSET, r"\1", regex=True)
    )
    return _wall_times(without_offset, column, source)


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
            notes.append(f"{place}: {column.iloc[row]} has a wrong offset. Its neighbours' is used.")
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

    all_name_a_zone = bool(clocks.str.contains("|".join(_NAMED_OFFSETS)).all())
    iso_clocks = {clock: _iso_clock(clock, all_name_a_zone) for clock in clocks.dropna().unique()}
    iso_dates = _iso_dates(dates, column, source, order)
    return (dates.map(iso_dates).astype(str) + clocks.map(iso_clocks).astype(str)).fillna(_UNREADABLE)


def _iso_clock(text: str, keep_zone: bool) -> str:
    """Without `keep_zone` a name such as CEST is dropped, and the order of the rows tells the repeated hour."""
    for names, offset in _NAMED_OFFSETS.items():
        text = re.sub(rf" ?\(?({names})\)?$", offset if keep_zone else "", text)
    if not text:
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
    is_short = dates.str.fullmatch(r"\d\d-\d\d-\d\d")
    if is_short.sum() > 5 and dates.str[:2].nunique() < dates.str[-2:].nunique() / 3:
        refuse(column[written.isin(dates[is_short])], source, "seems to have its year first. Write the year in full")


def _with_english_months(dates: pd.Series) -> pd.Series:
    for german, english in _GERMAN_MONTHS.items():
        dates = dates.str.replace(rf"(?i)\b{german}\w*", english, regex=True)
    return dates
