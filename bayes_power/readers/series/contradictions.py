"""Notes for a file that seems to belong to another market than the one that it is read on."""

import re

from bayes_power.calendars.markets import Market, get_market
from bayes_power.readers.files.tables import PLAIN, Table
from bayes_power.readers.series.stated_zones import StatedZone
from bayes_power.readers.series.time_columns import TimeColumns
from bayes_power.readers.text.zones import Zone, fixed_zone, hours_ahead, is_foreign
from bayes_power.support.errors import InputError
from bayes_power.support.wording import option

_BIDDING_ZONE = r"BZN\|([\w-]+)"
_LEADING_CODE = r"(?i)^(?:price[ _])?([a-z]{2}\d?)(?:$|_| ?[\[(])"


def notes_on_other_market(table: Table, times: TimeColumns, zone: StatedZone, name: str, market: Market) -> list[str]:
    """`name` is that of the column or station that was read."""
    remedy = (
        f"but it is read on the calendar of {market.code}. If that is wrong, name the market with {option('market')}."
    )
    other = _bidding_zone(table, name)
    if other and (other.timezone, other.holidays) != (market.timezone, market.holidays):
        return [f"{table.source}: {name!r} seems to be for {other.code}, {remedy}"]
    zone = zone if isinstance(zone, Zone) else _offset_of(times)
    if zone and table.origin == PLAIN and is_foreign(zone, market.timezone):
        return [f"{table.source}: its times are in {zone.name}, {remedy}"]
    return []


def _bidding_zone(table: Table, name: str) -> Market | None:
    top = " ".join([name, *table.cells.columns, *table.cells.iloc[0]])
    found = re.search(_BIDDING_ZONE, top) or re.search(_LEADING_CODE, name)
    try:
        return get_market(found[1]) if found else None
    except InputError:
        return None


def _offset_of(times: TimeColumns) -> Zone | None:
    found = re.search(r":\d\d(?:\.\d+)? ?([+-]\d\d:?\d\d)$", times.dates.iloc[0])
    hours = hours_ahead(found[1]) if found else None
    return None if hours is None else fixed_zone(hours)
