"""The command `download`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import bayes_power as bp
from bayes_power.tasks.flags import command
from bayes_power.tasks.shared_options import SharedOptions


@command("quiet")
def download(
    _: SharedOptions,
    source: Annotated[str, Argument(metavar="smard|energy-charts|dwd|noaa|nve", help="The data service.")],
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Series, zones, stations or areas.")] = None,
    since: Annotated[
        str | None, Option(metavar="DAY", help="The first day to fetch. Default for prices: four years ago.")
    ] = None,
    as_of: Annotated[str | None, Option(metavar="DAY", help="The last day to fetch.")] = None,
    resolution: Annotated[
        str | None, Option(metavar="day|hour|quarterhour", help="The time step. Default: hour, or day for weather.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The CSV file or folder to write. Default: SOURCE.csv.")
    ] = None,
    cache: Annotated[
        Path | None,
        Option(metavar="DIR", envvar="BAYES_POWER_CACHE", help="The cache folder. Default: the user's cache folder."),
    ] = None,
    url: Annotated[str | None, Option("--url", metavar="URL", help="A mirror of the service.")] = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="How long to wait for a reply.")] = 60,
) -> None:
    """Fetch public data into a CSV file that the other commands read.

    The names depend on the source. For smard: price (the default), load, wind, solar, load_forecast, wind_forecast,
    solar_forecast or renewables_forecast. For energy-charts: zones such as DK1 or ES, and price (the default) or those
    forecasts. For dwd and noaa: stations, by name or id. For nve: NO (the default), or NO1 to NO5.
    """
    from bayes_power.reporting.tables import as_csv
    from bayes_power.support.files import write_text

    table = bp.download(
        source, names or (), since=since, as_of=as_of, resolution=resolution, cache=cache, url=url, timeout=timeout
    )
    path = out if out and out.suffix and not out.is_dir() else (out or Path()) / f"{source.lower()}.csv"
    write_text(path, as_csv(table.reset_index()))
    for note in table.attrs["notes"]:
        typer.echo(f"Note: {note}", err=True)
    for name, column in table.items():
        first, last = column.dropna().index[[0, -1]].date
        typer.echo(f"{path}::{name}: {column.count():,} values, {first} to {last}")
    typer.echo(f"Source: {table.attrs['credit']}")
