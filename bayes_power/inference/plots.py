"""Pictures of fits and forecasts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.inference.checks import one_day_ranks, replicates
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, legend_above, picture, rank_histogram


def fan(axes: Any, times: Any, paths: np.ndarray) -> None:
    """The median and central bands of (draw, time) paths."""
    if len(times) == 1:  # a band needs two ends
        times, paths = [times[0] + pd.Timedelta(hours=h) for h in (-12, 12)], paths.repeat(2, axis=1)
    for share, opacity in ((98, 0.12), (90, 0.2), (50, 0.36)):
        low, high = np.percentile(paths, [50 - share / 2, 50 + share / 2], axis=0)
        axes.fill_between(times, low, high, color=BLUE, alpha=opacity, linewidth=0, label=f"{share} %")
    axes.plot(times, np.median(paths, axis=0), color=BLUE, label="Median")


def plot_forecast(forecast: Forecast) -> Picture:
    recent = forecast.history.values.tail(int(np.clip(2 * len(forecast.days), 28, 365)))
    times = forecast.times.tz_localize(None)
    if forecast.history.by_hour:
        first = forecast.history.days[-min(max(3, len(forecast.days)), len(forecast.history.days))]
        recent = forecast.history.intervals(first).tz_localize(None).to_frame()
    n = recent.shape[1]
    with picture(n, height=1.2 + 2.4 * n, sharex=True) as (figure, panels):
        for axes, (name, history) in zip(panels, recent.items(), strict=True):
            axes.plot(
                history,
                color=INK,
                linewidth=1,
                label="Simulated data" if forecast.history.simulated else "Data",
            )
            fan(axes, times, forecast.paths.sel(series=name).values)
            axes.set(ylabel=forecast.history.units[name], title=name[:30])
        legend_above(panels[0])
    return figure


def plot_fit(fit: Fit, forecast: Forecast | None = None) -> Picture:
    """Signals named "title: label" share a panel by title. A forecast's signals follow the fit's."""
    if fit.data.by_hour:
        return _plot_hours(fit)
    signals = fit.signals()
    if forecast is not None and forecast.signal_quantiles().empty:
        signals = pd.concat([signals, forecast.signals()], axis=1, sort=True)
    titles = list(dict.fromkeys(name.partition(": ")[0] for name in signals))
    data, units = fit.data, list(dict.fromkeys(fit.data.units.values()))
    rows, kind = len(units) + len(titles), "Simulated data" if data.simulated else "Data"
    with picture(rows, height=0.9 + 1.7 * rows, sharex=True) as (figure, panels):
        for name, values in data.values.items():
            axes = panels[units.index(data.units[name])]
            axes.plot(values, linewidth=0.6, label=name, color=INK if data.values.shape[1] == len(units) else None)
            axes.set(ylabel=data.units[name], title=f"{kind}: {name}" if data.is_mixed else kind)
        for name, values in signals.items():
            title, _, label = name.partition(": ")
            axes = panels[len(units) + titles.index(title)]
            axes.plot(values.dropna() if data.weekly else values, linewidth=0.7, label=label, alpha=0.85)
            _head(axes, title, data)
        for axes in panels:
            if 1 < len(axes.lines) <= 6:
                legend_above(axes)
    return figure


def _head(axes: Any, title: str, data: Dataset) -> None:
    """A signal's title is "what, unit". One with no unit is a probability or a correlation."""
    what, _, unit = title.partition(", ")
    degrees = data.temperature_unit
    units = {
        "degrees": degrees,
        "degrees²": f"{degrees}²",
        "as a price": data.unit,
        "in its unit": data.units.get("hydro"),
    }
    axes.set(title=what, ylabel=units.get(unit, unit) or ("Probability" if "probability" in what else "Correlation"))


def _plot_hours(fit: Fit) -> Picture:
    prices = fit.data.values.tail(4 * 365)
    with picture(height=2.8) as (figure, (axes,)):
        low, high = np.nanpercentile(prices, [1, 99])
        mesh = axes.pcolormesh(prices.index, range(24), prices.T, vmin=low, vmax=high, cmap="magma", rasterized=True)
        axes.set(
            ylabel="Hour starting at", yticks=range(0, 24, 6), title="Simulated data" if fit.data.simulated else "Data"
        )
        figure.colorbar(mesh, label=fit.data.unit, extend="both")
    return figure


def plot_probabilities(forecast: Forecast, above: Sequence[float]) -> Picture:
    table = forecast.probabilities(above).drop(columns="series").tz_localize(None)
    with picture(height=2.2) as (figure, (axes,)):
        for name, chances in table.items():
            axes.plot(100 * chances, drawstyle="steps-post", label=name.replace("_", " ").capitalize())
        axes.set(ylabel="Chance, %", ylim=(0, None))
        legend_above(axes)
    return figure


def _plot_hourly_check(fit: Fit) -> Picture:
    ranks = one_day_ranks(fit, days=60).reshape(-1, 24)
    with picture(1, 2, height=2.7) as (figure, (histogram, hours)):
        rank_histogram(histogram, ranks.ravel())
        for share, colour in ((90, BLUE), (50, ORANGE)):
            hours.plot(100 * (np.abs(ranks - 0.5) < share / 200).mean(axis=0), "o", color=colour, markersize=4)
            hours.axhline(share, color=colour, linewidth=0.8)
        hours.set(xlabel="Hour starting at", ylabel="Inside the interval, %", xticks=range(0, 24, 3))
    return figure


def plot_signals(forecast: Forecast) -> Picture:
    """The median and the 90 % band of each signal, such as a variance or a correlation."""
    table = forecast.signal_quantiles()
    titles = list(dict.fromkeys(name.partition(": ")[0] for name in table["signal"]))
    with picture(len(titles), height=0.6 + 2 * len(titles), sharex=True) as (figure, panels):
        for name, rows in table.groupby("signal", sort=False):
            title, _, label = name.partition(": ")
            axes = panels[titles.index(title)]
            (line,) = axes.plot(rows["q50"], label=label)
            axes.fill_between(rows.index, rows["q05"], rows["q95"], color=line.get_color(), alpha=0.15, linewidth=0)
            _head(axes, title, forecast.history)
        for axes in panels:
            if 1 < len(axes.lines) <= 6:
                axes.legend(ncols=3)
    return figure


def plot_check(fit: Fit) -> Picture:
    if fit.data.by_hour:
        return _plot_hourly_check(fit)
    stretches = replicates(fit)
    levels = np.r_[0.002, 0.005, np.linspace(0.01, 0.99, 50), 0.995, 0.998]
    with picture(1, 3, height=2.9) as (figure, (values, changes, ranks)):
        for axes, title, order in ((values, "Values", 0), (changes, "Day-to-day changes", 1)):
            real, *simulated = np.quantile(np.hstack([np.diff(x, order) for x in stretches]), levels, axis=1).T
            low, middle, high = np.percentile(simulated, [5, 50, 95], axis=0)
            axes.fill_between(real, low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(real, middle, ".", color=BLUE, markersize=4)
            axes.axline((real[0], real[0]), slope=1, color=INK, linewidth=0.8)
            axes.set(title=title, xlabel=f"Data, {fit.data.unit}", ylabel=f"Model, {fit.data.unit}")
        rank_histogram(ranks, one_day_ranks(fit))
        ranks.set(title="One day ahead")
    return figure
