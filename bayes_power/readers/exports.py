"""Recognise a service's export by its content, and write what it leaves unsaid into the table."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import dropwhile

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.readers.cells import is_missing
from bayes_power.readers.tables import Table
from bayes_power.readers.times import from_digits
from bayes_power.support.errors import require

_ZONES = {"CET": "Europe/Berlin", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon"}
_SMARD_ZONES = {
    "DE": "Deutschland/Luxemburg|Germany/Luxembourg|DE/AT/LU",
    "AT": "Österreich|Austria|DE/AT/LU",
    "FR": "Frankreich|France",
    "BE": "Belgien|Belgium",
    "NL": "Niederlande|Netherlands",
}
_DWD = {
    "TXK": "tmax, °C",
    "TNK": "tmin, °C",
    "TMK": "mean of the hours, °C",
    "TT_TU": "temperature, °C",
    "F": "wind speed, m/s",
    "FM": "wind speed, m/s",
}
_SPLIT = "The zone DE-LU begins on 2018-10-01. Earlier prices belong to DE-AT-LU."


def recognised(table: Table, market: Market, unit: str | None) -> Table:
    header = ";".join(table.cells.columns) + ";"
    header += "\n" + ";".join(table.cells.iloc[0]) + "\n" + "\n".join(table.preamble)
    readers: list[tuple[str, str, Callable[[Table], Table]]] = [
        (
            "SMARD",
            r"(Datum von;Datum bis|Start date;End date|Datum;(Anfang|Uhrzeit)|Date;(Start|Time of day));.*\[(€/)?MWh\]",
            lambda t: _smard(t, market),
        ),
        ("ENTSO-E", r"^(.*;)?(MTU|Time \((CET|EET|WET|UTC)).*\n.*\d - \d", _entsoe),
        ("Energy-Charts", r"^(Date|Datum) \((GMT|MEZ|MESZ)", lambda t: t),
        ("OPSD", r"^utc_timestamp;cet_cest_timestamp;", lambda t: _opsd(t, market)),
        ("DWD", r"^STATIONS_ID;MESS_DATUM;", _dwd),
        ("GHCN", r"^GHCN station;", lambda t: t),
        (
            "NOAA",
            r"^STATION;(.*;)?DATE;(.*;)?T(MAX|MIN|AVG);.*\n(GHCND:)?[A-Z]{2}[\dA-Z]{6}\d{3};",
            lambda t: _noaa(t, unit),
        ),
        ("Meteostat", r";tavg;tmin;tmax;prcp;snow;wdir;wspd;", lambda t: _meteostat(t, unit)),
        ("Open-Meteo", r"\n.*\n(?s:.*)latitude.longitude.elevation.utc_offset_seconds", _open_meteo),
    ]
    for origin, pattern, reader in readers:
        if re.search(pattern, header, re.IGNORECASE):
            return replace(reader(table), origin=origin)
    return table


def _named(table: Table, pattern: str) -> list[str]:
    return [name for name in table.cells if re.match(pattern, name, re.IGNORECASE)]


def _with_units(table: Table, units: dict[str, str]) -> Table:
    def labelled(name: str) -> str:
        return f"{name} [{units[name.upper()]}]" if name.upper() in units else name

    return replace(table, cells=table.cells.rename(columns=labelled))


def _with_price(table: Table, zones: list[str]) -> Table:
    """A column `price` for the market's own zone, which before a split had another name."""
    filled = [table.cells[name].mask(is_missing(table.cells[name])) for name in zones]
    filled = [column for column in filled if column.notna().any()]
    if not filled:
        return table
    price = pd.concat(filled, axis=1).bfill(axis=1).iloc[:, 0].fillna("")
    return replace(
        table,
        cells=table.cells.assign(**{"price [EUR/MWh]": price}),
        price_of=" and ".join(str(x.name) for x in filled),
    )


def _smard(table: Table, market: Market) -> Table:
    zones = _named(table, rf"({_SMARD_ZONES.get(market.code, '$^')}) ?\[€")
    german = bool(_named(table, "Datum"))
    return replace(_with_price(table, zones), zone=_ZONES["CET"], decimal=table.decimal or ("," if german else "."))


def _opsd(table: Table, market: Market) -> Table:
    units = {name.upper(): "MW" for name in _named(table, r".*_(load|generation)_")}
    return _with_units(_with_price(table, _named(table, rf"{market.code}(_LU)?_price_day_ahead")), units)


