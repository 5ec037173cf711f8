"""Tables as a reader sees them: headings in words, and numbers to a few figures."""

import math
import re
from numbers import Integral, Real
from typing import Any

import pandas as pd

from bayes_power.data.timeline import format_times
from bayes_power.support.wording import option

_SMALL, _LARGE = 0.001, 10_000  # a number below the first gets an exponent, and one from the second no decimals
_HEADINGS = {
    "sd": "SD",
    "q01": "1 %",
    "q05": "5 %",
    "q50": "Median",
    "q95": "95 %",
    "q99": "99 %",
    "var_95": "VaR 95 %",
    "var_99": "VaR 99 %",
    "es_95": "Expected shortfall 95 %",
    "mc_error": "Monte Carlo error",
    "sd_error": "± SD",
    "var_95_error": "± VaR",
    "es_95_error": "± shortfall",
    "mw": "MW",
    "exact_mw": "MW before rounding",
    "value": "Fair value",
    "ratio_q05": "Ratio, 5 %",
    "ratio_q95": "Ratio, 95 %",
    "burn_mean": "Mean, history",
    "burn_sd": "SD, history",
    "burn_correlation": "Correlation, history",
    "index_mean": "Expected index",
    "independence_error": "Error of that",
    "futures_mwh": "Power, MWh",
    "index_tick": "Index, per point",
    "quanto_tick": "Quanto, MWh per point",
}


def titled(table: pd.DataFrame, first: str = "", **headings: str) -> pd.DataFrame:
    """The table with its headings in words. `first` is the heading of the row labels."""
    known = _HEADINGS | headings
    return table.rename(columns=lambda name: known.get(name, name.replace("_", " ").capitalize())).rename_axis(first)


def in_whole_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """For sums of money, in rows that are named by words."""
    return titled(in_whole_money(table).rename(str.capitalize))


def in_whole_money(table: pd.DataFrame) -> pd.DataFrame:
    return table.round().astype("Int64")


def orders_table(hedge: pd.DataFrame, unit: str) -> pd.DataFrame:
    """From each contract's `mw`, `mwh` and `price`."""
    megawatts = hedge["mw"].abs()
    columns = {
        "Trade": ["Buy" if mw > 0 else "Sell" for mw in hedge["mw"]],
        "MW": megawatts.astype(int) if (megawatts % 1 == 0).all() else megawatts,
        "MWh": hedge["mwh"].abs().round().astype(int),
        f"Price, {unit}": hedge["price"].round(2),
    }
    return pd.DataFrame(columns).rename_axis("Contract")


def monte_carlo_note() -> str:
    return f"The columns marked ± are Monte Carlo standard errors, which shrink with more {option('paths')}."


def as_text(table: pd.DataFrame, decimals: int | None = None) -> pd.DataFrame:
    """The table's cells as a reader sees them. `decimals` is for every fraction, and by default suits each column."""
    values = table.astype(object)  # or whole numbers beside a gap would become fractions
    return values.apply(_column_as_text) if decimals is None else values.map(cell, decimals=decimals)


def _column_as_text(column: pd.Series) -> pd.Series:
    """Fractions share their decimals, so that their points line up."""
    decimals = _decimals_for([abs(value) for value in column if isinstance(value, float) and abs(value) >= _SMALL])
    return column.map(lambda value: cell(value, decimals if _is_ordinary_fraction(value) else None))


def _decimals_for(sizes: list[float]) -> int:
    least, most = min(sizes, default=1), max(sizes, default=1)
    if most >= _LARGE and least >= 100:
        return 0
    return 3 if least < 0.1 or (least < 1 and most < 10) else 2


def _is_ordinary_fraction(value: Any) -> bool:
    return isinstance(value, float) and _SMALL <= abs(value) < _LARGE


def cell(value: Any, decimals: int | None = None) -> str:
    """A table's cell: whole numbers for large sums, cents for any price, and nothing for a missing value."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if not isinstance(value, Real):
        return "" if value is None or value is pd.NA else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if decimals is not None:
        return f"{number:z,.{decimals}f}"
    size = abs(number)
    if size == 0:
        return "0"
    if size < _SMALL:
        return f"{number:.1e}"
    if size < 1:
        return f"{number:.3f}"
    return f"{number:,.2f}" if size < _LARGE else f"{number:,.0f}"


def as_csv(table: pd.DataFrame) -> str:
    """Write times with their offset, and keep a spreadsheet from taking a name for a formula."""
    table = table.assign(
        **{name: format_times(pd.DatetimeIndex(x)) for name, x in table.select_dtypes("datetimetz").items()}
    )
    formula = r"^([=+\-@\t\r])", r"'\1"
    table = table.replace(*formula, regex=True).rename(columns=lambda name: re.sub(*formula, str(name)))
    return table.to_csv(index=False, float_format="%.11g", lineterminator="\n")
