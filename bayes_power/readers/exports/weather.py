"""What the exports of DWD, NOAA, Meteostat and Open-Meteo leave unsaid."""

import re
from dataclasses import replace
from itertools import dropwhile, takewhile

import numpy as np
import pandas as pd

from bayes_power.data.units import CELSIUS, FAHRENHEIT, UNSTATED, Unit
from bayes_power.readers.exports.meanings import Meaning, explained, heading_with, headings_like
from bayes_power.readers.files.ghcn import FAILED_CHECK, flag_notes
from bayes_power.readers.files.tables import Table
from bayes_power.readers.text.times import from_digits
from bayes_power.readers.text.zones import UTC, fixed_zone
from bayes_power.support.errors import require

_TEMPERATURES = ("TMAX", "TMIN", "TAVG")
_TENTHS = Unit("0.1 °C")
_GHCN_COLUMNS = {
    **dict.fromkeys(_TEMPERATURES, Meaning(CELSIUS)),
    "PRCP": Meaning(UNSTATED, "mm"),
    "AWND": Meaning(Unit("m/s")),
}
_DWD_COLUMNS = {
    "TXK": Meaning(CELSIUS, "tmax, °C"),
    "TNK": Meaning(CELSIUS, "tmin, °C"),
    "TMK": Meaning(CELSIUS, "mean of the hours, °C"),
    "TT_TU": Meaning(CELSIUS, "temperature, °C"),
    "F": Meaning(Unit("m/s"), "wind speed, m/s"),
    "FM": Meaning(Unit("m/s"), "wind speed, m/s"),
}
_DWD_SPAN_IN_MEZ = r"(?m)^\s*\d+;(\d{8});(\d{8});[^;]*;(?:F|TT_TU);.*Stundenwerte in MEZ"


def dwd(table: Table) -> Table:
    cells = table.cells.rename(columns=str.upper).drop(columns="EOR", errors="ignore")
    is_quality_level = cells.columns.str.startswith("QN")
    cells = cells.loc[:, ~is_quality_level].replace(r"^-999(\.0*)?$", "", regex=True)

    digits = cells["MESS_DATUM"].str.partition(":")[0]
    if len(digits.iloc[0]) > len("20261224"):
        days = pd.to_numeric(digits.str[:8], errors="coerce")
        cells["MESS_DATUM"] = _dwd_hours_in_utc(digits, days, table.metadata)
        if not table.metadata and days.min() < 20040101:
            doubt = "hours are taken as UTC, but older ones may be in MEZ (UTC+1). Give the whole zip file."
            table = table.noting(f"{table.source}: {doubt} Its metadata say which.")
    else:
        cells["MESS_DATUM"] = from_digits(digits)
    if table.metadata:  # where a station went from UTC to MEZ, one hour is listed twice
        cells = cells[~cells.duplicated(["STATIONS_ID", "MESS_DATUM"])]

    headings = {code: heading_with(code, meaning) for code, meaning in _DWD_COLUMNS.items()}
    hourly = [headings[code] for code in ("TT_TU", "F") if code in cells]
    usual = hourly[0] if len(hourly) == 1 else None
    table = replace(table, cells=cells, usual_column=usual, extremes=(headings["TXK"], headings["TNK"]))
    return explained(table, _DWD_COLUMNS)


def _dwd_hours_in_utc(digits: pd.Series, days: pd.Series, metadata: str) -> pd.Series:
    """A cell that is no time stays, to be refused with its line."""
    hours_ahead = np.zeros(len(digits), int)
    for first, last in re.findall(_DWD_SPAN_IN_MEZ, metadata):
        hours_ahead[days.between(int(first), int(last))] = 1
    written = pd.to_datetime(from_digits(digits), format="ISO8601", errors="coerce")
    utc = written - pd.to_timedelta(hours_ahead, "h")
    return (utc.astype(str) + "Z").fillna(digits)


def ghcn(table: Table) -> Table:
    return explained(table, _GHCN_COLUMNS)


