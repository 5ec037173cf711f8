"""The command `read`."""

from typing import Annotated

import typer

from bayes_power.tasks.flags import READING, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*READING, "since", "as_of", "daily")
def read(
    shared: SharedOptions, series: Annotated[str, typer.Argument(metavar="SERIES", help="FILE or FILE::COLUMN.")]
) -> None:
    """Print a series as the models will see it, as time,value CSV. Notes go to stderr."""
    from bayes_power.data.timeline import format_times
    from bayes_power.readers.options import Reading
    from bayes_power.readers.reading import read_to_show

    variable = read_to_show(series, Reading(**shared.reading))
    values = variable.values
    times = format_times(variable.values.index)
    source = "a plain table" if variable.origin == "table" else variable.origin
    step = "daily" if variable.is_daily else f"every {variable.step.seconds // 60} minutes in {values.index.tz}"
    typer.echo(
        f"Source: {source}. Column {variable.column!r}, unit {variable.unit or 'not stated'}, {step}, "
        f"{times[0]} to {times[-1]}: {values.count()} values, {values.isna().sum()} missing.",
        err=True,
    )
    for note in variable.notes:
        typer.echo(f"Note: {note}", err=True)
    table = values.set_axis(times).rename_axis("time").rename("value")
    typer.echo(table.to_csv(float_format="%.12g", lineterminator="\n"), nl=False)
