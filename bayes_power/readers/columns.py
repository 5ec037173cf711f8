"""Find the series that a user means among a table's columns and stations."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.temperatures import check_temperatures
from bayes_power.readers.cells import is_missing, is_numbers, to_numbers
from bayes_power.readers.exports import recognised
from bayes_power.readers.layouts import dates_of, stacked, starts, time_columns
from bayes_power.readers.tables import Table
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names

UNITS = ("°C", "°F")
_ENERGY = ("kW", "MW", "GW", "kWh", "MWh", "GWh", "TWh")
_UNITS = {
    r"(eur|€).{0,5}mwh": "EUR/MWh",
    r"(usd|\$).{0,5}mwh": "USD/MWh",
    r"(gbp|£).{0,5}mwh": "GBP/MWh",
    r"nok.{0,5}mwh": "NOK/MWh",
    r"sek.{0,5}mwh": "SEK/MWh",
    r"dkk.{0,5}mwh": "DKK/MWh",
    r"ct.{0,5}kwh": "ct/kWh",
    **{rf"[_\[( ]{unit.lower()}(\W*$|[\])])": unit for unit in _ENERGY},
    r"(_|°)c\W*$": "°C",
    r"(_|°)f\W*$": "°F",
    r"(_ms|m/s)\W*$": "m/s",
    r"km/h\W*$": "km/h",
}
_LABEL = r"(?i)station|^(id|zone|area|location.*)$"  # may be numbers, and still no values
_TEMPERATURE = r"temp(?!elhof)|(?<![a-z])t_?(max|min|avg|mean)(?![a-z])"


def unit_of(column: str) -> str | None:
    unit = next((unit for pattern, unit in _UNITS.items() if re.search(pattern, column.lower())), None)
    return None if unit in (*UNITS, "MWh", "kWh") and re.search("price|preis", column.lower()) else unit


def is_temperature(column: str) -> bool:
    return unit_of(column) in UNITS or bool(re.search(_TEMPERATURE, column.lower()))


def pick_series(table: Table, wanted: str | None, unit: str | None, market: Market, notes: list[str]) -> pd.Series:
    """`wanted` is a column, a station of a table in long form, or STATION::COLUMN."""
    if wanted and table.part and ("::" in wanted or not _matches(list(table.cells.columns), wanted)):
        wanted = wanted.partition("::")[2] or None
    table = stacked(recognised(table, market, unit))
    dates, clock, others = time_columns(table)
    sample = slice(None, None, max(1, len(dates) // 5000))
    numeric = [x for x in others if is_numbers(x.iloc[sample]) and not re.search(_LABEL, x.name)]
    labels = [column for column in others if all(column is not other for other in numeric)]
    when = dates if clock is None else pd.Series(dates.array + clock.array)
    station, rows, wanted = _station(labels, [column.name for column in others], when, wanted, table.source)
    candidates = numeric if _matches([x.name for x in numeric], wanted) or (numeric and not wanted) else others
    names = [column.name for column in candidates]
    extremes = _extremes(names, wanted)
    chosen = [candidates[i][rows] for i in extremes or [choose(names, wanted, table.source)]]
    notes += table.notes
    dates = dates_of(chosen[0], dates, table)
    blank = ((dates[rows] == "").to_numpy() & is_missing(chosen[0]).to_numpy()).astype(bool)  # beside a longer table
    rows[rows], chosen = ~blank, [column[~blank] for column in chosen]
    index = starts(dates[rows], None if clock is None else clock[rows], table, table.zone or market.timezone, notes)
    zoned = re.search(r"(?i)(?<![a-z])(utc|gmt|time ?zone)", " ".join(table.preamble)) and table.zone is None
    require(
        index.tz is not None or not zoned or (index == index.normalize()).all() or market.timezone == "UTC",
        f"{table.source} names a time zone above its header. Put the offset in each time, or delete those lines.",
    )
    parts = [pd.Series(to_numbers(column, table.source, table.decimal), index, name=column.name) for column in chosen]
    for part in parts if extremes else ():  # a code could hide in their mean
        check_temperatures(part, unit_of(part.name) or unit or "°C")
    series, heading = (parts[0] + parts[1]) / 2 if extremes else parts[0], chosen[0].name
    if table.origin == "GHCN":  # each element has lines of its own
        series = series.loc[series.first_valid_index() : series.last_valid_index()]
    shared = re.split(r"(?i)[\W_]*(?:(?<![a-z])t_?)?max|txk", heading)[0]
    series.name = station or (shared or "temperature" if extremes else heading)
    used = table.price_of if table.price_of and heading.startswith("price [") else " and ".join(x.name for x in chosen)
    series.attrs = {"column": heading, "used": used, "zone": table.zone, "origin": table.origin}
    return series


def choose(names: list[str], wanted: str | None, source: str, what: str = "column") -> int:
    """The position of the one with exactly this name, else of the only one that contains it."""
    found = _matches(names, wanted)
    if len(found) == 1:
        return found[0]
    choices = join_names([names[i] for i in found] or names, 20)
    if what == "column" and not found and re.fullmatch("price|preis", (wanted or "").lower()):
        raise InputError(f"{source} has no price column: {wanted!r} is an unknown column. Choose from: {choices}.")
    if wanted is None:
        priceless = " it has no price column, so" * (what == "column" and not found)
        raise InputError(f"{source}:{priceless} name a {what}, as FILE::{what.upper()}. Choose from: {choices}.")
    problem = f"matches several {what}s" if found else f"is an unknown {what}"
    raise InputError(f"{source}: {wanted!r} {problem}. Choose from: {choices}.")


def _matches(names: list[str], wanted: str | None) -> list[int]:
    folded = [name.casefold() for name in names]

    def where(test: Callable[[str], object]) -> list[int]:
        return [i for i, name in enumerate(folded) if test(name)]

    if wanted is None:
        made, named = where(lambda name: name.startswith("price [")), where(_is_price)
        return (
            made or named or where(lambda name: len(names) == 1 or "[temperature" in name or name.startswith("f [wind"))
        )
    word = " ".join(wanted.casefold().split())
    exact = where(lambda name: word == name) or where(lambda name: word == re.split(r" ?[\[(]", name)[0])
    return (
        exact
        or where(lambda name: word in name)
        or where(lambda name: word == "price" and (_is_price(name) or names == ["value"]))
    )


def _is_price(name: str) -> bool:
    return bool(re.search("price|preis", name)) or (unit_of(name) or "").endswith("/MWh")


def _extremes(names: list[str], wanted: str | None) -> list[int]:
    """The positions of a station's maximum and minimum temperature, if that is what is meant."""
    found = _matches(names, wanted) or (range(len(names)) if (wanted or "temp").lower() in "temperature" else [])
    highs, lows = (
        [i for i in found if word in names[i].lower() and is_temperature(names[i])] for word in ("max", "min")
    )
    twins = [
        [i, j]
        for i in highs
        for j in lows
        if names[i].lower().replace("max", "min").replace("txk", "tnk") == names[j].lower()
    ]
    return twins[0] if len(twins) == 1 else []


def _station(
    labels: list[pd.Series], names: list[str], times: pd.Series, wanted: str | None, source: str
) -> tuple[str | None, np.ndarray, str | None]:
    """The station that is named, its rows, and the column that is still to be found."""
    first, _, rest = (wanted or "").partition("::")
    is_column = bool(wanted and (_matches(names, wanted) or wanted.lower() in ("temp", "temperature")))
    options = [(label, [str(name) for name in label[~is_missing(label)].unique()]) for label in labels]
    is_column = is_column and not any(first.casefold() in map(str.casefold, stations) for _, stations in options)
    named = [pair for pair in options if first and not is_column and _matches(pair[1], first)]
    several = [(label, stations) for label, stations in options if 1 < len(stations) < len(label) / 2]
    for label, stations in named or (several if several and times.duplicated().mean() > 0.2 else []):
        station = stations[choose(stations, None if is_column else first or None, source, "station")]
        return station, (label == station).to_numpy(bool, copy=True), rest or None
    return None, np.ones(len(times), bool), wanted
