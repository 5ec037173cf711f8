"""Hours and settlement periods that are given by their numbers: 14, H14, `Hora 14`, 3b or H14Q2."""

import re

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.readers.files.rows import FEWEST_HOURS
from bayes_power.readers.files.tables import Table
from bayes_power.readers.text.cells import mostly_fit, refuse
from bayes_power.readers.text.headings import is_headed_end, is_price
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_QUARTER = r"[ _-]?qh? ?([1-4])"
NUMBERED = rf"(?:[^\W\d_]{{1,12}}\.?[ _]?)?(\d{{1,3}})(?:\.0|\.)? ?[abx*]?(?:{_QUARTER})?"
_MOST_INTERVALS = 100  # the quarter-hours of the longest day
_HOUR_WORDS = "hour|hr|he|h|stunde|hora|heure|ora|uur|godzina|hodina|timme|tunti"
_PERIOD_WORDS = "period[eo]?|sp|interval|quarter|viertelstunde|qh"
_HEADING = (
    r"(?i)^((delivery|liefer|settlement|trading)[\W_]?)?({})"
    r"([\W_]*(of[\W_]?day|end\w*|begin\w*|start\w*|number|nr|utc))?(\s*[\[(].*)?$"
)
_SETTLEMENT_PERIOD = r"(?i)settlement.?period|^sp$"  # in GB a half-hour, however few of them a day has so far
_SAMPLED_ROWS = 5000


def is_numbered(column: pd.Series) -> bool:
    return mostly_fit(column, NUMBERED)


def numbering_among(columns: list[pd.Series], dates: pd.Series) -> list[pd.Series]:
    """The column that numbers each day's intervals, perhaps followed by one for the quarters of its hours.

    It is known by its values, which start again each day. Its heading only decides what they leave open.
    """
    days = dates.head(_SAMPLED_ROWS).to_numpy()
    if len(set(days)) == len(days):
        return [column for column in columns if _is_headed(column, _HOUR_WORDS) and is_numbered(column)][:1]

    numbered = [(column, _numbers(column.head(_SAMPLED_ROWS))) for column in columns if is_numbered(column)]
    counting = [(column, numbers) for column, numbers in numbered if _counts_intervals(column, numbers, days)]
    if not counting:
        return []

    def merit(candidate: tuple[pd.Series, pd.Series]) -> tuple[bool, bool, int]:
        column, numbers = candidate
        return runs_with(days, numbers), _is_headed(column), numbers.nunique()

    best, hours = max(counting, key=merit)
    quarters = [other for other, parts in numbered if other is not best and _counts_quarters(parts, hours, days)]
    return [best, *quarters[:1]]


def runs_with(days: np.ndarray, times_of_day: pd.Series) -> bool:
    """Whether they start again only when the day changes. Those of another zone do so inside the day."""
    times = times_of_day.to_numpy()
    within_a_day = days[1:] == days[:-1]
    rises, falls = (times[1:] > times[:-1])[within_a_day], (times[1:] < times[:-1])[within_a_day]
    return not (rises.any() and falls.any())


def as_labels(numbering: list[pd.Series]) -> pd.Series:
    """An hour and its quarter, from two columns, as one label such as 14q2."""
    if len(numbering) == 1:
        return numbering[0]
    hours, parts = numbering
    numbers = _numbers(parts)
    quarters = numbers // 15 + 1 if numbers.max() > 4 else numbers + (numbers.min() == 0)
    return (hours + "q" + quarters.astype("Int64").astype(str).array).rename(hours.name)


def _is_headed(column: pd.Series, words: str = f"{_HOUR_WORDS}|{_PERIOD_WORDS}") -> bool:
    return bool(re.match(_HEADING.format(words), column.name))


def _numbers(labels: pd.Series) -> pd.Series:
    return _parts(labels)[0]


def _parts(labels: pd.Series) -> pd.DataFrame:
    """Each label's number and its quarter, or NaN. There are few distinct labels, and each is parsed once."""
    codes, distinct = pd.factorize(labels)
    parts = pd.Series(distinct).str.extract(f"^{NUMBERED}$", re.IGNORECASE).astype(float)
    return parts.iloc[codes].reset_index(drop=True)


