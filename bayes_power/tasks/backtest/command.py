"""The command `backtest`."""

import re
from typing import Annotated

from typer import Option

import bayes_power as bp
from bayes_power.support.errors import require
from bayes_power.tasks.flags import JOB, SERIES, Series, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, *SERIES, "models", seed=1, paths=2000)
def backtest(
    shared: SharedOptions,
    series: Series,
    start: Annotated[str, Option(metavar="DAY", help="The first target day.")],
    end: Annotated[str | None, Option(metavar="DAY", help="The last target day.")] = None,
    horizon: Annotated[
        str | None, Option(metavar="DAYS", help="Such as 1..100. Left out: 1,7,30 (day-ahead: 1).")
    ] = None,
    period: Annotated[list[str] | None, Option(metavar="month|quarter", help="Score period averages.")] = None,
    refit_every: Annotated[int, Option(metavar="DAYS", help="Days between fits.")] = 30,
    window: Annotated[int | None, Option(metavar="DAYS", help="Fit on this many days. Left out: all.")] = None,
) -> "bp.Backtest":
    """Score models out of sample, from rolling origins. Run it again to resume.

    A fit that fails its gate is counted, and the study goes on.
    """
    return bp.backtest(
        shared.models or [shared.model],
        series,
        start=start,
        end=end,
        horizons=_days(horizon) if horizon else None,
        periods=[part.strip().lower() for text in period or () for part in text.split(",")],
        refit_every=refit_every,
        window=window,
        drivers=shared.drivers,
        checkpoints=shared.flags["out"] / "checkpoints",
        **shared.arguments,
    )


def _days(text: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,4})(?:(?:\.\.|-)(\d{1,4}))?\s*", part) for part in text.split(",")]
    require(
        all(span and int(span[1]) <= int(span[2] or span[1]) for span in spans),
        f"--horizon takes days, as in 1,7,30 or 1..100, got {text!r}.",
    )
    return [day for span in spans if span for day in range(int(span[1]), int(span[2] or span[1]) + 1)]
