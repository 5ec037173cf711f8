"""Find a table's columns of dates and hours, however it lays them out."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_power.readers.cells import is_missing
from bayes_power.readers.lines import FEWEST_HOURS
from bayes_power.readers.tables import Table
from bayes_power.readers.times import from_digits, is_times, words
from bayes_power.support.errors import require

# Cells, or the headings of a wide table: 13:00, 13-14 or 1 pm; and 14, H14 or 3b.
_CLOCK = r"\d\d?:\d\d.*|\d\d? ?[-–] ?\d\d?|\d\d? ?[ap]m"
NUMBERED = r"(?:(?:hour|stunde|he|hr|h|qh|q|period|p)[ _]?)?(\d{1,3}) ?[abx*]?"
_TIME_PAST_MIDNIGHT = r"[ T](?:0?[1-9]|[12]\d):|:(?:15|30|45)"

_DATE_HEADING = r"(?i)date|datum|time|zeit|^(day|tag|ts|dt)$"
_NUMBER_HEADING = (
    r"(?i)^((delivery|liefer)[\W_]?)?(hour|hr|he|h|stunde|period|interval|quarter|viertelstunde|qh)"
    r"([\W_]*(of[\W_]?day|end\w*|begin\w*|start\w*|number|nr|utc))?(\s*[\[(].*)?$"
)
_END_HEADING = r"(?i)(?<![a-z])(end|ende|ending|endzeit|bis|to|until|he)(?![a-z])"
_TRADING_HEADING = r"(?i)trad|handel|publi|creat"
_SUMMARY_HEADING = r"(?i)base|peak|mean|average|sum|total|min|max|mittel"


@dataclass(frozen=True)
class TimeColumns:
    dates: pd.Series  # with the time of day, unless that has its own column
    clock: pd.Series | None = None

    @property
    def finest(self) -> pd.Series:
        """The column that holds the time of day."""
        return self.dates if self.clock is None else self.clock

    def at(self, rows: np.ndarray) -> "TimeColumns":
        return TimeColumns(self.dates[rows], None if self.clock is None else self.clock[rows])

    def repeated_share(self) -> float:
        """The share of rows whose time has come before."""
        times = self.dates if self.clock is None else pd.Series(self.dates.array + self.clock.array)
        return times.duplicated().mean()


def is_numbered(column: pd.Series) -> bool:
    return column.head(20).str.fullmatch(f"(?i){NUMBERED}").all()


def is_headed_end(column: pd.Series) -> bool:
    return bool(re.search(_END_HEADING, words(column.name)))


def stacked(table: Table) -> Table:
    """A row for each day with a column for each interval becomes a row for each interval."""
    cells = _joined(table.cells, "date", ["year|jahr", "month|monat", "day|tag"], "-")
    cells = _joined(cells, "hour", ["hour|stunde", "minute"], ":")
    cells = cells.rename(columns=_quarter_as_clock)
    is_interval = np.array([bool(re.fullmatch(f"(?i){_CLOCK}|{NUMBERED}", name)) for name in cells])
    if is_interval.sum() < FEWEST_HOURS:
        return replace(table, cells=cells)

    intervals = cells.loc[:, is_interval]
    of_the_day = cells.loc[:, ~is_interval & ~cells.columns.str.contains(_SUMMARY_HEADING)]
    long = of_the_day.loc[cells.index.repeat(intervals.shape[1])]
    hours = pd.Series(np.tile(intervals.columns, len(cells)), dtype=str)
    long = long.assign(hour=hours.array, value=intervals.to_numpy().ravel())
    # A column for the repeated hour is empty on all other days.
    return replace(table, cells=long[~is_missing(long["value"]).to_numpy()])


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


def _quarter_as_clock(heading: str) -> str:
    """H1Q2 is 0:15."""
    found = re.fullmatch(r"(?i)(?:hour|h) ?(?P<hour>\d\d?)[ab]? ?q(?P<quarter>[1-4])", heading)
    if not found:
        return heading
    return f"{int(found['hour']) - 1}:{15 * (int(found['quarter']) - 1):02}"


def time_columns(table: Table) -> tuple[TimeColumns, list[pd.Series]]:
    """The columns that give each row's time, and those that may hold values or labels."""
    columns = [column for _, column in table.cells.items()]
    if not any(map(is_times, columns)):
        columns = [from_digits(column) if re.search(_DATE_HEADING, column.name) else column for column in columns]

    dated, clocks, others = [], [], []
    for column in columns:
        if is_times(column):
            dated.append(column)
        elif _is_clock(column):
            clocks.append(column)
        elif column.name:
            others.append(column)
    require(dated, f"{table.source} has no column of times such as 2026-12-24 or 2026-12-24T13:00.")

    dates = min(dated, key=_rank_as_delivery_start)
    require(not is_times(pd.Series([dates.name])), f"{table.source} needs a header line, such as time,price.")
    if not clocks or dates.head(200).str.contains(_TIME_PAST_MIDNIGHT).any():
        return TimeColumns(dates), others
    filled_down = dates.mask(dates == "").ffill().fillna("")  # a date may stand only on its day's first row
    return TimeColumns(filled_down, min(clocks, key=is_headed_end)), others


def _is_clock(column: pd.Series) -> bool:
    if re.match(_NUMBER_HEADING, column.name) and is_numbered(column):
        return True
    return column.head(20).str.fullmatch(f"(?i){_CLOCK}").all()


def _rank_as_delivery_start(column: pd.Series) -> tuple[bool, int, bool]:
    """The lowest is best: a start before an end, then the finer times, then delivery before trading."""
    return is_headed_end(column), -column.head(100).nunique(), bool(re.search(_TRADING_HEADING, column.name))


def dates_beside(values: pd.Series, dates: pd.Series, table: Table) -> pd.Series:
    """Where tables stand side by side, with the same heading for their dates, values have the nearest on their left."""
    headings = list(table.cells.columns)
    if headings.count(dates.name) < 2:
        return dates
    before = [position for position in range(headings.index(values.name)) if headings[position] == dates.name]
    return table.cells.iloc[:, before[-1]] if before else dates
