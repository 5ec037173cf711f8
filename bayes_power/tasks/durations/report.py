"""The words and the picture of duration curves."""

import pandas as pd

from bayes_power.reporting.pictures import BLUE, INK, Picture, legend_above, picture

NEAR_ZERO = 5  # money per MWh. A percentage error of a smaller price would outweigh all others
SHARE_OF_TIME = "Share of the time with a higher price, %"
HEADINGS = {"mape": "MAPE", "r2_duration": "R², sorted", "r2": "R², in time", "near_zero": "Share near zero"}
MEANING = (
    "A price duration curve shows the prices of a period, sorted from high to low. MAPE is the mean absolute "
    "difference between a sorted path and the sorted actual prices, as a fraction of those prices. It omits prices "
    f"within {NEAR_ZERO} of zero (Paraschiv, Fleten and Schürle 2015, equation 14). MAPE and the sorted R² favour "
    "paths that are too similar to each other, so they do not test the spread. R² in time is the squared correlation "
    "of the mean path with the actual prices."
)


def plot_durations(curves: pd.DataFrame, unit: str) -> Picture:
    percent = 100 * curves.index
    with picture() as (figure, (axes,)):
        axes.fill_between(percent, curves["q05"], curves["q95"], color=BLUE, alpha=0.2, lw=0, label="90 % of paths")
        axes.plot(percent, curves["mean"], color=BLUE, label="Mean of the paths' curves")
        axes.plot(percent, curves["actual"], color=INK, label="Real prices")
        axes.set(xlabel=SHARE_OF_TIME, ylabel=unit)
        legend_above(axes)
    return figure
