"""Read a file or a table of futures quotes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import parse_period
from bayes_power.pricing.quotes import Quote
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.dialect import stating
from bayes_power.readers.options import Reading
from bayes_power.readers.tables import to_table
from bayes_power.readers.times import from_digits, to_times
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names

MOST_QUOTES = 300


def read_quotes(source: PathLike | pd.DataFrame, reading: Reading) -> tuple[list[Quote], dict[str, str]]:
    with stating(dates=reading.dates, decimal=reading.decimal):
        return _read_quotes(source)


def _read_quotes(source: PathLike | pd.DataFrame) -> tuple[list[Quote], dict[str, str]]:
    """From `contract,load,price` or `start,end,load,price` rows. Also gives the file's checksum."""
    table = to_table(source)
    cells, name = table.cells.rename(columns=str.lower), table.source
    cells = cells.rename(columns={c: "price" for c in cells if c.startswith("price")})
    named = "contract" in cells and not {"start", "end"} <= set(cells)
    needed = ["contract", "price"] if named else ["start", "end", "price"]
    header = "Its header is contract,load,price or start,end,load,price"
    require(all(list(cells).count(c) == 1 for c in needed), f"{name} has the columns {join_names(cells, 9)}. {header}.")
    require(0 < len(cells) <= MOST_QUOTES, f"{name} must hold 1 to {MOST_QUOTES} quotes, not {len(cells)}.")
    if named:
        texts = cells["contract"]
    else:  # together, so that one day past the 12th settles the order for both
        days = to_times(from_digits(pd.concat([cells["start"], cells["end"]])).rename("start or end"), name).strftime(
            "%Y-%m-%d"
        )
        texts = pd.Series(days[: len(cells)] + ".." + days[len(cells) :], cells.index)
    words = cells.apply(lambda column: column.str.lower().str.removesuffix("load").str.strip())
    kinds = [x for label, x in words.items() if label == "load" or x.isin(["base", "peak"]).any()]
    loads = kinds[0] if kinds else pd.Series("", cells.index)
    quotes = []
    for line, price in zip(cells.index, to_numbers(cells["price"], name, table.decimal), strict=True):
        try:
            require(loads[line] in ("", "base", "peak"), f"load must be base or peak, got {loads[line]!r}.")
            require(np.isfinite(price), f"{texts[line]} has no price. Delete the row.")
            period = parse_period(texts[line])
            require(not period.peak or loads[line] != "base", f"{period.name} is named peak, but its load is base.")
        except InputError as error:
            raise InputError(f"{name}, line {line}: {error}") from error
        if loads[line] == "peak" and not period.peak:
            period = replace(period, name=f"{period.name}:peak", peak=True)
        quotes.append(Quote(period, float(price)))
    return quotes, {} if isinstance(source, pd.DataFrame) else {str(Path(source)): table.checksum}
