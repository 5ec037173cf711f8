"""From a column of text to times. The index of a column is its line numbers."""

import re

import numpy as np
import pandas as pd

from bayes_power.readers.cells import DATE, LOCAL_DATE, WEEKDAY, refuse
from bayes_power.readers.dialect import stated

_OFFSET = r":\d{2}(?:\.\d+)? ?(?:Z|[+-]\d{2}(?::?\d{2})?)$"
_ISO = r"\d{4}-\d{2}-\d{2}(?:[T ]\d{2}(?::\d{2}){0,2}(?:\.\d+)?(?:Z|[+-][\d:]{2,5})?)?"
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
_NAMED_OFFSETS = {"CEST|MESZ": "+02:00", "CET|MEZ": "+01:00", "UTC|GMT": "Z"}


def is_times(column: pd.Series) -> bool:
    return any(DATE.match(cell) for cell in column.head(20))


def from_digits(column: pd.Series) -> pd.Series:
    """ISO text for 20261224, 2026122413, Unix times and a spreadsheet's day numbers. Other cells stay."""
    compact = r"^((?:18|19|20|21)\d\d)([01]\d)([0-3]\d)"
    if column.str.fullmatch(compact[1:] + r"(\d\d){0,3}").mean() > 0.9:
        text = column.str.replace(compact, r"\1-\2-\3T", regex=True)
        return (
            text.str.replace(r"T(\d\d)(\d\d)\d*$", r"T\1:\2", regex=True)
            .str.replace(r"T(\d\d)$", r"T\1:00", regex=True)
            .str.rstrip("T")
        )
    numbers = pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    for low, high, unit, origin, suffix in (
        (2e4, 7e4, "D", "1899-12-30", ""),
        (3e8, 4e9, "s", "unix", "Z"),
        (3e11, 4e12, "ms", "unix", "Z"),
    ):
        if numbers.between(low, high).all():
            return pd.to_datetime(numbers, unit=unit, origin=origin).dt.round("min").astype(str) + suffix
    return column


def to_times(
    column: pd.Series, source: str, day_first: bool | None = None, notes: list[str] | None = None
) -> pd.DatetimeIndex:
    """In UTC if the cells have offsets or the header says UTC, else as written. A range counts by its start."""
    text = column if column.str.fullmatch(_ISO).all() else _as_iso(column, source, day_first)
    midnight = text.str.contains(r"[T ]24:00").to_numpy(bool)
    text = text.str.replace(r"([T ])24:00", r"\g<1>00:00", regex=True) if midnight.any() else text
    with_offset = text.str.contains(_OFFSET)
    if with_offset.any():
        refuse(column[~with_offset], source, "has no UTC offset, though other rows have one")
    split = (text.str.replace(r"^(.*?) ?(Z|[+-][\d:]+)$", part, regex=True) for part in (r"\1", r"\2"))
    parts = list(split) if with_offset.any() else None
    wall = pd.to_datetime(text if parts is None else parts[0], format="ISO8601", errors="coerce")
    refuse(column[wall.isna()], source, "is not a time. Write it as 2026-12-24 or 2026-12-24T13:00")
    times = pd.DatetimeIndex(wall) + pd.to_timedelta(midnight.astype(int), "D")
    if parts is not None:
        return _in_utc(times, parts[1], column, source, [] if notes is None else notes)
    fixed = offset_in(column.name) if text.str.len().max() > 10 else None
    return times.tz_localize(fixed) if fixed else times


def words(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading)


def offset_in(heading: str) -> str | None:
    """The fixed zone that a heading such as HourUTC or `time (GMT+1)` names."""
    found = re.search(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([+-])(1[0-4]|0?\d):?([03]0)?)?", words(heading))
    return found and (f"UTC{found[1]}{int(found[2]):02}:{found[3] or '00'}" if found[1] else "UTC")


