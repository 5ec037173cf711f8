"""Read a file or a table of weather contracts that are held."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import Period
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.indices import parse_days
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.dialect import stating
from bayes_power.readers.options import Reading
from bayes_power.readers.tables import to_table
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names

_NEEDED = ("station", "index", "period", "type", "lots", "tick")
_OPTIONAL = ("strike", "cap", "price", "base")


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
    with stating(dates=reading.dates, decimal=reading.decimal):
        return _read_holdings(source)


def _read_holdings(source: PathLike | pd.DataFrame) -> list[Holding]:
    table = to_table(source)
    cells, name = table.cells, table.source
    cells = cells.rename(columns=lambda column: str(column).partition(" [")[0].strip().lower())
    absent = [column for column in _NEEDED if list(cells).count(column) != 1]
    require(
        not absent, f"{name} needs one column {join_names(absent)}. Its header is {','.join(_NEEDED + _OPTIONAL[:3])}."
    )
    require(len(cells), f"{name} has no contracts.")
    cells = cells.assign(**{column: "" for column in _OPTIONAL if column not in cells})
    low, _, high = cells["strike"].str.replace("/", "..").str.partition("..").to_dict("series").values()
    cells = cells.assign(strike=low, high_strike=high)
    numeric = ("lots", "tick", "strike", "high_strike", "cap", "price", "base")
    numbers = {column: to_numbers(cells[column], name, table.decimal) for column in numeric}
    holdings = []
    for line, row in cells.assign(**numbers).iterrows():
        try:
            holdings.append(_holding(row))
        except InputError as error:
            raise InputError(f"{name}, line {line}: {error}") from error
    return holdings


def _holding(row: pd.Series) -> Holding:
    require(np.isfinite(row.lots), "lots is empty. Give a negative number for lots sold.")
    kind, price = row["type"].strip().lower(), None if np.isnan(row.price) else row.price
    strike = (
        None if np.isnan(row.strike) else row.strike if np.isnan(row.high_strike) else (row.strike, row.high_strike)
    )
    if kind in ("future", "swap"):  # its price is an index level, so the same thing as its strike
        agree = not strike or not price or strike == price
        require(agree, f"A {kind}'s strike and price are both the index level that it was traded at. Give one.")
        require(
            strike or price or (strike == 0 and row["index"].lower() == "cat"),
            f"A {kind} needs the index level that it was traded at.",
        )
        strike, price = strike or price or 0.0, 0.0
    contract = Contract(kind, row.tick, strike, None if np.isnan(row.cap) else row.cap)
    require(strike is not None, f"A {kind} needs a strike.")
    require(price is not None, f"A {kind} needs its price: the premium for one lot, or 0.")
    base = None if np.isnan(row.base) else row.base
    return Holding(row.station, row["index"], parse_days(row.period), contract, row.lots, price or 0.0, base)
