"""From a column of text to numbers. The index of a column is its line numbers."""

import re

import numpy as np
import pandas as pd

from bayes_power.readers.dialect import stated
from bayes_power.support.errors import InputError

_MISSING = ["", "nan", "na", "n/a", "#n/a", "#nv", "n/e", "null", "none", "-", "--", "–", "—", "n.a.", "#value!"]
_ISO_DATE = r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}"
LOCAL_DATE = r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})\b"
_NAMED_DATE = r"\d{1,2}\.?[ -][A-Za-zä]{3,9}[ -](?:\d{4}|\d{2})|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}"
WEEKDAY = r"(?:Mo|Di|Tu|Mi|We|Do|Th|Fr|Sa|So|Su)[a-z]*\.?,? "
DATE = re.compile(f"(?:{WEEKDAY})?(?:{_ISO_DATE}|{LOCAL_DATE}|{_NAMED_DATE})")
NUMBER = re.compile(r"[-+−(]?[$€£]? ?\d[\d.,'\s]*([eE][-+]?\d+|[-)$€£]|EUR)?")
_OTHER_MARK = {".": ",", ",": "."}
_SPACES = "[' \u00a0\u202f]"


def is_missing(column: pd.Series) -> pd.Series:
    return column.str.lower().isin(_MISSING)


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
    plain = column.str.replace(",", ".") if mark == "," and not column.str.contains(".", regex=False).any() else None
    numbers = pd.to_numeric(column if plain is None else plain, errors="coerce").astype(float)
    unread = column[~np.isfinite(numbers)]
    if plain is not None and is_missing(unread).all():
        return numbers.to_numpy()
    if mark != "." or not is_missing(unread).all():
        text = column.str.replace("−", "-").str.replace(rf"(?<=\d){_SPACES}(?=\d{{3}})", "", regex=True)
        text = text.str.replace(r"^(-?)[$€£] ?| ?(?:[$€£]|EUR)$", r"\1", regex=True)
        text = text.str.replace(r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$", r"-\1\2", regex=True)  # as accountants write
        mark = decimal_mark(text) or mark or stated("decimal")
        if mark is None:
            either = "may be a decimal or thousands. Name the decimal mark with --decimal . or --decimal ,"
            refuse(column[text.str.fullmatch(_grouped(".,"))], source, either)
        mark, other = mark or ".", _OTHER_MARK[mark or "."]
        text = text.mask(
            text.str.contains(other, regex=False) & ~text.str.fullmatch(rf"{_grouped(other)}(?:[{mark}]\d*)?")
        )
        numbers = pd.to_numeric(text.str.replace(other, "").str.replace(mark, "."), errors="coerce").astype(float)
        unread = column[~np.isfinite(numbers)]
    refuse(unread[~is_missing(unread)], source, "is not a number. Correct it or leave it empty")
    return numbers.to_numpy()


def refuse(bad: pd.Series, source: str, cause: str) -> None:
    if len(bad):
        others = f" ({len(bad) - 1} more like it)" if len(bad) > 1 else ""
        raise InputError(f"{source}, line {bad.index[0]}, column {bad.name!r}: {bad.iloc[0][:40]!r} {cause}{others}.")
