"""The main job: `fit`, `forecast` and `demo`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import bayes_power as bp
from bayes_power.cli import options as o
from bayes_power.support.errors import require

if TYPE_CHECKING:
    from bayes_power.cli.runs import Run


@o.sharing(*o.JOB, *o.SERIES, "model")
def fit(run: "Run", series: o.Series) -> None:
    """Sample a model's posterior, and save the fit."""
    from bayes_power.families.catalogue import default_model

    data = run.given.dataset(series)
    result = bp.fit(data, run.given.model(run.given["model"] or default_model(data)), **run.given.sampling)

    from bayes_power.cli.outputs.forecasts import write_fit

    write_fit(run, result)


@o.sharing(*o.JOB, *o.SERIES, *o.MODEL, "paths")
def forecast(
    run: "Run",
    series: o.Series,
    horizon: Annotated[
        int | None, Option(metavar="DAYS", help="Left out: what the periods need, else 30 (day-ahead: 1).")
    ] = None,
    period: Annotated[list[str] | None, Option(metavar="P", help="Mar-27, Q1-27:peak, DAY..DAY.")] = None,
    threshold: Annotated[list[float] | None, Option(metavar="X", help="Give the chance of a price above it.")] = None,
    quotes: Annotated[Path | None, Option(metavar="FILE", help="Futures that the paths agree with.")] = None,
    refit: Annotated[str, Option(metavar="auto|never", help="Whether an update may sample again.")] = "auto",
    delivery: Annotated[str | None, Option(metavar="DAY|tomorrow", help="Exit 2 unless it starts then.")] = None,
) -> None:
    """Fit a model or update a saved fit, then forecast with intervals."""
    from bayes_power.families.catalogue import default_model

    require(refit in ("auto", "never"), f"--refit must be auto or never, got {refit!r}.")
    data = run.given.dataset(series)

    from bayes_power.cli.outputs.forecasts import write_forecast
    from bayes_power.tasks.forecast.call import days_needed

    periods, days = days_needed(data, horizon, period or ())
    model = run.given.model_or_fit(default_model(data, max(days, default=1), with_curve=bool(quotes)))
    wanted: Any = {"horizon": horizon, "periods": periods, "quotes": quotes, "delivery": delivery, "refit": refit}
    write_forecast(
        run, bp.forecast(data, model, market=run.given.market, **wanted, **run.given.sampling), threshold or ()
    )


@o.sharing(*o.SAMPLING, "scheduler", seed=1)
def demo(run: "Run") -> None:
    """Run a price forecast and a weather hedge on built-in simulated data."""
    from bayes_power.cli.given import Given
    from bayes_power.cli.outputs.forecasts import write_forecast
    from bayes_power.cli.outputs.weather import write_hedge
    from bayes_power.tasks.demo.simulated import demo_prices, demo_temperatures

    sampling = run.given.sampling
    write_forecast(run, bp.forecast(demo_prices(), "kosater-mosler", periods=["Jan-26", "Feb-26"], **sampling))
    home, traded = demo_temperatures()
    winter = bp.hedge(home, traded, period="2025-11-01..2026-03-31", tick=5000, **sampling)
    write_hedge(replace(run, given=Given(run.given, out=run.out / "hedge")), winter)
