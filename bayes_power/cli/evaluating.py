"""Choosing between models: `compare` and `backtest`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from bayes_power.cli import options as o
from bayes_power.errors import require

ModelNames = Annotated[list[str] | None, Option("--model", metavar="NAME|FILE", help="Give it once for each model.")]


def compare(
    context: Context,
    series: o.Series,
    model: ModelNames = None,
    method: Annotated[str, Option(metavar="loo|lfo", help="Leave one out, or leave the future out.")] = "loo",
    start: Annotated[str | None, Option(metavar="DAY", help="The first day that lfo scores.")] = None,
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
    """Rank models by their one-day predictive densities."""
    from bayes_power.cli.runs import running

    with running(context) as run:
        data = o.dataset(context.params)
        from bayes_power.cli.outputs import writing_failures
        from bayes_power.cli.study_outputs import write_comparison
        from bayes_power.evaluation import comparison

        models = [o.model(name, settings, data) for name in model or []]
        comparison.check_comparable(models, [one.view(data) for one in models], method, start)
        with writing_failures(run):
            fits = comparison.fit_each(models, data, run.seed, draws, chains, allow_unconverged)
        write_comparison(run, comparison.compare(fits, method, start=start))


def backtest(
    context: Context,
    series: o.Series,
    start: Annotated[str, Option(metavar="DAY", help="The first target day.")],
    end: Annotated[str | None, Option(metavar="DAY", help="The last target day.")] = None,
    model: ModelNames = None,
    horizon: Annotated[
        str | None, Option(metavar="DAYS", help="Such as 1..100. Left out: 1,7,30 (day-ahead: 1).")
    ] = None,
    period: Annotated[list[str] | None, Option(metavar="month|quarter", help="Score period averages.")] = None,
    refit_every: Annotated[int, Option(metavar="DAYS", help="Days between fits.")] = 30,
    window: Annotated[int | None, Option(metavar="DAYS", help="Fit on this many days. Left out: all.")] = None,
    settings: o.Settings = None,
    daily: o.Daily = None,
    market: o.Market = None,
    timezone: o.Timezone = None,
    unit: o.Unit = None,
    since: o.Since = None,
    as_of: o.AsOf = None,
    driver: o.Drivers = None,
    seed: o.Seed = 1,
    draws: o.Draws = 1000,
    chains: o.Chains = 4,
    paths: o.Paths = 2000,
    allow_unconverged: Annotated[bool, Option("--allow-unconverged", help="A backtest always does.")] = False,
    out: o.Out = Path("out"),
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """Score models out of sample, from rolling origins. Run it again to resume."""
    from bayes_power.cli.runs import running

    with running(context) as run:
        data, days = o.dataset(context.params), _days(horizon) if horizon else None
        from bayes_power.catalogue import default_model
        from bayes_power.cli.study_outputs import write_backtest
        from bayes_power.evaluation import backtesting

        study = backtesting.backtest(
            [
                o.model(name, settings, data)
                for name in model or [default_model(data, 30 if period else max(days or [1]))]
            ],
            data,
            start=start,
            end=end,
            horizons=days,
            periods=[part.strip().lower() for text in period or () for part in text.split(",")],
            refit_every=refit_every,
            window=window,
            seed=run.seed,
            draws=draws,
            chains=chains,
            paths=paths,
            checkpoints=out / "checkpoints",
        )
        write_backtest(run, study)


def _days(text: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,4})(?:(?:\.\.|-)(\d{1,4}))?\s*", part) for part in text.split(",")]
    require(
        all(span and int(span[1]) <= int(span[2] or span[1]) for span in spans),
        f"--horizon takes days, as in 1,7,30 or 1..100, got {text!r}.",
    )
    return [day for span in spans if span for day in range(int(span[1]), int(span[2] or span[1]) + 1)]
