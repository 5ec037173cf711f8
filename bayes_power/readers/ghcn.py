"""NOAA's GHCN daily files, which have a fixed-width line for each month and element."""

import re
from calendar import monthrange

import pandas as pd

ORIGIN = "GHCN"
_LINE = re.compile(r"(?m)^([A-Z]{2}\w{9})(\d{4})(0[1-9]|1[0-2])([A-Z][A-Z0-9*]{3})(.*)$")
_IN_TENTHS = ("TMAX", "TMIN", "TAVG", "PRCP", "AWND")
_DAY_WIDTH = 8  # five characters for the value, and three flags


def is_ghcn(text: str) -> bool:
    return bool(_LINE.match(text))


def as_csv(text: str) -> str:
    """A row for each station and day, and a column for each element, in whole units."""
    columns: dict[str, dict[tuple[str, str], float]] = {}
    for station, year, month, element, days in _LINE.findall(text):
        column = columns.setdefault(element, {})
        per_unit = 10 if element in _IN_TENTHS else 1
        _, days_in_month = monthrange(int(year), int(month))
        for day in range(days_in_month):
            number = _value(days[_DAY_WIDTH * day : _DAY_WIDTH * (day + 1)])
            if number is not None:
                column[station, f"{year}-{month}-{day + 1:02}"] = number / per_unit
    table = pd.DataFrame({element: pd.Series(column) for element, column in columns.items() if column}).sort_index()
    return table.rename_axis(["GHCN station", "date"]).to_csv(lineterminator="\n") if len(table) else ""


def _value(field: str) -> int | None:
    """None if it is -9999, is cut short, or has a quality flag."""
    number, quality_flag = field[:5], field[6:7].strip()
    is_whole = len(number) == 5 and re.fullmatch(r" *-?\d+", number)
    return int(number) if is_whole and number != "-9999" and not quality_flag else None
