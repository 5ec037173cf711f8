"""Take one series out of a table: its station's rows, its column, its times and its numbers."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.temperatures import check_temperatures
from bayes_power.data.units import CELSIUS, Unit
from bayes_power.readers import ghcn
from bayes_power.readers.cells import has_numbers, is_missing, to_numbers
from bayes_power.readers.columns import choose, extremes, matches, station_in
from bayes_power.readers.exports import recognised
from bayes_power.readers.intervals import starts
from bayes_power.readers.layouts import TimeColumns, dates_beside, stacked, time_columns
from bayes_power.readers.options import Reading
from bayes_power.readers.tables import Table
from bayes_power.support.errors import require

_LABEL = r"(?i)station|^(id|zone|area|location.*)$"  # may be numbers, and still no values
_ZONE_WORDS = r"(?i)(?<![a-z])(utc|gmt|time ?zone)"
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


@dataclass(frozen=True)
class _Selection:
    rows: np.ndarray  # True for each row to keep
    station: str | None
    column: str | None  # what the user said about the column, which is still to be found


def pick_series(table: Table, wanted: str | None, market: Market, reading: Reading, notes: list[str]) -> Piece:
    """`wanted` is a column, a station of a table in long form, or STATION::COLUMN."""
    wanted = _after_the_sheet(table, wanted)
    table = stacked(recognised(table, market, reading.temperature_unit)).settled_by(reading)
    times, columns = time_columns(table)
    numeric = [column for column in columns if _holds_values(column)]
    selection = _select_station(columns, numeric, times, wanted, table.source)
    chosen = _choose_columns(table, columns, numeric, selection.column)
    notes.extend(table.notes)

    times = replace(times, dates=dates_beside(chosen[0], times.dates, table))
    rows = selection.rows & ~_is_padding(times.dates, chosen[0])
    index = starts(times.at(rows), table, table.zone or market.timezone, notes)
    _refuse_zone_above_header(table, index, market)

    parts = [pd.Series(to_numbers(one[rows], table.source, table.decimal), index, name=one.name) for one in chosen]
    values = parts[0] if len(parts) == 1 else _mean_of_extremes(parts, table, reading.temperature_unit)
    if table.origin == ghcn.ORIGIN:  # each element has lines of its own
        values = values.loc[values.first_valid_index() : values.last_valid_index()]

    heading = chosen[0].name
    return Piece(
        values.rename(selection.station or values.name),
        table.source,
        heading,
        table.unit_of(heading),
        zone=table.zone,
        origin=table.origin,
        column=" and ".join(table.made_from.get(heading) or _names(chosen)),
    )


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


def _holds_values(column: pd.Series) -> bool:
    sample = column.iloc[:: max(1, len(column) // _SAMPLED_ROWS)]
    return has_numbers(sample) and not re.search(_LABEL, column.name)


def _select_station(
    columns: list[pd.Series], numeric: list[pd.Series], times: TimeColumns, wanted: str | None, source: str
) -> _Selection:
    """A table in long form has a row for each station and time, and a column of labels that tells them apart."""
    labels = [column for column in columns if not any(column is other for other in numeric)]
    stations = [[str(name) for name in label[~is_missing(label)].unique()] for label in labels]
    name = _station_named(wanted, _names(columns), stations)

    fitting = [i for i, names in enumerate(stations) if name and matches(names, name)]
    if not fitting:
        recurring = [i for i, names in enumerate(stations) if 1 < len(names) < len(labels[i]) / 2]
        fitting = recurring if recurring and times.repeated_share() > 0.2 else []
    if not fitting:
        return _Selection(np.ones(len(times.dates), bool), None, wanted)

    label, names = labels[fitting[0]], stations[fitting[0]]
    station = names[choose(names, name, source, "station")]
    column = (wanted or "").partition("::")[2] or None
    return _Selection((label == station).to_numpy(bool), station, column)


def _station_named(wanted: str | None, headings: list[str], stations: list[list[str]]) -> str | None:
    """What stands before any ::, unless it means a column. A station's exact name goes first."""
    if not wanted:
        return None
    first = wanted.partition("::")[0]
    is_station = any(first.casefold() == name.casefold() for names in stations for name in names)
    is_column = matches(headings, wanted) or wanted.lower() in ("temp", "temperature")
    return None if is_column and not is_station else first or None


def _choose_columns(
    table: Table, columns: list[pd.Series], numeric: list[pd.Series], wanted: str | None
) -> list[pd.Series]:
    """One column, or a maximum and a minimum. One of text is taken only if none of numbers fits."""
    numbers_fit = matches(_names(numeric), wanted) if wanted else numeric
    candidates = numeric if numbers_fit else columns
    names = _names(candidates)
    if wanted is None and table.usual_column in names:
        return [candidates[names.index(table.usual_column)]]
    positions = extremes(names, wanted, table.extremes) or [choose(names, wanted, table.source)]
    return [candidates[position] for position in positions]


def _is_padding(dates: pd.Series, values: pd.Series) -> np.ndarray:
    """The empty rows under a table that stands beside a longer one."""
    padding = (dates == "").to_numpy(bool, copy=True)
    padding[padding] = is_missing(values[padding]).to_numpy(bool)
    return padding


def _refuse_zone_above_header(table: Table, index: pd.DatetimeIndex, market: Market) -> None:
    """Such a zone is not read, so the times would pass for the market's."""
    if not re.search(_ZONE_WORDS, " ".join(table.preamble)):
        return
    zone_is_known = table.zone is not None or index.tz is not None or market.timezone == "UTC"
    require(
        zone_is_known or (index == index.normalize()).all(),
        f"{table.source} names a time zone above its header. Put the offset in each time, or delete those lines.",
    )


def _mean_of_extremes(parts: list[pd.Series], table: Table, given_unit: Unit) -> pd.Series:
    for part in parts:  # a code for a missing value could hide in their mean
        check_temperatures(part, table.unit_of(part.name) or given_unit or CELSIUS)
    high, low = parts
    station = "" if (high.name, low.name) == table.extremes else station_in(high.name)
    return ((high + low) / 2).rename(station or "temperature")
