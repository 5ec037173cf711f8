"""What each row of a book or of quotes delivers, from all the columns that say something about it.

These are its fields `contract`, `product`, `load` and `tenor`, and `start` and `end`. They must not disagree.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.names import BASE, OFF_PEAK, PEAK, Days, Label, parse_label, stretched
from bayes_power.calendars.periods import Period, days_of, names_days, period_of
from bayes_power.readers.contracts.date_cells import dates_in, months_among
from bayes_power.readers.contracts.fields import Fields
from bayes_power.readers.contracts.spans import read_spans
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names

_DESCRIBING = ("contract", "product", "load", "tenor")
_OTHER_PRODUCTS = re.compile(
    r"(?<![a-z])(gas|ttf|nbp|coal|oil|brent|eua|co2|options?|call|put|spread|epad|wind|solar|block)(?![a-z])"
)

label_of = lru_cache(maxsize=4096)(parse_label)


class Delivery(NamedTuple):
    period: Period
    load: str  # empty if the row does not say


class _Cell(NamedTuple):
    field: str
    heading: str
    text: str

    @property
    def label(self) -> Label:
        return label_of(self.text)


@dataclass(frozen=True)
class _Row:
    cells: tuple[_Cell, ...]  # those that are not empty
    first: pd.Timestamp | None
    last: pd.Timestamp | None
    is_daytime: bool  # its start and end have the times of the peak hours


def read_deliveries(fields: Fields, market: Market, traded: pd.Series | None, notes: list[str]) -> pd.Series:
    """A `Delivery` for each line. `traded` has each line's trading day, where that is known."""
    described = [(field, column) for field in _DESCRIBING for column in fields.all(field)]
    has_spans = "start" in fields and "end" in fields
    _refuse_empty_under_peak([column for _, column in described], fields)
    spans = read_spans(fields, market, notes) if has_spans else _starts_alone(fields)
    needs_tenor = ~_any_says("tenor", [column for _, column in described], fields) & (not has_spans)
    texts = [_with_dates_named(column, needs_tenor, traded, fields, notes) for _, column in described]

    # A history of quotes repeats each contract on many days, so each distinct row is parsed once.
    rows = pd.concat([spans, *texts], axis=1, ignore_index=True)
    row_ids = rows.groupby(list(rows.columns), sort=False, dropna=False).ngroup()
    deliveries = {}
    for line, first, last, is_daytime, *written in rows[~row_ids.duplicated()].itertuples():
        cells = (_Cell(field, column.name, text) for (field, column), text in zip(described, written, strict=True))
        row = _Row(tuple(cell for cell in cells if cell.text), _if_given(first), _if_given(last), is_daytime)
        with fields.table.blaming(line):
            deliveries[row_ids[line]] = _delivery(row)
    return pd.Series([deliveries[row_id] for row_id in row_ids], rows.index, dtype=object)


def with_load(delivery: Delivery, load: str) -> Period:
    """The period of a price whose column is headed with this load. An empty `load` leaves it as it is."""
    period = delivery.period
    agree = not load or delivery.load in ("", load)
    require(agree, f"{period.name} is a {delivery.load} contract, but the column of prices is for {load}.")
    return replace(period, name=f"{period.name}:peak", peak=True) if load == PEAK and not period.peak else period


def area_label(cell: str) -> Label:
    """The label of a cell in a column of areas, where PL is Poland and not peak load."""
    return label_of(f"base {cell}")


def names_other_product(label: Label) -> bool:
    """Whether a cell names gas, options or the like and nothing else. A remark such as `follows gas` does not count."""
    return all(map(_OTHER_PRODUCTS.fullmatch, label.rest.split() or [""]))


def _if_given(day: pd.Timestamp) -> pd.Timestamp | None:
    return None if pd.isna(day) else day


def _starts_alone(fields: Fields) -> pd.DataFrame:
    first = fields.days("start") if "start" in fields else pd.NaT
    return pd.DataFrame({"first": first, "last": pd.NaT, "is_daytime": False}, fields.table.cells.index)


def _said(part: str, column: pd.Series) -> pd.Series:
    """Each cell's load or tenor."""
    return column.map({text: getattr(label_of(text), part) for text in column.unique()})


def _any_says(part: str, columns: list[pd.Series], fields: Fields) -> pd.Series:
    says = pd.Series(False, fields.table.cells.index)
    for column in columns:
        says |= _said(part, column) != ""
    return says


def _refuse_empty_under_peak(columns: list[pd.Series], fields: Fields) -> None:
    """An empty load may mean base, or be merged with the cell above. Under a peak row the two readings differ."""
    has_load = _any_says("load", columns, fields)
    for column in columns:
        load_above = _said("load", column).mask(column == "").ffill()
        fields.require_filled(column[load_above.isin([PEAK, OFF_PEAK]) & ~has_load])


