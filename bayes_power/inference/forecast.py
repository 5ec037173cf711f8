"""Whole predictive paths, and the figures that come from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.calendars.periods import Period, parse_period
from bayes_power.data.dataset import Dataset, driver_name
from bayes_power.data.hours import volumes_at
from bayes_power.data.paths import Paths
from bayes_power.data.prices import lacks_weekends
from bayes_power.data.timeline import format_times
from bayes_power.data.units import MW
from bayes_power.inference.intervals import PATTERN_DAYS, QuarterPattern, to_intervals
from bayes_power.inference.outputs import forecast_outputs
from bayes_power.inference.shift import Shift
from bayes_power.modelling.contract import Simulated, Specification
from bayes_power.modelling.signals import Signal, labelled
from bayes_power.modelling.traits import LONGEST_HORIZON
from bayes_power.pricing.measures import unsteady_sd_warnings
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names, warning_lines
from bayes_power.support.wording import option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayes_power.inference.fit import Fit
    from bayes_power.reporting.page import Report

_PATHS_TO_JUDGE_EXTREMES = 1000
LEVELS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
MOST_PATH_BYTES = 4 * 10**9


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """Simulated future paths. All quantiles and period averages are computed from `paths`, as (draw, time, series).

    `paths` is NaN on days for which the series never has a value, such as weekends in a series of weekdays, and the
    tables leave those days out. If the model was fitted with `system`, `paths` also holds the market's load, wind and
    solar in MW, while the tables show only the price.
    """

    public = (
        *("fit", "paths", "seed"),
        *("quantiles", "probabilities", "average", "period_table", "signal_quantiles", "plot", "notes"),
    )

    fit: "Fit"
    history: Dataset
    paths: xr.DataArray
    simulated_signals: dict[Signal, np.ndarray]  # each (draw, day)
    limit_share: float  # of simulated values that were held at a limit
    seed: int
    periods: tuple[Period, ...] = ()  # those that the outputs show
    thresholds: tuple[float, ...] = ()  # the outputs give the chance of a value above each
    remarks: tuple[str, ...] = ()  # on these paths, and not on the fit
    limit_paths: float = 0.0  # the share of paths with a value that was held at a limit
    input_warnings: tuple[str, ...] = ()  # about inputs of the paths other than the fit
    shift: Shift | None = None  # that made the paths reprice a curve, if the model measures it

    @classmethod
    def from_arrays(cls, fit: "Fit", history: Dataset, simulated: Simulated, seed: int) -> "Forecast":
        signals = dict(simulated)
        values = signals.pop("values")
        was_held = signals.pop("touched")
        shifted = signals.pop("shift", None)
        volumes = [signals.pop(name) for name in history.system_names]
        times = history.days_ahead(values.shape[1])
        shift = None if shifted is None else Shift.of(shifted, values, times)
        if history.by_hour:
            times, values = _in_true_intervals(fit.model, history, values, volumes, seed)
        elif not (has_value := history.has_value_on(times)).all():
            values = np.where(has_value[:, None], values, np.nan)
        paths = xr.DataArray(
            values,
            coords={"time": times, "series": history.path_names},
            dims=("draw", "time", "series"),
            name=fit.model.quantity,
            attrs={"unit": ", ".join([history.unit_names, *[MW] * len(volumes)])},
        )
        return cls(
            fit=fit,
            history=history,
            paths=paths,
            simulated_signals=labelled(signals, fit.model.coords(history)) if signals else {},
            limit_share=float(was_held.mean()),
            limit_paths=float(was_held.any(axis=(1, 2)).mean()),
            seed=seed,
            shift=shift,
        )

    @property
    def times(self) -> pd.DatetimeIndex:
        """Days, or the local starts of intervals."""
        return self.paths.indexes["time"]

    @property
    def days(self) -> pd.DatetimeIndex:
        return local_days(self.times).unique()

    @cached_property
    def days_with_values(self) -> pd.DatetimeIndex:
        return self.days[self.history.has_value_on(self.days)]

    def _on_days_with_values(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[local_days(table.index).isin(self.days_with_values)]

    @property
    def _of_the_history(self) -> xr.DataArray:
        """The paths without a market's volumes, which the tables leave out."""
        return self.paths[..., : len(self.history.names)]

    def as_paths(self) -> Paths:
        """The paths in the form in which instruments are valued on them."""
        return Paths(self.paths.values, self.times, self.history)

    def quantiles(self) -> pd.DataFrame:
        """A table with a row for each time and series, giving the mean and the quantiles q01 to q99."""
        return self._quantiles.copy()

    @cached_property
    def _quantiles(self) -> pd.DataFrame:
        table = _quantile_table(self._of_the_history.values, self.times, "series", self.history.names)
        return self._on_days_with_values(table)

    def first_days_hours(self) -> pd.DataFrame:
        """`quantiles` for each hour of the first day. With quarter-hours, they are those of the hour's mean price."""
        return self._first_days_hours.copy()

    @cached_property
    def _first_days_hours(self) -> pd.DataFrame:
        first_day = self._of_the_history[:, local_days(self.times) == self.days[0]]
        per_hour = HOUR // (self.times[1] - self.times[0])
        means = first_day.values.reshape(len(first_day), -1, per_hour).mean(axis=2)
        return _quantile_table(means, first_day.indexes["time"][::per_hour], "series", self.history.names)

    def probabilities(self, above: Sequence[float] = ()) -> pd.DataFrame:
        """For each time and series, the probability of a negative value, and of exceeding each threshold.

        Parameters
        ----------
        above
            The thresholds, in the series' unit. Each gives a column such as `above_200`.
        """
        names = self.history.names
        values = self._of_the_history.values.reshape(len(self.paths), -1)
        table = {"series": np.tile(names, len(self.times)), "negative": (values < 0).mean(axis=0)}
        for threshold in np.atleast_1d(above):
            table[f"above_{threshold:.15g}"] = (values > threshold).mean(axis=0)
        return self._on_days_with_values(pd.DataFrame(table, self.times.repeat(len(names)).rename("time")))

    def signals(self) -> pd.DataFrame:
        """The mean over the paths of each signal, such as the probability of a spike."""
        return pd.DataFrame({signal.name: x.mean(axis=0) for signal, x in self.simulated_signals.items()}, self.days)

    @property
    def banded_signals(self) -> list[Signal]:
        """The signals that are shown with quantiles. For a probability, the mean over the paths says everything."""
        return [signal for signal in self.simulated_signals if not signal.is_probability]

    def signal_quantiles(self) -> pd.DataFrame:
        """By day, the mean and quantiles of signals such as a variance or a correlation. Probabilities are left out."""
        return self._signal_quantiles.copy()

    @cached_property
    def _signal_quantiles(self) -> pd.DataFrame:
        signals = self.banded_signals
        if signals:
            values = np.stack([self.simulated_signals[signal] for signal in signals], axis=-1)
        else:
            values = np.empty((2, len(self.days), 0))
        return _quantile_table(values, self.days, "signal", [signal.name for signal in signals])

    def average(self, period: str | Period) -> pd.Series | pd.DataFrame:
        """Each path's average over a period, weighted by delivery hours. With several series, there is a column each.

        Parameters
        ----------
        period
            A period such as "Mar-27" or "Q1-27:peak". Days that are already observed enter at their actual values.
        """
        period = parse_period(period)
        paths = self.as_paths()
        table = pd.DataFrame({name: paths.average(name, period) for name in self.history.names}).rename_axis("draw")
        return table if table.shape[1] > 1 else table.iloc[:, 0].rename(period.name)

    def period_table(self) -> pd.DataFrame:
        """The mean, standard deviation and quantiles of the average over each requested period, for each series."""
        return self._period_table.copy()

    @cached_property
    def _period_averages(self) -> dict[Period, dict[str, np.ndarray]]:
        """Each path's average, by requested period and by series."""
        paths = self.as_paths()
        return {period: {name: paths.average(name, period) for name in self.history.names} for period in self.periods}

    @cached_property
    def _period_table(self) -> pd.DataFrame:
        history, rows = self.history, {}
        for period, by_series in self._period_averages.items():
            for name, averages in by_series.items():
                draws = pd.Series(averages)
                label = period.name if len(history.names) == 1 else f"{period.name} {name}"
                unit = f", {history.units[name]}" if history.is_mixed else ""
                quantiles = draws.quantile([0.05, 0.5, 0.95])
                rows[label] = [draws.mean(), draws.std(), *quantiles, history.label(period) + unit]
        headings = ["mean", "sd", "q05", "q50", "q95", "average_of"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="period"), headings)

    @property
    def notes(self) -> list[str]:
        """The fit's notes, followed by the forecast's assumptions and the share of values that reached a limit."""
        model = self.fit.model
        notes = [*self.fit.notes, *self.remarks]
        if self.limit_share:
            values, paths = 100 * self.limit_share, 100 * self.limit_paths
            notes.append(f"{values:.2g} % of simulated values were held at a limit, on {paths:.3g} % of the paths.")
        if len(self.days_with_values) < len(self.days):
            notes.append("This series has no price on days off, so the forecast is for weekdays only.")
        if self.shift:
            notes.append(self.shift.note)
        notes += self._driver_notes()
        notes += self._notes_on_unsteady_sds()
        if len(self.days) > model.traits.checked_horizon:
            notes.append(f"No published backtest of {model.name} looks beyond day {model.traits.checked_horizon}.")
        return notes

    @property
    def path_warnings(self) -> list[str]:
        """The warnings about the paths, apart from those about the fit."""
        return [*self.input_warnings, *(self.shift.warnings if self.shift else [])]

    def _notes_on_unsteady_sds(self) -> list[str]:
        if len(self.paths) < _PATHS_TO_JUDGE_EXTREMES:
            return []
        notes = []
        for period, averages in self._period_averages.items():
            draws = averages[self.history.lead]
            notes += unsteady_sd_warnings(draws, f"the average for {period.name}", "Trust the quantiles more.")
        return notes

    def _driver_notes(self) -> list[str]:
        model = self.fit.model
        names = model.needs.driver_names(self.history)
        delayed = [name for name in names if model.drivers.get(name)]
        known_ahead = [name for name in names if name not in delayed]
        notes = []
        if known_ahead:
            given = join_names(known_ahead)
            notes.append(f"These drivers are taken as known, so the intervals leave out their uncertainty: {given}.")
        if delayed and len(self.days) > 1:
            notes.append(
                f"After the first day, these drivers are held at their last known value: {join_names(delayed)}."
            )
        return notes

    def plot(self) -> "Figure":
        """Plot the recent history, followed by a fan chart of the forecast."""
        from bayes_power.inference.plots import plot_forecast  # Matplotlib is slow to import

        return plot_forecast(self)

    def page(self) -> "Report":
        from bayes_power.inference.reports import forecast_report  # it imports Matplotlib too

        return forecast_report(self)

    def outputs(self) -> Outputs:
        return forecast_outputs(self)

    def __repr__(self) -> str:
        table = self.quantiles()[["series", "mean", "q05", "q50", "q95"]]
        head = f"{self.fit.model.name}: {len(self.paths)} paths in {self.history.unit_names}"
        warnings = warning_lines([*self.fit.diagnostics.warnings, *self.path_warnings])
        return "\n".join([head, *warnings, table.to_string(max_rows=12, float_format="{:.2f}".format)])


