"""What `hedge`, `contract` and `position` print and write."""

from bayes_power.cli.outputs.common import figures_of, forecast_files, record, show
from bayes_power.cli.runs import Content, Run
from bayes_power.reporting.tables import titled
from bayes_power.support import progress
from bayes_power.tasks.hedge.report import hedge_report, position_report
from bayes_power.tasks.hedge.result import Hedge
from bayes_power.tasks.position.result import Position


def write_hedge(run: Run, hedge: Hedge) -> None:
    forecast, indices = hedge.season.forecast, hedge.season.table()
    with progress.task("Writing the report"):
        report = hedge_report(hedge)
        files: dict[str, Content] = {"report.html": report.html(run.line), "years.csv": hedge.past_years.reset_index()}
    figures = {
        "answer": hedge.answer,
        "warnings": report.warnings,
        "indices": indices.reset_index().to_dict("records"),
        "hedge": {
            "ratios": hedge.ratios,
            "lots": hedge.lots,
            "sides": ["sell" if lots < 0 else "buy" if lots else "none" for lots in hedge.lots],
            "variance_reduction": hedge.variance_reduction,
            "objective": hedge.objective,
            "tick": hedge.tick,
        },
        "burn": hedge.burn,
        "instruments": hedge.table().reset_index().to_dict("records"),
        "risk": hedge.risk.to_dict("index"),
        "notes": forecast.notes,
    }
    made_from = record([forecast.fit.model], forecast.history)
    made_from["inputs"] = {**made_from["inputs"], **(hedge.load_fit.data.checksums if hedge.load_fit else {})}
    show(report, titled(indices.drop(columns="accrued")), forecast.notes)
    run.write(files | forecast_files(forecast), figures_of(forecast.fit) | figures, made_from)


def write_position(run: Run, position: Position, title: str) -> None:
    report, forecast = position_report(position, title), position.forecast
    files: dict[str, Content] = {"report.html": report.html(run.line), "position.csv": position.table}
    figures = {"total": position.total, "contracts": position.table.to_dict("records"), "warnings": report.warnings}
    made_from = {"inputs": {file: x for one in position.stations for file, x in one.attrs["checksums"].items()}}
    if forecast:
        files |= forecast_files(forecast)
        figures |= figures_of(forecast.fit) | {"notes": forecast.notes}
        inputs = {**made_from["inputs"], **forecast.history.checksums}
        made_from = record([forecast.fit.model], forecast.history) | {"inputs": inputs}
    columns = ["contract", "lots", "accrued", "index_mean", "value", "burn_value", "profit", "sd"]
    show(report, titled(position.table.set_index("station")[columns]), forecast.notes if forecast else [])
    run.write(files, figures, made_from)
