"""Pictures of a backtest."""

from typing import TYPE_CHECKING

import numpy as np

from bayes_power.reporting.pictures import INK, Picture, picture, rank_histogram, style_of
from bayes_power.tasks.durations.report import SHARE_OF_TIME

if TYPE_CHECKING:
    from bayes_power.tasks.backtest.result import Backtest


def plot_errors(study: "Backtest") -> Picture:
    """After figure 2.4.1 of Kosater (2007)."""
    titles = {"rmse": "RMSE of the mean", "mae": "MAE of the median", "pinball": "Pinball loss"}
    days = [horizon for horizon in study.horizons if isinstance(horizon, int)]
    as_lines = len(days) > 8
    shown = days if as_lines else list(study.horizons)
    with picture(2, 2, height=5.4, sharex=True) as (figure, panels):
        for axes, (column, title) in zip(
            panels, (titles | {"coverage_90": "Inside the 90 % interval"}).items(), strict=True
        ):
            for i, name in enumerate(study.models):
                values = study.scores[study.scores["model"] == name].set_index("horizon")[column].reindex(shown)
                if as_lines:
                    axes.plot(days, values, label=name, **style_of(i))
                else:
                    places = np.arange(len(shown)) + 0.6 * ((i + 0.5) / len(study.models) - 0.5)
                    axes.plot(places, values, "o" if i < 10 else "s", color=style_of(i)["color"], label=name)
                    axes.set_xticks(range(len(shown)), map(str, shown))
                    axes.set_xlim(-0.5, len(shown) - 0.5)
            axes.set(title=title, ylabel=study.data.unit if column in titles else "Share of outcomes")
        panels[3].axhline(0.9, color=INK, linewidth=0.8)
        for axes in panels[2:]:
            axes.set(xlabel="Days ahead" if shown == days else "Days ahead, or period")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def plot_by_hour(study: "Backtest") -> Picture:
    """After figure 3.4.2 of Kosater (2007)."""
    scores = study.scores_by_hour
    horizon = scores["horizon"].iloc[0]
    first, *others = study.models
    with picture(2 if others else 1, 2, height=5.4 if others else 3.2, sharex=True) as (figure, panels):
        for side, column in enumerate(("rmse", "mae")):
            errors = scores[scores["horizon"] == horizon].pivot_table(column, "hour", "model")
            panels[side].set(title=f"{column.upper()}, {describe_horizon(horizon)} ahead", ylabel=study.data.unit)
            for i, name in enumerate(study.models):
                panels[side].plot(errors[name], label=name, **style_of(i))
            if others:
                panels[2 + side].set(title=f"{column.upper()} against that of {first}", ylabel="Difference, %")
                for i, name in enumerate(study.models):
                    panels[2 + side].plot(100 * (errors[name] / errors[first] - 1), **style_of(i))
        for axes in panels[-2:]:
            axes.set(xlabel="Hour from", xticks=range(0, 24, 3))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def plot_duration_curves(study: "Backtest") -> Picture:
    spans = study.duration_curves.groupby("horizon", sort=False)
    with picture(1, len(spans), sharey=True) as (figure, panels):
        for axes, (horizon, curves) in zip(panels, spans, strict=True):
            for i, name in enumerate(study.models):
                own = curves[curves["model"] == name]
                axes.plot(100 * own["share"], own["mean"], label=name, **style_of(i))
            axes.plot(100 * own["share"], own["actual"], color=INK, label="Real prices")
            axes.set(title=describe_horizon(horizon).capitalize())
        panels[0].set(ylabel=study.data.unit)
        figure.supxlabel(SHARE_OF_TIME, fontsize="medium")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def plot_ranks(study: "Backtest", horizons: list) -> Picture:
    rows = len(study.models)
    forecasts = study.forecasts
    with picture(rows, len(horizons), height=0.6 + 1.35 * rows, sharex=True) as (figure, panels):
        for axes, (name, horizon) in zip(panels, ((m, h) for m in study.models for h in horizons), strict=True):
            rank_histogram(axes, forecasts.loc[(forecasts["model"] == name) & (forecasts["horizon"] == horizon), "pit"])
            axes.set(title=f"{name}, {describe_horizon(horizon)}")
        for axes in panels[: -len(horizons)]:
            axes.set(xlabel="")
    return figure


def describe_horizon(horizon: int | str) -> str:
    return f"next {horizon}" if isinstance(horizon, str) else "1 day" if horizon == 1 else f"{horizon} days"
