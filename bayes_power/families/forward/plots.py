"""Pictures of the models around a curve."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.families.forward.premiums import HALF_WIDTH
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, legend_above, picture

_APART = 0.17  # the offset of the two markers from their row, in rows
_WIDEST = 1  # the axis is cut here, because a block with Σ b near 1 has an interval that would dwarf the others


def plot_long_run_means(table: pd.DataFrame) -> Picture:
    """After figure 5 of Paraschiv, Fleten and Schürle (2015): medians and 90 % intervals, a panel for each season."""
    with picture(1, 2, height=4.4, sharex=True) as (figure, panels):
        for axes, blocks, rows in _by_season(panels, table):
            axes.hlines(rows, blocks["q05"], blocks["q95"], color=BLUE)
            axes.plot(blocks["q50"], rows, "o", color=BLUE, markersize=4)
            axes.set(xlabel="log(price / curve)")
        low, high = panels[0].get_xlim()
        panels[0].set_xlim(max(low, -_WIDEST), min(high, _WIDEST))
    return figure


def plot_curve_less_spot(table: pd.DataFrame, unit: str) -> Picture:
    """After that paper's figure 6: the simulated and the realised gap, each with a 90 % interval."""
    with picture(1, 2, height=5.4, sharex=True) as (figure, panels):
        for axes, blocks, rows in _by_season(panels, table):
            reach = HALF_WIDTH * blocks["realised_error"]
            axes.hlines(rows - _APART, blocks["q05"], blocks["q95"], color=BLUE)
            axes.hlines(rows + _APART, blocks["realised"] - reach, blocks["realised"] + reach, color=ORANGE)
            axes.plot(blocks["mean"], rows - _APART, "o", color=BLUE, markersize=4, label="Simulated")
            axes.plot(blocks["realised"], rows + _APART, "s", color=ORANGE, markersize=3.5, label="Realised")
            axes.set(xlabel=f"Curve minus spot price, {unit}")
        legend_above(panels[-1])
    return figure


def _by_season(panels: Any, table: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame, np.ndarray]]:
    """For each season: its labelled axes, its rows of the table, and their vertical positions."""
    for axes, season in zip(panels, ("summer", "winter"), strict=True):
        blocks = table[table.index.str.startswith(season)]
        rows = np.arange(len(blocks))
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_yticks(rows, blocks.index.str.removeprefix(f"{season} "))
        axes.invert_yaxis()
        axes.set(title=season.capitalize())
        yield axes, blocks, rows
