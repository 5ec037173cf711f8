"""Futures quotes: reading them, and finding those that say something new."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import Period, parse_period
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.tables import to_table
from bayes_power.readers.times import from_digits, to_times
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names

MOST_QUOTES = 300


class Quote(NamedTuple):
    period: Period
    price: float


def read_quotes(source: PathLike | pd.DataFrame) -> tuple[list[Quote], dict[str, str]]:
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


def independent(
    quotes: Sequence[Quote], hours: np.ndarray, sums: np.ndarray, totals: np.ndarray, tolerance: float
) -> list[int]:
    """The quotes that the shorter ones do not already fix, shortest first. The others must agree with those.

    `hours` is (quote, hour) and says which open hours each delivers in. `sums` is what those must add up to,
    and `totals` counts its hours, open or not.
    """
    cells = np.unique(np.packbits(hours, axis=0), axis=1)  # hours that the same quotes cover count as one
    rows = np.unpackbits(cells, axis=0, count=len(hours)).astype(float)
    kept: list[int] = []
    for i in np.argsort(hours.sum(axis=1), kind="stable"):
        weights = np.linalg.lstsq(rows[kept].T, rows[i])[0]
        if np.abs(rows[kept].T @ weights - rows[i]).max() > 1e-6:
            kept.append(int(i))
            continue
        gap = (sums[i] - weights @ sums[kept]) / totals[i]
        others = join_names((quotes[j].period.name for j, w in zip(kept, weights, strict=True) if abs(w) > 1e-6), 12)
        require(
            abs(gap) <= tolerance + 1e-9,
            f"The quotes conflict: {quotes[i].period.name} at {quotes[i].price:g} is {abs(gap):.2f} "
            f"{'above' if gap > 0 else 'below'} what {others} imply. Correct or drop one, or raise --tolerance.",
        )
    return kept
