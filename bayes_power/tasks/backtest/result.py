"""The result of a backtest: every scored forecast, and the tables that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.data.dataset import Dataset
from bayes_power.inference.model import Model
from bayes_power.inference.scores import christoffersen, diebold_mariano, kupiec
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.backtest.plots import plot_errors
from bayes_power.tasks.backtest.report import backtest_outputs, backtest_report
from bayes_power.tasks.backtest.rolling import Horizon

_BANDS = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """`forecasts` has a row for each forecast that every model made, and `fits` one for each fit."""

    public = ("forecasts", "fits", "scores", "ranking", "plot", "warnings")

    forecasts: pd.DataFrame
    fits: pd.DataFrame
    models: dict[str, Model]
    horizons: Sequence[Horizon]
    data: Dataset
    notes: tuple[str, ...]

    def only(self, series: str) -> "Backtest":
        return replace(self, forecasts=self.forecasts[self.forecasts["series"] == series], data=self.data.only(series))

    @cached_property
    def lead(self) -> "Backtest":
        """Of price, if the series are of different quantities."""
        return self.only(self.data.lead) if self.data.is_mixed else self

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each model and horizon, and for each series if their units differ.

        `kupiec_p` and `christoffersen_p` test the 90 % interval on targets a horizon apart, which do not
        overlap. `dm_p` is the Diebold-Mariano p-value against the model with the least pinball loss.
        """
        if self.data.is_mixed:  # errors in different units cannot be pooled
            tables = [self.only(name).scores.assign(series=name) for name in self.data.names]
            return pd.concat(tables, ignore_index=True)
        rows, groups = [], dict(iter(self.forecasts.groupby(["model", "horizon"], sort=False)))
        for horizon in self.horizons:
            cases = {name: groups[name, horizon] for name in self.models if (name, horizon) in groups}
            losses = pd.DataFrame({name: table.groupby("origin")["pinball"].mean() for name, table in cases.items()})
            overlap = horizon if isinstance(horizon, int) else 1
            for name, table in cases.items():
                behind = (losses[name] - losses[losses.mean().idxmin()]).to_numpy()
                tests = _coverage_tests(table, overlap) | {"dm_p": diebold_mariano(behind, overlap)}
                rows.append({"model": name, "horizon": horizon, **_accuracy(table), **tests})
        return pd.DataFrame(rows)

    @property
    def ranking(self) -> pd.Series:
        """Each model's pinball loss over the best at each horizon, averaged. Best first; 1 is best at all."""
        scores = self.lead.scores
        ratios = scores["pinball"] / scores.groupby("horizon", sort=False)["pinball"].transform("min")
        return ratios.groupby(scores["model"]).mean().sort_values().rename("relative_pinball")

    @property
    def warnings(self) -> list[str]:
        """The models with fits that failed the gate."""
        counts = self.fits.groupby("model", sort=False)["ok"].agg(["size", "sum"])
        return [
            f"{name}: {total - passed} of {total} fits failed. Forecasts from unconverged fits are still scored."
            for name, total, passed in counts.itertuples()
            if passed < total
        ]

    def plot(self) -> Figure:
        """Errors and coverage by horizon."""
        return plot_errors(self.lead)

    def page(self) -> Report:
        return backtest_report(self)

    def outputs(self) -> Outputs:
        return backtest_outputs(self)

    def __repr__(self) -> str:
        names = ["model", "horizon", "n", "mae", "rmse", "pinball", "crps", "coverage_50", "coverage_90", "dm_p"]
        table = self.scores.filter(["series", *names]).to_string(
            index=False, max_rows=40, na_rep="", float_format="{:.2f}".format
        )
        return "\n".join([table, *warning_lines(self.warnings)])


def _inside(table: pd.DataFrame, share: int) -> pd.Series:
    low, high = _BANDS[share]
    return table["actual"].between(table[low], table[high])


def _accuracy(table: pd.DataFrame) -> dict[str, float]:
    return {
        "n": len(table),
        "mae": (table["q50"] - table["actual"]).abs().mean(),
        "rmse": np.sqrt(((table["mean"] - table["actual"]) ** 2).mean()),
        "pinball": table["pinball"].mean(),
        "crps": table["crps"].mean(),
        **{f"coverage_{share}": _inside(table, share).mean() for share in _BANDS},
        **{f"width_{share}": (table[high] - table[low]).mean() for share, (low, high) in _BANDS.items()},
    }


def _coverage_tests(table: pd.DataFrame, overlap: int) -> dict[str, float]:
    """With several series or times of day, the smallest p-value times their number (Bonferroni)."""
    groups = table.groupby(["series", table["time"].dt.time])
    runs = [_inside(one.sort_values("time"), 90).to_numpy()[::overlap] for _, one in groups]
    tests = {"kupiec_p": kupiec, "christoffersen_p": christoffersen}
    return {name: np.minimum(1, len(runs) * min(test(run, 0.9) for run in runs)) for name, test in tests.items()}