def _counts_intervals(column: pd.Series, numbers: pd.Series, days: np.ndarray) -> bool:
    by_day = numbers.groupby(days)
    has_quarters = bool(re.search(f"(?i)\\d.?{_QUARTER}$", column.iloc[0]))
    if numbers.max() > _MOST_INTERVALS and not _is_headed(column):
        return False
    if has_quarters:
        return True
    if _is_headed(column):
        return _is_headed(column, _HOUR_WORDS) or by_day.nunique().max() > 1
    starts_again_each_day = (by_day.min() > 1).sum() <= 1 + by_day.ngroups // 10
    has_every_number = numbers.min() <= 1 and numbers.nunique() == numbers.max() - numbers.min() + 1 >= FEWEST_HOURS
    runs_in_order = (numbers.diff().abs() <= 1).mean() > 0.9
    return starts_again_each_day and has_every_number and runs_in_order and not is_price(column.name)


def _counts_quarters(parts: pd.Series, hours: pd.Series, days: np.ndarray) -> bool:
    if set(parts) not in ({1, 2, 3, 4}, {0, 1, 2, 3}, {0, 15, 30, 45}) or hours.max() > 25:
        return False
    return parts.groupby([days, hours]).nunique().median() == 4


def from_numbers(
    days: pd.DatetimeIndex, labels: pd.Series, table: Table, zone: str, notes: list[str]
) -> pd.DatetimeIndex:
    """Times on the clock, for numbers from 0 or from 1. A day of 23 or 25 hours may be counted straight through."""
    numbers, quarters = _parts(labels).to_numpy().T
    refuse(labels[np.isnan(numbers)], table.source, "is not the number of an hour")
    midnight = days.tz_localize(zone)
    hours_in_day = np.asarray(((days + DAY).tz_localize(zone) - midnight) / HOUR)

    has_quarter = ~np.isnan(quarters)
    is_british_period = zone == "Europe/London" and bool(re.search(_SETTLEMENT_PERIOD, labels.name))
    numbers_per_hour = np.where(has_quarter, 1, 2 if is_british_period else _numbers_per_hour(numbers, days))
    reaches_the_end = (numbers >= np.minimum(hours_in_day, 24) * numbers_per_hour).any()
    counts_from_one = reaches_the_end or has_quarter.any() or is_british_period or is_headed_end(labels.name)
    if numbers.min() == 0:
        first_number = 0
    elif counts_from_one:
        first_number = 1
    else:
        first_number = _stated_first_number(table)
    notes.append(
        f"{table.source}: its intervals are numbered, and number {first_number} was read as the one that starts at "
        "midnight."
    )

    hours = (numbers - first_number) / numbers_per_hour + np.nan_to_num(quarters - 1) / 4
    refuse(labels[hours >= np.maximum(hours_in_day, 24)], table.source, "is past the end of its day")
    elapsed = pd.to_timedelta(np.round(60 * hours), "min")
    last_hour = pd.Series(np.floor(hours)).groupby(days).transform("max").to_numpy()
    counted_through = last_hour == hours_in_day - 1
    return (midnight + elapsed).tz_localize(None).where(counted_through, days + elapsed)


def _numbers_per_hour(numbers: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """By each day's highest number. A day that is incomplete, or the last one, keeps the finest step so far."""
    by_day = pd.Series(numbers).groupby(days)
    highest = by_day.max()
    is_whole_day_of_hours = by_day.nunique().between(FEWEST_HOURS, 25) & (highest <= 25)
    is_whole_day_of_hours.iloc[-1] = False
    reach = highest.where(is_whole_day_of_hours, highest.cummax())[days].to_numpy()
    return np.select([reach <= 25, reach <= 50, reach <= _MOST_INTERVALS], [1, 2, 4], 12)


def _stated_first_number(table: Table) -> int:
    choice = f"{option('stamps', 'start')} for 0, or {option('stamps', 'end')} for 1"
    require(table.stamps, f"{table.source}: do its hours count from 0 or from 1? Say {choice}.")
    return 1 if table.stamps == "end" else 0
