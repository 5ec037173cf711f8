"""Recognise a service's export by its content, and write what it leaves unsaid into the table."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bayes_power.calendars.markets import Market
from bayes_power.data.units import Unit
from bayes_power.readers.exports import power, weather
from bayes_power.readers.files import ghcn
from bayes_power.readers.files.tables import Table

_SMARD_TIMES = "Datum von;Datum bis|Start date;End date|Datum;(Anfang|Uhrzeit)|Date;(Start|Time of day)"
_NOAA = r"^STATION;(?=(.*;)?DATE;)(?=(.*;)?T(MAX|MIN|AVG);).*\n(GHCND:)?[A-Z]{2}[\dA-Z]{6}\d{3};"
_METEOSTAT = r"^(?=.*;(temp|tavg);)(?=.*;prcp;)((?=.*;wspd;)(?=.*;pres;)|(?=.*;temp_source;))"


class _Export(NamedTuple):
    origin: str
    signature: str  # searched for in three parts, each on its own line: the header, the first row, the remarks
    complete: Callable[[Table], Table]


def recognised(table: Table, market: Market, given_unit: Unit) -> Table:
    """A table that is no known export stays as it is. `given_unit` is what the user said about temperatures."""
    if table.origin == ghcn.ORIGIN:
        return weather.ghcn(table)
    exports = [
        _Export("SMARD", rf"({_SMARD_TIMES});.*\[(€/)?MWh\]", partial(power.smard, market)),
        _Export("ENTSO-E", r"^(.*;)?(MTU|Time \((CET|EET|WET|UTC)).*\n.*\d - \d", power.entsoe),
        _Export("Energy-Charts", r"^(Date|Datum) \((GMT|MEZ|MESZ)", lambda table: table),
        _Export("OPSD", r"^utc_timestamp;cet_cest_timestamp;", partial(power.opsd, market)),
        _Export("PVGIS", r"^(?=.*\bH[_ ]sun\b)(?=.*\bWS10m\b)|\n(?s:.*)Radiation database:.*PVGIS", power.pvgis),
        _Export("DWD", r"^STATIONS_ID;MESS_DATUM;", weather.dwd),
        _Export("NOAA", _NOAA, partial(weather.noaa, given_unit)),
        _Export("Meteostat", _METEOSTAT, partial(weather.meteostat, given_unit)),
        _Export("Open-Meteo", r"^.*\n(?s:.*)latitude.longitude.elevation.utc_offset_seconds", weather.open_meteo),
    ]
    header = ";".join(table.cells.columns) + ";"
    first_row = ";".join(table.cells.iloc[0])
    top = "\n".join([header, first_row, *table.remarks])
    for export in exports:
        if re.search(export.signature, top, re.IGNORECASE):
            return replace(export.complete(table), origin=export.origin)
    return table
