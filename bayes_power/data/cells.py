"""From a column of text to numbers or times. The index of a column is its line numbers."""

import re

import numpy as np
import pandas as pd

from bayes_power.errors import InputError

_MISSING = ["", "nan", "na", "n/a", "#n/a", "#nv", "n/e", "null", "none", "-"]
_ISO_DATE = r"\d{4}[-/]\d{1,2}[-/]\d{1,2}"
_LOCAL_DATE = r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?![\d.,])"
_NAMED_DATE = r"\d{1,2}[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} \d{1,2}, \d{4}"
DATE = re.compile(f"{_ISO_DATE}|{_LOCAL_DATE}|{_NAMED_DATE}")
NUMBER = re.compile(r"[-+−]?\d[\d.,'\s]*([eE][-+]?\d+)?")
_OFFSET = r":\d{2}(?:\.\d+)? ?(?:Z|[+-]\d{2}(?::?\d{2})?)$"
_OTHER_MARK = {".": ",", ",": "."}
_SPACES = "[' \u00a0\u202f]"


def is_times(column: pd.Series) -> bool:
    return any(DATE.match(cell) for cell in column.head(20))


def is_numbers(column: pd.Series) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in column)


def _grouped(mark: str) -> str:
    """A whole number with this mark between its thousands."""
    return rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+"


def decimal_mark(cells: pd.Series) -> str | None:
    """The mark that these numbers prove to be decimal. 1.234 proves nothing."""
    for mark, other in _OTHER_MARK.items():
        last = cells[cells.str.fullmatch(rf"[-+−]?[\d{other}' ]*[{mark}]\d+(?:[eE][-+]?\d+)?")]
        if not last.str.fullmatch(_grouped(mark)).all():
            return mark
    return None


def to_numbers(column: pd.Series, source: str, mark: str | None = ".") -> np.ndarray:
    """`mark` is the decimal mark of the rest of the table, if that is known."""
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    unread = column[~np.isfinite(numbers)]
    if mark != "." or not unread.str.lower().isin(_MISSING).all():
        text = column.str.replace("−", "-").str.replace(rf"(?<=\d){_SPACES}(?=\d{{3}})", "", regex=True)
        mark = decimal_mark(text) or mark
        if mark is None:
            either = "may be a decimal or thousands. Save it as CSV with commas, and no marks for thousands"
            _refuse(column[text.str.fullmatch(_grouped(".,"))], source, either)
        mark, other = mark or ".", _OTHER_MARK[mark or "."]
        text = text.mask(
            text.str.contains(other, regex=False) & ~text.str.fullmatch(rf"{_grouped(other)}(?:[{mark}]\d*)?")
        )
        numbers = pd.to_numeric(text.str.replace(other, "").str.replace(mark, "."), errors="coerce").astype(float)
        unread = column[~np.isfinite(numbers)]
    _refuse(unread[~unread.str.lower().isin(_MISSING)], source, "is not a number. Correct it or leave it empty")
    return numbers.to_numpy()


def to_times(column: pd.Series, source: str) -> pd.DatetimeIndex:
    """In UTC if the cells have offsets or the header says UTC, else as written."""
    text = column if column.str.match(r"\d{4}-\d{2}-\d{2}").all() else _as_iso(column, source)
    with_offset = text.str.contains(_OFFSET)
    if with_offset.any():
        _refuse(column[~with_offset], source, "has no UTC offset, though other rows have one")
    in_utc = with_offset.any() or bool(re.search(r"(?<![a-z])utc(?![a-z])(?! ?[+-])", column.name.lower()))
    twelve_hours = text.head(30).str.contains(r"(?i)[ap]m$").any()
    times = pd.to_datetime(text, format="mixed" if twelve_hours else "ISO8601", utc=in_utc, errors="coerce")
    _refuse(column[times.isna()], source, "is not a time. Write it as 2026-12-24 or 2026-12-24T13:00")
    return pd.DatetimeIndex(times) if text.str.len().max() > 10 else pd.DatetimeIndex(times).tz_localize(None)


def _as_iso(column: pd.Series, source: str) -> pd.Series:
    """With each date rewritten. Dates with points have the day first; with other marks, some day must pass 12."""
    parts = column.str.extract(f"^(?P<date>{DATE.pattern})(?P<rest>.*)")
    dates = pd.Series(parts["date"].dropna().unique())
    first, second, _ = (part.astype(float) for _, part in dates.str.extract(f"^{_LOCAL_DATE}").items())
    day_first = (first > 12).any() or dates.str.contains(".", regex=False).any()
    if not day_first and not (second > 12).any():
        doubtful = parts["date"].isin(dates[first.notna() & (first != second)])
        _refuse(column[doubtful], source, "may have its day or its month first. Write dates as 2026-12-24")
    parsed = pd.to_datetime(dates.mask(first.notna()), format="mixed", errors="coerce")
    for year in ("%Y", "%y"):
        pattern = f"%d/%m/{year}" if day_first else f"%m/%d/{year}"
        parsed = parsed.fillna(
            pd.to_datetime(dates.str.replace(r"[.-]", "/", regex=True), format=pattern, errors="coerce")
        )
    written = parts["date"].map(dict(zip(dates, parsed.dt.strftime("%Y-%m-%d"), strict=True))).astype(str)
    return (written + parts["rest"].str.replace(r"^[ T]+(\d:)", r" 0\1", regex=True)).fillna("?")


def _refuse(bad: pd.Series, source: str, cause: str) -> None:
    if len(bad):
        others = f" ({len(bad) - 1} more like it)" if len(bad) > 1 else ""
        raise InputError(f"{source}, line {bad.index[0]}, column {bad.name!r}: {bad.iloc[0][:40]!r} {cause}{others}.")