def _entsoe(table: Table) -> Table:
    cells, (times, *_) = table.cells, _named(table, "MTU|Time")
    for name in _named(table, "Sequence"):  # the second is another exchange's auction
        cells = cells[cells[name].str.contains(r"(?i)without|\b1$|^$")].drop(columns=name)
        require(len(cells), f"{table.source} has no rows of sequence 1, the main auction.")
    zone = next((zone for name, zone in _ZONES.items() if name in times.upper()), None)
    early = "DE-LU" in "".join(cells) and re.search(r"201[4-7]|0\d\.2018", cells[times].iloc[0][:10])
    notes = (*table.notes, *([_SPLIT] if early else []))
    return replace(
        table, cells=cells.drop(columns=_named(table, "Intraday Period")), zone=zone, day_first=True, notes=notes
    )


def _dwd(table: Table) -> Table:
    cells = table.cells.rename(columns=str.upper).drop(columns="EOR", errors="ignore")
    cells = cells.loc[:, ~cells.columns.str.startswith("QN")].replace(r"^-999(\.0*)?$", "", regex=True)
    digits, notes = cells["MESS_DATUM"].str.partition(":")[0], table.notes
    stamps = from_digits(digits)
    if len(digits.iloc[0]) > 8:
        days, ahead = pd.to_numeric(digits.str[:8], errors="coerce"), np.zeros(len(cells), int)
        for first, last in re.findall(
            r"(?m)^\s*\d+;(\d{8});(\d{8});[^;]*;(?:F|TT_TU);.*Stundenwerte in MEZ", table.metadata
        ):
            ahead[days.between(int(first), int(last))] = 1
        times = pd.to_datetime(stamps, format="ISO8601", errors="coerce") - pd.to_timedelta(ahead, "h")
        stamps = (times.astype(str) + "Z").fillna(digits)
        if not table.metadata and days.min() < 20040101:
            notes += (f"{table.source}: hours are taken as UTC, but older ones may be MEZ. Give the zip, which says.",)
    cells = cells.assign(MESS_DATUM=stamps)
    # Where a station went from UTC to MEZ, one hour is listed twice.
    cells = cells[~cells.duplicated(["STATIONS_ID", "MESS_DATUM"])] if table.metadata else cells
    return _with_units(replace(table, cells=cells, notes=notes), _DWD)


def _noaa(table: Table, unit: str | None) -> Table:
    """The order form offers whole °F, °C with a decimal, and whole tenths of °C. The file does not say which."""
    names = _named(table, "T(MAX|MIN|AVG)$")
    text = table.cells[names].replace(r"^-9999(\.0*)?$", "", regex=True)
    values = text.apply(lambda column: pd.to_numeric(column.str.replace(",", "."), errors="coerce"))
    decimals = (values % 1 > 0).any(axis=None)
    ranges = values.max(axis=1) - values.min(axis=1)
    tenths = not decimals and (ranges.median() > 38 or values.abs().max(axis=None) > 135)
    found = "°C" if tenths else unit or ("°C" if decimals else "°F")
    text = text.where(values.isna(), (values / 10).astype(str)) if tenths else text
    note = f"{table.source}: NOAA states no unit. These are taken as {'tenths of ' * bool(tenths)}{found}."
    cells = table.cells.assign(**text).drop(columns=_named(table, ".*_ATTRIBUTES"))
    return _with_units(replace(table, cells=cells, notes=(*table.notes, note)), {name.upper(): found for name in names})


def _meteostat(table: Table, unit: str | None) -> Table:
    """In °C, unless the user asked it for °F. Values that could be either stay unlabelled, and are checked."""
    highs = pd.to_numeric(table.cells[_named(table, "tmax")[0]], errors="coerce")
    celsius = unit is None and highs.max() < 50 and highs.diff().std() < 5
    notes = (*table.notes, f"{table.source}: Meteostat may fill gaps with model data.")
    return _with_units(replace(table, notes=notes), dict.fromkeys(("TAVG", "TMIN", "TMAX") * bool(celsius), "°C"))


def _open_meteo(table: Table) -> Table:
    """Every stamp is at the one offset, with no daylight saving, whatever the zone's name says."""
    lines = dropwhile(lambda line: "utc_offset_seconds" not in line.lower(), table.preamble)
    names, *places = (re.split("[,;\t|]", line.replace('"', "")) for line in lines)
    at = [name.strip().lower() for name in names].index("utc_offset_seconds")
    offsets = {place[at].strip() for place in places if len(place) > at and place[at].strip()}
    found = offsets.pop() if len(offsets) == 1 else ""
    require(
        re.fullmatch(r"-?\d{1,5}", found), f"{table.source} needs one utc_offset_seconds. Download one place at a time."
    )
    hours, minutes = divmod(abs(int(found)) // 60, 60)
    note = f"{table.source}: Open-Meteo's values come from a weather model, not from a station."
    return replace(
        table, zone=f"UTC{'-' if int(found) < 0 else '+'}{hours:02}:{minutes:02}", notes=(*table.notes, note)
    )
