"""The style that all pictures share."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

BLUE, ORANGE, INK = "#1f6fb2", "#d9730d", "#22282f"
_STYLE: Any = {
    "text.parse_math": False,  # a column called "$price$" is a name, not a formula
    "date.converter": "concise",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.01,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.3,
}


class Picture(Figure):
    """A figure that pyplot does not hold on to, and that a notebook shows."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=130)
        return buffer.getvalue()


@contextmanager
def picture(rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any) -> Iterator[tuple[Picture, Any]]:
    """A figure and its axes in a flat array, with the style in force."""
    with mpl.rc_context(_STYLE):
        figure = Picture(figsize=(8, height), layout="constrained")
        yield figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def legend_above(axes: Any, columns: int = 5) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, borderaxespad=0.1, handlelength=1.4)


def rank_histogram(axes: Any, ranks: np.ndarray) -> None:
    axes.hist(ranks, bins=10, range=(0, 1), density=True, color=BLUE, alpha=0.6, rwidth=0.92)
    axes.axhline(1, color=INK, linewidth=0.8)
    axes.set(xlabel="Rank of the outcome (PIT)", ylabel="Density")


def profit_histogram(axes: Any, profits: pd.DataFrame, currency: str) -> None:
    edges = np.histogram_bin_edges(np.quantile(profits, [0.0005, 0.9995]), 50)
    for (name, values), colour in zip(profits.items(), (ORANGE, BLUE)[-profits.shape[1] :], strict=True):
        share = np.full(len(values), 100 / len(values))
        axes.hist(values, edges, weights=share, color=colour, alpha=0.55, label=str(name).capitalize())
    axes.set(xlabel=f"Profit, {currency}", ylabel="% of paths")
    in_short_numbers(axes.xaxis)


def profits_side_by_side(profits: pd.DataFrame, currency: str) -> Picture:
    """A panel for each column, on a scale of its own, because a hedged result is far narrower than an open one."""
    with picture(1, profits.shape[1], height=2.9) as (figure, panels):
        for axes, (name, values), colour in zip(panels, profits.items(), (ORANGE, BLUE), strict=False):
            central_histogram(axes, values.to_numpy(), colour)
            loss = -values.quantile(0.05) + 0.0
            axes.axvline(-loss, color=INK, linewidth=1, linestyle="--")
            axes.set(title=f"{name}: 95 % VaR {loss:,.0f} (dashed)", xlabel=f"Result against expected, {currency}")
        panels[0].set(ylabel="% of paths")
    return figure


def central_histogram(axes: Any, values: np.ndarray, colour: str) -> None:
    """A histogram of the central 98 %, because a few extreme paths would leave most of the axis empty."""
    low, high = np.quantile(values, [0.01, 0.99])
    margin = max(0.0, 1 - (high - low))  # for an amount that is certain
    edges = np.linspace(low - margin, high + margin, 42)
    axes.hist(values, edges, weights=np.full(len(values), 100 / len(values)), color=colour, alpha=0.7)
    in_short_numbers(axes.xaxis)


def in_short_numbers(axis: Any) -> None:
    axis.set(major_formatter=EngFormatter(sep=""), major_locator=MaxNLocator(6))


def style_of(position: int) -> dict[str, Any]:
    """For one of many lines, such as those of models."""
    return {"color": mpl.colormaps["tab10"](position % 10), "linestyle": "-" if position < 10 else "--"}