def noaa(given_unit: Unit, table: Table) -> Table:
    """The order form offers whole °F, °C with a decimal, and whole tenths of °C. The file does not say which."""
    table = _without_flagged(table)
    text = table.cells[headings_like(table, "T(MAX|MIN|AVG)$")].replace(r"^-9999(\.0*)?$", "", regex=True)
    values = text.apply(_as_numbers)
    has_decimals = (values % 1 > 0).any(axis=None)
    in_tenths = not has_decimals and _is_in_tenths(table, values)
    unit = _TENTHS if in_tenths else given_unit or (CELSIUS if has_decimals else FAHRENHEIT)

    table = table.noting(f"{table.source}: NOAA states no unit, so its temperatures are taken as {unit}.")
    if unit == _TENTHS:
        text = text.where(values.isna(), (values / 10).astype(str))
    table = replace(table, cells=table.cells.assign(**text))
    return explained(table, dict.fromkeys(_TEMPERATURES, Meaning(unit.in_degrees)))


def _as_numbers(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column.str.replace(",", "."), errors="coerce")


def _without_flagged(table: Table) -> Table:
    """With the values that failed a quality check left empty, and without the columns of flags."""
    cells = table.cells.copy()
    flagged = 0
    for heading in headings_like(table, ".*_ATTRIBUTES$"):
        element = heading.rpartition("_")[0]
        failed = cells.pop(heading).str.match(FAILED_CHECK)
        if element in cells:
            flagged += failed.sum()
            cells[element] = cells[element].mask(failed, "")
    return replace(table, cells=cells, notes=(*table.notes, *flag_notes(flagged, table.source)))


def _is_in_tenths(table: Table, values: pd.DataFrame) -> bool:
    """A station's full file is in tenths, and is known by its order of columns. In others the values must show it."""
    is_whole_station = [heading.upper() for heading in table.cells][:3] == ["STATION", "DATE", "LATITUDE"]
    daily_range = values.max(axis=1) - values.min(axis=1)
    too_large_for_degrees = daily_range.median() > 38 or values.abs().max(axis=None) > 135
    rain = table.cells[headings_like(table, "PRCP$")].apply(_as_numbers)
    rain_in_tenths = (rain >= 30).any(axis=None) and not (rain % 1 > 0).any(axis=None)
    return bool(too_large_for_degrees or rain_in_tenths or (is_whole_station and not (rain % 1 > 0).any(axis=None)))


def meteostat(given_unit: Unit, table: Table) -> Table:
    """In °C, unless the user asked it for °F. Values that could be either stay unlabelled, and are checked."""
    cells = table.cells.drop(columns=headings_like(table, ".*_source$"))
    table = replace(table, cells=cells).noting(f"{table.source}: Meteostat may fill gaps with model data.")
    names = headings_like(table, "tmax$") or headings_like(table, "temp$|tavg$")
    highs = _as_numbers(cells[names[0]])
    if not given_unit and highs.max() < 50 and highs.diff().std() < 5:
        table = explained(table, dict.fromkeys([*_TEMPERATURES, "TEMP"], Meaning(CELSIUS)))
    if names[0].lower() == "tmax":
        return table
    return replace(table, zone=UTC, usual_column=headings_like(table, "temp|tavg")[0])


def open_meteo(table: Table) -> Table:
    """Every stamp is at the one offset, with no daylight saving, whatever the zone's name says."""
    zone = fixed_zone(_open_meteo_offset(table) / 3600)
    table = table.noting(f"{table.source}: Open-Meteo's values come from a weather model, not from a station.")
    return replace(table, zone=zone.name)


def _open_meteo_offset(table: Table) -> int:
    """In seconds, from the small table of places above the header."""
    lines = dropwhile(lambda line: "utc_offset_seconds" not in line.lower(), table.remarks)
    names, *places = (re.split("[,;\t|]", line.replace('"', "")) for line in takewhile(str.strip, lines))
    position = [name.strip().lower() for name in names].index("utc_offset_seconds")
    offsets = {place[position].strip() for place in places if len(place) > position} - {""}
    offset = offsets.pop() if len(offsets) == 1 else ""
    is_valid = re.fullmatch(r"-?\d{1,5}", offset)
    require(is_valid, f"{table.source} must state exactly one utc_offset_seconds. Download one place at a time.")
    return int(offset)
