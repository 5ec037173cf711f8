"""Europe's day-ahead prices, and forecasts of load, wind and solar, from Energy-Charts."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, get_market, local_days, plain_code
from bayes_power.readers.downloads.german_prices import SPLIT, SPLIT_NOTE, joined_at_split
from bayes_power.readers.downloads.refusals import NotFound, Refused
from bayes_power.readers.downloads.service import Request, Service
from bayes_power.support import progress
from bayes_power.support.errors import require, unknown

URL = "https://api.energy-charts.info/"
CREDIT = "Energy-Charts.info, Fraunhofer ISE. CC BY 4.0, except where a series has a licence of its own"
RESOLUTIONS = ("hour", "quarterhour")
_CET = "Europe/Berlin"
_QUARTER = HOUR / 4
_SETTLED_AFTER = 60 * DAY  # newer values are still revised
_MOST_YEARS = 4  # in one request
_RATE_LIMIT_FACTOR = 15  # times the usual pauses, because the service allows two requests a minute
_ZONES = (
    *("DE", "DE-LU", "DE-AT-LU", "AT", "BE", "CH", "CZ", "ES", "FR", "HU", "IT-North", "NL", "PL", "PT", "SI"),
    *("DK1", "DK2", "FI", "NO1", "NO2", "NO3", "NO4", "NO5", "SE1", "SE2", "SE3", "SE4"),
)
_ZONE_BY_SPELLING = {plain_code(zone): zone for zone in _ZONES} | {"ITNORD": "IT-North"}
# The service's names for the parts of each forecast.
_FORECASTS = {
    "load_forecast": ("load",),
    "solar_forecast": ("solar",),
    "wind_onshore_forecast": ("wind_onshore",),
    "wind_offshore_forecast": ("wind_offshore",),
    "wind_forecast": ("wind_onshore", "wind_offshore"),
    "renewables_forecast": ("wind_onshore", "wind_offshore", "solar"),
}
# Where a part is small or nil, so that a sum can do without it until its forecasts begin.
_MINOR_IN = {
    "wind_offshore": ("at", "ch", "cz", "es", "fi", "fr", "hu", "it", "no", "pl", "pt", "se", "si"),
    "solar": ("fi", "no", "se"),
}


class _Span(NamedTuple):
    first: pd.Timestamp
    last: pd.Timestamp


@dataclass(frozen=True)
class _Query:
    """One series of the service."""

    title: str
    path: str  # without the days
    field: str  # of the reply, which holds the values
    unit: str


@dataclass(frozen=True)
class _Reply:
    values: pd.Series
    licence: str
    is_deprecated: bool


def usual_start() -> str:
    return f"{pd.Timestamp.now().year - 4}-01-01"


def fetch(service: Service, request: Request) -> pd.DataFrame:
    """Each series that is named, for each zone that is named."""
    zones, series = _zones_and_series(request.names)
    timezone = get_market("FI").timezone if zones == ["FI"] else _CET
    fetcher = _Fetcher(service, request, _days_to_ask_for(request, zones))
    wanted = [(zone, name) for zone in zones for name in series]
    columns = {}
    with progress.task("Downloading", len(wanted)) as show:
        for done, (zone, name) in enumerate(wanted, start=1):
            if name == "price":
                columns[f"{zone.lower().replace('-', '_')}_price_eur_mwh"] = fetcher.prices(zone)
            else:
                columns[f"{_country(zone)}_{name}_mw"] = fetcher.forecast(zone, name)
            show(done)
    quarters = pd.concat(columns, axis=1, sort=True)
    table = quarters if request.resolution == "quarterhour" else _hourly_means(quarters)
    return table.tz_convert(timezone)


def _zones_and_series(names: list[str]) -> tuple[list[str], list[str]]:
    zones, series = [], []
    for name in names:
        word = name.lower().replace("-", "_").replace("prices", "price")
        require(plain_code(name) not in ("GB", "UK", "NP"), f"Energy-Charts has no prices of {name}.")
        if word == "price" or word in _FORECASTS:
            series.append(word)
        elif plain_code(name) in _ZONE_BY_SPELLING:
            zones.append(_ZONE_BY_SPELLING[plain_code(name)])
        else:
            raise unknown("zone or series", name, [*_ZONES, "price", *_FORECASTS])
    return zones or ["DE"], series or ["price"]


def _country(zone: str) -> str:
    return zone[:2].lower()


def _days_to_ask_for(request: Request, zones: list[str]) -> _Span:
    """The service counts days on each country's own clock. Where that is not the table's, ask for a day more."""
    has_other_clock = "PT" in zones or ("FI" in zones and len(zones) > 1)
    margin = DAY if has_other_clock else pd.Timedelta(0)
    newest = pd.Timestamp.now().normalize() + 2 * DAY
    return _Span(request.first - margin, min(request.last + margin, newest))


class _Fetcher:
    """Gives series by quarter-hour in UTC, and asks for each only once."""

    def __init__(self, service: Service, request: Request, days: _Span) -> None:
        self._service = service
        self._request = request
        self._days = days
        self._fetched: dict[_Query, pd.Series] = {}

    def prices(self, zone: str) -> pd.Series:
        if zone != "DE":
            return self._series(_price_query(zone), self._days)
        first, last = self._days
        early = self._series(_price_query("DE-AT-LU"), _Span(first, min(last, SPLIT - DAY)))
        late = self._series(_price_query("DE-LU"), _Span(max(first, SPLIT), last))
        if len(early):
            self._request.notes.append(SPLIT_NOTE)
        return joined_at_split(early, late)

    def forecast(self, zone: str, name: str) -> pd.Series:
        """A sum is missing where one of its parts is."""
        country = _country(zone)
        if zone.lower() != country:
            self._request.notes.append(f"Forecasts are for the country {country.upper()}, not for the zone {zone}.")
        parts = {part: self._forecast_part(country, part) for part in _FORECASTS[name]}
        table = pd.concat(parts, axis=1, sort=True)
        if len(parts) == 1:
            return table.iloc[:, 0]
        for part, values in parts.items():
            if country in _MINOR_IN.get(part, ()):
                table[part] = self._zero_until_it_begins(table[part], f"{country}_{name}")
            else:
                require(len(values), f"Energy-Charts has no {part} forecast of {country.upper()}, which {name} needs.")
        return table.sum(axis=1, skipna=False)

    def _forecast_part(self, country: str, part: str) -> pd.Series:
        choice = urlencode({"country": country, "production_type": part, "forecast_type": "day-ahead"})
        query = _Query(f"{country.upper()} {part} forecast", f"public_power_forecast?{choice}", "forecast_values", "MW")
        if query not in self._fetched:
            self._fetched[query] = self._series(query, self._days)
        return self._fetched[query]

    def _zero_until_it_begins(self, part: pd.Series, total: str) -> pd.Series:
        has_begun = part.notna().cummax()
        if not has_begun.all():
            when = f" before {part.first_valid_index().date()}" if has_begun.any() else ""
            self._request.notes.append(
                f"{total} leaves out {part.name}{when}, because the service has no forecast of it."
            )
        return part.where(has_begun, 0)

    def _series(self, query: _Query, days: _Span) -> pd.Series:
        pieces = [self._piece(query, span) for span in _spans(days)]
        values = pd.concat([_by_time([], []), *pieces]).dropna()
        return _by_quarter_hour(values.groupby(level=0).last())

    def _piece(self, query: _Query, span: _Span) -> pd.Series:
        path = f"{query.path}&start={span.first.date()}&end={span.last.date()}"
        try:
            reply = self._service.get(path, partial(_parse, query), partial(_is_settled, span), _RATE_LIMIT_FACTOR)
        except NotFound:  # its answer for days without values
            reply = _Reply(_by_time([], []), "", False)
        if reply.values.isna().all():
            self._request.notes.append(f"There are no {query.title} values, {span.first.date()} to {span.last.date()}.")
        if reply.licence:
            self._request.licences.append(f"Licence, {query.title}: {reply.licence}")
        if reply.is_deprecated:
            self._request.notes.append(f"Energy-Charts plans to withdraw its service for the {query.title}.")
        return reply.values


def _price_query(zone: str) -> _Query:
    return _Query(f"{zone} price", f"price?bzn={zone}", "price", "EUR/MWh")


def _spans(days: _Span) -> Iterator[_Span]:
    """As few requests as possible. Settled years get requests of their own, which later runs find in the cache."""
    first_open_year = (pd.Timestamp.now() - _SETTLED_AFTER).year
    first = days.first
    while first <= days.last:
        last = days.last
        if first.year < first_open_year:
            next_year = min(first.year + _MOST_YEARS, first_open_year)
            last = min(last, pd.Timestamp(next_year, 1, 1) - DAY)
        yield _Span(first, last)
        first = last + DAY


def _parse(query: _Query, content: bytes) -> _Reply:
    fields = json.loads(content)
    values = _by_time(fields["unix_seconds"] or [], fields[query.field] or [])
    require((values.index.floor(_QUARTER) == values.index).all(), "its times are not quarter-hours")
    unit = _plain_text(fields.get("unit") or query.unit)
    if unit.replace(" ", "").replace("megawatt_hour", "MWh") != query.unit:
        raise Refused(f"Energy-Charts gives the {query.title} in {unit}, where {query.unit} was expected.")
    return _Reply(values, _plain_text(fields.get("license_info") or ""), bool(fields.get("deprecated")))


def _plain_text(text: object) -> str:
    """On one line, and without the control characters that a terminal would obey."""
    printable = "".join(character if character.isprintable() else " " for character in str(text))
    return " ".join(printable.split())


def _is_settled(span: _Span, reply: _Reply) -> bool:
    """Old, and with values on every day."""
    if pd.Timestamp.now() - span.last <= _SETTLED_AFTER or reply.values.isna().any():
        return False
    days = local_days(reply.values.index.tz_convert(_CET))
    return bool(pd.date_range(*span).isin(days).all())


def _by_time(seconds: list[int], values: list[float | None]) -> pd.Series:
    return pd.Series(values, pd.to_datetime(seconds, unit="s", utc=True).as_unit("ns"), float)


def _by_quarter_hour(values: pd.Series) -> pd.Series:
    """A series may change from hours to quarter-hours. A value holds for the step that its day has."""
    minutes = pd.Series(values.index.minute, local_days(values.index.tz_convert(_CET)))
    steps = minutes.groupby(level=0).transform(lambda of_day: np.gcd.reduce([60, *of_day])).to_numpy()
    parts = [values[steps > offset].shift(offset, freq="min") for offset in (0, 15, 30, 45)]
    return pd.concat(parts).sort_index()


def _hourly_means(quarters: pd.DataFrame) -> pd.DataFrame:
    """An hour that lacks a quarter is missing."""
    hours = quarters.groupby(quarters.index.floor(HOUR))
    return hours.mean().where(hours.count() == 4)
