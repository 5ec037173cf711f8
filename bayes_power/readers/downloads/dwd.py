"""Station temperature and wind from the Deutscher Wetterdienst."""

import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from bayes_power.readers.downloads.refusals import NotFound
from bayes_power.readers.downloads.service import Request, Service
from bayes_power.readers.downloads.stations import label, plain_name
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import read_variable
from bayes_power.readers.series.grid import NoValues
from bayes_power.support import progress
from bayes_power.support.errors import require
from bayes_power.support.files import decode
from bayes_power.support.lists import join_names
from bayes_power.support.wording import either

URL = "https://opendata.dwd.de/climate_environment/CDC/observations_germany/climate/"
CREDIT = "Deutscher Wetterdienst, Climate Data Center, CC BY 4.0"
RESOLUTIONS = ("day", "hour")


@dataclass(frozen=True)
class _Product:
    folder: str
    kind: str  # daily or hourly values, as its files are named
    code: str
    columns: dict[str, str]  # the service's name for each, and ours

    @property
    def prefix(self) -> str:
        return f"{self.kind}_{self.code}"

    @property
    def station_list(self) -> str:
        return f"{self.folder}/historical/{self.code}_{self.kind.capitalize()}_Beschreibung_Stationen.txt"


_PRODUCTS = {
    "day": [_Product("daily/kl", "tageswerte", "KL", {"TXK": "tmax_c", "TNK": "tmin_c", "FM": "wind_ms"})],
    "hour": [
        _Product("hourly/air_temperature", "stundenwerte", "TU", {"TT_TU": "temp_c"}),
        _Product("hourly/wind", "stundenwerte", "FF", {"F": "wind_ms"}),
    ],
}
_STATION = re.compile(r"(?m)^\s*(\d+) +\d{8} +\d{8} +-?\d+ +[\d.]+ +[\d.]+ +(\S.*?)(?: {2,}|\s*$)")


def usual_start() -> str:
    return "1990-01-01"


def fetch(service: Service, request: Request) -> pd.DataFrame:
    example = either(python='download("dwd", "Berlin-Tempelhof")', command="bayes-power download dwd Berlin-Tempelhof")
    require(request.names, f"Name a station, as in: {example}.")
    products = _PRODUCTS[request.resolution]
    stations = service.get(products[0].station_list, _stations)
    numbers = [_find(stations, name) for name in request.names]

    columns: dict[str, pd.Series] = {}
    done = 0
    with progress.task("Downloading", len(numbers) * len(products)) as show:
        for product in products:
            archives = service.get(f"{product.folder}/historical/", partial(_archives, product.prefix))
            for number in numbers:
                table = _station_table(service, product, archives, number, stations[number], request.notes)
                columns |= dict(table.add_prefix(f"{label(stations, number)}_").items())
                done += 1
                show(done)
    require(columns, f"The service has no files for {join_names(request.names)}.")
    return pd.concat(columns, axis=1, sort=True)


def _station_table(
    service: Service, product: _Product, archives: list[str], number: str, station: str, notes: list[str]
) -> pd.DataFrame:
    """The checked history goes first, so that it holds where the provisional values overlap it."""
    parse = partial(_columns, product.columns)
    own_archives = [name for name in archives if f"_{number}_" in name]
    tables = [
        service.get(f"{product.folder}/historical/{name}", parse, settled=lambda _: True) for name in own_archives
    ]
    try:
        tables.append(service.get(f"{product.folder}/recent/{product.prefix}_{number}_akt.zip", parse))
    except NotFound:
        notes.append(f"{station} has no recent file in {product.folder}. It may be closed.")
    table = pd.concat(tables).groupby(level=0).first() if tables else pd.DataFrame()
    absent = [name for name in product.columns.values() if name not in table]
    if absent:
        notes.append(f"{station} has no {join_names(absent)}.")
    return table


def _stations(content: bytes) -> dict[str, str]:
    """Each station's name, by its number."""
    stations = {number.zfill(5): name for number, name in _STATION.findall(decode(content))}
    require(stations, "it lists no station")
    return stations


def _find(stations: dict[str, str], wanted: str) -> str:
    part = plain_name(wanted)
    exact = [number for number, name in stations.items() if wanted.zfill(5) == number or part == plain_name(name)]
    found = exact or [number for number, name in stations.items() if part in plain_name(name)]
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
        path = Path(folder, "station.zip")
        path.write_bytes(content)
        require(zipfile.is_zipfile(path), "it is not a complete zip file")
        columns = {}
        for code, name in names.items():
            with suppress(NoValues):  # not every station measures everything
                columns[name] = read_variable(f"{path}::{code}", Reading()).values
    return pd.DataFrame(columns)
