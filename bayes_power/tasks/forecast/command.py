"""The command `forecast`."""

from typing import Annotated

from typer import Option

import bayes_power as bp
from bayes_power.tasks.flags import JOB, MODEL, SERIES, Series, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, *SERIES, *MODEL, "paths", "quotes", "system", "holding_days")
def forecast(
    shared: SharedOptions,
    series: Series,
    horizon: Annotated[
        int | None,
        Option(metavar="DAYS", help="Days ahead. Default: to the end of the periods, or else 30 (1 for day-ahead)."),
    ] = None,
    period: Annotated[
        list[str] | None, Option(metavar="P", help="A period to average over: Mar-27, Q1-27:peak or DAY..DAY.")
    ] = None,
    threshold: Annotated[
        list[float] | None, Option(metavar="X", help="Report the probability of a price above this level.")
    ] = None,
    refit: Annotated[
        str,
        Option(
            metavar="auto|never", help="Whether updating a saved fit may sample again, if reweighting is not enough."
        ),
    ] = "auto",
    delivery: Annotated[
        str | None, Option(metavar="DAY|tomorrow", help="Stop with exit code 2 unless the forecast starts on this day.")
    ] = None,
) -> "bp.Forecast | bp.FuturesForecast":
    """Fit a model or update a saved fit, then forecast with intervals."""
    return bp.forecast(
        series,
        shared.model,
        horizon=horizon,
        periods=period or (),
        thresholds=threshold or (),
        quotes=shared.quotes,
        system=shared.system,
        holding_days=shared.holding_days,
        delivery=delivery,
        refit=refit,
        drivers=shared.drivers,
        **shared.arguments,
    )
