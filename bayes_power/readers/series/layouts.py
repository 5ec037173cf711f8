"""Bring a table into one layout: a row for each time, with its date and its time of day in one column each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.readers.files.rows import FEWEST_HOURS, has_date
from bayes_power.readers.files.tables import Table
from bayes_power.readers.series.numbering import NUMBERED
from bayes_power.readers.text.cells import DATE, is_missing
from bayes_power.readers.text.times import CLOCK
from bayes_power.support.errors import require

_DATE_PARTS = [
    "year|yyyy|yr|jahr|año|année|anno|jaar|år|rok|vuosi",
    "month|mm?|mo|monat|mes|mois|mese|maand|månad|kuukausi",
    "day|dd?|dy|tag|día|dia|jour|giorno|dag|päivä",
]
_CLOCK_PARTS = ["hour|hr|hh|stunde|hora|heure", "minute|minuto|mi"]
_SUMMARY_HEADING = r"(?i)base|peak|mean|average|sum|total|min|max|mittel"
_MOST_INTERVALS = 300  # five minutes each, on the longest day
_HOUR_PREFIX = r"(?i)(|h|he|hr|q|qh|p|sp|hour|stunde|hora|heure|ora|uur|godzina|period[eo]?)"


def one_row_for_each_time(table: Table) -> Table:
    cells = _joined(table.cells, "date", _DATE_PARTS, "-")
    cells = _joined(cells, "hour", _CLOCK_PARTS, ":")
    if has_date(list(cells.iloc[0])):
        return replace(table, cells=_stacked_intervals(cells))
    is_day = np.array([bool(DATE.match(heading)) for heading in cells])
    if is_day[1:].any():
        return replace(table, cells=_stacked(cells, is_day, "date"))
    if _is_interval(cells).any() and not any(map(has_date, cells.head(20).to_numpy().tolist())):
        cells = _with_day_from_title(cells, table)
    return replace(table, cells=_stacked_intervals(cells))


def _joined(cells: pd.DataFrame, name: str, patterns: list[str], separator: str) -> pd.DataFrame:
    """One column `name` in place of its parts, if each pattern is the heading of one column of digits."""
    headings = []
    for pattern in patterns:
        found = [heading for heading in cells if re.fullmatch(pattern, heading.lower())]
        if len(found) != 1 or not cells[found[0]].str.isdigit().all():
            return cells
        headings.append(found[0])
    first, *rest = (cells[heading].str.zfill(2) for heading in headings)
    return cells.drop(columns=headings).assign(**{name: first.str.cat(rest, separator)})


def _is_interval(cells: pd.DataFrame) -> np.ndarray:
    """The columns for a day's intervals, if there is one for each. Those of `turbine 1` and so on are not."""

    def is_interval(heading: str) -> bool:
        prefix = re.split(r"[\d\W_]", heading)[0]
        is_number = re.fullmatch(NUMBERED, heading, re.IGNORECASE) and re.fullmatch(_HOUR_PREFIX, prefix)
        return bool(is_number or re.fullmatch(CLOCK, heading))

    found = np.array([is_interval(heading) for heading in cells])
    return found & (FEWEST_HOURS <= found.sum() <= _MOST_INTERVALS)


def _stacked_intervals(cells: pd.DataFrame) -> pd.DataFrame:
    is_interval = _is_interval(cells)
    return _stacked(cells, is_interval, "hour") if is_interval.any() else cells


def _stacked(cells: pd.DataFrame, holds_values: np.ndarray, name: str) -> pd.DataFrame:
    """The headings of the columns that hold values become a column `name`, and their cells a column `value`."""
    values = cells.loc[:, holds_values]
    labels = cells.loc[:, ~holds_values & ~cells.columns.str.contains(_SUMMARY_HEADING)]
    long = labels.loc[cells.index.repeat(values.shape[1])].rename(columns={"": "label"})
    headings = pd.Series(np.tile(values.columns, len(cells)), dtype=str)
    long = long.assign(**{name: headings.array}, value=values.to_numpy().ravel())
    # A column for the repeated hour is empty on all other days.
    long = long[~is_missing(long["value"]).to_numpy()]
    return long.iloc[np.argsort(pd.factorize(long["date"])[0], kind="stable")] if name == "date" else long


def _with_day_from_title(cells: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A report of one day has a row for each series. Its day is the one field above it that is a date alone."""
    fields = [field.strip(' "') for line in table.remarks for field in re.split(r"[;\t|,]", line)]
    days = {field for field in fields if DATE.fullmatch(field)}
    require(len(days) == 1, f"{table.source} has a column for each hour, but no column of dates. Add one.")
    return cells.assign(date=days.pop())
