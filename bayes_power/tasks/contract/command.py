"""The command `contract`."""

from typing import Annotated

from typer import Option

import bayes_power as bp
from bayes_power.inference.options import RISK_PATHS
from bayes_power.tasks.flags import command
from bayes_power.tasks.shared_options import SharedOptions
from bayes_power.tasks.weather.flags import (
    SIMULATING,
    STRIKE_HELP,
    TYPES,
    Base,
    Cap,
    Days,
    IndexName,
    Station,
    parse_strike,
)


@command(*SIMULATING, paths=RISK_PATHS)
def contract(
    shared: SharedOptions,
    series: Station,
    period: Days,
    name: IndexName = "hdd",
    kind: Annotated[str, Option("--type", metavar=TYPES, help="The type of contract.")] = "future",
    strike: Annotated[str | None, Option(metavar="X", help=STRIKE_HELP)] = None,
    tick: Annotated[float, Option(metavar="X", help="The payout for one index point.")] = 20,
    cap: Cap = None,
    base: Base = None,
) -> "bp.Position":
    """Value one weather contract, and compare it with burn analysis."""
    terms = bp.Contract(kind.lower(), tick, parse_strike(strike) if strike else None, cap)
    return bp.contract(
        series,
        terms,
        period=period,
        index=name,
        base=base,
        weather_forecast=shared.weather_forecast,
        model=shared.model,
        **shared.arguments,
    )
