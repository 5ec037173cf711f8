"""A table in long form has a row for each station, or zone, and time. Take the rows of one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.readers.series.columns import choose, matches
from bayes_power.readers.series.time_columns import TimeColumns
from bayes_power.readers.text.cells import is_missing
from bayes_power.readers.text.zones import hours_ahead


@dataclass(frozen=True)
class Selection:
    rows: np.ndarray  # True for each row to keep
    station: str | None
    column: str | None  # what the user said about the column, which is still to be found


def select_station(
    labels: list[pd.Series], headings: list[str], times: TimeColumns, wanted: str | None, source: str
) -> Selection:
    """`labels` are the columns that hold no values, and `headings` the names of all."""
    stations = [_distinct(label) for label in labels]
    name = _station_named(wanted, headings, stations)
    fitting = [i for i, names in enumerate(stations) if name and matches(names, name)]
    fitting = fitting or _telling_rows_apart(labels, stations, times)
    if not fitting:
        return Selection(np.ones(len(times.dates), bool), None, wanted)

    label, names = labels[fitting[0]], stations[fitting[0]]
    station = names[choose(names, name, source, "station")]
    column = (wanted or "").partition("::")[2] or None
    return Selection((label == station).to_numpy(bool), station, column)


def _distinct(label: pd.Series) -> list[str]:
    names = pd.Series(label.unique())
    return [str(name) for name in names[~is_missing(names)]]


def _station_named(wanted: str | None, headings: list[str], stations: list[list[str]]) -> str | None:
    """What stands before any ::, unless it means a column. A station's exact name goes first."""
    if not wanted:
        return None
    first = wanted.partition("::")[0]
    is_station = any(first.casefold() == name.casefold() for names in stations for name in names)
    is_column = matches(headings, wanted) or wanted.lower() in ("temp", "temperature")
    return None if is_column and not is_station else first or None


def _telling_rows_apart(labels: list[pd.Series], stations: list[list[str]], times: TimeColumns) -> list[int]:
    """Where times repeat, the labels that differ between the rows of one time. A weekday's name does not."""
    recurring = [i for i, names in enumerate(stations) if 1 < len(names) <= len(labels[i]) / 2]
    recurring = [i for i in recurring if any(hours_ahead(name) is None for name in stations[i])]  # not CET and CEST
    if not recurring:
        return []
    written = times.as_text
    repeats = written.duplicated().sum()
    if repeats <= len(written) / 5:
        return []
    repeats_left = {i: pd.Series(written.array + labels[i].array).duplicated().sum() for i in recurring}
    return sorted((i for i in recurring if repeats_left[i] < repeats), key=repeats_left.__getitem__)
