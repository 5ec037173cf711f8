"""Whole predictive paths, and the figures that come from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.calendars.periods import Period, parse_period
from bayes_power.data.dataset import Dataset, driver_name
from bayes_power.data.paths import Paths
from bayes_power.data.timeline import format_times
from bayes_power.inference.intervals import QuarterPattern, to_intervals
from bayes_power.inference.model import Arrays, Model
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names, warning_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayes_power.inference.fit import Fit

LEVELS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
LONGEST_HORIZON = 3660
MOST_PATH_BYTES = 4 * 10**9


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """`paths` is (draw, time, series). Quantiles and period averages all come from it."""

    public = (
        *("fit", "paths", "seed"),
        *("quantiles", "probabilities", "average", "period_table", "signal_quantiles", "plot", "notes"),
    )

    fit: "Fit"
    history: Dataset
    paths: xr.DataArray
    simulated_signals: Arrays  # each (draw, time)
    limit_share: float  # of simulated values that were held at a limit
    seed: int
    periods: tuple[Period, ...] = ()  # those that the outputs show
    thresholds: tuple[float, ...] = ()  # the outputs give the chance of a value above each
    remarks: tuple[str, ...] = ()  # on these paths, and not on the fit
    limit_paths: float = 0.0  # the share of paths with a value that was held at a limit
    input_warnings: tuple[str, ...] = ()  # of what the paths rest on besides the fit, such as a curve

    @classmethod
    def from_arrays(cls, fit: "Fit", history: Dataset, simulated: Arrays, seed: int) -> "Forecast":
        signals = dict(simulated)
        values, touched = signals.pop("values"), signals.pop("touched")
        times = history.days_ahead(values.shape[1])
        if history.by_hour:
            low, high = fit.model.bounds(history, times)
            times, values = to_intervals(values, history, np.random.default_rng([seed, history.last.toordinal(), 1]))
            values = values.clip(np.min(low), np.max(high), out=values)[..., None]
        coords = {"time": times, "series": history.names}
        dims, attrs = ("draw", "time", "series"), {"unit": history.unit_names}
        paths = xr.DataArray(values, coords, dims, fit.model.quantity, attrs)
        return cls(
            fit,
            history,
            paths,
            fit.model.labelled(signals, history),
            float(touched.mean()),
            seed,
            limit_paths=float(touched.any(axis=(1, 2)).mean()),
        )

    @property
    def times(self) -> pd.DatetimeIndex:
        """Days, or the local starts of intervals."""
        return self.paths.indexes["time"]

    @property
    def days(self) -> pd.DatetimeIndex:
        return local_days(self.times).unique()

    @property
    def notes(self) -> list[str]:
        """The fit's notes, and what the forecast assumed or held at a limit."""
        notes = [*self.fit.notes, *self.remarks]
        if self.limit_share:
            values, paths = 100 * self.limit_share, 100 * self.limit_paths
            notes.append(f"{values:.2g} % of simulated values were held at a limit, on {paths:.3g} % of the paths.")
        model, names = self.fit.model, self.fit.model.needed_drivers(self.history)
        delayed = [name for name in names if model.drivers.get(name)]
        if given := [name for name in names if name not in delayed]:
            notes.append(f"Taken as given, so the intervals leave out their own uncertainty: {join_names(given)}.")
        if delayed and len(self.days) > 1:
            notes.append(f"Held at their last known value after the first day: {join_names(delayed)}.")
        if len(self.days) > model.checked_horizon:
            notes.append(f"No published backtest of {model.name} looks beyond day {model.checked_horizon}.")
        return notes

    def quantiles(self) -> pd.DataFrame:
        """A row for each time and series: the mean, and q01 to q99."""
        return _quantile_table(self.paths.values, self.times, "series", self.history.names)

    def first_days_hours(self) -> pd.DataFrame:
        """`quantiles` for each hour of the first day. With quarter-hours, they are those of the hour's mean price."""
        first_day = self.paths[:, local_days(self.times) == self.days[0]]
        per_hour = HOUR // (self.times[1] - self.times[0])
        means = first_day.values.reshape(len(first_day), -1, per_hour).mean(axis=2)
        return _quantile_table(means, first_day.indexes["time"][::per_hour], "series", self.history.names)

    def probabilities(self, above: Sequence[float] = ()) -> pd.DataFrame:
        """For each time and series, the chance of a negative value, and of one above each threshold."""
        values = self.paths.values.reshape(len(self.paths), -1)
        table = {"series": np.tile(self.history.names, len(self.times)), "negative": (values < 0).mean(axis=0)}
        table |= {f"above_{level:.15g}": (values > level).mean(axis=0) for level in np.atleast_1d(above)}
        return pd.DataFrame(table, self.times.repeat(len(self.history.names)).rename("time"))

    def signals(self) -> pd.DataFrame:
        """The mean over the paths of each signal, such as the probability of a spike."""
        return pd.DataFrame({name: x.mean(axis=0) for name, x in self.simulated_signals.items()}, self.days)

    def signal_quantiles(self) -> pd.DataFrame:
        """A row for each day and signal that is not itself a probability, such as a variance or a correlation."""
        signals = {name: x for name, x in self.simulated_signals.items() if "probability" not in name}
        values = np.stack(list(signals.values()), axis=-1) if signals else np.empty((2, len(self.days), 0))
        return _quantile_table(values, self.days, "signal", list(signals))

    def as_paths(self) -> Paths:
        """What instruments are valued on."""
        return Paths(self.paths.values, self.times, self.history)

    def average(self, period: str | Period) -> pd.Series | pd.DataFrame:
        """Draws of a period's mean, weighted by its delivery hours. Several series give a column each."""
        period, paths = parse_period(period), self.as_paths()
        table = pd.DataFrame({name: paths.average(name, period) for name in self.history.names}).rename_axis("draw")
        return table if table.shape[1] > 1 else table.iloc[:, 0].rename(period.name)

    def period_table(self) -> pd.DataFrame:
        """A row for each of `periods`, and for each series if there are several."""
        rows = {}
        for period in self.periods:
            averages = pd.DataFrame(self.average(period))
            for name, draws in averages.items():
                label = period.name if averages.shape[1] == 1 else f"{period.name} {name}"
                figures = [draws.mean(), draws.std(), *draws.quantile([0.05, 0.5, 0.95])]
                rows[label] = [
                    *figures,
                    self.history.label(period) + (f", {self.history.units[name]}" if self.history.is_mixed else ""),
                ]
        names = ["mean", "sd", "q05", "q50", "q95", "average_of"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="period"), names)

    def plot(self) -> "Figure":
        """A fan chart after the recent history."""
        from bayes_power.inference.plots import plot_forecast

        return plot_forecast(self)

    def page(self) -> Report:
        from bayes_power.inference.reports import forecast_report

        return forecast_report(self)

    def outputs(self) -> Outputs:
        from bayes_power.inference.outputs import forecast_outputs

        return forecast_outputs(self)

    def __repr__(self) -> str:
        table = self.quantiles()[["series", "mean", "q05", "q50", "q95"]]
        head = f"{self.fit.model.name}: {len(self.paths)} paths in {self.paths.attrs['unit']}"
        warnings = warning_lines([*self.fit.diagnostics.warnings, *self.input_warnings])
        return "\n".join([head, *warnings, table.to_string(max_rows=12, float_format="{:.2f}".format)])


