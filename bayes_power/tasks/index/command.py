"""The command `index`."""

import typer

import bayes_power as bp
from bayes_power.tasks.flags import READING, command
from bayes_power.tasks.shared_options import SharedOptions
from bayes_power.tasks.weather.flags import Base, Days, IndexName, Station


@command(*READING)
def index(shared: SharedOptions, series: Station, name: IndexName, period: Days, base: Base = None) -> None:
    """Print the settled value of a temperature index."""
    from bayes_power.readers.datasets import read_temperature
    from bayes_power.readers.options import Reading

    reading = Reading(**shared.reading)
    station = read_temperature(series, reading)
    reading.require_used()
    value = bp.index(station, name, period, base=base)
    for note in station.notes:
        typer.echo(f"Note: {note}", err=True)
    typer.echo(round(value, 6))
