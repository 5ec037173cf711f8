"""What `fit` and `forecast` print and write."""

from collections.abc import Sequence

from bayes_power.cli.outputs.common import figures_of, forecast_files, record, show
from bayes_power.cli.runs import Content, Run
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.inference.reports import fit_report, forecast_report, some_days
from bayes_power.support import progress


def write_fit(run: Run, fit: Fit) -> None:
    with progress.task("Writing the report"):
        report = fit_report(fit)
        files: dict[str, Content] = {"report.html": report.html(run.line), "fit.nc": fit.save}
    show(report, fit.summary()[["mean", "sd", "q05", "q95", "unit"]].head(60), fit.notes)
    run.write(files, figures_of(fit) | {"notes": fit.notes}, record([fit.model], fit.data))


def write_forecast(run: Run, forecast: Forecast, thresholds: Sequence[float] = ()) -> None:
    fit, periods = forecast.fit, forecast.period_table()
    with progress.task("Writing the report"):
        report = forecast_report(forecast, thresholds)
        files = {"report.html": report.html(run.line), **forecast_files(forecast, thresholds)}
    days = {"first": forecast.days[0].date(), "last": forecast.days[-1].date(), "paths": len(forecast.paths)}
    figures = {
        "forecast": days | {"limit_share": forecast.limit_share},
        "periods": periods.to_dict("index"),
        "notes": forecast.notes,
    }
    show(report, some_days(forecast), forecast.notes)
    run.write(files, figures_of(fit) | figures, record([fit.model], fit.data))
