"""The report, the pictures and the files of `compare`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_power.inference.outputs import record_of
from bayes_power.inference.sections import describe
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.pictures import INK, Picture, legend_above, picture, style_of
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import titled
from bayes_power.support.wording import option

if TYPE_CHECKING:
    from bayes_power.tasks.compare.result import Comparison

_METHODS = {
    "loo": (
        "Leave-one-out (PSIS-LOO) on one-day densities is not a true forecast test: later days still inform the "
        "parameters, and still condition on the day left out. It says nothing about longer horizons. For a test that "
        "uses only past data, use {lfo}. For other horizons, run a backtest."
    ),
    "lfo": (
        "Leave-future-out scores each day from earlier days alone, by reweighting the draws, with a refit whenever "
        "Pareto k exceeds 0.7. It tests one day ahead. For longer horizons, run a backtest."
    ),
}
_RANKING = {
    "elpd": "ELPD",
    "se": "SE",
    "elpd_diff": "Behind the best",
    "dse": "SE of the difference",
    "weight": "Stacking weight",
    "pareto_k_max": "Largest Pareto k",
    "pareto_k_high": "Days with k above 0.7",
    "refits": "Fits",
}


def comparison_report(result: "Comparison") -> Report:
    table = result.table
    times = result.pointwise.index
    data = next(iter(result.fits.values())).data
    best, second = table.index[:2]
    gap = -table.loc[second, "elpd_diff"]
    error = table.loc[second, "dse"]
    verdict = "That is a clear lead." if gap > max(2 * error, 4) else "That is too close to call."
    answer = (
        f"The {best} model has the best one-day-ahead densities by {result.method.upper()}. Its ELPD is {gap:,.1f} "
        f"higher than that of {second}, with a standard error of {error:,.1f}. {verdict}"
    )
    text = (
        f"ELPD is the sum of the log predictive densities of the data in {data.unit}, over the {len(times):,} days "
        f"from {long_date(times[0])} that every model scores. Higher is better. The stacking weights give the mixture "
        "of the models that predicts best."
    )
    notes = list(dict.fromkeys(note for fit in result.fits.values() for note in fit.notes))
    sections = [
        Section("Ranking", text, result.plot(), titled(table, "Model", **_RANKING)),
        Section("What this does and does not show", _METHODS[result.method].format(lfo=option("method", "lfo"))),
        Section("Data", f"{describe(data)}.", items=notes),
    ]
    if len(result.gains_by_hour()):
        sections.insert(
            1, Section("Gain by hour", "Each model's gain in ELPD over the model listed before it.", plot_gains(result))
        )
    return Report("Comparison of models", answer, sections, result.warnings)


def comparison_outputs(result: "Comparison") -> Outputs:
    fits = list(result.fits.values())
    data = fits[0].data
    gates = [fit.diagnostics for fit in fits]
    figures: dict[str, Any] = {
        "method": result.method,
        "data": data.describe() | {"scored": len(result.pointwise)},
        "ranking": result.table.reset_index().to_dict("records"),
        "diagnostics": {
            "ok": all(gate.ok for gate in gates),
            "r_hat_max": max(gate.r_hat_max for gate in gates),
            "ess_min": min(gate.ess_min for gate in gates),
            "divergences": sum(gate.divergences for gate in gates),
        },
        "warnings": result.warnings,
    }
    gains = result.gains_by_hour()
    if len(gains):
        figures["by_hour"] = gains.reset_index().to_dict("records")
    files = {"ranking.csv": result.table.reset_index()}
    return Outputs(result.table, fits[0].notes, files, figures, record_of([fit.model for fit in fits], data))


def plot_comparison(result: "Comparison") -> Picture:
    table = result.table
    with picture(1, 2, height=max(3.0, 1 + 0.28 * len(table)), width_ratios=(2, 3)) as (figure, (gaps, course)):
        for row, (name, scores) in enumerate(table.iterrows()):
            gaps.errorbar(scores["elpd_diff"], row, xerr=2 * scores["dse"], marker="o", **style_of(row))
            course.plot((result.pointwise[name] - result.pointwise.iloc[:, 0]).cumsum(), **style_of(row))
        gaps.set_yticks(range(len(table)), table.index)
        gaps.set(ylim=(len(table) - 0.5, -0.5), xlabel="Log points, ±2 standard errors", title="Behind the best")
        gaps.margins(x=0.08)
        course.set(ylabel="Log points", title="Cumulative difference")
    return figure


def plot_gains(result: "Comparison") -> Picture:
    with picture() as (figure, (axes,)):
        for i, (name, rows) in enumerate(result.gains_by_hour().groupby("models", sort=False)):
            axes.errorbar(
                np.arange(24) + 0.2 * i, rows["gain"], 2 * rows["se"], fmt="o", color=style_of(i)["color"], label=name
            )
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.set(xlabel="Hour starting at", ylabel="Log points, ±2 standard errors", xticks=range(0, 24, 3))
        legend_above(axes, 2)
    return figure
