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
    quotes: Annotated[Path, Argument(metavar="QUOTES", help="contract,load,price or start,end,load,price")],
    history: Annotated[str, Option(metavar="SERIES", help="Hourly or 15-minute prices, for the shape.")],
    minutes: Annotated[int, Option(metavar="60|30|15", help="The curve's resolution.")] = 60,
    tolerance: Annotated[float, Option(metavar="X", help="How far overlapping quotes may disagree.")] = 0.1,
    temperature: Annotated[str | None, Option(metavar="SERIES", help="Keeps past weather out of the shape.")] = None,
) -> "bp.Curve":
    """Build an hourly forward curve that reprices futures quotes."""
    return bp.curve(quotes, history, minutes=minutes, tolerance=tolerance, temperature=temperature, **shared.arguments)
