"""The one path from a file or a pandas object to a checked `Variable`."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.temperatures import check_temperatures, check_unlabelled
from bayes_power.data.timeline import format_times, is_daily, localise, regularise
from bayes_power.data.units import Quantity, Unit, named_unit
from bayes_power.data.variable import Variable
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.columns import choose, is_temperature, pick_series, unit_of
from bayes_power.readers.dialect import stating
from bayes_power.readers.options import Reading
from bayes_power.readers.roles import role_of
from bayes_power.readers.tables import Table, read_table
from bayes_power.readers.times import is_times, to_times
from bayes_power.support.calls import public_call
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike, matching
from bayes_power.support.lists import join_names

type Source = PathLike | pd.Series | pd.DataFrame | Variable


@public_call()
def read(source: Source, *, reading: Reading) -> pd.Series:
    """Read one series as the models will see it, with a row for every step and NaN in gaps.

    Its `attrs` hold `unit`, `market`, `daily`, `notes` and `checksums`.

    Parameters
    ----------
    source
        `FILE` or `FILE::COLUMN`, where `FILE` may be a glob; or a pandas object indexed by time.
    """
    return to_series(read_variable(source, reading))


def to_series(variable: Variable) -> pd.Series:
    """For a user. `read_variable` gives the variable back."""
    series = variable.values.copy()
    series.attrs = {
        "source": variable.source,
        "origin": variable.origin,
        "used": variable.column,
        "unit": str(variable.unit) or None,
        "market": variable.market,
        "daily": variable.daily,
        "notes": list(variable.notes),
        "checksums": variable.checksums,
        "simulated": variable.simulated,
    }
    return series


def market_of(source: Any) -> Any:
    """The market that a series was read on, or None if it has not been read."""
    return source.market if isinstance(source, Variable) else getattr(source, "attrs", {}).get("market")


def read_variable(source: Source, reading: Reading) -> Variable:
    source = to_series(source) if isinstance(source, Variable) else source
    unit: Any = None if reading.unit is None else named_unit(reading.unit)
    require(unit is None or unit.quantity is Quantity.TEMPERATURE, f"unit must be C or F, got {reading.unit!r}.")
    known = source.attrs if isinstance(source, pd.Series | pd.DataFrame) else {}
    rules = reading.market_or(known.get("market", "DE"))
    notes = list(known.get("notes", []))
    since, as_of = reading.since, reading.as_of
    with stating(dates=reading.dates, decimal=reading.decimal, stamps=reading.stamps):
        if isinstance(source, pd.Series | pd.DataFrame):
            pieces, checksums = {"The series": _from_pandas(source)}, known.get("checksums", {})
            label = str(known.get("source", "The series"))
        else:
            (tables, column), label = _tables(str(source)), str(source)
            pieces = {table.source: pick_series(table, column, unit, rules, notes) for table in tables}
            checksums = {table.source: table.checksum for table in tables}

    placed = [localise(piece, rules, name, notes) for name, piece in pieces.items()]
    require(len({is_daily(piece) for piece in placed}) == 1, f"{label} mixes daily and intraday files.")
    name = placed[0].name
    found = next(iter(pieces.values())).attrs
    heading = found.get("column", name)
    units = {unit_of(piece.attrs.get("column", name)) for piece in pieces.values()} - {None}
    headings = sorted({re.sub(r"\W.*", "", piece.attrs.get("column", name).lower()) for piece in pieces.values()})
    notes += [f"{label} joins columns with different names: {join_names(headings)}."] * (len(headings) > 1)
    require(len(units) < 2, f"{label} mixes the units {join_names(sorted(map(str, units)))}.")
    stated = known.get("unit") or unit_of(heading)
    require(None in (unit, stated) or unit == stated, f"{label} is in {stated}, not {unit}. Drop --unit.")
    unit = unit or stated
    if assumed := unit is None and is_temperature(heading):
        unit = "°C"
        notes.append(f"{label}: no unit is stated, so temperatures are taken as °C.")
    series = _between(
        regularise(pd.concat(placed), label, notes, (unit or "").lstrip("kMGT") == "Wh"), since, as_of, label
    )
    unit = Unit(unit or "")
    if unit.quantity is Quantity.TEMPERATURE:
        check_temperatures(series.rename(name), unit)
    else:
        _check_codes(series, label)
    if assumed:
        check_unlabelled(series.rename(name))
    series.name, series.attrs = name, {}
    variable = Variable(
        series,
        rules,
        unit,
        role_of(series, unit),
        daily=known.get("daily"),
        source=label,
        origin=found.get("origin") or known.get("origin"),
        column=found.get("used") or known.get("used"),
        checksums=checksums,
        simulated=known.get("simulated", False),
    ).noting(*notes)
    return variable.by_day(reading.daily) if reading.daily else variable


def _check_codes(series: pd.Series, label: str) -> None:
    coded = series.isin([-999, -9999, -99999, -999.9])
    if coded.any() and not (series[~coded] < -700).any():
        first = format_times(series.index[coded][:1])[0]
        raise InputError(
            f"{label} is {series[coded].iloc[0]:g} at {first}, which looks like a code. Leave a missing value empty."
        )


def _between(series: pd.Series, since: DayLike | None, as_of: DayLike | None, label: str) -> pd.Series:
    days = local_days(series.index)
    first = days[0] if since is None else parse_day(since, "since")
    last = days[-1] if as_of is None else parse_day(as_of, "as-of")
    kept = series[(days >= first) & (days <= last)]
    span = f"it runs from {days[0].date()} to {days[-1].date()}"
    require(kept.notna().any(), f"{label} has no values from {first.date()} to {last.date()}: {span}.")
    return kept


def _tables(spec: str) -> tuple[list[Table], str | None]:
    file, _, column = spec.partition("::")
    paths = matching(file)
    require(paths, f"No such file: {file}.")
    return [read_table(path, column.partition("::")[0].strip()) for path in paths], column.strip() or None


def _from_pandas(values: pd.Series | pd.DataFrame) -> pd.Series:
    if isinstance(values, pd.DataFrame):
        values = values.iloc[:, choose([str(name) for name in values.columns], None, "The table")]
    require(len(values), "The series is empty.")
    name = "value" if values.name is None else str(values.name)
    index = values.index.to_timestamp() if isinstance(values.index, pd.PeriodIndex) else values.index
    if not isinstance(index, pd.DatetimeIndex):
        text = pd.Series(index.astype(str), name=str(index.name or "index"))
        require(is_times(text), "The series needs an index of dates or times. Use set_index.")
        index = to_times(text, "The series")
    require(not index.hasnans, "The series has a missing time in its index. Drop that row.")
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy(float, na_value=np.nan)
        require(not np.isinf(numbers).any(), f"The series is infinite at {join_names(index[np.isinf(numbers)])}.")
    else:
        numbers = to_numbers(values.astype(str).fillna("").str.strip().rename(name), "The series")
    return pd.Series(numbers, index, name=name)
