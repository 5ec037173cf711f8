"""Read a file or a table of weather contracts that are held."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import Period
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.indices import parse_days
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.options import Reading
from bayes_power.readers.tables import Table, to_table
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names

_NEEDED = ("station", "index", "period", "type", "lots", "tick")
_OPTIONAL = ("strike", "cap", "price", "base")
_NUMERIC = ("lots", "tick", "strike", "high_strike", "cap", "price", "base")

type _Strike = float | tuple[float, float] | None


@dataclass(frozen=True)
class Holding:
    station: str
    index: str
    period: Period
    contract: Contract
    lots: float = 1.0  # negative if sold
    premium: float = 0.0  # paid for one lot
    base: float | None = None


def read_holdings(source: PathLike | pd.DataFrame, reading: Reading) -> list[Holding]:
    """From `station,index,period,type,lots,tick` rows, which may also have a strike, cap, price and base."""
    table = to_table(source).settled_by(reading)
    cells = _with_every_column(table)
    numbers = {heading: to_numbers(cells[heading], table.source, table.decimal) for heading in _NUMERIC}
    holdings = []
    for line, row in cells.assign(**numbers).iterrows():
        with table.blaming(line):
            holdings.append(_holding(row))
    return holdings


def _with_every_column(table: Table) -> pd.DataFrame:
    """An absent optional column is empty. Two strikes, written LOW..HIGH or LOW/HIGH, get a column each."""
    cells = table.cells.rename(columns=_without_unit)
    absent = [heading for heading in _NEEDED if list(cells.columns).count(heading) != 1]
    header = ",".join([*_NEEDED, "strike", "cap", "price"])
    require(not absent, f"{table.source} needs one column {join_names(absent)}. Its header is {header}.")
    require(len(cells), f"{table.source} has no contracts.")
    cells = cells.assign(**{heading: "" for heading in _OPTIONAL if heading not in cells})
    strikes = cells["strike"].str.replace("/", "..").str.partition("..")
    return cells.assign(strike=strikes[0], high_strike=strikes[2])


def _without_unit(heading: str) -> str:
    return heading.partition(" [")[0].strip().lower()


def _holding(row: pd.Series) -> Holding:
    require(np.isfinite(row.lots), "lots is empty. Give a negative number for lots sold.")
    kind = row["type"].strip().lower()
    strike = _strike(row)
    premium = _if_given(row.price)
    if kind in ("future", "swap"):
        strike = _traded_level(kind, row["index"], strike, premium)
        premium = 0.0
    contract = Contract(kind, row.tick, strike, _if_given(row.cap))
    require(strike is not None, f"A {kind} needs a strike.")
    require(premium is not None, f"A {kind} needs its price: the premium for one lot, or 0.")
    period = parse_days(row.period)
    return Holding(row.station, row["index"], period, contract, row.lots, premium or 0.0, _if_given(row.base))


def _if_given(number: float) -> float | None:
    return None if np.isnan(number) else number


def _strike(row: pd.Series) -> _Strike:
    if np.isnan(row.strike):
        return None
    return row.strike if np.isnan(row.high_strike) else (row.strike, row.high_strike)


def _traded_level(kind: str, index: str, strike: _Strike, price: float | None) -> _Strike:
    """The price of a future or a swap is an index level, so the same thing as its strike."""
    agree = not strike or not price or strike == price
    require(agree, f"A {kind}'s strike and price are both the index level that it was traded at. Give one.")
    is_truly_zero = strike == 0 and index.lower() == "cat"  # a sum of temperatures, which can be 0
    require(strike or price or is_truly_zero, f"A {kind} needs the index level that it was traded at.")
    return strike or price or 0.0
