"""The files and figures of a fit and of a forecast, which most commands write."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.inference.storage import save_paths
from bayes_power.modelling.settings import Settings
from bayes_power.reporting.result import Content, Outputs, Record
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit
    from bayes_power.inference.forecast import Forecast

_SUMMARY = ["mean", "sd", "q05", "q95", "unit"]
_DAYS_AHEAD = (1, 2, 3, 7, 14, 30, 90, 180)  # the horizons that `some_days` shows, besides the last day


def record_of(models: Sequence[Settings], data: Dataset) -> Record:
    written_out = [{"kind": model.kind, **asdict(model)} for model in models]
    chosen = {"model": written_out[0]} if len(models) == 1 else {"models": written_out}
    return Record(data.checksums, {**chosen, "market": asdict(data.market)})


def fit_outputs(fit: "Fit") -> Outputs:
    parameters = fit.summary()[_SUMMARY]
    notes = fit.notes
    figures: dict[str, Any] = {
        "model": fit.model.name,
        "data": fit.data.describe(),
        "diagnostics": fit.diagnostics.describe() | {"sampled_through": fit.sampled_through.date()},
        "parameters": parameters.to_dict("index"),
        "seconds": fit.seconds,
        "notes": notes,
    }
    record = record_of([fit.model], fit.data)
    return Outputs(parameters.head(60), notes, {"fit.nc": fit.save}, figures, record, not fit.diagnostics.ok)


def paths_outputs(forecast: "Forecast") -> Outputs:
    """The fit's outputs, with the files of the paths. Every task that simulates adds its own to these."""
    tables = {"quantiles.csv": forecast.quantiles(), "signals.csv": forecast.signal_quantiles()}
    if not forecast.history.is_temperature or forecast.thresholds:
        tables["probabilities.csv"] = forecast.probabilities(forecast.thresholds)
    is_sound = not forecast.fit.diagnostics.warnings and not forecast.input_warnings
    warning = {} if is_sound else {"warning": "unconverged fit"}
    files: dict[str, Content] = {name: x.reset_index().assign(**warning) for name, x in tables.items() if len(x)}
    files["paths.nc"] = partial(save_paths, forecast)
    return fit_outputs(forecast.fit).adding(files=files, notes=forecast.notes, inputs=forecast.history.checksums)


def forecast_outputs(forecast: "Forecast") -> Outputs:
    span = {"first": forecast.days[0].date(), "last": forecast.days[-1].date()}
    figures = {
        "forecast": span | {"paths": len(forecast.paths), "limit_share": forecast.limit_share},
        "periods": forecast.period_table().to_dict("index"),
        **forecast.fit.forecast_figures(forecast),
    }
    if forecast.shift:
        figures["shift"] = forecast.shift.describe()
    return paths_outputs(forecast).adding(table=some_days(forecast), figures=figures)


def some_days(forecast: "Forecast") -> pd.DataFrame:
    """A few days ahead or, for a model of hours, each hour of the first day."""
    if forecast.history.by_hour:
        table = forecast.first_days_hours()
        clock_changes = len(table) != 24
        labels = table.index.strftime("%a %Y-%m-%d %H:%M" + (" %Z" if clock_changes else ""))
        return titled(table.set_axis(labels)[["mean", "q05", "q50", "q95"]], "Hour")
    horizon = len(forecast.days)
    shown = [*(ahead for ahead in _DAYS_AHEAD if ahead < horizon), horizon]
    days = forecast.days[[ahead - 1 for ahead in shown]]
    with_values = forecast.days_with_values
    days = with_values[with_values.searchsorted(days).clip(max=len(with_values) - 1)].unique()
    table = forecast.quantiles().loc[days, ["series", "mean", "q05", "q50", "q95"]]
    table.index = table.index.strftime("%a %Y-%m-%d")
    return titled(table if table["series"].nunique() > 1 else table.drop(columns="series"), "Day")
