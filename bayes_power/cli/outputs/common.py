"""What the outputs of all commands share."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from textwrap import fill
from typing import Any

import pandas as pd
import typer

from bayes_power.cli.runs import Content
from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.inference.model import Model
from bayes_power.inference.storage import save_paths
from bayes_power.reporting.page import Report
from bayes_power.reporting.tables import cell
from bayes_power.support.lists import warning_lines


def forecast_files(forecast: Forecast, thresholds: Sequence[float] = ()) -> dict[str, Content]:
    tables = {"quantiles.csv": forecast.quantiles(), "signals.csv": forecast.signal_quantiles()}
    if not forecast.history.is_temperature or thresholds:
        tables["probabilities.csv"] = forecast.probabilities(thresholds)
    is_sound = not forecast.fit.diagnostics.warnings and not forecast.input_warnings
    warning = {} if is_sound else {"warning": "unconverged fit"}
    files = {name: table.reset_index().assign(**warning) for name, table in tables.items() if len(table)}
    return files | {"paths.nc": partial(save_paths, forecast), "fit.nc": forecast.fit.save}


def show(report: Report, table: pd.DataFrame, notes: Sequence[str]) -> None:
    for line in [*(f"Note: {note}" for note in notes), *warning_lines(report.warnings)]:
        typer.echo(line, err=True)
    typer.echo(f"\n{fill(report.answer, 100)}\n")
    if len(table):
        typer.echo(table.map(cell).to_string(index_names=False) + "\n")


def record(models: Sequence[Model], data: Dataset) -> dict[str, Any]:
    resolved = [{"kind": model.kind, **asdict(model)} for model in models]
    chosen = {"model": resolved[0]} if len(models) == 1 else {"models": resolved}
    return {**chosen, "market": asdict(data.market), "inputs": data.checksums}


def figures_of(fit: Fit) -> dict[str, Any]:
    return {
        "model": fit.model.name,
        "data": fit.data.describe(),
        "diagnostics": fit.diagnostics.describe() | {"sampled_through": fit.sampled_through.date()},
        "parameters": fit.summary()[["mean", "sd", "q05", "q95", "unit"]].to_dict("index"),
        "seconds": fit.seconds,
    }
