"""Weather contracts that are already held, and what they are worth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.data.variable import Variable
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.pricing.measures import risk_errors, risk_figures
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.position.report import plot_position, position_outputs, position_report


@dataclass(frozen=True, eq=False, repr=False)
class Position(Result):
    """`table` has a row for each contract, and `profit` is (path, contract). Values are not discounted.

    `notes` name the rows and columns of the holdings that were not used.
    """

    public = ("table", "profit", "warnings", "notes", "answer", "total", "fit", "plot")

    table: pd.DataFrame
    profit: pd.DataFrame
    forecast: Forecast | None  # None once every contract has settled
    stations: tuple[Variable, ...]
    warnings: tuple[str, ...]
    currency: str
    notes: tuple[str, ...]
    title: str = "Weather position"

    @property
    def fit(self) -> Fit | None:
        """The fit of the temperatures that the paths come from. None once every contract has settled."""
        return self.forecast.fit if self.forecast else None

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
            return f"Every contract has settled, for a total of {total['value']:,.0f} {money}: {result}."
        traded = "" if np.isclose(total["value"], total["profit"]) else f" After premiums that is {result}."
        return (
            f"On {self.forecast.history.last.date()} the fair value is {total['value']:,.0f} {money}, with a Monte "
            f"Carlo error of {total['mc_error']:,.0f}.{traded} The final result has a standard deviation of "
            f"{total['sd']:,.0f} {money}, and a 5 % chance of being at least {total['var_95']:,.0f} {money} worse "
            "than expected."
        )

    def plot(self) -> Figure:
        """The distribution of the final profit."""
        return plot_position(self)

    def page(self) -> Report:
        return position_report(self)

    def outputs(self) -> Outputs:
        return position_outputs(self)

    def __repr__(self) -> str:
        terms = ["station", "period", "contract", "lots"]
        names = [*terms, "accrued", "index_mean", "value", "burn_value", "profit", "sd"]
        table = self.table[names].to_string(index=False, na_rep="", float_format="{:,.0f}".format)
        notes = [f"Note: {note}" for note in self.notes]
        failed = self.forecast.fit.diagnostics.warnings if self.forecast else []
        return "\n".join([*warning_lines([*failed, *self.warnings]), self.answer, table, *notes])
