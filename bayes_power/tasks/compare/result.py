"""Models ranked by their expected log predictive density."""

from dataclasses import dataclass
from itertools import pairwise

import pandas as pd
from matplotlib.figure import Figure

from bayes_power.inference.fit import Fit
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.compare.report import comparison_outputs, comparison_report, plot_comparison


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """`table` has a row for each model, best first. `pointwise` and `pareto_k` are (time, model).

    `fits` has each model's `Fit`, by its name in the table.
    """

    public = ("table", "pointwise", "pareto_k", "fits", "warnings", "gains_by_hour", "plot")

    method: str
    table: pd.DataFrame
    pointwise: pd.DataFrame
    pareto_k: pd.DataFrame
    fits: dict[str, Fit]
    warnings: tuple[str, ...]
    by_hour: pd.DataFrame  # (time, (model, hour)), for the models that fit each hour by itself

    def gains_by_hour(self) -> pd.DataFrame:
        """For models with a fit for each hour: the gain in ELPD over the previous model, and its standard error."""
        names = [name for name in self.fits if name in self.by_hour]
        gaps = {f"{b} over {a}": self.by_hour[b] - self.by_hour[a] for a, b in pairwise(names)}
        tables = {name: pd.DataFrame({"gain": x.sum(), "se": x.std() * len(x) ** 0.5}) for name, x in gaps.items()}
        return pd.concat(tables, names=["models", "hour"]) if tables else pd.DataFrame()

    def plot(self) -> Figure:
        """Each model's difference in ELPD from the best, in total and cumulatively over time."""
        return plot_comparison(self)

    def page(self) -> Report:
        return comparison_report(self)

    def outputs(self) -> Outputs:
        return comparison_outputs(self)

    def __repr__(self) -> str:
        head = f"{self.method.upper()} on {len(self.pointwise)} days"
        lines = [self.table.to_string(float_format="{:.2f}".format), *warning_lines(self.warnings)]
        return "\n".join([head, *lines])