def _quantile_table(paths: np.ndarray, times: pd.DatetimeIndex, heading: str, names: list[str]) -> pd.DataFrame:
    values = paths.reshape(len(paths), len(times) * len(names))
    table = {heading: np.tile(names, len(times)), "mean": values.mean(axis=0)}
    table |= {f"q{level:02}": q for level, q in zip(LEVELS, np.percentile(values, LEVELS, axis=0), strict=True)}
    return pd.DataFrame(table, times.repeat(len(names)).rename("time"))


def check_size(model: Model, history: Dataset, horizon: int, paths: int) -> None:
    require(
        isinstance(horizon, Integral) and 1 <= horizon <= LONGEST_HORIZON,
        f"The horizon must be 1 to {LONGEST_HORIZON} whole days after {history.last.date()}, got {horizon}.",
    )
    remedy = "Use --model daily" if history.by_hour else "Choose a nearer period"
    most = f"{model.name} looks at most {model.longest_horizon} days ahead, not {horizon}. {remedy}."
    require(horizon <= model.longest_horizon, most)
    require(isinstance(paths, Integral) and paths >= 2, f"paths must be a whole number from 2, got {paths}.")
    size = 8 * paths * horizon * history.values.shape[1]
    if history.by_hour and 4 * size > MOST_PATH_BYTES and QuarterPattern.of(history, 27):
        size *= 4
    require(size <= MOST_PATH_BYTES, f"The paths would take {size / 1e9:.0f} GB (at most 4). Lower --paths.")


def check_forecast(model: Model, history: Dataset, horizon: int, paths: int) -> None:
    check_size(model, history, horizon, paths)
    if not (names := model.needed_drivers(history)):
        return
    # The origin's own drivers are needed too, or its value could not start the lags.
    lacking = history.between(history.last, None).extended(horizon).driver_values(model.drivers).isna()
    for name in names if lacking.to_numpy().any() else ():
        days = lacking.index[lacking.to_numpy()[:, [driver_name(column) == name for column in lacking]].any(axis=1)]
        require(
            days.empty,
            f"Driver {name!r} is missing for {join_names(format_times(days), 3)}. A forecast needs it there.",
        )
