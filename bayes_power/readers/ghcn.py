"""NOAA's GHCN daily files, which have a fixed-width line for each month and element."""

import re
from calendar import monthrange

import pandas as pd

_LINE = re.compile(r"(?m)^([A-Z]{2}\w{9})(\d{4})(0[1-9]|1[0-2])([A-Z][A-Z0-9*]{3})(.*)$")
_TENTHS = {"TMAX": "°C", "TMIN": "°C", "TAVG": "°C", "PRCP": "mm", "AWND": "m/s"}


def is_ghcn(text: str) -> bool:
    return bool(_LINE.match(text))


def as_csv(text: str) -> str:
    """A value is missing if it is -9999, is cut short, or has a quality flag."""
    columns: dict[str, dict[tuple[str, str], float]] = {}
    for station, year, month, element, groups in _LINE.findall(text):
        values = columns.setdefault(f"{element} [{_TENTHS[element]}]" if element in _TENTHS else element, {})
        for day in range(monthrange(int(year), int(month))[1]):
            number, flag = groups[8 * day : 8 * day + 5], groups[8 * day + 6 : 8 * day + 7]
            if len(number) == 5 and re.fullmatch(r" *-?\d+", number) and number != "-9999" and not flag.strip():
                values[station, f"{year}-{month}-{day + 1:02}"] = int(number) / (10 if element in _TENTHS else 1)
    table = pd.DataFrame({name: pd.Series(values) for name, values in columns.items() if values}).sort_index()
    return table.rename_axis(["GHCN station", "date"]).to_csv() if len(table) else ""
