"""Choosing between models: `compare` and `backtest`."""

import re
from typing import TYPE_CHECKING, Annotated

from typer import Option

import bayes_power as bp
from bayes_power.cli import options as o
from bayes_power.support.errors import require

if TYPE_CHECKING:
    from bayes_power.cli.runs import Run


@o.sharing(*o.JOB, *o.SERIES, "models")
def compare(
    run: "Run",
    series: o.Series,
    method: Annotated[str, Option(metavar="loo|lfo", help="Leave one out, or leave the future out.")] = "loo",
    start: Annotated[str | None, Option(metavar="DAY", help="The first day that lfo scores.")] = None,
) -> None:
    """Rank models by their one-day predictive densities."""
    data = run.given.dataset(series)

    from bayes_power.cli.outputs.studies import write_comparison
    from bayes_power.tasks.compare.call import check_comparable, fit_each

    models = [run.given.model(name) for name in run.given["models"] or []]
    check_comparable(models, [model.view(data) for model in models], method, start)
    fits = fit_each(models, data, **run.given.sampling)
    write_comparison(run, bp.compare(fits, method, start=start, **run.given.only("allow_unconverged")))


@o.sharing(*o.JOB, *o.SERIES, "models", seed=1, paths=2000)
def backtest(
    run: "Run",
    series: o.Series,
    start: Annotated[str, Option(metavar="DAY", help="The first target day.")],
    end: Annotated[str | None, Option(metavar="DAY", help="The last target day.")] = None,
    horizon: Annotated[
        str | None, Option(metavar="DAYS", help="Such as 1..100. Left out: 1,7,30 (day-ahead: 1).")
    ] = None,
    period: Annotated[list[str] | None, Option(metavar="month|quarter", help="Score period averages.")] = None,
    refit_every: Annotated[int, Option(metavar="DAYS", help="Days between fits.")] = 30,
    window: Annotated[int | None, Option(metavar="DAYS", help="Fit on this many days. Left out: all.")] = None,
) -> None:
    """Score models out of sample, from rolling origins. Run it again to resume.

    A fit that fails its gate is counted, and the study goes on.
    """
    data, days = run.given.dataset(series), _days(horizon) if horizon else None

    from bayes_power.cli.outputs.studies import write_backtest
    from bayes_power.families.catalogue import default_model

    names = run.given["models"] or [default_model(data, 30 if period else max(days or [1]))]
    study = bp.backtest(
        [run.given.model(name) for name in names],
        data,
        start=start,
        end=end,
        horizons=days,
        periods=[part.strip().lower() for text in period or () for part in text.split(",")],
        refit_every=refit_every,
        window=window,
        checkpoints=run.out / "checkpoints",
        **run.given.only("seed", "draws", "chains", "paths", "allow_unconverged"),
    )
    write_backtest(run, study)


def _days(text: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,4})(?:(?:\.\.|-)(\d{1,4}))?\s*", part) for part in text.split(",")]
    require(
        all(span and int(span[1]) <= int(span[2] or span[1]) for span in spans),
        f"--horizon takes days, as in 1,7,30 or 1..100, got {text!r}.",
    )
    return [day for span in spans if span for day in range(int(span[1]), int(span[2] or span[1]) + 1)]
