"""Weather contracts that are already held, and what they are worth."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import Period
from bayes_power.inference.forecast import Forecast
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.indices import currency_of, parse_days
from bayes_power.pricing.measures import risk_errors, risk_figures
from bayes_power.readers.cells import to_numbers
from bayes_power.readers.tables import to_table
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names, warning_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


def read_holdings(source: PathLike | pd.DataFrame) -> list[Holding]:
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


@dataclass(frozen=True, eq=False, repr=False)
class Position:
    """`table` has a row for each contract, and `profit` is (path, contract). Values are not discounted."""

    table: pd.DataFrame
    profit: pd.DataFrame
    forecast: Forecast | None  # None once every contract has settled
    stations: tuple[pd.Series, ...]
    warnings: tuple[str, ...]

    @property
    def currency(self) -> str:
        return currency_of(self.stations[0].attrs["unit"], self.stations[0].attrs["market"])

    @cached_property
    def total(self) -> dict[str, float]:
        """The value and profit, and how far the final result may still fall below that profit.

        `mc_error` is the Monte Carlo standard error of the value, and each risk figure has its own `_error`.
        """
        profit = self.profit.sum(axis=1).to_numpy()
        risk = risk_figures(profit - profit.mean())
        error = risk["sd"] / np.sqrt(len(profit))
        figures = {"value": self.table["value"].sum(), "mc_error": error, "profit": profit.mean()}
        return figures | {name: risk[name] + 0.0 for name in ("sd", "var_95", "es_95")} | risk_errors(profit)

    @property
    def answer(self) -> str:
        """The result in plain words."""
        total, money = self.total, self.currency
        result = f"a {'loss' if total['profit'] < 0 else 'profit'} of {abs(total['profit']):,.0f} {money}"
        if self.forecast is None:
            return f"Every contract has settled, at {total['value']:,.0f} {money} in all: {result}."
        traded = "" if np.isclose(total["value"], total["profit"]) else f" After premiums that is {result}."
        return (
            f"On {self.forecast.history.last.date()} the fair value is {total['value']:,.0f} {money}, with a Monte "
            f"Carlo error of {total['mc_error']:,.0f}.{traded} The final result has an sd of {total['sd']:,.0f} "
            f"{money}, and a 5 % chance of being at least {total['var_95']:,.0f} {money} worse."
        )

    def plot(self) -> "Figure":
        """The distribution of the final profit."""
        from bayes_power.tasks.scenarios.plots import plot_position

        return plot_position(self)

    def __repr__(self) -> str:
        names = [
            "station",
            "period",
            "contract",
            "lots",
            "accrued",
            "index_mean",
            "value",
            "burn_value",
            "profit",
            "sd",
        ]
        table = self.table[names].to_string(index=False, na_rep="", float_format="{:,.0f}".format)
        failed = self.forecast.fit.diagnostics.warnings if self.forecast else []
        return "\n".join([*warning_lines([*failed, *self.warnings]), self.answer, table])
