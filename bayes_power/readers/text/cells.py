"""From a column of text to numbers. The index of a column is its line numbers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayes_power.support.errors import InputError
from bayes_power.support.wording import option

_MISSING = ["", "nan", "na", "n/a", "#n/a", "#nv", "n/e", "null", "none", "-", "--", "–", "—", "n.a.", "#value!"]
_ISO_DATE = r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}"
LOCAL_DATE = r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})\b"
_NAMED_DATE = r"\d{1,2}\.?[ -][A-Za-zä]{3,9}[ -](?:\d{4}|\d{2})|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}"
WEEKDAY = r"(?:Mo|Di|Tu|Mi|We|Do|Th|Fr|Sa|So|Su)[a-z]*\.?,? "
DATE = re.compile(f"(?:{WEEKDAY})?(?:{_ISO_DATE}|{LOCAL_DATE}|{_NAMED_DATE})")
COMPACT_DATE = r"((?:1[789]|2[01])\d\d)([01]\d)([0-3]\d)"
COMPACT_TIME = re.compile(COMPACT_DATE + r"(?:[T :_]?(?:\d\d){1,3})?")
NUMBER = re.compile(r"[-+−(]?[$€£]? ?\d[\d.,'\s]*([eE][-+]?\d+|[-)$€£]|EUR)?")
_OTHER_MARK = {".": ",", ",": "."}
_SPACE_IN_THOUSANDS = "(?<=\\d)['’ \u00a0\u202f](?=\\d{3})"
_CURRENCY = r"^(-?)[$€£] ?| ?(?:[$€£]|EUR)$"
_ACCOUNTANTS_MINUS = r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$"  # (12.5) or 12.5-


def is_missing(column: pd.Series) -> pd.Series:
    return column.str.lower().isin(_MISSING)


def is_mark_for_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def has_numbers(column: Iterable[str]) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in column)


def mostly_fit(column: pd.Series, pattern: str) -> bool:
    """Whether most of its first cells match. One that does not is refused later, with its line."""
    cells = column.array[:20]
    return 2 * sum(bool(re.fullmatch(pattern, cell, re.IGNORECASE)) for cell in cells) > len(cells)


def currency_signs(column: pd.Series) -> set[str]:
    """The currencies that are written beside the numbers, as in £81.50 or 20 EUR."""
    return set(re.findall(r"[$€£]|EUR", " ".join(column)))


def refuse(bad: pd.Series, source: str, cause: str) -> None:
    """If there are any `bad` cells, raise an error that names the first."""
    if len(bad):
        others = f" ({len(bad) - 1} more like it)" if len(bad) > 1 else ""
        raise InputError(f"{source}, line {bad.index[0]}, column {bad.name!r}: {bad.iloc[0][:40]!r} {cause}{others}.")


def decimal_mark(cells: pd.Series) -> str | None:
    """The mark that these numbers prove to be decimal. 1.234 proves nothing."""
    for mark, other in _OTHER_MARK.items():
        with_mark_last = cells[cells.str.fullmatch(rf"[-+−]?[\d{other}' ]*[{mark}]\d+(?:[eE][-+]?\d+)?")]
        if not with_mark_last.str.fullmatch(_in_thousands(mark)).all():
            return mark
    return None


def to_numbers(column: pd.Series, source: str, mark: str | None = ".") -> np.ndarray:
    """NaN for a missing value. `mark` is the decimal mark to assume, unless the column proves another."""
    plain = _with_decimal_point(column, mark)
    if plain is not None:
        numbers = _parsed(plain)
        if _unread(column, numbers).empty:
            return numbers
    numbers = _formatted_numbers(column, source, mark)
    refuse(_unread(column, numbers), source, "is not a number. Correct it or leave it empty")
    return numbers


def _with_decimal_point(column: pd.Series, mark: str | None) -> pd.Series | None:
    """The quick way, which most files allow. None where a point could stand between thousands."""
    if mark == ".":
        return column
    if mark == "," and not column.str.contains(".", regex=False).any():
        return column.str.replace(",", ".")
    return None


def _formatted_numbers(column: pd.Series, source: str, mark: str | None) -> np.ndarray:
    """Numbers as they are written for people: with marks between thousands, currencies and brackets."""
    text = column.str.replace("−", "-")
    text = text.str.replace(_SPACE_IN_THOUSANDS, "", regex=True)
    text = text.str.replace(_CURRENCY, r"\1", regex=True)
    text = text.str.replace(_ACCOUNTANTS_MINUS, r"-\1\2", regex=True)

    mark = decimal_mark(text) or mark
    if mark is None:
        ambiguous = column[text.str.fullmatch(_in_thousands(".,"))]
        remedy = f"Name the decimal mark with {option('decimal', '.')} or {option('decimal', ',')}"
        refuse(ambiguous, source, f"could have a decimal mark or a thousands separator. {remedy}")
        mark = "."

    thousands = _OTHER_MARK[mark]
    well_grouped = text.str.fullmatch(rf"{_in_thousands(thousands)}(?:[{mark}]\d*)?")
    text = text.mask(text.str.contains(thousands, regex=False) & ~well_grouped)
    return _parsed(text.str.replace(thousands, "").str.replace(mark, "."))


def _in_thousands(mark: str) -> str:
    """The pattern of a whole number with this mark between its thousands."""
    return rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+"


def _parsed(text: pd.Series) -> np.ndarray:
    return pd.to_numeric(text, errors="coerce").astype(float).to_numpy()


def _unread(column: pd.Series, numbers: np.ndarray) -> pd.Series:
    """The cells that gave no number, though they are not marked as missing."""
    without_number = column[~np.isfinite(numbers)]
    return without_number[~is_missing(without_number)]
