"""Find the series that a user means among a table's columns and stations."""

import re

import pandas as pd

from bayes_power.data.cells import is_numbers, is_times, to_numbers, to_times
from bayes_power.data.tables import Table
from bayes_power.data.temperatures import UNITS, check_temperatures
from bayes_power.errors import InputError, listing, require

_UNITS = {
    r"(eur|€).{0,5}mwh": "EUR/MWh",
    r"(usd|\$).{0,5}mwh": "USD/MWh",
    r"(gbp|£).{0,5}mwh": "GBP/MWh",
    r"nok.{0,5}mwh": "NOK/MWh",
    r"sek.{0,5}mwh": "SEK/MWh",
    r"dkk.{0,5}mwh": "DKK/MWh",
    r"ct.{0,5}kwh": "ct/kWh",
    r"[_\[( ]mw\W*$": "MW",
    r"[_\[( ]mwh\W*$": "MWh",
    **{rf"[_\[( ]{unit.lower()}\W*$": unit for unit in ("kW", "kWh", "GW", "GWh")},
    r"[_\[( ]twh\W*$": "TWh",
    r"(_|°)c\W*$": "°C",
    r"(_|°)f\W*$": "°F",
    r"(_ms|m/s)\W*$": "m/s",
}
_END = r"(?i)(?<![a-z])(end|ende|bis|to|until)(?![a-z])"  # intervals are named by their start
_TEMPERATURE = r"temp(?!elhof)|(?<![a-z])t_?(max|min|avg|mean)(?![a-z])"


def unit_of(column: str) -> str | None:
    unit = next((unit for pattern, unit in _UNITS.items() if re.search(pattern, column.lower())), None)
    return None if unit in (*UNITS, "MWh", "kWh") and re.search("price|preis", column.lower()) else unit


def is_temperature(column: str) -> bool:
    return unit_of(column) in UNITS or bool(re.search(_TEMPERATURE, column.lower()))


def pick_series(table: Table, wanted: str | None, unit: str | None) -> pd.Series:
    """`wanted` is a column, a station of a table in long form, or STATION::COLUMN."""
    columns = [column for _, column in table.cells.items()]
    times = min(filter(is_times, columns), key=lambda column: bool(re.search(_END, column.name)), default=None)
    if times is None:
        raise InputError(f"{table.source} has no column of times such as 2026-12-24 or 2026-12-24T13:00.")
    require(not is_times(pd.Series([times.name])), f"{table.source} needs a header line, such as time,price.")
    others = [column for column in columns if column.name and not is_times(column)]
    numeric = [column for column in others if is_numbers(column.iloc[:: max(1, len(column) // 5000)])]
    labels = [column for column in others if all(column is not other for other in numeric)]
    station, rows, wanted = _station(labels, [column.name for column in others], times, wanted, table.source)
    candidates = others if wanted else numeric or others
    names = [column.name for column in candidates]
    extremes = _extremes(names, wanted)
    chosen = [candidates[i][rows] for i in extremes or [choose(names, wanted, table.source)]]
    index, stated = to_times(times[rows], table.source), unit_of(chosen[0].name)
    zoned = re.search(r"(?i)(?<![a-z])(utc|gmt|time ?zone)", table.preamble)
    require(
        index.tz is not None or not zoned or (index == index.normalize()).all(),
        f"{table.source} names a time zone above its header. Put the offset in each time, or delete those lines.",
    )
    parts = [pd.Series(to_numbers(column, table.source, table.decimal), index, name=column.name) for column in chosen]
    for part in parts if extremes else ():  # a code could hide in their mean
        check_temperatures(part, stated or unit or "°C")
    series = (parts[0] + parts[1]) / 2 if extremes else parts[0]
    shared = re.split(r"(?i)[\W_]*(?:(?<![a-z])t_?)?max", chosen[0].name)[0]
    series.name = station or (shared or "temperature" if extremes else series.name)
    series.attrs = {"column": chosen[0].name}
    return series


def choose(names: list[str], wanted: str | None, source: str, what: str = "column") -> int:
    """The position of the one with exactly this name, else of the only one that contains it."""
    found = _matches(names, wanted)
    if len(found) == 1:
        return found[0]
    choices = listing([names[i] for i in found] or names, 20)
    if wanted is None:
        raise InputError(f"{source}: name a {what}, as FILE::{what.upper()}. Choose from: {choices}.")
    problem = f"matches several {what}s" if found else f"is an unknown {what}"
    raise InputError(f"{source}: {wanted!r} {problem}. Choose from: {choices}.")


def _matches(names: list[str], wanted: str | None) -> list[int]:
    folded = [name.casefold() for name in names]
    if wanted is None:
        return [i for i, name in enumerate(folded) if len(names) == 1 or re.search("price|preis", name)]
    exact = [i for i, name in enumerate(folded) if wanted.casefold() in (name, name.partition(" [")[0])]
    return exact or [i for i, name in enumerate(folded) if wanted.casefold() in name]


def _extremes(names: list[str], wanted: str | None) -> list[int]:
    """The positions of a station's maximum and minimum temperature, if that is what is meant."""
    found = _matches(names, wanted) or ([] if wanted else range(len(names)))
    highs, lows = (
        [i for i in found if word in names[i].lower() and is_temperature(names[i])] for word in ("max", "min")
    )
    twins = [[i, j] for i in highs for j in lows if names[i].lower().replace("max", "min") == names[j].lower()]
    return twins[0] if len(twins) == 1 else []


def _station(
    labels: list[pd.Series], names: list[str], times: pd.Series, wanted: str | None, source: str
) -> tuple[str | None, pd.Series, str | None]:
    """The station that is named, its rows, and the column that is still to be found."""
    first, _, rest = (wanted or "").partition("::")
    is_column = bool(wanted and _matches(names, wanted))
    for label in (label for label in labels if not label.head(5).str.match(r"\d\d?:\d\d").any()):
        stations = [str(name) for name in label.unique()]
        named = first and not is_column and _matches(stations, first)
        if named or (1 < len(stations) < len(label) / 2 and times.duplicated().mean() > 0.2):
            station = stations[choose(stations, None if is_column else first or None, source, "station")]
            return station, label == station, rest or None
    return None, times.notna(), wanted
