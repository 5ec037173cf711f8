"""The command `models`."""

import codecs
import re
import sys
from typing import Annotated

import typer

import bayes_power as bp
from bayes_power.families.entries import model_file
from bayes_power.support.files import decode
from bayes_power.tasks.flags import command
from bayes_power.tasks.shared_options import SharedOptions


@command()
def models(_: SharedOptions, name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the catalogue, or print one model's TOML file to copy and edit."""
    if name is None:
        for entry, row in bp.models().iterrows():
            typer.echo(f"{entry:<22}{row.description}")
        return
    model = bp.model(name)
    text = decode(model_file(name).read_bytes())
    lines = [text.rstrip()]
    if model.priors and "[priors]" not in text:
        lines.append("\n[priors]  # on standardised data: see docs/catalogue.md")
        lines += [f'{one.name} = "{model.priors[one.name]}"  # {one.meaning}' for one in model.parameters()]
    typer.echo(_as_printable_toml("\n".join(lines)))


def _as_printable_toml(text: str) -> str:
    """A TOML file is UTF-8. Under any other encoding TOML's own escapes stand in, so that the output still loads."""
    if codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8":
        return text
    return re.sub(r"[^\x00-\x7f]", lambda letter: f"\\U{ord(letter[0]):08x}", text)
