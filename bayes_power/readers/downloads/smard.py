"""German prices, load, wind and solar from SMARD, which serves one week to a file."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.readers.downloads.service import Request, Service
from bayes_power.support import progress
from bayes_power.support.errors import require, unknown

URL = "https://www.smard.de/app/chart_data/"
CREDIT = "Bundesnetzagentur | SMARD.de, CC BY 4.0"
RESOLUTIONS = ("hour", "quarterhour")
_ZONE = "Europe/Berlin"
_SPLIT = pd.Timestamp("2018-10-01", tz=_ZONE)
_SETTLED_AFTER = 60 * DAY  # newer values are still revised
_FILTERS = {
    "price": (4169,),
    "load": (410,),
    "wind": (4067, 1225),
    "solar": (4068,),
    "load_forecast": (411,),
    "wind_forecast": (123, 3791),
    "solar_forecast": (125,),
    "renewables_forecast": (5097,),
}
_PRICE_BEFORE_SPLIT = 251


class Week(NamedTuple):
    number: int
    start: pd.Timestamp


def usual_start() -> str:
    return f"{pd.Timestamp.now().year - 4}-01-01"


def fetch(service: Service, request: Request) -> pd.DataFrame:
    names = [name.lower().replace("-", "_").replace("prices", "price") for name in request.names or ["price"]]
    for name in names:
        if name not in _FILTERS:
            raise unknown("series", name, _FILTERS)
    numbers = [number for name in names for number in _FILTERS[name]]
    numbers += [_PRICE_BEFORE_SPLIT] * ("price" in names and request.first.tz_localize(_ZONE) < _SPLIT)
    weeks = [week for number in numbers for week in _weeks(service, number, request)]
    parts: dict[int, list[pd.Series]] = {number: [_series([])] for number in numbers}
    pool = ThreadPoolExecutor(4)
    try:
        with progress.task("Downloading", len(weeks)) as show:
            for done, values in enumerate(pool.map(partial(_week, service, request.resolution), weeks)):
                parts[weeks[done].number].append(values.dropna())
                show(done + 1)
    finally:
        pool.shutdown(cancel_futures=True)
    joined = {number: pd.concat(some).groupby(level=0).last() for number, some in parts.items()}
    if _PRICE_BEFORE_SPLIT in joined:
        early, late = joined[_PRICE_BEFORE_SPLIT], joined[4169]
        joined[4169] = pd.concat([early[early.index < _SPLIT], late[late.index >= _SPLIT]])
        request.notes.append("Prices before 2018-10-01 are those of DE-AT-LU.")
    per_hour = 1 if request.resolution == "hour" else 4  # the service gives MWh for each interval
    columns = {
        "price_eur_mwh" if name == "price" else f"{name}_mw": sum(joined[n] for n in _FILTERS[name])
        * (1 if name == "price" else per_hour)
        for name in names
    }
    return pd.concat(columns, axis=1, sort=True)


def _weeks(service: Service, number: int, request: Request) -> Iterator[Week]:
    def parse(content: bytes) -> pd.DatetimeIndex:
        starts = json.loads(content)["timestamps"]
        require(starts, "the list of weeks is empty")
        return _times(sorted(starts))

    starts = service.get(f"{number}/DE/index_{request.resolution}.json", parse)
    days = starts.tz_localize(None)
    return (Week(number, start) for start in starts[(days > request.first - 7 * DAY) & (days <= request.last)])


def _week(service: Service, resolution: str, week: Week) -> pd.Series:
    old = week.start < pd.Timestamp.now(_ZONE) - _SETTLED_AFTER

    def parse(content: bytes) -> pd.Series:
        values = _series(json.loads(content)["series"])
        over = week.start < pd.Timestamp.now(_ZONE) - 8 * DAY
        require(len(values) and (not over or values.index[-1] - week.start >= 166 * HOUR), "the week is cut short")
        return values

    path = f"{week.number}/DE/{week.number}_DE_{resolution}_{round(week.start.timestamp() * 1000)}.json"
    return service.get(path, parse, lambda values: old and values.notna().all())


def _times(milliseconds: list[int]) -> pd.DatetimeIndex:
    return pd.to_datetime(milliseconds, unit="ms", utc=True).tz_convert(_ZONE).as_unit("ns")


def _series(pairs: list[list]) -> pd.Series:
    return pd.Series([value for _, value in pairs], _times([time for time, _ in pairs]), float)
