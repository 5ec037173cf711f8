"""Pictures of `futures`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from bayes_power.calendars.months import month_of
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, legend_above, picture

if TYPE_CHECKING:
    from bayes_power.families.futures.fits import FuturesFit
    from bayes_power.families.futures.forecast import FuturesForecast

_MONTHS_AHEAD = np.arange(1, 37)


def plot_volatility(fit: "FuturesFit") -> Figure:
    panels = 2 if len(fit.part_variances) > 1 else 1
    with picture(panels, height=2.9 * panels) as (figure, axes):
        _by_maturity(axes[0], fit)
        if panels > 1:
            _through_time(axes[1], fit.volatility())
    return figure


def _by_maturity(axes: Any, fit: "FuturesFit") -> None:
    exposed = fit.exposure_today(month_of(fit.data.last) + _MONTHS_AHEAD)
    by_date = 100 * np.sqrt(exposed.variance(fit.part_variances.to_numpy()[:, None]))
    if len(by_date) > 1:
        low, middle, high = np.percentile(by_date, [5, 50, 95], axis=0)
        axes.fill_between(_MONTHS_AHEAD, low, high, color=BLUE, alpha=0.15, linewidth=0, label="90 % of past days")
        axes.plot(_MONTHS_AHEAD, middle, color=BLUE, label="Median day")
    axes.plot(_MONTHS_AHEAD, by_date[-1], color=ORANGE, label="Now")
    axes.set(title="Volatility of a month, by maturity", xlabel="Months ahead", ylabel="% a year", ylim=(0, None))
    legend_above(axes)


def _through_time(axes: Any, volatility: pd.DataFrame) -> None:
    for name, colour in (("M+1", ORANGE), ("Y+1", BLUE)):
        axes.plot(volatility[name], color=colour, linewidth=0.7, label=name)
    axes.set(title="Volatility through time", ylabel="% a year, on a log scale", yscale="log")
    axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=ScalarFormatter())
    axes.yaxis.set_minor_formatter(NullFormatter())
    legend_above(axes)


def plot_deliveries(forecast: "FuturesForecast") -> Figure:
    table = forecast.quantiles().xs("delivery", level="days")
    places = np.arange(len(table))
    with picture(height=3.8) as (figure, (axes,)):
        for share, low, high, width in ((98, "q01", "q99", 0.15), (90, "q05", "q95", 0.4), (50, "q25", "q75", 0.7)):
            heights = table[high] - table[low]
            axes.bar(places, heights, width, table[low], color=BLUE, alpha=0.3 + width / 2, label=f"{share} %")
        axes.plot(places, table["mean"], "_", color=INK, markersize=12, markeredgewidth=1.6, label="Quote")
        is_crowded = len(table) > 7
        axes.set_xticks(places, table.index, rotation=60 if is_crowded else 0, ha="right" if is_crowded else "center")
        margin = max(0, 6 - len(table)) / 2 + 0.7
        axes.set(ylabel=str(forecast.fit.data.unit), ylim=(0, None), xlim=(-margin, len(table) - 1 + margin))
        axes.grid(False, axis="x")
        legend_above(axes)
    return figure
