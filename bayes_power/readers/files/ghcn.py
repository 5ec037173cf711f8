"""NOAA's GHCN daily files: a fixed-width line for each month and element, or a CSV line for each day and element."""

import re
from calendar import monthrange
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

ORIGIN = "GHCN"
_ELEMENT = r"[A-Z][A-Z0-9*]{3}"
_MONTH_LINE = re.compile(rf"(?m)^([A-Z]{{2}}\w{{9}})(\d{{4}})(0[1-9]|1[0-2])({_ELEMENT})(.*)$")
_DAY_LINE = re.compile(rf"(?m)^([A-Z]{{2}}\w{{9}}),(\d{{4}})(\d\d)(\d\d),({_ELEMENT}),(-?\d+),\w?,(\w?),")
_IN_TENTHS = ("TMAX", "TMIN", "TAVG", "PRCP", "AWND")
_DAY_WIDTH = 8  # five characters for the value, and three flags
MISSING = -9999
FAILED_CHECK = r"[^,]*, *[^, ]"  # a value's attributes are flags of measurement, quality and source, in that order


class _Record(NamedTuple):
    station: str
    day: str
    element: str
    number: int
    failed_check: bool


def is_ghcn(text: str) -> bool:
    return bool(_MONTH_LINE.match(text) or _DAY_LINE.search(text[:200]))


def as_csv(text: str) -> tuple[str, int]:
    """A row for each station and day and a column for each element, in whole units; and how many values are flagged."""
    columns: dict[str, dict[tuple[str, str], float]] = {}
    flagged = 0
    for record in _by_month(text) if _MONTH_LINE.match(text) else _by_day(text):
        flagged += record.failed_check
        if record.number != MISSING and not record.failed_check:
            per_unit = 10 if record.element in _IN_TENTHS else 1
            columns.setdefault(record.element, {})[record.station, record.day] = record.number / per_unit
    table = pd.DataFrame({element: pd.Series(column) for element, column in columns.items()}).sort_index()
    return table.rename_axis(["GHCN station", "date"]).to_csv(lineterminator="\n") if len(table) else "", flagged


def flag_notes(flagged: int, source: str) -> tuple[str, ...]:
    return (f"{source}: values that failed NOAA's quality checks count as missing ({flagged}).",) if flagged else ()


def _by_month(text: str) -> Iterator[_Record]:
    for station, year, month, element, days in _MONTH_LINE.findall(text):
        _, days_in_month = monthrange(int(year), int(month))
        for day in range(days_in_month):
            field = days[_DAY_WIDTH * day : _DAY_WIDTH * (day + 1)]
            number, quality_flag = field[:5], field[6:7].strip()
            if len(number) == 5 and re.fullmatch(r" *-?\d+", number):  # the last line may be cut short
                yield _Record(station, f"{year}-{month}-{day + 1:02}", element, int(number), bool(quality_flag))


def _by_day(text: str) -> Iterator[_Record]:
    for station, year, month, day, element, number, quality_flag in _DAY_LINE.findall(text):
        yield _Record(station, f"{year}-{month}-{day}", element, int(number), bool(quality_flag))
