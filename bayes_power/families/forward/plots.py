"""Pictures of the models around a curve."""

import numpy as np
import pandas as pd

from bayes_power.reporting.pictures import BLUE, INK, Picture, picture

_WIDEST = 1  # a block with Σ b near 1 has an interval that would flatten all others


def plot_long_run_means(table: pd.DataFrame) -> Picture:
    """After figure 5 of Paraschiv, Fleten and Schürle (2015): medians and 90 % intervals, a panel for each season."""
    with picture(1, 2, height=4.4, sharex=True) as (figure, panels):
        for axes, season in zip(panels, ("summer", "winter"), strict=True):
            blocks = table[table.index.str.startswith(season)]
            rows = np.arange(len(blocks))
            axes.hlines(rows, blocks["q05"], blocks["q95"], color=BLUE)
            axes.plot(blocks["q50"], rows, "o", color=BLUE, markersize=4)
            axes.axvline(0, color=INK, linewidth=0.8)
            axes.set_yticks(rows, blocks.index.str.removeprefix(f"{season} "))
            axes.invert_yaxis()
            axes.set(title=season.capitalize(), xlabel="log(price / curve)")
        low, high = panels[0].get_xlim()
        panels[0].set_xlim(max(low, -_WIDEST), min(high, _WIDEST))
    return figure
