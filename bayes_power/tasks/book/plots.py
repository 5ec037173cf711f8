"""The pictures of a book."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, in_short_numbers, picture, profits_side_by_side

if TYPE_CHECKING:
    from bayes_power.tasks.book.result import Book

_MOST_LABELS, _MOST_TRADES = 13, 10


def plot_position(book: "Book") -> Picture:
    table = book.open_position
    places = np.arange(len(table))
    step = max(1, -(-len(table) // _MOST_LABELS))
    with picture(2, height=4.0, sharex=True) as (figure, panels):
        for axes, load, title in zip(panels, ("base", "peak"), ("Base", "Peak, on top of base"), strict=True):
            axes.bar(places - 0.2, table[f"{load}_mw"], 0.4, color=ORANGE, label="Book")
            axes.bar(places + 0.2, table[f"hedged_{load}_mw"], 0.4, color=BLUE, label="With the hedge")
            axes.axhline(0, color=INK, linewidth=0.8)
            axes.set(title=title, ylabel="MW, long")
            axes.grid(axis="x", visible=False)
        panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0.1)
        panels[1].set_xticks(places[::step], table.index[::step], fontsize=8)
    return figure


def plot_results(book: "Book") -> Picture:
    profits = {"Book": book.held.profits[-1]}
    if book.hedging.trades:
        profits["With the hedge"] = book.hedged.profits[-1]
    return profits_side_by_side(pd.DataFrame(profits), book.currency)


def plot_shares(book: "Book") -> Picture:
    shares = book.shares.loc[book.risk.index[-1], "es_95"]
    shares = shares[shares != 0].sort_values(key=abs, ascending=False)
    count = len(shares) if len(shares) <= _MOST_TRADES + 1 else _MOST_TRADES
    shown, others = shares[:count], shares[count:]
    labels = [name[:30] for name in shown.index]
    amounts = list(shown)
    if len(others):
        labels, amounts = [*labels, f"{len(others):,} others"], [*amounts, others.sum()]
    with picture(height=0.9 + 0.24 * len(labels)) as (figure, (axes,)):
        axes.barh(range(len(labels)), amounts, color=[ORANGE if amount > 0 else BLUE for amount in amounts])
        axes.set_yticks(range(len(labels)), labels)
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.set(xlabel=f"Share of the expected shortfall to delivery, {book.currency}")
        in_short_numbers(axes.xaxis)
    return figure
