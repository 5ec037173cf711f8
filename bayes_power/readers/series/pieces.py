"""Take one series out of a table: its station's rows, its column, its times and its numbers."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.spellings import unit_in
from bayes_power.data.temperatures import check_temperatures
from bayes_power.data.timeline import format_times
from bayes_power.data.units import CELSIUS, Unit, convert
from bayes_power.readers.exports import recognised
from bayes_power.readers.files import ghcn
from bayes_power.readers.files.tables import Table
from bayes_power.readers.options import Reading
from bayes_power.readers.series.columns import choose, extremes, matches, station_in
from bayes_power.readers.series.contradictions import notes_on_other_market
from bayes_power.readers.series.intervals import starts
from bayes_power.readers.series.layouts import one_row_for_each_time
from bayes_power.readers.series.stated_zones import StatedZone, stated_zone
from bayes_power.readers.series.stations import select_station
from bayes_power.readers.series.time_columns import TimeChoice, TimeColumns, dates_beside, time_columns
from bayes_power.readers.text.cells import has_numbers, is_missing, to_numbers
from bayes_power.readers.text.times import has_offset, is_times
from bayes_power.readers.text.zones import Zone
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_LABEL = r"(?i)station|^(id|stn|zone|area|location.*)$"  # labels, even if they are numbers
_SAMPLED_ROWS = 5000


@dataclass(frozen=True)
class Piece:
    """One file's part of a series, at the times that the file gives. They may lack a zone, repeat or leave gaps."""

    values: pd.Series
    source: str
    heading: str
    unit: Unit  # as the file states it
    zone: str | None = None  # of times without an offset, if it is not the market's
    origin: str | None = None
    column: str | None = None  # the file's own name for what was read


def pick_series(table: Table, wanted: str | None, market: Market, reading: Reading, notes: list[str]) -> Piece:
    """`wanted` is a column, a station of a table in long form, or STATION::COLUMN."""
    wanted = _after_the_sheet(table, wanted)
    table = recognised(table, market, reading.temperature_unit)
    table = one_row_for_each_time(_with_namesakes_numbered(table)).settled_by(reading)
    notes.extend(table.notes)
    time_choice = TimeChoice.of(reading.time_column, list(table.cells.columns))
    times, columns = time_columns(table, time_choice.names, notes)

    numeric, labels = _values_and_labels(columns)
    selection = select_station(labels, _names(columns), times, wanted, table.source)
    chosen = _choose_columns(table, columns, numeric, selection.column)
    heading = chosen[0].name
    times = replace(times, dates=dates_beside(chosen[0], times.dates, table))
    rows = selection.rows & ~_is_padding(times.dates, chosen[0])
    if not rows.all():
        table = replace(table, cells=table.cells[rows])
        times = times.at(rows)
        chosen = [column[rows] for column in chosen]

    zone = _zone_of(times, table, heading, time_choice, market)
    index = starts(times, table, zone, market.timezone, notes)
    parts = [pd.Series(_numbers(column, table), index, name=column.name) for column in chosen]
    unit = table.unit_of(heading) or unit_in(selection.station or "")
    if unit and unit != unit_in(heading) and heading not in table.units:
        notes.append(f"{table.source}: the file gives the unit of {heading!r} as {unit}.")
    values = parts[0] if len(parts) == 1 else _mean_of_extremes(parts, table, reading.temperature_unit, notes)
    if table.origin == ghcn.ORIGIN:  # each element has lines of its own
        values = values.loc[values.first_valid_index() : values.last_valid_index()]
    notes.extend(notes_on_other_market(table, times, zone, selection.station or heading, market))

    return Piece(
        values.rename(selection.station or values.name),
        table.source,
        heading,
        unit,
        zone=_zone_of_clock(zone, values, table.source, notes),
        origin=table.origin,
        column=" and ".join(table.made_from.get(heading) or _names(chosen)),
    )


def holding(tables: list[Table], wanted: str | None) -> Table:
    """Of the tables in one file, the one with the column that is meant."""
    if len(tables) == 1:
        return tables[0]
    owners = [table for table in tables for _ in table.cells.columns]
    names = [heading for table in tables for heading in table.cells.columns]
    wanted = wanted and wanted.rpartition("::")[2]
    positions = extremes(names, wanted, None) or [choose(names, wanted, tables[0].source)]
    return owners[positions[0]].noting(f"{tables[0].source} holds {len(tables)} tables, and one of them is read.")


