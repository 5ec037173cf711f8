"""The one path from a file or a pandas object to a checked `Variable`.

    open the files → a piece from each → one regular local calendar → the days asked for → checks → daily means

`read_whole` goes as far as the calendar, and `cut_and_check` does the rest.
"""

import re
from dataclasses import dataclass, replace

import pandas as pd

from bayes_power.calendars.markets import Market, local_days
from bayes_power.data.spellings import unit_in
from bayes_power.data.temperatures import assumed_celsius, check_temperatures, check_unlabelled
from bayes_power.data.timeline import format_times, is_daily
from bayes_power.data.units import CELSIUS, Quantity, Unit
from bayes_power.data.variable import Variable
from bayes_power.readers.attrs import Known, known_about, to_series
from bayes_power.readers.clocks import localise
from bayes_power.readers.given_units import names_of
from bayes_power.readers.grid import NoValues, regularise
from bayes_power.readers.headings import is_temperature
from bayes_power.readers.options import Reading
from bayes_power.readers.pieces import Piece, pick_series
from bayes_power.readers.roles import role_of
from bayes_power.readers.sources import Files, Opened, Opener, Source, pandas_piece
from bayes_power.support.calls import public_call
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names

_CODES_FOR_MISSING = (-999, -9999, -99999, -999.9)
_NEAR_A_CODE = -700  # a series with other values below this may truly reach -999


@dataclass(frozen=True)
class Whole:
    """All of a series on its calendar. Its values are not checked yet, because only the days in use must be sound."""

    variable: Variable
    unit_assumed: bool


@public_call()
def read(source: Source, *, reading: Reading) -> pd.Series:
    """Read one series as the models will see it, with a row for every step and NaN in gaps.

    Daily values have plain dates. Intraday values have the local start of their interval.
    The series' `attrs` hold `unit`, `market`, `daily`, `notes` and `checksums`.

    Parameters
    ----------
    source
        `FILE` or `FILE::COLUMN`, where `FILE` may be a glob; or a pandas object indexed by time.
        Name a station, sheet or zip member as `FILE::NAME` or `FILE::NAME::COLUMN`.
        With no column, it is the market's price or a station's temperature.
    """
    return to_series(read_variable(source, reading))


def read_variable(source: Source, reading: Reading) -> Variable:
    return read_opened(Opener().open(source), reading)


def read_opened(source: Opened, reading: Reading) -> Variable:
    return cut_and_check(read_whole(source, reading), reading)


def read_whole(source: Opened, reading: Reading) -> Whole:
    if isinstance(source, Variable):
        return _from_variable(source, reading)
    if isinstance(source, Files):
        return _from_files(source, reading)
    known = known_about(source)
    market = reading.market_or(known.market)
    return _joined([pandas_piece(source, reading)], known, market, reading)


def cut_and_check(whole: Whole, reading: Reading) -> Variable:
    variable = whole.variable
    values = _days_asked_for(variable, reading)
    if variable.unit.quantity is Quantity.TEMPERATURE:
        check_temperatures(values, variable.unit)
    else:
        _refuse_codes(values, variable.source)
    if whole.unit_assumed:
        check_unlabelled(values)
    variable = replace(variable, values=values, role=variable.role or role_of(values, variable.unit))
    return variable.by_day(reading.daily) if reading.daily else variable


def _from_files(files: Files, reading: Reading) -> Whole:
    market = reading.market_or()
    reading = reading.for_input(*names_of(files.source))
    notes: list[str] = []
    pieces = [pick_series(table, files.wanted, market, reading, notes) for table in files.tables]
    known = Known(
        source=files.source,
        origin=pieces[0].origin,
        column=pieces[0].column,
        notes=tuple(notes),
        checksums={table.source: table.checksum for table in files.tables},
    )
    return _joined(pieces, known, market, reading)


def _from_variable(variable: Variable, reading: Reading) -> Whole:
    """It is on a calendar already, so only another zone or a unit that it lacked can change it."""
    market = reading.market_or(variable.market)
    notes: list[str] = []
    unit = variable.unit or unit_in(variable.name)
    if not unit or unit.quantity is Quantity.TEMPERATURE:  # a price may have been converted since it was read
        unit = _agreed_unit(unit, reading, variable.source, variable.name)
    unit_assumed = not unit and is_temperature(variable.name)
    if unit_assumed:
        unit = CELSIUS
        notes.append(assumed_celsius(variable.source))

    values = variable.values
    if not variable.is_daily and market.timezone != variable.market.timezone:
        values = regularise(values.tz_convert(market.timezone), variable.source, notes, unit)
    role = variable.role if unit == variable.unit else None
    return Whole(replace(variable, values=values, market=market, unit=unit, role=role).noting(*notes), unit_assumed)


def _joined(pieces: list[Piece], known: Known, market: Market, reading: Reading) -> Whole:
    source, first = known.source, pieces[0]
    notes = list(known.notes)
    local = [localise(piece.values, market, piece.zone, piece.source, notes) for piece in pieces]
    require(len({is_daily(values) for values in local}) == 1, f"{source} mixes daily and intraday files.")
    _compare_headings(pieces, source, notes)

    unit = _agreed_unit(known.unit or first.unit, reading, source, first.heading, str(first.values.name))
    unit_assumed = not unit and is_temperature(first.heading)
    if unit_assumed:
        unit = CELSIUS
        notes.append(assumed_celsius(source))

    values = regularise(pd.concat(local), source, notes, unit)
    variable = Variable(
        values.rename(first.values.name),
        market,
        unit,
        daily=known.daily,
        source=source,
        origin=known.origin,
        column=known.column,
        checksums=known.checksums,
        simulated=known.simulated,
    )
    return Whole(variable.noting(*notes), unit_assumed)


def _compare_headings(pieces: list[Piece], source: str, notes: list[str]) -> None:
    """The files of a glob must agree on their unit, and should on what they hold."""
    units = sorted({piece.unit for piece in pieces if piece.unit})
    require(len(units) < 2, f"{source} mixes the units {join_names(units)}.")
    first_words = sorted({re.sub(r"\W.*", "", piece.heading.lower()) for piece in pieces})
    if len(first_words) > 1:
        notes.append(f"{source} joins columns with different names: {join_names(first_words)}.")


def _agreed_unit(stated: Unit, reading: Reading, source: str, *headings: str) -> Unit:
    """The unit that the series states, or else the one that the user gave."""
    unit = reading.unit_for(*headings, source, stated=stated)
    return unit or reading.current.usual_degrees


def _days_asked_for(variable: Variable, reading: Reading) -> pd.Series:
    days = local_days(variable.values.index)
    first = reading.first_day or days[0]
    last = reading.last_day or days[-1]
    kept = variable.values[(days >= first) & (days <= last)]
    if kept.isna().all():
        span = f"it runs from {days[0].date()} to {days[-1].date()}"
        raise NoValues(f"{variable.source} has no values from {first.date()} to {last.date()}: {span}.")
    return kept


def _refuse_codes(values: pd.Series, source: str) -> None:
    is_code = values.isin(_CODES_FOR_MISSING)
    if is_code.any() and not (values[~is_code] < _NEAR_A_CODE).any():
        codes = values[is_code]
        time = format_times(codes.index[:1])[0]
        raise InputError(
            f"{source} is {codes.iloc[0]:g} at {time}, which looks like a code. Leave a missing value empty."
        )
