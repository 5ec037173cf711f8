"""What a user may give as a series: FILE::COLUMN, where FILE may be a glob, or a pandas object."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_power.data.spellings import unit_in
from bayes_power.data.variable import Variable
from bayes_power.readers.files.containers import unpack
from bayes_power.readers.files.tables import Table, parse_tables
from bayes_power.readers.options import Reading
from bayes_power.readers.series.columns import choose
from bayes_power.readers.series.pieces import Piece, holding
from bayes_power.readers.text.cells import to_numbers
from bayes_power.readers.text.times import is_times, to_times
from bayes_power.readers.text.zones import zone_in
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike, matching
from bayes_power.support.lists import join_names

type Source = PathLike | pd.Series | pd.DataFrame | Variable
type Opened = Files | pd.Series | pd.DataFrame | Variable


@dataclass(frozen=True)
class Files:
    source: str  # as the user wrote it
    tables: list[Table]
    wanted: str | None  # all that follows the first ::


class Opener:
    """Parses a file once, however many of its columns are asked for."""

    def __init__(self) -> None:
        self._tables: dict[tuple[Path, str | None], list[Table]] = {}

    def open(self, source: Source) -> Opened:
        if isinstance(source, pd.Series | pd.DataFrame | Variable):
            return source
        pattern, _, wanted = str(source).partition("::")
        paths = matching(pattern)
        require(paths, f"No such file: {pattern}.")
        sheet = wanted.partition("::")[0].strip()
        column = wanted.strip() or None
        return Files(str(source), [holding(self._tables_in(path, sheet), column) for path in paths], column)

    def _tables_in(self, path: Path, sheet: str) -> list[Table]:
        text = unpack(path, sheet)
        if (path, text.part) not in self._tables:
            self._tables[path, text.part] = parse_tables(text, path)
        return self._tables[path, text.part]


def pandas_piece(values: pd.Series | pd.DataFrame, reading: Reading) -> Piece:
    """A new series of floats, which shares neither data nor `attrs` with the user's."""
    if isinstance(values, pd.DataFrame):
        values = values.iloc[:, choose([str(name) for name in values.columns], None, "The table")]
    require(len(values), "The series is empty.")
    name = "value" if values.name is None else str(values.name)
    times = _times_of(values.index, reading)
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy(float, na_value=np.nan)
        infinite = times[np.isinf(numbers)]
        require(infinite.empty, f"The series is infinite at {join_names(infinite)}. Use NaN for a missing value.")
    else:
        text = values.astype(str).fillna("").str.strip()
        numbers = to_numbers(text.rename(name), "The series", reading.decimal or ".")
    zone = zone_in(str(values.index.name))
    return Piece(pd.Series(numbers, times, name=name), "The series", name, unit_in(name), zone=zone and zone.name)


def _times_of(index: pd.Index, reading: Reading) -> pd.DatetimeIndex:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        text = pd.Series(index.astype(str), name=str(index.name or "index"))
        require(is_times(text), "The series needs an index of dates or times. Use set_index.")
        index = to_times(text, "The series", reading.dates)
    require(not index.hasnans, "The series has a missing time in its index. Drop that row.")
    return index
