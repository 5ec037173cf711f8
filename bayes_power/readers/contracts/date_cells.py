"""Dates in a column of contract names: each is a day contract, or a month that a spreadsheet turned into a date.

A spreadsheet turns Jan-27 into 1 January 2027, or into 27 January of the year in which it was typed.
"""

from itertools import pairwise

import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.readers.files.tables import Table
from bayes_power.readers.text.cells import DATE, refuse
from bayes_power.readers.text.times import from_digits, to_wall_times

_DATE_CELL = rf"(?:{DATE.pattern})(?:[T ]0?0:00(?::00)?(?:\.0+)?(?:Z|[+-][\d:]+)?)?"
_SERIAL_NUMBER = r"[2-6]\d{4}(?:\.0)?"
_ISO_DAY = r"\d{4}-\d\d-\d\d"
_DAYS_TRADE_AHEAD = 14 * DAY  # day contracts are quoted only this far ahead
_YEARS_QUOTED = 10
_ADVICE = "Write a month as 2027-01, a quarter as Q1-27 and a day as 2027-01-01..2027-01-01, or add a 'tenor' column"


def dates_in(column: pd.Series, table: Table) -> pd.Series:
    """The cells that are dates, as days."""
    serial_numbers = column[column.str.fullmatch(_SERIAL_NUMBER)]
    written = column[column.str.fullmatch(_DATE_CELL)]
    found = [
        pd.Series(to_wall_times(from_digits(cells), table.source, table.dates), cells.index)
        for cells in (serial_numbers, written)
        if len(cells)
    ]
    return pd.concat(found).sort_index() if found else pd.Series(dtype="datetime64[s]")


def months_among(days: pd.Series, written: pd.Series, traded: pd.Timestamp | None, source: str) -> pd.Index:
    """The lines whose date stands for a month, among those of one trading day. The others are day contracts."""
    written = written[days.index]
    is_near = days <= traded + _DAYS_TRADE_AHEAD if traded else pd.Series(False, days.index)
    is_first = days.dt.is_month_start
    _refuse_years_as_days(days[~is_first], written, traded, source)

    firsts = days[is_first]
    day_or_month = f"could mean either one day or the month that starts on it. {_ADVICE}"
    has_neighbour = (firsts - DAY).isin(days) | (firsts + DAY).isin(days)
    if has_neighbour.all():
        return pd.Index([])
    refuse(written[firsts.index[has_neighbour]], source, day_or_month)
    if firsts.nunique() > 1:
        _refuse_longer_contracts(firsts, written, source)
        return firsts.index

    # A date that stands alone is a day if it is near and typed as one, and a month if it is neither.
    is_typed_as_day = written[firsts.index].str.fullmatch(_ISO_DAY)
    refuse(written[firsts.index][is_near[firsts.index] != is_typed_as_day], source, day_or_month)
    return firsts.index[~is_typed_as_day]


def _refuse_years_as_days(days: pd.Series, written: pd.Series, traded: pd.Timestamp | None, source: str) -> None:
    """Nov-27 may have become 27 November. That is suspected if every day of the month could be a quoted year."""
    years_ahead = days.dt.day - days.dt.year % 100
    if days.empty or not years_ahead.between(-2, _YEARS_QUOTED).all():
        return
    are_near = traded is not None and ((days - traded).abs() <= _DAYS_TRADE_AHEAD).all()
    are_typed_days = written[days.index].str.fullmatch(_ISO_DAY).all() and days.dt.month.nunique() == 1
    if not (are_near or are_typed_days):
        month = f"{days.iloc[0]:%b-%d}"
        refuse(written[days.index], source, f"may be the month {month}, which a spreadsheet took for a day. {_ADVICE}")


def _refuse_longer_contracts(firsts: pd.Series, written: pd.Series, source: str) -> None:
    """Dates that are a quarter, a season or a year apart may name those by their first days."""
    for day, next_day in pairwise(firsts.drop_duplicates().sort_values()):
        months_apart = 12 * (next_day.year - day.year) + next_day.month - day.month
        if day.is_quarter_start and months_apart in (3, 6, 12):
            cause = f"could be the start of a month or a longer contract. {_ADVICE}"
            refuse(written[firsts.index[firsts == day]], source, cause)
