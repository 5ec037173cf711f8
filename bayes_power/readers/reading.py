"""`read`: the one path from a file or a pandas object to a checked series."""

import re
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market, get_market, local_days
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.temperatures import UNITS, check_temperatures, check_unlabelled, parse_unit
from bayes_power.data.timeline import daily_means, format_times, is_daily, localise, regularise
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.columns import choose, is_temperature, pick_series, unit_of
from bayes_power.readers.dialect import stating
from bayes_power.readers.tables import Table, read_table
from bayes_power.readers.times import is_times, to_times
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike, matching
from bayes_power.support.lists import join_names

type Source = PathLike | pd.Series | pd.DataFrame


def read(
    source: Source,
    *,
    daily: str | None = None,
    market: str | Path | Market | None = None,
    timezone: str | None = None,
    unit: str | None = None,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    stamps: str | None = None,
) -> pd.Series:
    """Read one series as the models will see it.

    Parameters
    ----------
    source
        `FILE` or `FILE::COLUMN`, where `FILE` may be a glob; or a pandas object indexed by time.
    daily
        "base" or "peak" averages intraday values into local days, and "midrange" each day's extremes.
        A day that lacks an hour is missing.
    market, timezone
        A market code or TOML file (default "DE"), and a zone to use in place of its own.
        Times without an offset are local.
    unit
        "C" or "F", for temperatures whose file does not say.
    since, as_of
        The first and last day to keep.
    dates, decimal, stamps
        Where the file is ambiguous: "dmy" or "mdy"; the decimal mark; whether times "start" or "end" intervals.

    Returns
    -------
    A series with a row for every step and NaN in gaps. Its `attrs` hold `unit`, `market`, `daily`,
    `notes` and `checksums`.
    """
    require(daily in (None, "base", "peak", "midrange"), f"daily must be 'base' or 'peak', got {daily!r}.")
    unit = None if unit is None else parse_unit(unit)
    known = source.attrs if isinstance(source, pd.Series | pd.DataFrame) else {}
    rules = get_market(market or known.get("market", "DE"), timezone)
    notes = list(known.get("notes", []))
    with stating(dates=dates, decimal=decimal, stamps=stamps):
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
    if unit in UNITS:
        check_temperatures(series.rename(name), unit)
    else:
        _check_codes(series, label)
    if assumed:
        check_unlabelled(series.rename(name))
    if daily and not is_daily(series):
        series = daily_means(series, daily, rules, label, notes)
    elif daily and known.get("daily") not in (None, daily):
        raise InputError(f"{label} already holds daily {known['daily']} prices, so it cannot give {daily}.")
    series.name = name
    series.attrs = {
        "source": label,
        **{key: found.get(key) or known.get(key) for key in ("origin", "used")},
        "unit": unit,
        "market": rules,
        "daily": daily or known.get("daily"),
        "notes": list(dict.fromkeys(notes)),
        "checksums": checksums,
        "simulated": known.get("simulated", False),
    }
    return series


def fingerprint(values: pd.Series | pd.DataFrame) -> str:
    """A checksum of times and values, whatever file they came from."""
    times = values.index.as_unit("s").asi8.tobytes()
    return sha256(times + np.nan_to_num(values.to_numpy(float), nan=np.inf).tobytes()).hexdigest()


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
