"""Station temperature and wind from the Deutscher Wetterdienst."""

import re
import zipfile
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from bayes_power.readers.downloads.service import NotFound, Request, Service
from bayes_power.readers.reading import read
from bayes_power.support import progress
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import decode
from bayes_power.support.lists import join_names

URL = "https://opendata.dwd.de/climate_environment/CDC/observations_germany/climate/"
CREDIT = "Deutscher Wetterdienst, Climate Data Center, CC BY 4.0"
RESOLUTIONS = ("day", "hour")
# Folder, file prefix, and what each column is called here.
_PRODUCTS = {
    "day": [("daily/kl", "tageswerte_KL", {"TXK": "tmax_c", "TNK": "tmin_c", "FM": "wind_ms"})],
    "hour": [
        ("hourly/air_temperature", "stundenwerte_TU", {"TT_TU": "temp_c"}),
        ("hourly/wind", "stundenwerte_FF", {"F": "wind_ms"}),
    ],
}
_STATION = re.compile(r"(?m)^\s*(\d+) +\d{8} +\d{8} +-?\d+ +[\d.]+ +[\d.]+ +(\S.*?)(?: {2,}|\s*$)")


def usual_start() -> str:
    return "1990-01-01"


def fetch(service: Service, request: Request) -> pd.DataFrame:
    require(request.names, "Name a station, as in: bayes-power download dwd Berlin-Tempelhof.")
    products = _PRODUCTS[request.resolution]
    columns: dict[str, pd.Series] = {}
    kind, code = products[0][1].split("_")
    stations = service.get(
        f"{products[0][0]}/historical/{code}_{kind.capitalize()}_Beschreibung_Stationen.txt", _stations
    )
    chosen = [_find(stations, name) for name in request.names]
    with progress.task("Downloading", len(chosen) * len(products)) as show:
        for i, (folder, prefix, names) in enumerate(products):
            archives = service.get(f"{folder}/historical/", partial(_archives, prefix))
            for j, number in enumerate(chosen):
                parse = partial(_columns, names)
                # The checked history goes first, so that it holds where the provisional values overlap it.
                tables = [
                    service.get(f"{folder}/historical/{name}", parse, lambda _: True)
                    for name in archives
                    if f"_{number}_" in name
                ]
                try:
                    tables.append(service.get(f"{folder}/recent/{prefix}_{number}_akt.zip", parse))
                except NotFound:
                    request.notes.append(f"{stations[number]} has no recent file in {folder}. It may be closed.")
                table = pd.concat(tables).groupby(level=0).first() if tables else pd.DataFrame()
                label = _plain(stations[number]) + f"_{number}" * (list(stations.values()).count(stations[number]) > 1)
                columns |= {f"{label}_{name}": table[name] for name in table}
                if absent := [name for name in names.values() if name not in table]:
                    request.notes.append(f"{stations[number]} has no {join_names(absent)}.")
                show(i * len(chosen) + j + 1)
    require(columns, f"The service has no files for {join_names(request.names)}.")
    return pd.concat(columns, axis=1, sort=True)


def _plain(name: str) -> str:
    return "_".join(re.findall("[a-z0-9]+", name.casefold().translate({228: "ae", 246: "oe", 252: "ue"})))


def _stations(content: bytes) -> dict[str, str]:
    stations = {number.zfill(5): name for number, name in _STATION.findall(decode(content))}
    require(stations, "it lists no station")
    return stations


def _find(stations: dict[str, str], wanted: str) -> str:
    exact = [number for number, name in stations.items() if wanted.zfill(5) == number or _plain(wanted) == _plain(name)]
    found = exact or [number for number, name in stations.items() if _plain(wanted) in _plain(name)]
    require(found, f"The DWD lists no station {wanted!r}. Try a part of its name, or its id.")
    choices = join_names((f"{stations[number]} ({number})" for number in found), 15)
    require(len(found) == 1, f"{wanted!r} matches several stations. Choose from: {choices}.")
    return found[0]


def _archives(prefix: str, content: bytes) -> list[str]:
    """Their names hold dates that change every year."""
    names = set(re.findall(rf"{prefix}_\d{{5}}_\d{{8}}_\d{{8}}_hist\.zip", decode(content)))
    require(names and b"</html>" in content.lower(), "the list of files is empty or cut short")
    return sorted(names, reverse=True)


def _columns(names: dict[str, str], content: bytes) -> pd.DataFrame:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "station.zip")).write_bytes(content)
        require(zipfile.is_zipfile(path), "it is no whole zip file")
        columns = {}
        for code, name in names.items():
            try:
                columns[name] = read(f"{path}::{code}")
                columns[name].attrs = {}
            except InputError as error:
                if "has no values" not in str(error):
                    raise
    return pd.DataFrame(columns)
