"""The command `curve`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bayes_power as bp
from bayes_power.tasks.flags import JOB, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, seed=1)
def curve(
    shared: SharedOptions,
    quotes: Annotated[
        Path, Argument(metavar="QUOTES", help="A file of contract,load,price or start,end,load,price rows.")
    ],
    history: Annotated[str, Option(metavar="SERIES", help="Past hourly or 15-minute prices, which give the shape.")],
    minutes: Annotated[int, Option(metavar="60|30|15", help="The curve's resolution, in minutes.")] = 60,
    tolerance: Annotated[float, Option(metavar="X", help="How far overlapping quotes may disagree, per MWh.")] = 0.1,
    temperature: Annotated[
        str | None, Option(metavar="SERIES", help="Temperatures, to remove past weather from the shape.")
    ] = None,
) -> "bp.Curve":
    """Build an hourly forward curve that reprices futures quotes."""
    return bp.curve(quotes, history, minutes=minutes, tolerance=tolerance, temperature=temperature, **shared.arguments)