def _with_dates_named(
    column: pd.Series, needs_tenor: pd.Series, traded: pd.Series | None, fields: Fields, notes: list[str]
) -> pd.Series:
    """Each date as an ISO day, or as the month that it stands for."""
    days, source = dates_in(column, fields.table), fields.table.source
    if days.empty:
        return column
    names = days.dt.strftime("%Y-%m-%d")
    unclear = days[needs_tenor[days.index]]
    by_trade_date = [(None, unclear)] if traded is None else unclear.groupby(traded)
    months = [line for day, dates in by_trade_date for line in months_among(dates, column, day, source)]
    if months:
        names[months] = days[months].dt.strftime("%b-%y")
        notes.append(f"{source}: dates in {column.name!r} were read as months: {join_names(names[months].unique())}.")
    return names.reindex(column.index).fillna(column)


def _delivery(row: _Row) -> Delivery:
    load = _agreed("load", row)
    if row.is_daytime:
        require(load in ("", PEAK), f"its start and end times are the peak hours, but its load is {load}.")
        load = PEAK
    for cell in row.cells:
        _check_understood(cell, row, load)
    naming = [cell for cell in row.cells if names_days(cell.label)]
    days = _days(row, naming)

    name = _name(row, naming, days)
    if load == PEAK and label_of(name).load != PEAK:
        name += ":peak"
    return Delivery(period_of(name, days, load == PEAK, _agreed("area", row)), load)


def _agreed(part: str, row: _Row) -> str:
    """The load, area or tenor that the row's cells state."""
    stating = {getattr(cell.label, part): cell for cell in row.cells if getattr(cell.label, part)}
    cells = " and ".join(f"{cell.heading} {cell.text!r}" for cell in stating.values())
    require(len(stating) < 2, f"{cells} disagree on the {part}.")
    return next(iter(stating), "")


def _check_understood(cell: _Cell, row: _Row, load: str) -> None:
    """Words that are not understood may name another load, unless the row states its own, or another product."""
    label = cell.label
    is_a_load = label.load in (BASE, PEAK) and not label.rest
    if label.load == OFF_PEAK or (cell.field == "load" and not is_a_load):
        remedy = " Leave the row out: off-peak follows from base and peak." if label.load == OFF_PEAK else ""
        raise InputError(f"the load must be base or peak, got {cell.text!r}.{remedy}")
    if not label.rest or names_days(label):
        return
    place = f"{cell.heading} {cell.text!r}"
    require(not _OTHER_PRODUCTS.search(label.rest), f"{place} is not a base or peak power future. Leave the row out.")
    second = label_of(label.rest)
    require(not (second.load or second.area), f"{place} names more than one load or area. Give one of each.")
    if cell.field != "product" or label.is_relative:
        return
    is_the_only_name = row.first is None and not any(other.field == "contract" for other in row.cells)
    require(load or is_the_only_name, f"{place} is not known to be base or peak. Say which in a 'load' column.")


def _days(row: _Row, naming: list[_Cell]) -> Days:
    tenor = _agreed("tenor", row)
    named = {cell.text: days_of(cell.label, cell.text) for cell in naming}
    if row.first is not None and row.last is not None:
        span = row.first.date(), row.last.date()
        for text, days in named.items():
            is_its_start = days[0] == span[0] and (tenor or days[0] == days[1])
            require(
                days == span or is_its_start,
                f"{text} delivers on {_as_text(days)}, but its dates are {_as_text(span)}. Correct one.",
            )
        return span

    if not named:
        return _from_start_and_tenor(row, tenor)
    distinct = {stretched(days, tenor) if tenor else days for days in named.values()}
    require(len(distinct) == 1, f"{' and '.join(named)} are different periods. Keep one.")
    days = distinct.pop()
    if row.first is not None:
        require(
            row.first.date() == days[0],
            f"{naming[0].text} does not start on the row's start date, {row.first.date()}. "
            "Correct that date, or add an 'end' column.",
        )
    return days


def _from_start_and_tenor(row: _Row, tenor: str) -> Days:
    if row.first is not None:
        require(tenor, "it has a start date, but no end date, tenor or contract name. Add one of them.")
        return stretched((row.first.date(), row.first.date()), tenor)
    unread = [cell for cell in row.cells if cell.label.rest]
    require(unread, "it names no period of delivery. Give one on every row, even where cells were merged.")
    return days_of(unread[0].label, unread[0].text)  # which says what is wrong with it


def _name(row: _Row, naming: list[_Cell], days: Days) -> str:
    """The contract's name as the file has it, or its dates if that name alone would give other days."""
    exact = (cell.text for cell in naming if days_of(cell.label, cell.text) == days)
    return next(exact, _as_text(days))


def _as_text(days: Days) -> str:
    first, last = days
    return f"{first}..{last}"
