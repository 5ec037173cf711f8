"""Commands that only look: `models` and `read`."""

from typing import TYPE_CHECKING, Annotated

import typer

from bayes_power.cli import options as o

if TYPE_CHECKING:
    from bayes_power.cli.runs import Run


def models(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the catalogue, or print one model's TOML file to copy and edit."""
    from bayes_power import catalogue
    from bayes_power.files import decode

    if name is None:
        for entry, row in catalogue.models().iterrows():
            typer.echo(f"{entry:<22}{row.description}")
        return
    model, text = catalogue.model(name), decode(catalogue.model_file(name).read_bytes())
    typer.echo(text.rstrip())
    if model.priors and "[priors]" not in text:
        typer.echo("\n[priors]  # on standardised data: see the manual's page on models")
        for parameter in model.parameters():
            typer.echo(f'{parameter.name} = "{model.priors[parameter.name]}"  # {parameter.meaning}')


@o.sharing(*o.READING, "since", "as_of", "daily", "unit")
def read(run: "Run", series: Annotated[str, typer.Argument(metavar="SERIES", help="FILE or FILE::COLUMN.")]) -> None:
    """Print a series as the models will see it, as time,value CSV. Notes go to stderr."""
    from bayes_power.data import reading, timeline

    values = reading.read(series, **run.given.reading)
    times = timeline.format_times(values.index)
    minutes = timeline.step_of(values).total_seconds() / 60
    step = "daily" if timeline.is_daily(values) else f"every {minutes:.0f} minutes in {values.index.tz}"
    origin, unit = values.attrs["origin"], values.attrs["unit"] or "not stated"
    source = "a plain table" if origin == "table" else origin
    found = f"Source: {source}. Column {values.attrs['used']!r}, unit {unit}, {step}"
    typer.echo(
        f"{found}, {times[0]} to {times[-1]}: {values.count()} values, {values.isna().sum()} missing.",
        err=True,
    )
    for note in values.attrs["notes"]:
        typer.echo(f"Note: {note}", err=True)
    table = values.set_axis(times).rename_axis("time").rename("value")
    typer.echo(table.to_csv(float_format="%.12g", lineterminator="\n"), nl=False)
