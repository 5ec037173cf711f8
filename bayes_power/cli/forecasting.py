"""The main job: `fit`, `forecast` and `demo`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from bayes_power.cli import options as o
from bayes_power.errors import require


def fit(
    context: Context,
    series: o.Series,
    model: o.ModelName = None,
    settings: o.Settings = None,
    daily: o.Daily = None,
    market: o.Market = None,
    timezone: o.Timezone = None,
    unit: o.Unit = None,
    since: o.Since = None,
    as_of: o.AsOf = None,
    driver: o.Drivers = None,
    seed: o.Seed = None,
    draws: o.Draws = 1000,
    chains: o.Chains = 4,
    allow_unconverged: o.Unconverged = False,
    out: o.Out = Path("out"),
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """Sample a model's posterior, and save the fit."""
    from bayes_power.cli.runs import running

    with running(context) as run:
        data = o.dataset(context.params)
        from bayes_power.cli.outputs import write_fit, writing_failures
        from bayes_power.jobs import forecasting as jobs

        chosen = o.model(model, settings, data)
        with writing_failures(run):
            result = jobs.fit(
                data, chosen, seed=run.seed, draws=draws, chains=chains, allow_unconverged=allow_unconverged
            )
        write_fit(run, result)


def forecast(
    context: Context,
    series: o.Series,
    horizon: Annotated[
        int | None, Option(metavar="DAYS", help="Left out: what the periods need, else 30 (day-ahead: 1).")
    ] = None,
    period: Annotated[list[str] | None, Option(metavar="P", help="Mar-27, Q1-27:peak, DAY..DAY.")] = None,
    threshold: Annotated[list[float] | None, Option(metavar="X", help="Give the chance of a price above it.")] = None,
    quotes: Annotated[Path | None, Option(metavar="FILE", help="Futures that the paths agree with.")] = None,
    saved: o.Saved = None,
    refit: Annotated[str, Option(metavar="auto|never", help="Whether an update may sample again.")] = "auto",
    delivery: Annotated[str | None, Option(metavar="DAY|tomorrow", help="Exit 2 unless it starts then.")] = None,
    model: o.ModelName = None,
    settings: o.Settings = None,
    daily: o.Daily = None,
    market: o.Market = None,
    timezone: o.Timezone = None,
    unit: o.Unit = None,
    since: o.Since = None,
    as_of: o.AsOf = None,
    driver: o.Drivers = None,
    seed: o.Seed = None,
    draws: o.Draws = 1000,
    chains: o.Chains = 4,
    paths: o.Paths = 4000,
    allow_unconverged: o.Unconverged = False,
    out: o.Out = Path("out"),
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """Fit a model or update a saved fit, then forecast with intervals."""
    from bayes_power import catalogue
    from bayes_power.cli.runs import running

    require(refit in ("auto", "never"), f"--refit must be auto or never, got {refit!r}.")
    with running(context) as run:
        previous = catalogue.load(saved) if saved else None
        data = o.dataset(context.params, previous.data if previous else None)
        from bayes_power.cli.outputs import write_forecast, writing_failures
        from bayes_power.jobs import forecasting as jobs

        model = model or ("spot-forward" if quotes and not previous else None)
        if previous:
            named = o.model(model or previous.model.name, settings, data) if model or settings else previous.model
            same = named == previous.model and data.market == previous.data.market
            require(same, f"{saved} was fitted with another model or market. Drop those options, or drop --fit.")
        with writing_failures(run):
            result = jobs.forecast(
                data,
                previous or o.model(model, settings, data, max([1, *jobs.days_needed(data, horizon, period or ())[1]])),
                horizon=horizon,
                periods=period or (),
                quotes=quotes,
                delivery=delivery,
                refit=refit,
                seed=run.seed,
                draws=draws,
                chains=chains,
                paths=paths,
                allow_unconverged=allow_unconverged,
            )
        write_forecast(run, result)


def demo(
    context: Context,
    seed: o.Seed = 1,
    draws: o.Draws = 1000,
    chains: o.Chains = 4,
    allow_unconverged: o.Unconverged = False,
    out: o.Out = Path("out"),
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """Run a price forecast and a weather hedge on built-in simulated data."""
    from bayes_power.cli.outputs import write_forecast, writing_failures
    from bayes_power.cli.runs import running
    from bayes_power.cli.weather_outputs import write_hedge
    from bayes_power.jobs import forecasting, hedging
    from bayes_power.jobs.demo import demo_prices, demo_temperatures

    with running(context) as run, writing_failures(run):
        sampling: Any = {"seed": run.seed, "draws": draws, "chains": chains, "allow_unconverged": allow_unconverged}
        prices = forecasting.forecast(demo_prices(), "kosater-mosler", periods=["Jan-26", "Feb-26"], **sampling)
        write_forecast(run, prices)
        home, traded = demo_temperatures()
        winter = hedging.hedge(home, traded, period="2025-11-01..2026-03-31", tick=5000, **sampling)
        write_hedge(replace(run, options=run.options | {"out": out / "hedge"}), winter)
