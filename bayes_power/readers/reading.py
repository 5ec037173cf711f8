"""The one path from a file or a pandas object to a checked `Variable`.

    open the files → a piece from each → one regular local calendar → the days asked for → checks → daily means

`read_whole` goes as far as the calendar, and `cut_and_check` does the rest.
"""

import re
from dataclasses import dataclass, replace

import pandas as pd

from bayes_power.calendars.markets import Market, local_days
from bayes_power.data.matching import check_no_change_of_unit, in_unit_of
from bayes_power.data.prices import noting_currency, on_priced_days, without_unauctioned_days
from bayes_power.data.spellings import unit_in
from bayes_power.data.temperatures import assumed_celsius, check_temperatures, check_unlabelled
from bayes_power.data.timeline import format_times, is_daily
from bayes_power.data.units import CELSIUS, UNSTATED, Quantity, Unit, is_convertible
from bayes_power.data.variable import GIVEN_ROLES, Role, Variable
from bayes_power.readers.attrs import Known, known_about, to_series
from bayes_power.readers.given_units import names_of
from bayes_power.readers.options import Reading
from bayes_power.readers.roles import role_of
from bayes_power.readers.series.clocks import localise
from bayes_power.readers.series.grid import NoValues, regularise
from bayes_power.readers.series.pieces import Piece, pick_series
from bayes_power.readers.sources import Files, Opened, Opener, Source, pandas_piece
from bayes_power.readers.text.headings import is_simulated, is_temperature
from bayes_power.support.calls import public_call
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names

_CODES_FOR_MISSING = (-999, -9999, -99999, -999.9)
_NEAR_A_CODE = -700  # a series with other values below this may truly reach -999


@dataclass(frozen=True)
class Whole:
    """A whole series on its calendar. Its values are not checked yet, because only the days in use must be valid."""

    variable: Variable
    unit_assumed: bool


@public_call()
def read(source: Source, *, reading: Reading) -> pd.Series:
    """Read one series as the models will see it, with a row for every step and NaN in gaps.

    Daily values are indexed by date, and intraday values by the local time at which their interval starts.
    The series' `attrs` hold `unit`, `market`, `daily`, `notes` and `checksums`.

    Parameters
    ----------
    source
        `FILE` or `FILE::COLUMN`, where `FILE` may be a glob; or a pandas object indexed by time.
        Name a station, sheet or zip member as `FILE::NAME` or `FILE::NAME::COLUMN`.
        If no column is named, the market's price or a station's temperature is read.
    """
    return to_series(read_to_show(source, reading))


def read_to_show(source: Source, reading: Reading) -> Variable:
    """A series that is read for its own sake, and so has whatever role a given unit names."""
    variable = read_variable(source, reading.for_input("history", *GIVEN_ROLES))
    reading.require_used()
    return on_priced_days(noting_currency(variable))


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
    variable = replace(variable, market=market)
    whole = Whole(variable, unit_assumed=False)
    given = reading.temperature_unit
    if not variable.unit:
        unit = reading.unit_for(variable.name, variable.source, stated=unit_in(variable.name))
        whole = _with_unit(replace(variable, role=None) if unit else variable, unit, variable.name, reading)
    elif given and given.in_degrees != variable.unit:
        reading.unit_for(variable.name, variable.source, stated=variable.unit)  # refuses a contradiction

    variable = whole.variable
    if variable.is_daily or str(variable.values.index.tz) == market.timezone:
        return whole
    values = regularise(variable.values.tz_convert(market.timezone), variable.source, notes, variable.unit)
    return replace(whole, variable=replace(variable, values=values).noting(*notes))


def _joined(pieces: list[Piece], known: Known, market: Market, reading: Reading) -> Whole:
    source, first = known.source, pieces[0]
    notes = list(known.notes)
    local = [localise(piece.values, market, piece.zone, piece.source, notes) for piece in pieces]
    require(
        len({is_daily(values) for values in local}) == 1,
        f"{source} mixes daily and intraday files. Give files of one kind.",
    )
    _compare_headings(pieces, source, notes)

    names = (first.heading, str(first.values.name), source)
    stated = [known.unit or piece.unit for piece in pieces]
    if len(set(stated)) == 1:
        unit = reading.unit_for(*names, stated=stated[0])
        if len(pieces) > 1 and (not unit or unit.is_money):
            files = [(piece.source, values) for piece, values in zip(pieces, local, strict=True)]
            check_no_change_of_unit(files, role_of(first.values, unit) is Role.PRICE, str(first.values.name))
    else:
        local, unit = _in_one_unit(local, [one or reading.unit_for(*names) for one in stated], source, notes)

    values = regularise(pd.concat(local), source, notes, unit or reading.current.usual_unit)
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
    whole = _with_unit(variable.noting(*notes), unit, first.heading, reading)
    if role_of(whole.variable.values, whole.variable.unit) is Role.PRICE:
        prices = without_unauctioned_days(whole.variable)
        return replace(whole, variable=replace(prices, simulated=prices.simulated or is_simulated(first.heading)))
    return whole


def _with_unit(variable: Variable, unit: Unit, heading: str, reading: Reading) -> Whole:
    """`unit` is what the file or the user states. Kelvin and tenths of a degree are converted to °C or °F."""
    if unit.quantity is Quantity.TEMPERATURE:
        return Whole(replace(variable, unit=unit).in_unit(unit.in_degrees), unit_assumed=False)
    if unit:
        return Whole(replace(variable, unit=unit), unit_assumed=False)
    if usual := reading.current.usual_unit:
        return Whole(replace(variable, unit=usual, assumed_from=UNSTATED), unit_assumed=False)
    if is_temperature(heading):
        in_celsius = replace(variable, unit=CELSIUS, assumed_from=UNSTATED)
        return Whole(in_celsius.noting(assumed_celsius(variable.source)), unit_assumed=True)
    return Whole(variable, unit_assumed=False)


def _in_one_unit(
    parts: list[pd.Series], units: list[Unit], source: str, notes: list[str]
) -> tuple[list[pd.Series], Unit]:
    """The files of a glob, in the unit of the first that states one in full."""
    full = [unit for unit in units if unit and not unit.is_money]
    unit = next(filter(None, [*full, *units]))
    mixed = (
        f"{source} mixes the units {join_names(sorted(set(filter(None, units))))}, which cannot be converted to one."
    )
    require(all(is_convertible(one, unit) for one in full), mixed)
    pairs = list(zip(parts, units, strict=True))
    reference = pd.concat([part for part, own in pairs if own == unit]).sort_index()
    converted = [part if own == unit else in_unit_of(part, own, reference, unit, source, notes) for part, own in pairs]
    return converted, unit


def _compare_headings(pieces: list[Piece], source: str, notes: list[str]) -> None:
    """The files of a glob should agree on what they hold."""
    first_words = sorted({re.sub(r"\W.*", "", piece.heading.lower()) for piece in pieces})
    if len(first_words) > 1:
        notes.append(f"{source} joins columns with different names: {join_names(first_words)}.")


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
            f"{source} is {codes.iloc[0]:g} at {time}, which looks like a code for a missing value. "
            "Leave such cells empty."
        )
