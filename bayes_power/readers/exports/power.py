"""What the exports of SMARD, ENTSO-E, OPSD and PVGIS leave unsaid."""

import re
from dataclasses import replace
from functools import reduce

import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.units import CELSIUS, MW, Unit, price_in
from bayes_power.readers.exports.meanings import Meaning, explained, heading_with, headings_like
from bayes_power.readers.files.tables import Table
from bayes_power.readers.text.cells import is_missing
from bayes_power.readers.text.zones import UTC
from bayes_power.support.errors import require

_SMARD_ZONES = {
    "DE": "Deutschland/Luxemburg|Germany/Luxembourg|DE/AT/LU",
    "AT": "Österreich|Austria|DE/AT/LU",
    "FR": "Frankreich|France",
    "BE": "Belgien|Belgium",
    "NL": "Niederlande|Netherlands",
    "CH": "Schweiz|Switzerland",
    "CZ": "Tschechien|Czech Republic",
    "DK1": "Dänemark 1|Denmark 1",
    "DK2": "Dänemark 2|Denmark 2",
    "HU": "Ungarn|Hungary",
    "IT-North": r"Italien \(Nord\)|Northern Italy",
    "NO2": "Norwegen 2|Norway 2",
    "PL": "Polen|Poland",
    "SE4": "Schweden 4|Sweden 4",
    "SI": "Slowenien|Slovenia",
}
_OPSD_AREAS = {"DE": "DE(_LU)?", "IT-North": "IT_NORD", "GB": "GB_GBN"}  # the others are written as DK_1


def _with_price(table: Table, zone_headings: list[str], currency: str = "EUR") -> Table:
    """Add a column for the price of the market's own zone, which before a split had another name."""
    zones = [table.cells[heading].mask(is_missing(table.cells[heading])) for heading in zone_headings]
    zones = [zone for zone in zones if zone.notna().any()]
    if not zones:
        return table
    first_filled = reduce(pd.Series.fillna, zones).fillna("")
    unit = price_in(currency)
    heading = heading_with("price", Meaning(unit))
    return replace(
        table,
        cells=table.cells.assign(**{heading: first_filled}),
        units={**table.units, heading: unit},
        usual_column=heading,
        made_from={heading: [str(zone.name) for zone in zones]},
    )


def smard(market: Market, table: Table) -> Table:
    if market.code in _SMARD_ZONES:
        table = _with_price(table, headings_like(table, rf"({_SMARD_ZONES[market.code]}) ?\[€"))
    is_german = bool(headings_like(table, "Datum"))
    return replace(table, zone="Europe/Berlin", decimal=table.decimal or ("," if is_german else "."))


def opsd(market: Market, table: Table) -> Table:
    volumes = {heading.upper(): Meaning(MW) for heading in headings_like(table, r".*_(load|generation)_")}
    area = _OPSD_AREAS.get(market.code) or re.sub(r"(?=\d)", "_", re.escape(market.code))
    table = _with_price(table, headings_like(table, f"{area}_price_day_ahead"), market.currency)
    return explained(table, volumes)


def entsoe(table: Table) -> Table:
    cells = table.cells
    for heading in headings_like(table, "Sequence"):  # the second is another exchange's auction
        is_main_auction = cells[heading].str.contains(r"(?i)without|\b1$|^$")
        cells = cells[is_main_auction].drop(columns=heading)
        require(len(cells), f"{table.source} has no rows of sequence 1, the main auction.")

    time_heading = headings_like(table, "MTU|Time")[0]
    first_day = cells[time_heading].iloc[0][:10]
    if "DE-LU" in "".join(cells.columns) and re.search(r"201[4-7]|0\d\.2018", first_day):
        table = table.noting("The zone DE-LU begins on 2018-10-01. Earlier prices belong to DE-AT-LU.")
    return replace(table, cells=cells.drop(columns=headings_like(table, "Intraday Period")), dates="dmy")


def pvgis(table: Table) -> Table:
    """Its legend is under the table, where it is easily lost."""
    return explained(replace(table, zone=UTC), {"P": Meaning(Unit("W")), "T2M": Meaning(CELSIUS)})
