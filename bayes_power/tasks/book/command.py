"""The command `book`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bayes_power as bp
from bayes_power.support.errors import require
from bayes_power.tasks.flags import command
from bayes_power.tasks.shared_options import SharedOptions
from bayes_power.tasks.weather.flags import SIMULATING


@command(*SIMULATING, "quotes", "system", "holding_days", more_words=True)
def book(
    shared: SharedOptions,
    trades: Annotated[Path, Argument(metavar="TRADES", help="id,type,period,load,volume,price,strike")],
    history: Annotated[str | None, Option(metavar="SERIES", help="Spot prices, for trades in power.")] = None,
    temperature: Annotated[list[str] | None, Option(metavar="SERIES...", help="The trades' stations.")] = None,
    previous: Annotated[Path | None, Option(metavar="DIR|FILE", help="An earlier output, for the change.")] = None,
    objective: Annotated[str, Option(metavar="variance|shortfall", help="What the hedge cuts.")] = "variance",
    lot: Annotated[float, Option(metavar="MW", help="The hedge is in whole lots of this size.")] = 1.0,
    rate: Annotated[float, Option(metavar="X", help="The yearly interest rate, such as 0.03.")] = 0.0,
    level_sd: Annotated[float, Option(metavar="X", help="Of a simulated volume's level, after a year.")] = 0.05,
    weather_fit: Annotated[Path | None, Option(metavar="FILE", help="Update this fit of the temperatures.")] = None,
    paths: Annotated[int | None, Option(metavar="N", help="Left out: 2,000 of hours, or else 10,000.")] = None,
) -> "bp.Book":
    """The value, open position, risk and hedge of a book of mixed trades."""
    require(temperature or not shared.more_words, f"Unexpected argument: {' '.join(shared.more_words)}.")
    return bp.book(
        trades,
        shared.quotes,
        history,
        temperatures=[*(temperature or []), *shared.more_words],
        system=shared.system,
        previous=previous,
        holding_days=shared.holding_days,
        objective=objective,
        lot=lot,
        rate=rate,
        level_sd=level_sd,
        weather_forecast=shared.weather_forecast,
        model=shared.model,
        weather_model=bp.load(weather_fit) if weather_fit else None,
        paths=paths,
        **shared.arguments,
    )
