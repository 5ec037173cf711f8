"""The zone of a table's times, wherever it is stated: in a column, a heading, or the lines above."""

import re

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.readers.files.tables import Table
from bayes_power.readers.series.time_columns import TimeColumns
from bayes_power.readers.text.cells import has_numbers, is_missing, refuse
from bayes_power.readers.text.headings import words
from bayes_power.readers.text.zones import (
    LOCAL_WINTER_TIME,
    UTC,
    Zone,
    fixed_zone,
    hours_ahead,
    in_winter,
    is_abbreviation_of,
    is_summer_time,
    is_zone,
    zone_in,
)
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

_ZONE_HEADING = r"(?i)time.?zone|zeitzone|tijdzone|\btz\b|(utc|gmt) offset|offset (from|to) (utc|gmt)"
_LOCAL = r"(?i)(lo[ck]al|orts).*"
_LIKE_A_ZONE = r"[\[(](?!LT|DS?T)([A-Z]{1,3}T|MSK)[\])]"

# One zone for all rows, or the hours by which each row is ahead of UTC.
type StatedZone = Zone | np.ndarray | None


def stated_zone(times: TimeColumns, table: Table, value_heading: str, market: Market) -> StatedZone:
    zone = _nearest_statement(times, table, value_heading)
    if zone is LOCAL_WINTER_TIME:
        return in_winter(market.timezone)
    if zone is None:
        _refuse_unknown_zone(times, table.source, market)
    return zone


def _refuse_unknown_zone(times: TimeColumns, source: str, market: Market) -> None:
    """Names such as IST or PT stand for several zones, and are clear only if the market's is one of them."""
    for name in re.findall(_LIKE_A_ZONE, " ".join(times.headings)):
        is_home = name == market.code or is_abbreviation_of(name, market.timezone)
        require(is_home, f"{source}: it is not clear which time zone {name!r} is. {_remedy()}.")


def _nearest_statement(times: TimeColumns, table: Table, value_heading: str) -> StatedZone:
    in_heading = zone_in(" ".join(times.headings))
    column = None if in_heading and in_heading.is_fixed else _column_of_zones(table)
    if column is not None:
        return _in_column(column, table.source)
    if in_heading:
        return in_heading
    if table.zone:
        return Zone(table.zone)
    in_brackets = " ".join(re.findall(r"[\[(].*?[\])]", value_heading))
    return zone_in(in_brackets) or _in_remarks(times, table)


def _column_of_zones(table: Table) -> pd.Series | None:
    first_row = zip(table.cells.columns, table.cells.iloc[0], strict=True)
    for position, (heading, cell) in enumerate(first_row):
        if re.search(_ZONE_HEADING, words(heading)) or is_zone(cell):
            column = table.cells.iloc[:, position]
            is_in_use = not is_missing(column).all() and not re.fullmatch(_LOCAL, cell)
            return column if is_in_use else None
    return None


def _in_column(column: pd.Series, source: str) -> StatedZone:
    """CEST and CET, side by side, are each row's offset. CET alone may be meant for the summer too."""
    column = column.mask(is_missing(column)).ffill().bfill()
    names = list(column.unique())
    offsets = {name: _hours_in_cell(name) for name in names}
    if len(names) > 1 or is_summer_time(names[0]):
        unknown = column[column.map(offsets).isna()]
        refuse(
            unknown,
            source,
            f"is not a UTC offset, which each row needs because the column has several time zones: {join_names(names)}",
        )
        return column.map(offsets).to_numpy(float)
    hours = offsets[names[0]]
    zone = zone_in(names[0]) or (None if hours is None else fixed_zone(hours))
    if zone is None:
        refuse(column.head(1), source, f"is not a known time zone. {_remedy()}")
    return zone


def _hours_in_cell(cell: str) -> float | None:
    """A plain number is of hours, minutes or seconds. Their ranges do not overlap."""
    if hours_ahead(cell) is not None or not has_numbers([cell]):
        return hours_ahead(cell)
    number = float(pd.to_numeric(cell.replace(",", "."), errors="coerce"))
    per_hour = 1 if abs(number) <= 14 else 60 if abs(number) <= 14 * 60 else 3600
    return number / per_hour if np.isfinite(number) else None


def _in_remarks(times: TimeColumns, table: Table) -> Zone | None:
    zones = table.said.zones(times.headings, times.passed_over)
    if re.match(_LOCAL, times.finest.name):
        zones = [zone for zone in zones if zone.name != UTC]
    if len(zones) > 1 and LOCAL_WINTER_TIME in zones:
        zones = [in_winter(zone.name) for zone in zones if zone is not LOCAL_WINTER_TIME]
    if len(zones) > 1:
        zones = [zone for zone in zones if "/" in zone.name and not zone.winter] or zones  # as in Berlin (UTC+1)
    names = join_names(zone.name for zone in zones)
    require(len(zones) < 2, f"{table.source} names several time zones above its header: {names}. {_remedy()}.")
    line = table.said.line_about_zone
    require(zones or not line, f"{table.source} names a time zone that is not known: {line!r}. {_remedy()}.")
    return zones[0] if zones else None


def _remedy() -> str:
    return f"Give the zone of its times as in {option('time_column', 'NAME=Europe/Helsinki')}"
