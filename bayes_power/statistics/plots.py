"""Panels that the pictures of series and of residuals share. Each draws on the axes that it is given."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads `stats` on first use, so that an update does without it
from matplotlib.ticker import MultipleLocator
from scipy import special

from bayes_power.reporting.pictures import BLUE, INK, ORANGE
from bayes_power.statistics.distribution import present

_CYCLES = {"hour": 12, "day": 7, "weekday": 5, "week": 4, "trade date": 5}  # the lags that get a tick
_MOST_POINTS = 400  # of a QQ plot


def lag_bars(axes: Any, correlograms: Mapping[str, pd.DataFrame], column: str, step: str) -> None:
    """The "acf" or "pacf" of each series side by side, over the band of white noise."""
    width = 0.8 / len(correlograms)
    limits = pd.concat([table[f"{column}_limit"] for table in correlograms.values()], axis=1).max(axis=1)
    axes.fill_between(limits.index, -limits, limits, color=INK, alpha=0.12, linewidth=0)
    thickness = float(np.clip(130 * width / len(limits), 0.5, 3))
    for position, (name, table) in enumerate(correlograms.items()):
        lags = table.index + width * (position + 0.5) - 0.4
        axes.vlines(lags, 0, table[column], color=colour_of(position), linewidth=thickness, label=name)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set(xlabel=f"Lag, {step}s", xlim=(0, len(limits) + 1))
    cycle = _CYCLES[step] if len(limits) >= _CYCLES[step] else 1
    axes.xaxis.set_major_locator(MultipleLocator(cycle * max(1, round(len(limits) / cycle / 4))))


def normal_qq(axes: Any, series: np.ndarray, position: int = 0) -> None:
    """A normal QQ plot. It shows every extreme value, and thins the points out towards the middle."""
    values = np.sort(series[np.isfinite(series)])
    if not len(values):
        return
    expected = special.ndtri((np.arange(len(values)) + 0.5) / len(values))
    shown = np.unique(expected.searchsorted(np.linspace(expected[0], expected[-1], _MOST_POINTS)))
    axes.plot(expected[shown], values[shown], ".", markersize=3, color=colour_of(position))
    axes.set(xlabel="Normal quantile")


def quartile_line(axes: Any, series: np.ndarray) -> None:
    """The reference line of a QQ plot, through the quartiles."""
    low, high = np.nanpercentile(series, [25, 75])
    axes.axline((special.ndtri(0.25), low), (special.ndtri(0.75), high), color=INK, linewidth=0.8)


def histogram_with_normal(axes: Any, series: np.ndarray) -> None:
    values = present(series)
    bins = int(np.clip(np.sqrt(len(values)), 5, 80))
    axes.hist(values, bins, density=True, histtype="stepfilled", color=BLUE, alpha=0.6)
    grid = np.linspace(values.min(), values.max(), 300)
    axes.plot(grid, scipy.stats.norm.pdf(grid, values.mean(), values.std()), color=INK, linewidth=0.8)
    axes.set(ylabel="Density")


def colour_of(position: int) -> str:
    return (BLUE, ORANGE)[position] if position < 2 else f"C{position % 10}"
