"""The reports of `curve` and `value`."""

import pandas as pd

from bayes_power.inference.sections import describe, diagnostics_table, warnings_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.tables import MONTE_CARLO, titled
from bayes_power.tasks.value.result import Valuation


def trades_table(result: Valuation) -> pd.DataFrame:
    return titled(result.hedge.astype({"hours": int}), "Contract")


def valuation_report(result: Valuation) -> Report:
    fit, unit, bias = result.fit, result.fit.data.unit, result.bias
    money, method = unit.partition("/")[0], "of least variance" if result.least_variance else "value-neutral"
    risk = (
        f"In {money}, against the expected result, on {len(result.outcomes):,} paths from {fit.model.name}. "
        f"{MONTE_CARLO}"
    )
    hedge = (
        f"In lots of {result.lot:g} MW, {method}. Negative ones are sold. Peak comes on top of base. "
        f"Prices are the curve's, in {unit}."
    )
    payoffs = f"In {money}. A cap or floor pays on each interval's price."
    if fit.model.reprices_curve:
        payoffs += " The paths' mean is the curve, so the value of the whole volume has no Monte Carlo error."
    backtest = "The history is too short, or has gaps, so the shape could not be checked on its last year."
    if bias:
        volumes = (
            "the measured volumes"
            if bias["measured_volumes"]
            else "this profile's usual pattern, which hides how volume moves against price (give --past-volume)"
        )
        backtest = (
            f"For the history's last twelve months, a curve with the true monthly prices and the shape known before "
            f"gave {bias['by_curve']:,.2f} {unit}. The truth was {bias['actual']:,.2f}, so the bias was "
            f"{100 * bias['bias']:+.1f} %. That is with {volumes}. The value above is not corrected for it."
        )
    whole = [titled(table.round().astype(int).rename(str.capitalize)) for table in (result.risk, result.payoffs)]
    sections = [
        Section("Risk at spot", risk, result.plot(), whole[0]),
        Section("The hedge", hedge, table=trades_table(result)),
        Section("At spot, and options", payoffs, table=whole[1]),
        Section("How the shape did last year", backtest),
        Section("Diagnostics", table=diagnostics_table(fit.diagnostics)),
        Section("Data", f"{describe(fit.data)}. Volume is treated as fixed.", items=result.notes),
    ]
    return Report(f"Value of {result.energy.name}", result.answer, sections, [*warnings_of(fit), *result.warnings])
