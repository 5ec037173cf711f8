"""The flags that the commands on weather contracts share."""

import math
from typing import Annotated

from typer import Argument, Option

from bayes_power.support.errors import require
from bayes_power.tasks.flags import JOB, MODEL

Station = Annotated[str, Argument(metavar="SERIES", help="FILE, FILE::COLUMN or FILE::STATION.")]
IndexName = Annotated[
    str, Option("--index", metavar="hdd|cdd|cat|gtz", help="The temperature index. gtz is the Gradtagzahl 20/15.")
]
Days = Annotated[str, Option("--period", metavar="P", help="The period of the index: DAY..DAY, Jan-27 or Q1-27.")]
Base = Annotated[
    float | None,
    Option("--base", metavar="X", help="The base temperature. Default: 18 °C or 65 °F, and 15 °C for gtz."),
]
Cap = Annotated[float | None, Option("--cap", metavar="X", help="The largest payout of one lot.")]
TYPES = "future|swap|call|put|collar"
STRIKE_HELP = "The strike, or LOW..HIGH for a collar. Default: the expected index."
SIMULATING = (*JOB, *MODEL, "weather_forecast", "scheduler")


def parse_strike(text: str) -> float | tuple[float, float]:
    try:
        low, *high = (float(part) for part in text.replace("/", "..").split("..", 1))
    except ValueError:
        low, high = math.nan, []
    require(all(map(math.isfinite, [low, *high])), f"A strike is a number, or LOW..HIGH for a collar, got {text!r}.")
    return (low, high[0]) if high else low
