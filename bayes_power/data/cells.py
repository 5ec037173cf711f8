"""From a column of text to numbers or times. The index of a column is its line numbers."""

import re

import numpy as np
import pandas as pd

from bayes_power.errors import InputError

_MISSING = ["", "nan", "na", "n/a", "#n/a", "n/e", "null", "none", "-"]
_ISO_DATE = r"\d{4}-\d{2}-\d{2}"
_OFFSET = r":\d{2}(?:\.\d+)? ?(?:Z|[+-]\d{2}(?::?\d{2})?)$"


def is_times(column: pd.Series) -> bool:
    return bool(column.head(20).str.match(_ISO_DATE).any())


def is_numbers(column: pd.Series) -> bool:
    return bool(pd.to_numeric(column, errors="coerce").notna().any())


def to_numbers(column: pd.Series, source: str) -> np.ndarray:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    unread = column[~np.isfinite(numbers)]
    _refuse(unread[~unread.str.lower().isin(_MISSING)], source, "is not a number. Correct it or leave it empty")
    return numbers.to_numpy()


def to_times(column: pd.Series, source: str) -> pd.DatetimeIndex:
    """In UTC if the cells have offsets or the header says UTC, else as written."""
    with_offset = column.str.contains(_OFFSET)
    if with_offset.any():
        _refuse(column[~with_offset], source, "has no UTC offset, though other rows have one")
    in_utc = with_offset.any() or bool(re.search(r"(?<![a-z])utc(?![a-z])(?! ?[+-])", column.name.lower()))
    times = pd.to_datetime(column, format="ISO8601", utc=in_utc, errors="coerce")
    bad = times.isna() | ~column.str.match(_ISO_DATE)
    _refuse(column[bad], source, "is not a time. Write it as 2026-12-24 or 2026-12-24T13:00")
    dates_only = column.str.len().max() == len("2026-12-24")
    return pd.DatetimeIndex(times).tz_localize(None) if dates_only else pd.DatetimeIndex(times)


def _refuse(bad: pd.Series, source: str, cause: str) -> None:
    if len(bad):
        others = f" ({len(bad) - 1} more like it)" if len(bad) > 1 else ""
        raise InputError(f"{source}, line {bad.index[0]}, column {bad.name!r}: {bad.iloc[0][:40]!r} {cause}{others}.")
