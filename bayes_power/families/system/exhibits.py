"""The sections on volumes in a forecast's report: figures from the paths, beside those observed in recent years."""

import math

import numpy as np
import pandas as pd

from bayes_power.families.system.figures import DAILY_SPREAD, NEGATIVE_HOURS, Hours
from bayes_power.reporting.page import Section
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, picture
from bayes_power.reporting.tables import titled

_EARLIER_YEARS = {"Latest year": ORANGE, "A year before": INK, "Two years before": "#9aa3ad"}  # with their colours
_LEAST_DAYS = 15  # of a month that is plotted
_LEAST_SHARE = 0.9  # of the days, which an earlier year must have to be shown
_SHOWN_PATHS = 200
_BINS = 20
_MOST_LABELS = 12

_FIGURES = (
    "A capture rate is the volume-weighted price divided by the base price. The daily spread is the mean of a day's "
    "two most expensive hours minus the mean of its two cheapest. Lines are the means of the paths, and bands are "
    "80 % intervals. Dots are the values observed on the same dates of earlier years. The table covers the whole "
    "forecast horizon."
)
_MERIT_ORDER = (
    "The median price at each level of residual load, which is load minus wind and solar, using the series that were "
    "given. Each price is divided by its month's mean, so that years with different fuel prices are comparable. The "
    "band contains 80 % of the simulated hours."
)


def system_exhibits(simulated: Hours, real: Hours, unit: str) -> list[Section]:
    earlier = _earlier_years(real, simulated.days)
    figures = simulated.figures()
    table = pd.DataFrame({"mean": figures.mean(), "10 %": figures.quantile(0.1), "90 %": figures.quantile(0.9)})
    table = table.assign(**{label: hours.figures().iloc[0] for label, hours in earlier.items()})
    headings = {name: _heading(name, unit) for name in figures}
    months = {month.start_time: x for month, x in simulated.by_month().items() if len(x.days) >= _LEAST_DAYS}
    by_month = _plot_months(months, real, headings) if len(months) > 1 else None
    return [
        Section("Capture rates, negative hours and spreads", _FIGURES, by_month, titled(table.rename(headings))),
        Section("The merit order", _MERIT_ORDER, _plot_merit_order(simulated, earlier)),
    ]


def _earlier_years(real: Hours, days: pd.DatetimeIndex) -> dict[str, Hours]:
    """The same dates in each of the history's last three years, if nearly all of those dates were observed."""
    in_the_latest_year = days
    while (is_ahead := in_the_latest_year > real.days[-1]).any():
        in_the_latest_year = in_the_latest_year.where(~is_ahead, in_the_latest_year - pd.DateOffset(years=1))
    rows = {
        label: real.days.get_indexer(in_the_latest_year - pd.DateOffset(years=years))
        for years, label in enumerate(_EARLIER_YEARS)
    }
    return {label: real.on(x[x >= 0]) for label, x in rows.items() if (x >= 0).mean() >= _LEAST_SHARE}


def _heading(name: str, unit: str) -> str:
    own = {NEGATIVE_HOURS: "Negative hours", DAILY_SPREAD: f"Daily spread, {unit}"}
    return own.get(name, name.replace("_", " ").capitalize())


def _plot_months(months: dict[pd.Timestamp, Hours], real: Hours, headings: dict[str, str]) -> Picture:
    ahead = pd.concat({month: hours.figures() for month, hours in months.items()}).groupby(level=0)
    mean, low, high = ahead.mean(), ahead.quantile(0.1), ahead.quantile(0.9)
    with picture(len(headings), height=0.5 + 1.5 * len(headings), sharex=True) as (figure, panels):
        for axes, (name, heading) in zip(panels, headings.items(), strict=True):
            axes.fill_between(mean.index, low[name], high[name], color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(mean[name], color=BLUE, label="Paths")
            axes.set_title(heading)
        earlier = {month: _earlier_years(real, hours.days) for month, hours in months.items()}
        for label, colour in _EARLIER_YEARS.items():
            rows = pd.DataFrame({month: x[label].figures().iloc[0] for month, x in earlier.items() if label in x}).T
            for axes, name in zip(panels, rows, strict=False):
                axes.plot(rows[name], "o", color=colour, markersize=3.5, label=label)
        labelled = mean.index[:: math.ceil(len(mean) / _MOST_LABELS)]
        panels[-1].set_xticks(labelled, labelled.strftime("%b-%y"))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return figure


def _plot_merit_order(simulated: Hours, earlier: dict[str, Hours]) -> Picture:
    volumes = {name: x[:_SHOWN_PATHS] for name, x in simulated.volumes.items()}
    some = Hours(simulated.days, simulated.prices[:_SHOWN_PATHS], volumes)
    with picture() as (figure, (axes,)):
        ahead = _by_residual_load(some)
        axes.fill_between(ahead.index, ahead[0.1], ahead[0.9], color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(ahead[0.5], color=BLUE, label="Paths")
        for label, hours in earlier.items():
            axes.plot(_by_residual_load(hours)[0.5], "o", color=_EARLIER_YEARS[label], markersize=3.5, label=label)
        axes.set(xlabel="Residual load, GW", ylabel="Price / monthly mean")
        axes.legend()
    return figure


def _by_residual_load(hours: Hours) -> pd.DataFrame:
    """Quantiles of the relative price, in bins with equally many hours."""
    months = hours.by_month().values()
    over_the_mean = [month.prices / np.abs(month.prices).mean(axis=(1, 2), keepdims=True) for month in months]
    relative = pd.Series(np.concatenate(over_the_mean, axis=None))
    gigawatts = pd.Series(np.concatenate([month.residual_load for month in months], axis=None) / 1000)
    middles = gigawatts.groupby(pd.qcut(gigawatts.rank(method="first"), _BINS, labels=False)).transform("median")
    return relative.groupby(middles).quantile([0.1, 0.5, 0.9]).unstack()
