"""Recognise a service's export by its content, and write what it leaves unsaid into the table."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import dropwhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.units import CELSIUS, FAHRENHEIT, MW, UNSTATED, Unit, price_in
from bayes_power.readers import ghcn
from bayes_power.readers.cells import is_missing
from bayes_power.readers.tables import Table
from bayes_power.readers.times import from_digits
from bayes_power.support.errors import require


class _Export(NamedTuple):
    origin: str
    signature: str  # searched for in three parts, each on its own line: the header, the first row, the preamble
    complete: Callable[[Table], Table]


class _Meaning(NamedTuple):
    """What a service's column holds. The heading shows it in brackets, so that a user can ask for it."""

    unit: Unit
    shown: str = ""  # if that is more than the unit


_ZONES = {"CET": "Europe/Berlin", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon"}
_SMARD_ZONES = {
    "DE": "Deutschland/Luxemburg|Germany/Luxembourg|DE/AT/LU",
    "AT": "Österreich|Austria|DE/AT/LU",
    "FR": "Frankreich|France",
    "BE": "Belgien|Belgium",
    "NL": "Niederlande|Netherlands",
}
_SMARD_TIMES = "Datum von;Datum bis|Start date;End date|Datum;(Anfang|Uhrzeit)|Date;(Start|Time of day)"
_NOAA_SIGNATURE = r"^STATION;(.*;)?DATE;(.*;)?T(MAX|MIN|AVG);.*\n(GHCND:)?[A-Z]{2}[\dA-Z]{6}\d{3};"
_TEMPERATURES = ("TMAX", "TMIN", "TAVG")
_GHCN_COLUMNS = {
    **dict.fromkeys(_TEMPERATURES, _Meaning(CELSIUS)),
    "PRCP": _Meaning(UNSTATED, "mm"),
    "AWND": _Meaning(Unit("m/s")),
}
_DWD_COLUMNS = {
    "TXK": _Meaning(CELSIUS, "tmax, °C"),
    "TNK": _Meaning(CELSIUS, "tmin, °C"),
    "TMK": _Meaning(CELSIUS, "mean of the hours, °C"),
    "TT_TU": _Meaning(CELSIUS, "temperature, °C"),
    "F": _Meaning(Unit("m/s"), "wind speed, m/s"),
    "FM": _Meaning(Unit("m/s"), "wind speed, m/s"),
}
_DWD_SPAN_IN_MEZ = r"(?m)^\s*\d+;(\d{8});(\d{8});[^;]*;(?:F|TT_TU);.*Stundenwerte in MEZ"


def recognised(table: Table, market: Market, given_unit: Unit) -> Table:
    """A table that is no known export stays as it is. `given_unit` is what the user said about temperatures."""
    if table.origin == ghcn.ORIGIN:
        return _explained(table, _GHCN_COLUMNS)
    exports = [
        _Export("SMARD", rf"({_SMARD_TIMES});.*\[(€/)?MWh\]", partial(_smard, market)),
        _Export("ENTSO-E", r"^(.*;)?(MTU|Time \((CET|EET|WET|UTC)).*\n.*\d - \d", _entsoe),
        _Export("Energy-Charts", r"^(Date|Datum) \((GMT|MEZ|MESZ)", lambda table: table),
        _Export("OPSD", r"^utc_timestamp;cet_cest_timestamp;", partial(_opsd, market)),
        _Export("DWD", r"^STATIONS_ID;MESS_DATUM;", _dwd),
        _Export("NOAA", _NOAA_SIGNATURE, partial(_noaa, given_unit)),
        _Export("Meteostat", r";tavg;tmin;tmax;prcp;snow;wdir;wspd;", partial(_meteostat, given_unit)),
        _Export("Open-Meteo", r"\n.*\n(?s:.*)latitude.longitude.elevation.utc_offset_seconds", _open_meteo),
    ]
    header = ";".join(table.cells.columns) + ";"
    first_row = ";".join(table.cells.iloc[0])
    top = "\n".join([header, first_row, *table.preamble])
    for export in exports:
        if re.search(export.signature, top, re.IGNORECASE):
            return replace(export.complete(table), origin=export.origin)
    return table


def _headings(table: Table, pattern: str) -> list[str]:
    return [heading for heading in table.cells if re.match(pattern, heading, re.IGNORECASE)]


def _heading(name: str, meaning: _Meaning) -> str:
    return f"{name} [{meaning.shown or meaning.unit}]"


def _explained(table: Table, meanings: Mapping[str, _Meaning]) -> Table:
    """`meanings` has the columns' names in capitals."""
    present = {name: meanings[name.upper()] for name in table.cells if name.upper() in meanings}
    headings = {name: _heading(name, meaning) for name, meaning in present.items()}
    units = {headings[name]: meaning.unit for name, meaning in present.items()}
    return replace(table, cells=table.cells.rename(columns=headings), units={**table.units, **units})


def _with_price(table: Table, zone_headings: list[str]) -> Table:
    """Add a column for the price of the market's own zone, which before a split had another name."""
    zones = [table.cells[heading].mask(is_missing(table.cells[heading])) for heading in zone_headings]
    zones = [zone for zone in zones if zone.notna().any()]
    if not zones:
        return table
    first_filled = pd.concat(zones, axis=1).bfill(axis=1).iloc[:, 0].fillna("")
    unit = price_in("EUR")
    heading = _heading("price", _Meaning(unit))
    return replace(
        table,
        cells=table.cells.assign(**{heading: first_filled}),
        units={**table.units, heading: unit},
        usual_column=heading,
        made_from={heading: [str(zone.name) for zone in zones]},
    )


def _smard(market: Market, table: Table) -> Table:
    if market.code in _SMARD_ZONES:
        table = _with_price(table, _headings(table, rf"({_SMARD_ZONES[market.code]}) ?\[€"))
    is_german = bool(_headings(table, "Datum"))
    return replace(table, zone=_ZONES["CET"], decimal=table.decimal or ("," if is_german else "."))


def _opsd(market: Market, table: Table) -> Table:
    volumes = {heading.upper(): _Meaning(MW) for heading in _headings(table, r".*_(load|generation)_")}
    table = _with_price(table, _headings(table, rf"{market.code}(_LU)?_price_day_ahead"))
    return _explained(table, volumes)


def _entsoe(table: Table) -> Table:
    cells = table.cells
    for heading in _headings(table, "Sequence"):  # the second is another exchange's auction
        is_main_auction = cells[heading].str.contains(r"(?i)without|\b1$|^$")
        cells = cells[is_main_auction].drop(columns=heading)
        require(len(cells), f"{table.source} has no rows of sequence 1, the main auction.")

    time_heading = _headings(table, "MTU|Time")[0]
    first_day = cells[time_heading].iloc[0][:10]
    if "DE-LU" in "".join(cells.columns) and re.search(r"201[4-7]|0\d\.2018", first_day):
        table = table.noting("The zone DE-LU begins on 2018-10-01. Earlier prices belong to DE-AT-LU.")
    zone = next((zone for name, zone in _ZONES.items() if name in time_heading.upper()), None)
    return replace(table, cells=cells.drop(columns=_headings(table, "Intraday Period")), zone=zone, dates="dmy")


def _dwd(table: Table) -> Table:
    cells = table.cells.rename(columns=str.upper).drop(columns="EOR", errors="ignore")
    is_quality_level = cells.columns.str.startswith("QN")
    cells = cells.loc[:, ~is_quality_level].replace(r"^-999(\.0*)?$", "", regex=True)

    digits = cells["MESS_DATUM"].str.partition(":")[0]
    if len(digits.iloc[0]) > len("20261224"):
        days = pd.to_numeric(digits.str[:8], errors="coerce")
        cells["MESS_DATUM"] = _dwd_hours_in_utc(digits, days, table.metadata)
        if not table.metadata and days.min() < 20040101:
            doubt = "hours are taken as UTC, but older ones may be MEZ. Give the zip, which says."
            table = table.noting(f"{table.source}: {doubt}")
    else:
        cells["MESS_DATUM"] = from_digits(digits)
    if table.metadata:  # where a station went from UTC to MEZ, one hour is listed twice
        cells = cells[~cells.duplicated(["STATIONS_ID", "MESS_DATUM"])]

    headings = {code: _heading(code, meaning) for code, meaning in _DWD_COLUMNS.items()}
    hourly = [headings[code] for code in ("TT_TU", "F") if code in cells]
    usual = hourly[0] if len(hourly) == 1 else None
    table = replace(table, cells=cells, usual_column=usual, extremes=(headings["TXK"], headings["TNK"]))
    return _explained(table, _DWD_COLUMNS)


def _dwd_hours_in_utc(digits: pd.Series, days: pd.Series, metadata: str) -> pd.Series:
    """A cell that is no time stays, to be refused with its line."""
    hours_ahead = np.zeros(len(digits), int)
    for first, last in re.findall(_DWD_SPAN_IN_MEZ, metadata):
        hours_ahead[days.between(int(first), int(last))] = 1
    written = pd.to_datetime(from_digits(digits), format="ISO8601", errors="coerce")
    utc = written - pd.to_timedelta(hours_ahead, "h")
    return (utc.astype(str) + "Z").fillna(digits)


def _noaa(given_unit: Unit, table: Table) -> Table:
    """The order form offers whole °F, °C with a decimal, and whole tenths of °C. The file does not say which."""
    text = table.cells[_headings(table, "T(MAX|MIN|AVG)$")].replace(r"^-9999(\.0*)?$", "", regex=True)
    values = text.apply(lambda column: pd.to_numeric(column.str.replace(",", "."), errors="coerce"))
    has_decimals = (values % 1 > 0).any(axis=None)
    daily_range = values.max(axis=1) - values.min(axis=1)
    too_large_for_degrees = daily_range.median() > 38 or values.abs().max(axis=None) > 135

    if too_large_for_degrees and not has_decimals:
        text = text.where(values.isna(), (values / 10).astype(str))
        unit = CELSIUS
        taken_as = f"tenths of {unit}"
    else:
        unit = given_unit or (CELSIUS if has_decimals else FAHRENHEIT)
        taken_as = unit

    cells = table.cells.assign(**text).drop(columns=_headings(table, ".*_ATTRIBUTES"))
    table = replace(table, cells=cells).noting(f"{table.source}: NOAA states no unit. These are taken as {taken_as}.")
    return _explained(table, dict.fromkeys(_TEMPERATURES, _Meaning(unit)))


def _meteostat(given_unit: Unit, table: Table) -> Table:
    """In °C, unless the user asked it for °F. Values that could be either stay unlabelled, and are checked."""
    table = table.noting(f"{table.source}: Meteostat may fill gaps with model data.")
    highs = pd.to_numeric(table.cells[_headings(table, "tmax")[0]], errors="coerce")
    if not given_unit and highs.max() < 50 and highs.diff().std() < 5:
        return _explained(table, dict.fromkeys(_TEMPERATURES, _Meaning(CELSIUS)))
    return table


def _open_meteo(table: Table) -> Table:
    """Every stamp is at the one offset, with no daylight saving, whatever the zone's name says."""
    seconds = _open_meteo_offset(table)
    hours, minutes = divmod(abs(seconds) // 60, 60)
    sign = "-" if seconds < 0 else "+"
    table = table.noting(f"{table.source}: Open-Meteo's values come from a weather model, not from a station.")
    return replace(table, zone=f"UTC{sign}{hours:02}:{minutes:02}")


def _open_meteo_offset(table: Table) -> int:
    """In seconds, from the small table of places above the header."""
    lines = dropwhile(lambda line: "utc_offset_seconds" not in line.lower(), table.preamble)
    names, *places = (re.split("[,;\t|]", line.replace('"', "")) for line in lines)
    position = [name.strip().lower() for name in names].index("utc_offset_seconds")
    offsets = {place[position].strip() for place in places if len(place) > position} - {""}
    offset = offsets.pop() if len(offsets) == 1 else ""
    is_valid = re.fullmatch(r"-?\d{1,5}", offset)
    require(is_valid, f"{table.source} needs one utc_offset_seconds. Download one place at a time.")
    return int(offset)
