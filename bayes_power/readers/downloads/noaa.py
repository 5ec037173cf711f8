"""Daily temperatures of stations anywhere, from NOAA's Global Historical Climatology Network."""

import csv
import io
import re
from dataclasses import dataclass

import pandas as pd

from bayes_power.data.units import CELSIUS, FAHRENHEIT, convert
from bayes_power.readers.downloads.refusals import NotFound
from bayes_power.readers.downloads.service import Request, Service
from bayes_power.readers.downloads.stations import label, plain_name
from bayes_power.readers.files.ghcn import FAILED_CHECK, MISSING
from bayes_power.support import progress
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import decode
from bayes_power.support.lists import join_names
from bayes_power.support.wording import either

URL = "https://www.ncei.noaa.gov/data/global-historical-climatology-network-daily/access/"
CREDIT = "NOAA NCEI, GHCN-Daily. US data are in the public domain; other countries may restrict commercial use"
RESOLUTIONS = ("day",)
_STATION_LIST = "ghcnd-stations.txt"
_FOLDER_OF_LIST = "https://www.ncei.noaa.gov/pub/data/ghcn/daily/"
_ID = re.compile(r"[A-Z]{2}[A-Z0-9]{3}[A-Z0-9_-]{5}\d|[A-Z]{2}[A-Z0-9]\d{3}[A-Z0-9]{5}")
_LISTED_STATION = re.compile(r"(?m)^(\S{11}) .{29}(.{1,30})")  # the id in columns 1-11, and the name in 42-71
_RAIN_GAUGES = ("US1", "CA1")  # volunteers' networks, which measure no temperature
_IN_FAHRENHEIT = ("US", "AQ", "CQ", "GQ", "RQ", "VQ")  # the United States and their territories
_EXTREMES = ["TMAX", "TMIN"]


@dataclass(frozen=True)
class _Station:
    name: str
    tenths: pd.DataFrame  # of °C, by day and element
    is_flagged: pd.DataFrame  # where a value failed a quality check


def usual_start() -> str:
    return "1990-01-01"


def fetch(service: Service, request: Request) -> pd.DataFrame:
    example = either(python='download("noaa", "USW00094846")', command="bayes-power download noaa USW00094846")
    require(request.names, f"Name a station, as in: {example}.")
    ids = _ids(service, request.names)
    stations = {}
    with progress.task("Downloading", len(ids)) as show:
        for station_id in ids:
            stations[station_id] = _fetch_station(service, station_id)
            show(len(stations))

    # The service adds the state and country to a name, after a comma.
    names = {station_id: station.name.partition(",")[0] for station_id, station in stations.items()}
    tables = [
        _temperatures(station_id, station, request).add_prefix(f"{label(names, station_id)}_")
        for station_id, station in stations.items()
    ]
    return pd.concat(tables, axis=1, sort=True)


def _ids(service: Service, names: list[str]) -> list[str]:
    """The list of stations is large, so it is fetched only to look up a name."""
    ids = {name: name.upper().removeprefix("GHCND:") for name in names}
    by_name = [name for name in names if not _ID.fullmatch(ids[name])]
    if by_name:
        folder = "" if service.url != URL else _FOLDER_OF_LIST  # a mirror keeps the list beside the stations
        listed = service.get(folder + _STATION_LIST, _listed_stations)
        ids |= {name: _find(listed, name) for name in by_name}
    return list(dict.fromkeys(ids.values()))


def _listed_stations(content: bytes) -> dict[str, str]:
    """Each station's name, by its id."""
    rows = _LISTED_STATION.findall(decode(content))
    require(rows, "it lists no station")
    return {station_id: name.strip() for station_id, name in rows if not station_id.startswith(_RAIN_GAUGES)}


def _find(listed: dict[str, str], wanted: str) -> str:
    if wanted.upper() in listed:
        return wanted.upper()
    part = plain_name(wanted)
    found = [station_id for station_id, name in listed.items() if part and part in plain_name(name)]
    require(found, f"NOAA lists no station {wanted!r}. Try a part of its name, or its id.")
    # A whole name settles it only within one country: AMSTERDAM is a town in New York.
    exact = [station_id for station_id in found if plain_name(listed[station_id]) == part]
    countries = {station_id[:2] for station_id in found}
    if exact and len(countries) == 1:
        found = exact
    choices = join_names((f"{listed[station_id]} ({station_id})" for station_id in found), 30)
    require(
        len(found) == 1,
        f"{wanted!r} matches several stations. "
        f"Give one of these ids, which start with their country's code: {choices}.",
    )
    return found[0]


def _fetch_station(service: Service, station_id: str) -> _Station:
    try:
        return service.get(f"{station_id}.csv", _parse_station)
    except NotFound as error:
        raise InputError(f"NOAA has no station {station_id}. Check the id, or give a part of its name.") from error


def _parse_station(content: bytes) -> _Station:
    text = decode(content)
    lines = text.splitlines()
    header, last_row = csv.reader([lines[0], lines[-1]])
    require(len(last_row) == len(header), "the table is cut short")
    elements = [element for element in (*_EXTREMES, "TAVG") if element in header]
    flags = [f"{element}_ATTRIBUTES" for element in elements]
    rows = pd.read_csv(io.StringIO(text), usecols=["DATE", "NAME", *elements, *flags], dtype=str, index_col="DATE")
    rows.index = pd.to_datetime(rows.index, format="ISO8601").as_unit("ns")
    require(rows.index.is_unique, "it has a day twice")

    values = rows[elements].astype(float)
    is_flagged = {
        element: rows[flag].str.match(FAILED_CHECK, na=False) for element, flag in zip(elements, flags, strict=True)
    }
    return _Station(str(rows["NAME"].iloc[-1]), values.where(values != MISSING), pd.DataFrame(is_flagged, rows.index))


def _temperatures(station_id: str, station: _Station, request: Request) -> pd.DataFrame:
    """The extremes on the days that were asked for, or the mean if the station has none."""
    title = f"{station.name} ({station_id})"
    tenths = station.tenths.mask(station.is_flagged).sort_index().loc[request.first : request.last]
    has_extremes = tenths.reindex(columns=_EXTREMES).notna().all(axis=1).any()
    if has_extremes:
        elements = _EXTREMES
    else:
        has_means = "TAVG" in tenths and tenths["TAVG"].notna().any()
        require(has_means, f"{title} has no daily temperatures in the days from {request.first.date()}.")
        elements = ["TAVG"]
        request.notes.append(
            f"{title} has no daily maximum and minimum. "
            "Its daily mean is given, which differs from the (max + min) / 2 on which contracts settle."
        )

    flagged = station.is_flagged.loc[tenths.index, elements].sum().sum()
    request.notes.append(f"{title}: {flagged:,} values failed NOAA's quality checks and are left empty.")
    celsius = tenths[elements].rename(columns=str.lower) / 10
    if station_id.startswith(_IN_FAHRENHEIT):  # measured in whole °F, on which contracts settle
        return convert(celsius, CELSIUS, FAHRENHEIT).round().add_suffix("_f")
    return celsius.add_suffix("_c")
