"""Norway's weekly reservoir levels from NVE."""

import json

import pandas as pd

from bayes_power.readers.downloads.service import Request, Service
from bayes_power.support import progress
from bayes_power.support.errors import require, unknown

URL = "https://biapi.nve.no/magasinstatistikk/api/Magasinstatistikk/"
CREDIT = "Norges vassdrags- og energidirektorat (NVE), Magasinstatistikk, NLOD (Norway's open data licence)"
RESOLUTIONS = ("week",)
# Watercourse regions use the same numbers, so an area needs its type too.
_AREAS = {"NO": ("NO", 0), **{f"NO{number}": ("EL", number) for number in range(1, 6)}}


def usual_start() -> str:
    return "1995-01-01"


def fetch(service: Service, request: Request) -> pd.DataFrame:
    """All weeks come in one reply, so there is nothing to top up."""
    areas = [name.upper().replace("NORWAY", "NO") for name in request.names or ["NO"]]
    for area in areas:
        if area not in _AREAS:
            raise unknown("area", area, _AREAS)

    def parse(content: bytes) -> pd.DataFrame:
        rows = pd.DataFrame(json.loads(content))
        rows["day"] = pd.to_datetime(rows["dato_Id"].str[:10], format="ISO8601").dt.as_unit("ns")
        all_areas = rows.pivot_table(values="fylling_TWh", index="day", columns=["omrType", "omrnr"])
        table = all_areas[[_AREAS[area] for area in areas]]
        require(table.index.to_series().diff().max() <= pd.Timedelta(weeks=4), "weeks are missing")
        return table.set_axis(["norway_twh" if area == "NO" else f"{area.lower()}_twh" for area in areas], axis=1)

    with progress.task("Downloading"):
        return service.get("HentOffentligData", parse)
