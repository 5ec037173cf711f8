"""The command `book`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bayes_power as bp
from bayes_power.support.errors import require
from bayes_power.tasks.flags import LevelSd, Lot, Rate, command
from bayes_power.tasks.shared_options import SharedOptions
from bayes_power.tasks.weather.flags import SIMULATING


@command(*SIMULATING, "quotes", "system", "holding_days", more_words=True)
def book(
    shared: SharedOptions,
    trades: Annotated[
        Path, Argument(metavar="TRADES", help="A file with the columns id,type,period,load,volume,price,strike.")
    ],
    history: Annotated[
        str | None, Option(metavar="SERIES", help="Past spot prices. Any trade in power needs them.")
    ] = None,
    temperature: Annotated[
        list[str] | None, Option(metavar="SERIES...", help="The temperatures of the stations that the trades name.")
    ] = None,
    previous: Annotated[
        Path | None, Option(metavar="DIR|FILE", help="An earlier run's output, to explain the change in value.")
    ] = None,
    objective: Annotated[str, Option(metavar="variance|shortfall", help="What the hedge minimises.")] = "variance",
    lot: Lot = 1.0,
    rate: Rate = 0.0,
    level_sd: LevelSd = 0.05,
    weather_fit: Annotated[
        Path | None, Option(metavar="FILE", help="Update this saved fit of the temperatures.")
    ] = None,
    paths: Annotated[
        int | None,
        Option(metavar="N", help="The number of simulated paths. Default: 2,000 if hourly, otherwise 10,000."),
    ] = None,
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
