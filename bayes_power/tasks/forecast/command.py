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
        int | None, Option(metavar="DAYS", help="Left out: what the periods need, else 30 (day-ahead: 1).")
    ] = None,
    period: Annotated[list[str] | None, Option(metavar="P", help="Mar-27, Q1-27:peak, DAY..DAY.")] = None,
    threshold: Annotated[list[float] | None, Option(metavar="X", help="Give the chance of a price above it.")] = None,
    refit: Annotated[str, Option(metavar="auto|never", help="Whether an update may sample again.")] = "auto",
    delivery: Annotated[str | None, Option(metavar="DAY|tomorrow", help="Exit 2 unless it starts then.")] = None,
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
