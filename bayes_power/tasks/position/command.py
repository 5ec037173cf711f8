"""The command `position`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bayes_power as bp
from bayes_power.inference.options import RISK_PATHS
from bayes_power.tasks.flags import command
from bayes_power.tasks.shared_options import SharedOptions
from bayes_power.tasks.weather.flags import SIMULATING


@command(*SIMULATING, paths=RISK_PATHS, more_words=True)
def position(
    shared: SharedOptions,
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="A file with the columns station,index,period,type,lots,tick,strike,cap,price."),
    ],
    temperature: Annotated[
        list[str], Option(metavar="SERIES...", help="The temperatures of the stations that the file names.")
    ],
) -> "bp.Position":
    """Revalue weather contracts that are already held."""
    stations = [*temperature, *shared.more_words]
    return bp.position(file, stations, weather_forecast=shared.weather_forecast, model=shared.model, **shared.arguments)
