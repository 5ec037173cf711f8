"""What `scenarios` prints and writes."""

from typing import Any

import pandas as pd

from bayes_power.cli.outputs.common import figures_of, forecast_files, record, show
from bayes_power.cli.runs import Run
from bayes_power.tasks.scenarios.report import scenario_report
from bayes_power.tasks.scenarios.result import Scenarios


def write_scenarios(run: Run, result: Scenarios, csv_paths: int) -> None:
    report, forecast = scenario_report(result), result.forecast
    files = {
        "report.html": report.html(run.line),
        "scenarios.csv": result.draws.reset_index(),
        "paths.csv": _long(result, csv_paths),
        **forecast_files(forecast),
    }
    show(report, result.summary(), forecast.notes)
    run.write(files, figures_of(forecast.fit) | _figures(result), record([forecast.fit.model], forecast.history))


def _long(result: Scenarios, count: int) -> pd.DataFrame:
    table = result.forecast.paths[:count].round(4).to_dataset("series").to_dataframe()
    return table.reset_index().rename(columns={"draw": "path"})


def _figures(result: Scenarios) -> dict[str, Any]:
    summary, conditions = result.summary(), result.conditions
    return {
        "answer": result.answer,
        "periods": {result.period.name: summary.loc["price"].to_dict()},
        "averages": summary.to_dict("index"),
        "correlations": result.correlations,
        "states": result.table().reset_index().to_dict("records"),
        "given": {"conditions": conditions, **result.given(**conditions).to_dict("index")} if conditions else None,
        "quantos": result.quantos().reset_index().to_dict("records"),
        "retailer": result.hedges().reset_index().to_dict("records"),
        "limit_share": result.forecast.limit_share,
        "notes": result.forecast.notes,
    }
