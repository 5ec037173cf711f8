"""The report and the files of a backtest of futures."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from bayes_power.inference.outputs import record_of
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, picture
from bayes_power.reporting.result import Outputs
from bayes_power.support.lists import join_names
from bayes_power.tasks.backtest.refits import fit_figures, fits_section

if TYPE_CHECKING:
    from bayes_power.tasks.backtest.contracts.result import ContractBacktest

_ACCURACY = (
    "Forecasts of the delivery average, made on each month's last trade date. Pinball is the mean loss over 99 "
    "percentiles, in % of the quote, and lower is better. Both benchmarks are lognormal with the quote as their "
    "mean: plain takes its spread from all forecast errors known at the time, and black from an EWMA of squared "
    "returns with a decay of 0.94. Gap is a benchmark's loss minus the first model's, with its 90 % interval. "
    "Forecasts overlap, so the number of deliveries measures the evidence better than the number of origins."
)
_RISK = (
    "The percentage of trade dates on which the quote after the holding period fell below its 1 % quantile or above "
    "its 99 % quantile. Each should be near 1. Holding periods of several days overlap, so their exceedances come in "
    "clusters."
)
_HEADINGS = {
    "horizon": "Contract",
    "n": "Origins",
    "deliveries": "Deliveries",
    "pinball_percent": "Pinball, %",
    "coverage_50": "Inside 50 %",
    "coverage_90": "Inside 90 %",
    "gap": "Gap",
    "gap_q05": "Gap, 5 %",
    "gap_q95": "Gap, 95 %",
}


def contract_outputs(study: "ContractBacktest") -> Outputs:
    tables = {
        "scores": study.scores,
        "value_at_risk": study.value_at_risk,
        "benchmark_scores": study.benchmark_scores,
        "benchmark_value_at_risk": study.benchmark_value_at_risk,
    }
    figures = {
        "data": study.data.describe(),
        **{name: table.to_dict("records") for name, table in tables.items()},
        **fit_figures(study.fits),
        "notes": study.notes,
    }
    files = {f"{name}.csv": table for name, table in (tables | {"forecasts": study.forecasts}).items()}
    shown = _score_table(study).drop(columns=["Gap, 5 %", "Gap, 95 %"])
    return Outputs(shown, study.notes, files, figures, record_of(list(study.models.values()), study.data))


def contract_report(study: "ContractBacktest") -> Report:
    bands = (
        "Each forecast used only the quotes and prices up to its origin. The bands are the 50, 90 and 98 % intervals."
    )
    sections = [
        Section("Deliveries against their forecasts", bands, study.plot()),
        Section("Accuracy and coverage", _ACCURACY, table=_score_table(study)),
        *([Section("Value at risk", _RISK, table=_risk_table(study))] if len(study.value_at_risk) else []),
        fits_section(study.fits),
        Section("Data", f"Quotes in {study.data.unit}. Market {study.data.market.code}.", items=study.notes),
    ]
    origins = study.forecasts["origin"]
    title = f"Backtest of futures, {long_date(origins.min())} to {long_date(origins.max())}"
    return Report(title, _answer(study), sections, study.warnings)


def _score_table(study: "ContractBacktest") -> pd.DataFrame:
    table = pd.concat([study.scores, study.benchmark_scores])
    by_contract = table.sort_values("horizon", key=lambda names: pd.Series(pd.factorize(names)[0]), kind="stable")
    return by_contract.set_index("model")[list(_HEADINGS)].rename(columns=_HEADINGS).rename_axis("Model")


def _risk_table(study: "ContractBacktest") -> pd.DataFrame:
    table = pd.concat([study.value_at_risk, study.benchmark_value_at_risk]).set_index(["contract", "days", "model"])
    shares = 100 * table[["below_99", "above_99"]].unstack("model", sort=False).swaplevel(axis=1)
    shares.columns = [f"{model}, {side.removesuffix('_99')}" for model, side in shares.columns]
    counts = table["n"].groupby(["contract", "days"]).max()
    return shares.assign(Origins=counts).reset_index("days").rename(columns={"days": "Days"}).rename_axis("Contract")


def _answer(study: "ContractBacktest") -> str:
    name = next(iter(study.models))
    own, risk = (table[table["model"] == name] for table in (study.scores, study.value_at_risk))
    covered = join_names((f"{100 * row.coverage_90:.0f} % ({row.horizon})" for row in own.itertuples()), 8)
    sentences = [f"The 90 % intervals of {name} covered {covered} of the delivery averages."]
    plain = study.benchmark_scores.query("model == 'plain'")
    if len(plain):
        sentences.append(
            f"Its pinball loss was below the plain benchmark's for {(plain['gap'] > 0).sum()} of {len(plain)} "
            f"contracts, and significantly so for {(plain['gap_q05'] > 0).sum()}."
        )
    for days, rows in risk.groupby("days"):
        worst = 100 * rows[["below_99", "above_99"]].max(axis=None)
        sentences.append(
            f"Its {days}-day 99 % VaR was exceeded on at most {worst:.1f} % of dates, for either a long or a short "
            "position."
        )
    return " ".join(sentences)


def plot_errors(study: "ContractBacktest") -> Figure:
    cases = study.deliveries[study.deliveries["model"] == next(iter(study.models))]
    contracts = list(cases.groupby("contract", sort=False))[:8]
    with picture(len(contracts), height=0.6 + 1.7 * len(contracts), sharex=True) as (figure, panels):
        for axes, (name, own) in zip(panels, contracts, strict=True):
            percent = 100 * own.select_dtypes(float).div(own["quote"], axis=0)
            for lower, upper in (("q01", "q99"), ("q05", "q95"), ("q25", "q75")):
                axes.fill_between(own["origin"], percent[lower], percent[upper], color=BLUE, alpha=0.17, linewidth=0)
            inside = own["coverage_90"]
            axes.plot(own["origin"][inside], percent["actual"][inside], ".", color=INK, markersize=3, label="Delivered")
            axes.plot(own["origin"][~inside], percent["actual"][~inside], ".", color=ORANGE, label="Outside 90 %")
            axes.set(title=name, ylabel="% of the quote", yscale="log")
            low, high = axes.set_ylim(max(axes.get_ylim()[0], 5))
            ticks = (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 5, 7)
            axes.yaxis.set(major_locator=LogLocator(subs=ticks), major_formatter=StrMethodFormatter("{x:g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
