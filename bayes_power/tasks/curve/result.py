"""An hourly forward curve: a seasonal shape, bent until it reprices every quote."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import Period, parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import SIMULATED_NOTE
from bayes_power.families.forward.shape import Shape
from bayes_power.pricing.quotes import QuoteSet
from bayes_power.readers.contracts.quotes import QuoteHistory
from bayes_power.readers.options import Reading
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.errors import require
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.curve.report import curve_outputs, curve_report, plot_curve


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """A forward curve. `values` has a price for each local interval, from the first quoted day to the last."""

    public = ("values", "answer", "average", "repricing", "plot", "notes")

    values: pd.Series
    quotes: QuoteSet
    shape: Shape
    history: Dataset
    seed: int
    quote_history: QuoteHistory  # with how it was read, for the risk of paths around this curve
    reading: Reading

    def average(self, period: str | Period) -> float:
        """The mean over the delivery hours of `period`, such as "Q1-27:peak"."""
        period = parse_period(period)
        days = local_days(self.values.index[[0, -1]])
        inside = days[0] <= period.first and period.last <= days[1]
        require(inside, f"Period {period.name!r} is not inside the curve, {days[0].date()} to {days[1].date()}.")
        return float(self.values[period.covers(self.values.index, self.history.market)].mean())

    @cached_property
    def repricing(self) -> pd.DataFrame:
        """Each quote beside the curve's average over its hours."""
        rows = []
        for (period, price), is_repriced in zip(self.quotes.live, self.quotes.is_repriced, strict=True):
            status = "repriced" if is_repriced else "implied by shorter contracts"
            rows.append((period.name, len(period.hours(self.history.market)), price, self.average(period), status))
        table = pd.DataFrame(rows, columns=["contract", "hours", "quote", "curve", "status"]).set_index("contract")
        table.insert(3, "gap", table["curve"] - table["quote"])
        return table

    @property
    def notes(self) -> list[str]:
        """Notes on quotes that were left out or bridged, and on the price history."""
        days = (local_days(self.values.index[-1:])[0] - self.history.last).days
        far = (
            [
                "The curve runs for more than a year after the price history, and no backtest has checked its shape "
                "that far."
            ]
            if days > 366
            else []
        )
        simulated = [SIMULATED_NOTE] if self.history.simulated else []
        return list(dict.fromkeys([*simulated, *self.quotes.notes, *far, *self.history.notes]))

    @property
    def warnings(self) -> list[str]:
        """Warnings about the curve, which every result that uses it repeats."""
        gate = self.shape.diagnostics
        return [] if gate.ok else [f"Do not rely on the curve's shape. {gate.message}"]

    @property
    def answer(self) -> str:
        """The result in plain words."""
        table = self.repricing
        days = local_days(self.values.index[[0, -1]])
        exact = np.array(self.quotes.is_repriced)
        unit = self.history.unit
        implied = table.loc[~exact, "gap"].abs()
        rest = (
            f" Shorter contracts imply {len(implied)} more of the quotes, to within {implied.max():.3f}."
            if len(implied)
            else ""
        )
        return (
            f"The curve runs from {days[0].date()} to {days[1].date()} and averages {self.values.mean():,.2f} {unit}. "
            f"It reprices {exact.sum()} quotes to within {max(table.loc[exact, 'gap'].abs().max(), 1e-12):.0e}.{rest}"
        )

    def plot(self) -> Figure:
        """Daily means with the quotes, and two weeks hour by hour."""
        return plot_curve(self)

    def page(self) -> Report:
        return curve_report(self)

    def outputs(self) -> Outputs:
        return curve_outputs(self)

    def __repr__(self) -> str:
        table = self.repricing.round(4).to_string(max_rows=20)
        return "\n".join([*warning_lines(self.warnings), self.answer, table])