def _in_utc(
    wall: pd.DatetimeIndex, offsets: pd.Series, column: pd.Series, source: str, notes: list[str]
) -> pd.DatetimeIndex:
    """One offset that differs from those around it is wrong, if theirs puts its row in its place."""
    codes, names = pd.factorize(offsets)
    noon = pd.to_datetime("2000-01-01T12:00" + names, format="ISO8601", utc=True, errors="coerce")
    shifts = (noon - pd.Timestamp("2000-01-01T12:00Z")).to_numpy()[codes]
    refuse(column[np.isnat(shifts)], source, "has no valid UTC offset")
    clock = wall.to_numpy()
    for i in 1 + np.flatnonzero((shifts[:-2] == shifts[2:]) & (shifts[1:-1] != shifts[2:]))[:100]:
        if clock[i] - clock[i - 1] == clock[i + 1] - clock[i]:
            shifts[i] = shifts[i - 1]
            notes.append(
                f"{source}, line {column.index[i]}: {column.iloc[i]} has a wrong offset. Its neighbours' is used."
            )
    return (wall + shifts).tz_localize("UTC")


def _as_iso(column: pd.Series, source: str, day_first: bool | None) -> pd.Series:
    """Each distinct date and clock time is worked out once."""
    text = column.str.replace(r"(\s+(?:[-–]|to|bis)\s+|–).*", "", regex=True).str.replace(f"^{WEEKDAY}", "", regex=True)
    # Two replacements run in Arrow, and an extraction would run in Python.
    rests = text.str.replace(f"^(?:{DATE.pattern})", "", regex=True)
    parts = pd.DataFrame({"date": text.str.replace(f"^({DATE.pattern}).*", r"\1", regex=True).mask(rests == text)})
    zoned = bool(rests.str.contains("|".join(_NAMED_OFFSETS)).all())
    clocks = {rest: _clock(rest, zoned) for rest in rests.dropna().unique()}
    return (
        parts["date"].map(_dates(parts["date"], column, source, day_first)).astype(str) + rests.map(clocks).astype(str)
    ).fillna("?")


def _clock(text: str, zoned: bool) -> str:
    """Unless all rows name their zone, the order of the rows tells the repeated hour."""
    for names, offset in _NAMED_OFFSETS.items():
        text = re.sub(rf" ?\(?({names})\)?$", offset * zoned, text)
    found = re.fullmatch(r"(?i)[ T,_]*(\d\d?)(?:[:.](\d\d))?(:[\d.]+)? ?([ap]m)?(?: ?uhr|h)? ?(Z|[+-][\d:]+)?", text)
    if not found:
        return text if not text else "?"
    hour = int(found[1]) % 12 + 12 * (found[4].lower() == "pm") if found[4] else int(found[1])
    return f"T{hour:02}:{found[2] or '00'}{found[3] or ''}{found[5] or ''}"


def _dates(written: pd.Series, column: pd.Series, source: str, day_first: bool | None) -> dict[str, str]:
    """Dates with points have the day first. With other marks, some day must pass 12."""
    dates = pd.Series(written.dropna().unique(), dtype=str)
    first, second, _ = (part.astype(float) for _, part in dates.str.extract(f"^{LOCAL_DATE}").items())
    if (first > 12).any() or (second > 12).any():
        day_first = (first > 12).any()
    elif day_first is None and dates.str.contains(".", regex=False).any():
        day_first = True
    elif day_first is None:
        doubtful = written.isin(dates[first.notna() & (first != second)]) & (stated("dates") is None)
        refuse(
            column[doubtful], source, "may have its day or its month first. Say which with --dates dmy or --dates mdy"
        )
        day_first = stated("dates") != "mdy"
    short = dates.str.fullmatch(r"\d\d-\d\d-\d\d")
    if short.sum() > 5 and dates.str[:2].nunique() < dates.str[-2:].nunique() / 3:
        refuse(column[written.isin(dates[short])], source, "seems to have its year first. Write the year in full")
    named = dates.mask(first.notna())
    for german, english in _GERMAN_MONTHS.items():
        named = named.str.replace(rf"(?i)\b{german}\w*", english, regex=True)
    parsed = pd.to_datetime(named, format="mixed", errors="coerce")
    for year in ("%Y", "%y"):
        pattern = f"%d/%m/{year}" if day_first else f"%m/%d/{year}"
        parsed = parsed.fillna(
            pd.to_datetime(dates.str.replace(r"[.-]", "/", regex=True), format=pattern, errors="coerce")
        )
    return dict(zip(dates, parsed.dt.strftime("%Y-%m-%d"), strict=True))
