"""The command `samples`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from bayes_power.support.errors import require
from bayes_power.tasks.flags import command
from bayes_power.tasks.shared_options import SharedOptions


@command()
def samples(
    _: SharedOptions,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="The folder to write them in.")] = Path("simulated"),
) -> None:
    """Write the tutorial's files: simulated prices, and made-up quotes, load and trades."""
    from bayes_power.data.variable import SIMULATED_NOTE
    from bayes_power.support.files import write_text
    from bayes_power.tasks.samples.files import sample_files

    files = {folder / name: text for name, text in sample_files().items()}
    for path in files:
        require(not path.exists(), f"{path} already exists, and is never replaced. Remove it, or name another folder.")
    for path, text in files.items():
        write_text(path, text)
        typer.echo(path)
    typer.echo(SIMULATED_NOTE)
