"""Read a file or a table of futures quotes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import parse_period
from bayes_power.pricing.quotes import Quote
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.options import Reading
from bayes_power.readers.tables import Table, to_table
from bayes_power.readers.times import from_digits, to_times
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names

MOST_QUOTES = 300


def read_quotes(source: PathLike | pd.DataFrame, reading: Reading) -> tuple[list[Quote], dict[str, str]]:
    """From `contract,load,price` or `start,end,load,price` rows. Also gives the file's checksum."""
    table = to_table(source).settled_by(reading)
    table = replace(table, cells=table.cells.rename(columns=_plain_heading))
    _check_shape(table)
    periods = table.cells["contract"] if _names_contracts(table) else _spans(table)
    loads = _loads(table.cells)
    prices = to_numbers(table.cells["price"], table.source, table.decimal)

    quotes = []
    for line, price in zip(table.cells.index, prices, strict=True):
        with table.blaming(line):
            quotes.append(_quote(periods[line], loads[line], price))
    checksums = {table.source: table.checksum} if table.checksum else {}
    return quotes, checksums


def _plain_heading(heading: str) -> str:
    return "price" if heading.lower().startswith("price") else heading.lower()


def _names_contracts(table: Table) -> bool:
    headings = set(table.cells.columns)
    return "contract" in headings and not {"start", "end"} <= headings


def _check_shape(table: Table) -> None:
    headings = list(table.cells.columns)
    needed = ["contract", "price"] if _names_contracts(table) else ["start", "end", "price"]
    require(
        all(headings.count(heading) == 1 for heading in needed),
        f"{table.source} has the columns {join_names(headings, 9)}. "
        "Its header is contract,load,price or start,end,load,price.",
    )
    count = len(table.cells)
    require(0 < count <= MOST_QUOTES, f"{table.source} must hold 1 to {MOST_QUOTES} quotes, not {count}.")


def _spans(table: Table) -> pd.Series:
    """FIRST..LAST for each row. Both columns are read together, so that one day past the 12th settles their order."""
    cells = table.cells
    written = from_digits(pd.concat([cells["start"], cells["end"]])).rename("start or end")
    days = to_times(written, table.source, table.dates).strftime("%Y-%m-%d")
    firsts, lasts = days[: len(cells)], days[len(cells) :]
    return pd.Series(firsts + ".." + lasts, cells.index)


def _loads(cells: pd.DataFrame) -> pd.Series:
    """From the first column that is called load, or that says base or peak. Empty text if there is none."""
    for heading, column in cells.items():
        loads = column.str.lower().str.removesuffix("load").str.strip()
        if heading == "load" or loads.isin(["base", "peak"]).any():
            return loads
    return pd.Series("", cells.index)


def _quote(written: str, load: str, price: float) -> Quote:
    require(load in ("", "base", "peak"), f"load must be base or peak, got {load!r}.")
    require(np.isfinite(price), f"{written} has no price. Delete the row.")
    period = parse_period(written)
    require(not period.peak or load != "base", f"{period.name} is named peak, but its load is base.")
    if load == "peak" and not period.peak:
        period = replace(period, name=f"{period.name}:peak", peak=True)
    return Quote(period, float(price))
