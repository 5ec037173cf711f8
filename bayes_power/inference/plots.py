"""Pictures of fits and forecasts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.modelling.signals import Signal
from bayes_power.reporting.pictures import BLUE, INK, Picture, legend_above, picture

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit
    from bayes_power.inference.forecast import Forecast

_MOST_IN_A_LEGEND = 6


def fan(axes: Any, times: Any, paths: np.ndarray) -> None:
    """The median and central bands of (draw, time) paths."""
    if len(times) == 1:  # a band needs two ends
        times, paths = [times[0] + pd.Timedelta(hours=h) for h in (-12, 12)], paths.repeat(2, axis=1)
    for share, opacity in ((98, 0.12), (90, 0.2), (50, 0.36)):
        low, high = np.percentile(paths, [50 - share / 2, 50 + share / 2], axis=0)
        axes.fill_between(times, low, high, color=BLUE, alpha=opacity, linewidth=0, label=f"{share} %")
    axes.plot(times, np.median(paths, axis=0), color=BLUE, label="Median")


def plot_forecast(forecast: "Forecast") -> Picture:
    recent = forecast.history.values.tail(int(np.clip(2 * len(forecast.days), 28, 365)))
    times = forecast.times.tz_localize(None)
    if forecast.history.by_hour:
        first = forecast.history.days[-min(max(3, len(forecast.days)), len(forecast.history.days))]
        recent = forecast.history.intervals(first).tz_localize(None).to_frame()
    n = recent.shape[1]
    with picture(n, height=1.2 + 2.4 * n, sharex=True) as (figure, panels):
        for axes, (name, history) in zip(panels, recent.items(), strict=True):
            axes.plot(history, color=INK, linewidth=1, label=_data_label(forecast.history))
            fan(axes, times, forecast.paths.sel(series=name).values)
            axes.set(ylabel=forecast.history.units[name], title=name[:30])
        legend_above(panels[0])
    return figure


def plot_fit(fit: "Fit", forecast: "Forecast | None" = None) -> Picture:
    """A panel for each unit of the data, and then the signals. A forecast's probabilities follow the fit's."""
    data = fit.data
    if data.by_hour:
        return _plot_hours(fit)
    signals = list(fit.signal_means)
    table = fit.signals()
    if forecast is not None and not forecast.banded_signals:
        signals += forecast.simulated_signals
        table = pd.concat([table, forecast.signals()], axis=1, sort=True)
    units = list(dict.fromkeys(data.units.values()))
    headings = _headings(signals)
    rows = len(units) + len(headings)
    with picture(rows, height=0.9 + 1.7 * rows, sharex=True) as (figure, panels):
        colour = INK if len(data.names) == len(units) else None
        for name, values in data.values.items():
            axes = panels[units.index(data.units[name])]
            axes.plot(values, linewidth=0.6, label=name, color=colour)
            title = f"{_data_label(data)}: {name}" if data.is_mixed else _data_label(data)
            axes.set(ylabel=data.units[name], title=title)
        for signal, (_, values) in zip(signals, table.items(), strict=True):
            axes = panels[len(units) + headings.index(signal.heading)]
            axes.plot(values.dropna() if data.weekly else values, linewidth=0.7, label=signal.label, alpha=0.85)
            axes.set(title=signal.title, ylabel=signal.axis_label(data))
        for axes in panels:
            if 1 < len(axes.lines) <= _MOST_IN_A_LEGEND:
                legend_above(axes)
    return figure


def _headings(signals: Sequence[Signal]) -> list[str]:
    """One for each panel."""
    return list(dict.fromkeys(signal.heading for signal in signals))


def _data_label(data: Dataset) -> str:
    return "Simulated data" if data.simulated else "Data"


def _plot_hours(fit: "Fit") -> Picture:
    prices = fit.data.values.tail(4 * 365)
    with picture(height=2.8) as (figure, (axes,)):
        low, high = np.nanpercentile(prices, [1, 99])
        mesh = axes.pcolormesh(prices.index, range(24), prices.T, vmin=low, vmax=high, cmap="magma", rasterized=True)
        axes.set(ylabel="Hour starting at", yticks=range(0, 24, 6), title=_data_label(fit.data))
        figure.colorbar(mesh, label=fit.data.unit, extend="both")
    return figure


def plot_probabilities(forecast: "Forecast", above: Sequence[float]) -> Picture:
    table = forecast.probabilities(above).drop(columns="series").tz_localize(None)
    labels = ["Negative", *dict.fromkeys(f"Above {threshold:.15g}" for threshold in np.atleast_1d(above))]
    with picture(height=2.2) as (figure, (axes,)):
        for label, (_, chances) in zip(labels, table.items(), strict=True):
            axes.plot(100 * chances, drawstyle="steps-post", label=label)
        axes.set(ylabel="Chance, %", ylim=(0, None))
        legend_above(axes)
    return figure


def plot_signals(forecast: "Forecast") -> Picture:
    """The median and the 90 % band of each signal, such as a variance or a correlation."""
    table = forecast.signal_quantiles()
    headings = _headings(forecast.banded_signals)
    with picture(len(headings), height=0.6 + 2 * len(headings), sharex=True) as (figure, panels):
        for signal in forecast.banded_signals:
            rows = table[table["signal"] == signal.name]
            axes = panels[headings.index(signal.heading)]
            (line,) = axes.plot(rows["q50"], label=signal.label)
            axes.fill_between(rows.index, rows["q05"], rows["q95"], color=line.get_color(), alpha=0.15, linewidth=0)
            axes.set(title=signal.title, ylabel=signal.axis_label(forecast.history))
        for axes in panels:
            if 1 < len(axes.lines) <= _MOST_IN_A_LEGEND:
                axes.legend(ncols=3)
    return figure


def plot_check(fit: "Fit") -> Picture:
    """Quantiles of the data against those of histories that are simulated from the fit."""
    stretches = fit.replicates
    levels = np.r_[0.002, 0.005, np.linspace(0.01, 0.99, 50), 0.995, 0.998]
    with picture(1, 2, height=2.9) as (figure, (values, changes)):
        for axes, title, order in ((values, "Values", 0), (changes, "Day-to-day changes", 1)):
            real, *simulated = np.quantile(np.hstack([np.diff(x, order) for x in stretches]), levels, axis=1).T
            low, middle, high = np.percentile(simulated, [5, 50, 95], axis=0)
            axes.fill_between(real, low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(real, middle, ".", color=BLUE, markersize=4)
            axes.axline((real[0], real[0]), slope=1, color=INK, linewidth=0.8)
            axes.set(title=title, xlabel=f"Data, {fit.data.unit}", ylabel=f"Model, {fit.data.unit}")
    return figure
