"""German prices, load, wind and solar from SMARD, which serves one week to a file."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.readers.downloads.german_prices import SPLIT, SPLIT_NOTE, joined_at_split
from bayes_power.readers.downloads.service import Request, Service
from bayes_power.support import progress
from bayes_power.support.errors import require, unknown

URL = "https://www.smard.de/app/chart_data/"
CREDIT = "Bundesnetzagentur | SMARD.de, CC BY 4.0"
RESOLUTIONS = ("hour", "quarterhour")
_ZONE = "Europe/Berlin"
_SETTLED_AFTER = 60 * DAY  # newer values are still revised
_PRICE = 4169
_PRICE_BEFORE_SPLIT = 251
# The numbers by which the service knows the parts of each series.
_FILTERS = {
    "price": (_PRICE,),
    "load": (410,),
    "wind": (4067, 1225),
    "solar": (4068,),
    "load_forecast": (411,),
    "wind_forecast": (123, 3791),
    "solar_forecast": (125,),
    "renewables_forecast": (5097,),
}


class Week(NamedTuple):
    number: int  # of its filter
    start: pd.Timestamp


def usual_start() -> str:
    return f"{pd.Timestamp.now().year - 4}-01-01"


def fetch(service: Service, request: Request) -> pd.DataFrame:
    names = [name.lower().replace("-", "_").replace("prices", "price") for name in request.names or ["price"]]
    for name in names:
        if name not in _FILTERS:
            raise unknown("series", name, _FILTERS)
    numbers = [number for name in names for number in _FILTERS[name]]
    spans_the_split = "price" in names and request.first < SPLIT
    if spans_the_split:
        numbers.append(_PRICE_BEFORE_SPLIT)
    by_filter = _fetch_filters(service, numbers, request)
    if spans_the_split:
        by_filter[_PRICE] = joined_at_split(by_filter[_PRICE_BEFORE_SPLIT], by_filter[_PRICE])
        request.notes.append(SPLIT_NOTE)

    intervals_per_hour = 1 if request.resolution == "hour" else 4
    columns = {}
    for name in names:
        total = sum(by_filter[number] for number in _FILTERS[name])
        if name == "price":
            columns["price_eur_mwh"] = total
        else:  # the service gives MWh for each interval
            columns[f"{name}_mw"] = total * intervals_per_hour
    return pd.concat(columns, axis=1, sort=True)


def _fetch_filters(service: Service, numbers: list[int], request: Request) -> dict[int, pd.Series]:
    weeks = [week for number in numbers for week in _weeks(service, number, request)]
    parts = {number: [_series([])] for number in numbers}
    pool = ThreadPoolExecutor(4)
    try:
        with progress.task("Downloading", len(weeks)) as show:
            replies = pool.map(partial(_week, service, request.resolution), weeks)
            for done, (week, values) in enumerate(zip(weeks, replies, strict=True), start=1):
                parts[week.number].append(values.dropna())
                show(done)
    finally:
        pool.shutdown(cancel_futures=True)
    return {number: pd.concat(weekly).groupby(level=0).last() for number, weekly in parts.items()}


def _weeks(service: Service, number: int, request: Request) -> Iterator[Week]:
    def parse(content: bytes) -> pd.DatetimeIndex:
        starts = json.loads(content)["timestamps"]
        require(starts, "the list of weeks is empty")
        return _times(sorted(starts))

    starts = service.get(f"{number}/DE/index_{request.resolution}.json", parse)
    days = starts.tz_localize(None)
    return (Week(number, start) for start in starts[(days > request.first - 7 * DAY) & (days <= request.last)])


def _week(service: Service, resolution: str, week: Week) -> pd.Series:
    age = pd.Timestamp.now(_ZONE) - week.start

    def parse(content: bytes) -> pd.Series:
        values = _series(json.loads(content)["series"])
        require(len(values), "the week is cut short")
        reaches_its_end = values.index[-1] - week.start >= 166 * HOUR  # the last hour of the shortest week
        require(reaches_its_end or age <= 8 * DAY, "the week is cut short")
        return values

    path = f"{week.number}/DE/{week.number}_DE_{resolution}_{round(week.start.timestamp() * 1000)}.json"
    return service.get(path, parse, settled=lambda values: age > _SETTLED_AFTER and values.notna().all())


def _times(milliseconds: list[int]) -> pd.DatetimeIndex:
    return pd.to_datetime(milliseconds, unit="ms", utc=True).tz_convert(_ZONE).as_unit("ns")


def _series(pairs: list[list]) -> pd.Series:
    return pd.Series([value for _, value in pairs], _times([time for time, _ in pairs]), float)
