"""Commands that only look: `models` and `read`."""

import codecs
import re
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_power.cli import options as o

if TYPE_CHECKING:
    from bayes_power.cli.runs import Run


def models(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the catalogue, or print one model's TOML file to copy and edit."""
    from bayes_power.families import catalogue
    from bayes_power.support.files import decode

    if name is None:
        for entry, row in catalogue.models().iterrows():
            typer.echo(f"{entry:<22}{row.description}")
        return
    model, text = catalogue.model(name), decode(catalogue.model_file(name).read_bytes())
    lines = [text.rstrip()]
    if model.priors and "[priors]" not in text:
        lines.append("\n[priors]  # on standardised data: see the manual's page on models")
        lines += [f'{one.name} = "{model.priors[one.name]}"  # {one.meaning}' for one in model.parameters()]
    typer.echo(_as_printable_toml("\n".join(lines)))


def _as_printable_toml(text: str) -> str:
    """A TOML file is UTF-8. Under any other encoding TOML's own escapes stand in, so that the output still loads."""
    if codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8":
        return text
    return re.sub(r"[^\x00-\x7f]", lambda letter: f"\\U{ord(letter[0]):08x}", text)


@o.sharing(*o.READING, "since", "as_of", "daily", "unit")
def read(run: "Run", series: Annotated[str, typer.Argument(metavar="SERIES", help="FILE or FILE::COLUMN.")]) -> None:
    """Print a series as the models will see it, as time,value CSV. Notes go to stderr."""
    from bayes_power.data import timeline
    from bayes_power.readers import reading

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
