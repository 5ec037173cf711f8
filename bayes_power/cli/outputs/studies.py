"""What `compare` and `backtest` print and write."""

from collections.abc import Sequence
from typing import Any

from bayes_power.cli.outputs.common import record, show
from bayes_power.cli.runs import Content, Run
from bayes_power.inference.gate import Diagnostics
from bayes_power.tasks.backtest.report import backtest_report, comparison_report, score_table
from bayes_power.tasks.backtest.result import Backtest
from bayes_power.tasks.compare.call import Comparison


def write_comparison(run: Run, result: Comparison) -> None:
    report, fits = comparison_report(result), list(result.fits.values())
    figures = {
        "method": result.method,
        "data": fits[0].data.describe() | {"scored": len(result.pointwise)},
        "ranking": result.table.reset_index().to_dict("records"),
        "diagnostics": _overall([fit.diagnostics for fit in fits]),
        "warnings": result.warnings,
    }
    show(report, result.table, fits[0].notes)
    files: dict[str, Content] = {"report.html": report.html(run.line), "ranking.csv": result.table.reset_index()}
    if len(gains := result.gains_by_hour()):
        figures["by_hour"] = gains.reset_index().to_dict("records")
    run.write(files, figures, record([fit.model for fit in fits], fits[0].data))


def write_backtest(run: Run, study: Backtest) -> None:
    report = backtest_report(study)
    figures = {
        "data": study.data.describe(),
        "best": study.ranking.index[0],
        "scores": study.scores.to_dict("records"),
        "fits": {"total": len(study.fits), "failed": study.fits[~study.fits["ok"]].to_dict("records")},
        "diagnostics": {"ok": bool(study.fits["ok"].all())},
        "notes": study.notes,
    }
    columns = ["n", "mae", "rmse", "pinball", "crps", "coverage_50", "coverage_90", "dm_p"]
    show(report, score_table(study.lead, {name: name for name in columns}), study.notes)
    files = {"report.html": report.html(run.line), "forecasts.csv": study.forecasts, "scores.csv": study.scores}
    run.write(files, figures, record(list(study.models.values()), study.data))


def _overall(diagnostics: Sequence[Diagnostics]) -> dict[str, Any]:
    return {
        "ok": all(d.ok for d in diagnostics),
        "r_hat_max": max(d.r_hat_max for d in diagnostics),
        "ess_min": min(d.ess_min for d in diagnostics),
        "divergences": sum(d.divergences for d in diagnostics),
    }
