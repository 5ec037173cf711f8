"""Pictures of hedges and positions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import EngFormatter, MaxNLocator

from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, legend_above, picture
from bayes_power.tasks.hedge.result import Hedge
from bayes_power.tasks.position.result import Position
from bayes_power.tasks.scenarios.result import Scenarios
from bayes_power.tasks.value.result import Valuation


def profit_histogram(axes: Any, profits: pd.DataFrame, currency: str) -> None:
    edges = np.histogram_bin_edges(np.quantile(profits, [0.0005, 0.9995]), 50)
    for (name, values), colour in zip(profits.items(), (ORANGE, BLUE)[-profits.shape[1] :], strict=True):
        share = np.full(len(values), 100 / len(values))
        axes.hist(values, edges, weights=share, color=colour, alpha=0.55, label=str(name).capitalize())
    axes.set(xlabel=f"Profit, {currency}", ylabel="% of paths")
    axes.xaxis.set(major_formatter=EngFormatter(sep=""), major_locator=MaxNLocator(6))


def plot_hedge(hedge: Hedge) -> Picture:
    season = hedge.season
    home, traded = season.stations[0], hedge.instruments[int(np.abs(hedge.lots).argmax())].station
    with picture(1, 2, height=3.3) as (figure, (profits, indices)):
        profit_histogram(profits, hedge.profit, season.currency)
        paths = season.draws.head(1500)
        indices.plot(paths[traded], paths[home], ".", color=BLUE, alpha=0.2, markersize=3, label="Paths")
        indices.plot(season.burn[traded], season.burn[home], "o", color=INK, markersize=4, label="Detrended years")
        indices.set(xlabel=f"{traded}, {season.index}", ylabel=f"{home}, {season.index}")
        for axes in (profits, indices):
            legend_above(axes)
    return figure


def plot_past_years(hedge: Hedge) -> Picture:
    years = hedge.past_years
    with picture(height=2.8) as (figure, (axes,)):
        for name, offset, colour in (("unhedged", -0.2, ORANGE), ("hedged", 0.2, BLUE)):
            axes.bar(years.index + offset, years[name], 0.4, color=colour, label=name.capitalize())
        axes.set(xlabel="Year in which it starts", ylabel=f"Profit, {hedge.season.currency}")
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        legend_above(axes)
    return figure


def plot_position(position: Position) -> Picture:
    with picture(height=2.8) as (figure, (axes,)):
        profit_histogram(axes, position.profit.sum(axis=1).to_frame(), position.currency)
        axes.axvline(position.total["profit"], color=INK, linewidth=1)
    return figure


def plot_valuation(valuation: Valuation) -> Picture:
    with picture(height=2.8) as (figure, (axes,)):
        profit_histogram(axes, valuation.profit, valuation.fit.data.unit.partition("/")[0])
        legend_above(axes)
    return figure


def plot_scenarios(result: Scenarios) -> Picture:
    shown, data = result.draws.head(3000), result.forecast.history
    groups = {"Paths": (shown, BLUE)}
    if "hydro" in result.states:
        state = result.states["hydro"].head(len(shown))
        kinds = {
            "Middle half": ("normal", "#b8bfc7"),
            "Wettest quarter": ("wet", BLUE),
            "Driest quarter": ("dry", ORANGE),
        }
        groups = {label: (shown[state == name], colour) for label, (name, colour) in kinds.items()}
    with picture(height=3.8) as (figure, (axes,)):
        for label, (paths, colour) in groups.items():
            axes.plot(paths["temperature"], paths["price"], ".", color=colour, alpha=0.5, markersize=4, label=label)
        low, high = shown["price"].quantile([0.002, 0.995])
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
        axes.set(xlabel=f"Average temperature, {data.units['temperature']}", ylabel=f"Average price, {data.unit}")
        legend_above(axes)
    return figure


def plot_payoffs(result: Scenarios) -> Picture:
    payoffs, money = result.payoffs, result.forecast.history.unit.partition("/")[0]
    with picture(1, payoffs.shape[1], height=2.4) as (figure, panels):
        for axes, (name, payoff) in zip(panels, payoffs.items(), strict=True):
            profit_histogram(axes, payoff.to_frame(), money)
            axes.set(title=str(name).split()[0].capitalize(), xlabel=f"Payoff, {money}")
            axes.xaxis.set_major_locator(MaxNLocator(3))
    return figure