def _in_true_intervals(
    model: Specification, history: Dataset, hours: np.ndarray, volumes: Sequence[np.ndarray], seed: int
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """The times and the (draw, time, series) values of (draw, day, 24) prices and volumes."""
    low, high = model.bounds(history, history.days_ahead(hours.shape[1]))
    rng = np.random.default_rng([seed, history.last.toordinal(), 1])
    times, prices = to_intervals(hours, history, rng, model.split_of_hours(history, hours.shape[1]))
    prices.clip(np.min(low), np.max(high), out=prices)  # a quarter may pass a limit that its hour keeps
    if not volumes:
        return times, prices[..., None]
    by_series = np.empty((1 + len(volumes), *prices.shape))
    by_series[0] = prices
    for position, one in enumerate(volumes, 1):
        by_series[position] = volumes_at(times, one)
    return times, np.moveaxis(by_series, 0, -1)


def _quantile_table(paths: np.ndarray, times: pd.DatetimeIndex, heading: str, names: list[str]) -> pd.DataFrame:
    values = paths.reshape(len(paths), len(times) * len(names))
    table = {heading: np.tile(names, len(times)), "mean": values.mean(axis=0)}
    for level, quantiles in zip(LEVELS, np.percentile(values, LEVELS, axis=0), strict=True):
        table[f"q{level:02}"] = quantiles
    return pd.DataFrame(table, times.repeat(len(names)).rename("time"))


def check_forecast(model: Specification, history: Dataset, horizon: int, paths: int) -> None:
    """Refuse a forecast that cannot be made, before anything is simulated."""
    check_size(model, history, horizon, paths)
    days = history.days_ahead(horizon)
    no_day = f"{history.lead!r} has no price on days off, and the forecast would end on {days[-1].date()}."
    require(history.has_value_on(days).any(), f"{no_day} Give a longer {option('horizon')}.")
    _check_drivers_ahead(model, history, horizon)


def check_size(model: Specification, history: Dataset, horizon: int, paths: int) -> None:
    require(
        isinstance(horizon, Integral) and 1 <= horizon <= LONGEST_HORIZON,
        f"The horizon must be 1 to {LONGEST_HORIZON} whole days after {history.last.date()}, got {horizon}.",
    )
    no_weekends = f"{history.lead!r} has no weekends, which a model of hours needs. Give prices for every day."
    require(not (history.by_hour and lacks_weekends(history.values.mean(axis=1))), no_weekends)
    longest = model.traits.longest_horizon
    remedy = f"Use {option('model', 'daily')}" if history.by_hour else "Choose a nearer period"
    require(horizon <= longest, f"{model.name} looks at most {longest} days ahead, not {horizon}. {remedy}.")
    require(
        isinstance(paths, Integral) and paths >= 2,
        f"{option('paths')} must be a whole number of at least 2, got {paths}.",
    )
    size = 8 * paths * horizon * history.values.shape[1] * (1 + len(history.system_names))
    would_not_fit_as_quarters = history.by_hour and 4 * size > MOST_PATH_BYTES
    if would_not_fit_as_quarters and QuarterPattern.of(history, PATTERN_DAYS):
        size *= 4
    require(size <= MOST_PATH_BYTES, f"The paths would take {size / 1e9:.0f} GB (at most 4). Lower {option('paths')}.")


def _check_drivers_ahead(model: Specification, history: Dataset, horizon: int) -> None:
    if not model.needs.driver_names(history):
        return
    # The origin's own drivers are needed too, or its value could not start the lags.
    from_the_origin = history.between(history.last, None).extended(horizon)
    is_missing = from_the_origin.driver_values(model.drivers).isna()
    if not is_missing.to_numpy().any():
        return
    for name in history.driver_names:
        its_columns = [column for column in is_missing if driver_name(column) == name]
        days = is_missing.index[is_missing[its_columns].any(axis=1)]
        require(
            days.empty,
            f"Driver {name!r} is missing for {join_names(format_times(days), 3)}. A forecast needs it there.",
        )
