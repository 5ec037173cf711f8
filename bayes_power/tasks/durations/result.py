"""A price duration curve is a span's prices, sorted. It shows how long each level lasts, and not when."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.inference.forecast import Forecast
from bayes_power.inference.outputs import record_of
from bayes_power.inference.sections import warnings_of
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.durations.report import HEADINGS, MEANING, NEAR_ZERO, plot_durations


def outcomes_of(forecast: Forecast, data: Dataset) -> pd.Series:
    """The prices in `data` at the times of a forecast of hours, and NaN where there are none."""
    times = forecast.times
    intervals = data.between(None, forecast.days[-1]).intervals(forecast.days[0])
    if len(intervals) < 2:
        return pd.Series(np.nan, times)
    return at_step(intervals, times[1] - times[0]).reindex(times)


@dataclass(frozen=True, eq=False, repr=False)
class DurationCurves(Result):
    """The paths of a `forecast` compared with the actual prices, at the times that have both."""

    public = ("forecast", "curves", "scores", "plot")

    forecast: Forecast
    paths: np.ndarray  # (path, time)
    actual: pd.Series

    @classmethod
    def of(cls, forecast: Forecast, actual: pd.Series) -> "DurationCurves":
        """`actual` has a price, or NaN, for each of the forecast's times."""
        is_known = actual.notna().to_numpy()
        return cls(forecast, forecast.paths.values[:, is_known, 0], actual[is_known])

    @cached_property
    def _sorted_paths(self) -> np.ndarray:
        return np.sort(self.paths)[:, ::-1]

    @cached_property
    def _sorted_actual(self) -> np.ndarray:
        return np.sort(self.actual)[::-1]

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The price that is exceeded for each `share` of the time: `actual`, and the paths' `mean`, `q05` and `q95`."""
        count = len(self.actual)
        low, high = np.quantile(self._sorted_paths, [0.05, 0.95], axis=0)
        table = {"actual": self._sorted_actual, "mean": self._sorted_paths.mean(axis=0), "q05": low, "q95": high}
        return pd.DataFrame(table, pd.Index((np.arange(count) + 0.5) / count, name="share"))

    @cached_property
    def scores(self) -> pd.Series:
        """`mape` and `r2_duration` compare each sorted path with the sorted prices. `r2` keeps the order in time.

        `mape` is equation 14 of Paraschiv, Fleten and Schürle (2015), as a fraction. It omits actual prices within 5 of
        zero, whose share is `near_zero`. `r2_duration` is 1 - mean squared difference / variance of the prices. `r2` is
        the squared correlation of the mean path with the prices, so it ignores bias.
        """
        gaps = self._sorted_paths - self._sorted_actual
        is_kept = np.abs(self._sorted_actual) > NEAR_ZERO
        mape = np.abs(gaps[:, is_kept] / self._sorted_actual[is_kept]).mean() if is_kept.any() else np.nan
        mean_path = self.paths.mean(axis=0)
        prices_vary = np.ptp(self._sorted_actual) > 0
        r2_duration = 1 - (gaps**2).mean() / self._sorted_actual.var() if prices_vary else np.nan
        r2 = np.corrcoef(mean_path, self.actual)[0, 1] ** 2 if prices_vary and np.ptp(mean_path) > 0 else np.nan
        return pd.Series({"mape": mape, "r2_duration": r2_duration, "r2": r2, "near_zero": 1 - is_kept.mean()})

    def plot(self) -> Figure:
        """The real duration curve, and the mean and 90 % band of the paths' curves."""
        return plot_durations(self.curves, self.forecast.history.unit)

    @property
    def _answer(self) -> str:
        first, last = map(long_date, self.actual.index[[0, -1]])
        return (
            f"On {len(self.actual):,} prices from {first} to {last}, the duration curves of "
            f"{self.forecast.fit.model.name} have a MAPE of {100 * self.scores['mape']:.1f} %, and its mean path an "
            f"R² of {self.scores['r2']:.2f}."
        )

    @property
    def _table(self) -> pd.DataFrame:
        return self.scores.rename(HEADINGS).to_frame(self.forecast.fit.model.name).T.rename_axis("Model")

    def page(self) -> Report:
        sections = [
            Section("Duration curves", MEANING, self.plot(), self._table),
            Section("Notes", items=self.forecast.notes),
        ]
        return Report("Paths against the real prices", self._answer, sections, warnings_of(self.forecast.fit))

    def outputs(self) -> Outputs:
        files = {"duration_curves.csv": self.curves.reset_index()}
        record = record_of([self.forecast.fit.model], self.forecast.history)
        return Outputs(self._table, self.forecast.notes, files, {"scores": self.scores.to_dict()}, record)

    def __repr__(self) -> str:
        return "\n".join([self._answer, *warning_lines(warnings_of(self.forecast.fit))])