def _with_namesakes_numbered(table: Table) -> Table:
    """Two columns of values with one name become `price (1)` and `price (2)`, so that either can be asked for."""
    if table.cells.columns.is_unique:
        return table
    counts = Counter(table.cells.columns)
    seen: Counter[str] = Counter()
    names = []
    for heading, column in table.cells.items():
        seen[heading] += 1
        names.append(heading if counts[heading] == 1 or is_times(column) else f"{heading} ({seen[heading]})")
    return replace(table, cells=table.cells.set_axis(names, axis=1))


def _names(columns: list[pd.Series]) -> list[str]:
    return [column.name for column in columns]


def _after_the_sheet(table: Table, wanted: str | None) -> str | None:
    """The rest of SHEET::COLUMN. A lone word that names both the sheet and a column stays."""
    if not (wanted and table.part):
        return wanted
    _, separator, rest = wanted.partition("::")
    if not separator and matches(list(table.cells.columns), wanted):
        return wanted
    return rest or None


def _values_and_labels(columns: list[pd.Series]) -> tuple[list[pd.Series], list[pd.Series]]:
    values: list[pd.Series] = []
    labels: list[pd.Series] = []
    for column in columns:
        sample = column.array[:: max(1, len(column) // _SAMPLED_ROWS)]
        holds_values = has_numbers(sample) and not re.search(_LABEL, column.name)
        (values if holds_values else labels).append(column)
    return values, labels


def _choose_columns(
    table: Table, columns: list[pd.Series], numeric: list[pd.Series], wanted: str | None
) -> list[pd.Series]:
    """One column, or a maximum and a minimum. One of text is taken only if none of numbers fits."""
    require(columns, f"{table.source} has times, but no column of values.")
    is_text_meant = wanted and not matches(_names(numeric), wanted) and matches(_names(columns), wanted)
    candidates = columns if is_text_meant or not numeric else numeric
    names = [_described(column.name, table) for column in candidates]
    if wanted is None and table.usual_column in names:
        return [candidates[names.index(table.usual_column)]]
    positions = extremes(names, wanted, table.extremes) or [choose(names, wanted, table.source)]
    return [candidates[position] for position in positions]


def _described(heading: str, table: Table) -> str:
    """With what the legend says, so that TX is known as the maximum temperature."""
    description = table.said.description(heading)
    return f"{heading} [{description}]" if description else heading


def _is_padding(dates: pd.Series, values: pd.Series) -> np.ndarray:
    """The empty rows under a table that stands beside a longer one."""
    padding = (dates == "").to_numpy(bool, copy=True)
    padding[padding] = is_missing(values[padding]).to_numpy(bool)
    return padding


def _numbers(column: pd.Series, table: Table) -> np.ndarray:
    numbers = to_numbers(column, table.source, table.decimal)
    return np.where(np.isin(numbers, table.said.codes_for_missing), np.nan, numbers)


def _zone_of(times: TimeColumns, table: Table, heading: str, choice: TimeChoice, market: Market) -> StatedZone:
    """A zone that the user gives applies to the column named with it. Dates and times with offsets need no zone."""
    is_daily = times.clock is None and not times.dates.head(200).str.contains(":").any()
    if is_daily or (has_offset(times.dates.iloc[0]) and times.clock is None):
        return None
    if choice.zone and any(matches(times.headings, name) for name in choice.names):
        return choice.zone
    return stated_zone(times, table, heading, market)


def _zone_of_clock(zone: StatedZone, values: pd.Series, source: str, notes: list[str]) -> str | None:
    """A file that says CET, and has a value in the hour that summer time skips, keeps winter time all year."""
    if not isinstance(zone, Zone) or values.index.tz is not None:
        return None
    if zone.winter:
        wall = values.dropna().index
        if wall.tz_localize(zone.name, ambiguous=np.ones(len(wall), bool), nonexistent="NaT").hasnans:
            notes.append(f"{source}: its clock does not change in spring, so it is taken as {zone.winter} all year.")
            return zone.winter
    return zone.name


def _mean_of_extremes(parts: list[pd.Series], table: Table, given_unit: Unit, notes: list[str]) -> pd.Series:
    high, low = parts
    unit = table.unit_of(high.name) or given_unit or CELSIUS
    for part in parts:  # a code for a missing value could hide in their mean
        check_temperatures(convert(part, unit, unit.in_degrees), unit.in_degrees)

    is_impossible = low > high
    swapped = f"{table.source}: {low.name!r} is above {high.name!r} on most days. Are the headings swapped?"
    require(is_impossible.sum() <= max(1, (low < high).sum()), swapped)
    if is_impossible.any():
        days = join_names(format_times(high.index[is_impossible]), 3)
        notes.append(f"{table.source}: the minimum is above the maximum on {days}, so those days count as missing.")
    station = "" if (high.name, low.name) == table.extremes else station_in(high.name)
    return ((high + low) / 2).mask(is_impossible).rename(station or "temperature")
