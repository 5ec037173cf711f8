"""The report of `curve`."""

from bayes_power.forward.curves import Curve
from bayes_power.reports.forecasting import describe, diagnostics_table
from bayes_power.reports.page import Report, Section


def curve_report(curve: Curve) -> Report:
    diagnostics, history = curve.shape.diagnostics, curve.history
    shape = "The level comes from the quotes, and the shape from history. It is a price for trading, not a forecast."
    proof = f"In {history.unit}. Curve is the plain average of curve.csv over each contract's true delivery hours."
    sections = [
        Section("The curve", shape, curve.plot()),
        Section("Repricing", proof, table=curve.repricing.rename(columns=str.capitalize).rename_axis("Contract")),
        Section("Diagnostics of the shape", table=diagnostics_table(diagnostics)),
        Section("Data", f"{describe(history)}. Market {history.market.code}.", items=curve.notes),
    ]
    warnings = [] if diagnostics.ok else [f"Do not rely on the shape. {diagnostics.message}"]
    return Report("Forward curve", curve.answer, sections, warnings)
