"""The result of a backtest: every scored forecast, and the tables that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.data.dataset import Dataset
from bayes_power.inference.model import Model
from bayes_power.inference.scores import christoffersen, kupiec
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.errors import require
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.backtest.losses import against_the_best, overlap_of
from bayes_power.tasks.backtest.plots import plot_by_hour, plot_errors
from bayes_power.tasks.backtest.report import backtest_outputs, backtest_report
from bayes_power.tasks.backtest.rolling import SHARES, Horizon
from bayes_power.tasks.backtest.variances import variance_scores

_BANDS = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """`forecasts` has a row for each forecast that every model made, and `fits` one for each fit."""

    public = (
        *("forecasts", "fits", "scores", "ranking", "plot", "warnings"),
        *("scores_by_hour", "plot_by_hour", "variance_scores", "duration_scores", "duration_curves"),
    )

    forecasts: pd.DataFrame
    fits: pd.DataFrame
    models: dict[str, Model]
    horizons: Sequence[Horizon]
    data: Dataset
    notes: tuple[str, ...]
    spans: pd.DataFrame = field(default_factory=pd.DataFrame)  # the scores and curves of whole paths of hours

    def only(self, series: str) -> "Backtest":
        return replace(self, forecasts=self.forecasts[self.forecasts["series"] == series], data=self.data.only(series))

    @cached_property
    def lead(self) -> "Backtest":
        """The backtest of the main series alone, if the series are of different quantities."""
        return self.only(self.data.lead) if self.data.is_mixed else self

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Accuracy and coverage, with a row for each model and horizon, and for each series if their units differ.

        `kupiec_p` and `christoffersen_p` test the 90 % interval on targets a horizon apart, which do not
        overlap. `dm_p` is the Diebold-Mariano p-value against the model with the least pinball loss.
        """
        if self.data.is_mixed:  # errors in different units cannot be pooled
            tables = [self.only(name).scores.assign(series=name) for name in self.data.names]
            return pd.concat(tables, ignore_index=True)
        rows = []
        for horizon, cases in self._by_horizon():
            overlap = overlap_of(horizon)
            dm_p = against_the_best(cases, "pinball", overlap)
            for name, table in self._by_model(cases):
                tests = _coverage_tests(table, overlap) | {"dm_p": dm_p[name]}
                rows.append({"model": name, "horizon": horizon, **_accuracy(table), **tests})
        return pd.DataFrame(rows)

    @cached_property
    def scores_by_hour(self) -> pd.DataFrame:
        """Scores by horizon in days, local hour and model, as in table 3.4.12 of Kosater (2007).

        Hour 0 starts at midnight. `dm_p` is against the model with the least pinball loss in that hour, and is not
        corrected for the 24 tests. Empty for daily models.
        """
        rows = []
        for horizon, cases in self._by_horizon():
            if not self.data.by_hour or isinstance(horizon, str):
                continue
            for hour, in_the_hour in cases.groupby(cases["time"].dt.hour):
                dm_p = against_the_best(in_the_hour, "pinball", horizon)
                for name, table in self._by_model(in_the_hour):
                    labels = {"model": name, "horizon": horizon, "hour": hour}
                    rows.append({**labels, **_accuracy(table), "dm_p": dm_p[name]})
        return pd.DataFrame(rows)

    @cached_property
    def variance_scores(self) -> pd.DataFrame:
        """The test of variance forecasts in table 4.3.8 of Kosater (2007), by series, horizon and model.

        The variance h of the paths forecasts the squared error e² of their mean. `variance` and `squared_error` are the
        means of the two, and `rmse` and `mae` measure e² - h. `qlike` is the mean of log h + e² / h. The true mean and
        variance minimise it, whereas `mae` favours too small a variance. `dm_p` compares with the lowest `qlike`.
        """
        tables = [
            variance_scores(of_series, overlap_of(horizon)).assign(horizon=horizon, series=series)
            for horizon, cases in self._by_horizon()
            for series, of_series in cases.groupby("series", sort=False)
        ]
        return pd.concat(tables).set_index(["model", "horizon", "series"]).reset_index()

    @cached_property
    def duration_scores(self) -> pd.DataFrame:
        """The scores of the price duration curves, as medians over `n` origins. Empty for daily models.

        There is a curve for each period, and one for all the days from the origin to the longest horizon.
        """
        if self.spans.empty:
            return pd.DataFrame()
        groups = self.spans.groupby(["model", "horizon"], sort=False)
        medians = groups[["mape", "r2_duration", "r2", "near_zero"]].median()
        return pd.concat([groups.size().rename("n"), medians], axis=1).reset_index()

    @cached_property
    def duration_curves(self) -> pd.DataFrame:
        """The mean duration curves: the `actual` and simulated (`mean`) price exceeded for each `share` of the time."""
        if self.spans.empty:
            return pd.DataFrame()
        tables = []
        for (name, horizon), spans in self.spans.groupby(["model", "horizon"], sort=False):
            curves = {column: np.mean(spans[column].tolist(), axis=0) for column in ("actual", "mean")}
            tables.append(pd.DataFrame({"model": name, "horizon": horizon, "share": SHARES, **curves}))
        return pd.concat(tables, ignore_index=True)

    def _by_horizon(self) -> list[tuple[Horizon, pd.DataFrame]]:
        groups = dict(iter(self.forecasts.groupby("horizon", sort=False)))
        return [(horizon, groups[horizon]) for horizon in self.horizons if horizon in groups]

    def _by_model(self, cases: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        return [(name, cases[cases["model"] == name]) for name in self.models]

    @property
    def ranking(self) -> pd.Series:
        """Each model's pinball loss divided by the best model's, averaged over the horizons. The best comes first.

        A value of 1 means that the model is the best at every horizon.
        """
        scores = self.lead.scores
        ratios = scores["pinball"] / scores.groupby("horizon", sort=False)["pinball"].transform("min")
        return ratios.groupby(scores["model"]).mean().sort_values().rename("relative_pinball")

    @property
    def warnings(self) -> list[str]:
        """A warning for each model with fits that did not converge."""
        counts = self.fits.groupby("model", sort=False)["ok"].agg(["size", "sum"])
        return [
            f"{name}: {total - passed} of {total} fits failed. Forecasts from unconverged fits are still scored."
            for name, total, passed in counts.itertuples()
            if passed < total
        ]

    def plot(self) -> Figure:
        """Errors and coverage by horizon."""
        return plot_errors(self.lead)

    def plot_by_hour(self) -> Figure:
        """RMSE and MAE by hour of the day at the shortest horizon, and each model's difference from the first."""
        require(len(self.scores_by_hour), "Errors by hour need models of hours, and a horizon in days.")
        return plot_by_hour(self)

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
