"""The report, the picture and the files of `value`."""

from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.inference.outputs import fit_outputs
from bayes_power.inference.sections import describe, diagnostics_table, residual_sections, warnings_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.pictures import Picture, legend_above, picture, profit_histogram
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import in_whole_numbers, monte_carlo_note, titled
from bayes_power.support.wording import option
from bayes_power.tasks.value.capture import Capture

if TYPE_CHECKING:
    from bayes_power.tasks.value.result import Valuation


def valuation_report(result: "Valuation") -> Report:
    fit, unit = result.fit, result.fit.data.unit
    risk = (
        f"In {unit.currency}, against the expected result, on {len(result.profit):,} paths from {fit.model.name}. "
        f"{monte_carlo_note()}"
    )
    hedge = (
        f"In lots of {result.lot:g} MW, {'of least variance' if result.least_variance else 'value-neutral'}. "
        f"Negative ones are sold. Peak comes on top of base. Prices are the curve's, in {unit}."
    )
    payoffs = f"In {unit.currency}. A cap or floor pays on each interval's price."
    if fit.model.traits.reprices_curve:
        payoffs += " The paths' mean is the curve, so the value of the whole volume has no Monte Carlo error."
    sections = [
        Section("Risk at spot", risk, result.plot(), in_whole_numbers(result.risk)),
        Section("The hedge", hedge, table=_trades(result)),
        Section("At spot, and options", payoffs, table=in_whole_numbers(result.payoffs)),
        Section("How the shape did last year", _last_year(result.capture, unit)),
        *residual_sections(fit),
        Section("Diagnostics", table=diagnostics_table(fit.diagnostics)),
        Section("Data", f"{describe(fit.data)}. Volume is treated as fixed.", items=result.notes),
    ]
    return Report(f"Value of {result.name}", result.answer, sections, [*warnings_of(fit), *result.warnings])


def valuation_outputs(result: "Valuation") -> Outputs:
    trades = result.hedge.reset_index()
    figures = result.figures | {
        "risk": result.risk.to_dict("index"),
        "payoffs": result.payoffs.to_dict("index"),
        "hedge": trades.to_dict("records"),
        "backtest": result.capture.figures if result.capture else {},
        **({"shift": result.shift.describe()} if result.shift else {}),
        "warnings": [*warnings_of(result.fit), *result.warnings],
    }
    return fit_outputs(result.fit).adding(
        table=_trades(result), notes=result.notes, files={"hedge.csv": trades}, figures=figures
    )


def plot_valuation(result: "Valuation") -> Picture:
    with picture(height=2.8) as (figure, (axes,)):
        profit_histogram(axes, result.profit, result.fit.data.unit.currency)
        legend_above(axes)
    return figure


def _trades(result: "Valuation") -> pd.DataFrame:
    return titled(result.hedge.astype({"hours": int}), "Contract")


def _last_year(capture: Capture | None, unit: str) -> str:
    if capture is None:
        return "The history is too short, or has gaps, so the shape could not be checked on its last year."
    usual = f"this profile's usual pattern, which hides how volume moves against price (give {option('past_volume')})"
    return (
        f"For the history's last twelve months, a curve with the true monthly prices and the shape known before "
        f"gave {capture.by_curve:,.2f} {unit}. The truth was {capture.actual:,.2f}, so the bias was "
        f"{100 * capture.bias:+.1f} %. That is with {'the measured volumes' if capture.measured_volumes else usual}. "
        "The value above is not corrected for it."
    )
