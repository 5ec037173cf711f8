"""What `curve` and `value` print and write."""

from dataclasses import asdict

from bayes_power.cli.outputs.common import figures_of, record, show
from bayes_power.cli.runs import Run
from bayes_power.tasks.curve.result import Curve
from bayes_power.tasks.value.report import curve_report, trades_table, valuation_report
from bayes_power.tasks.value.result import Valuation


def write_curve(run: Run, curve: Curve) -> None:
    report, table, data = curve_report(curve), curve.repricing, curve.history
    figures = {
        "data": data.describe(),
        "diagnostics": curve.shape.diagnostics.describe(),
        "max_repricing_error": table["gap"].abs().max(),
        "quotes": table.reset_index().to_dict("records"),
        "notes": curve.notes,
    }
    show(report, table.round(6), curve.notes)
    files = {"report.html": report.html(run.line), "curve.csv": curve.values.reset_index()}
    run.write(files, figures, {"market": asdict(data.market), "inputs": data.checksums})


def write_valuation(run: Run, valuation: Valuation) -> None:
    report, trades, fit = valuation_report(valuation), valuation.hedge.reset_index(), valuation.fit
    figures = valuation.figures | {
        "risk": valuation.risk.to_dict("index"),
        "payoffs": valuation.payoffs.to_dict("index"),
        "hedge": trades.to_dict("records"),
        "backtest": valuation.bias,
        "warnings": report.warnings,
        "notes": valuation.notes,
    }
    show(report, trades_table(valuation), valuation.notes)
    files = {"report.html": report.html(run.line), "hedge.csv": trades, "fit.nc": fit.save}
    run.write(files, figures_of(fit) | figures, record([fit.model], fit.data))
