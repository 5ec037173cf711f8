"""Run a command: call its task, and write the result."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import typer

from bayes_power.cli.inputs import named_files
from bayes_power.cli.run import Run
from bayes_power.support import progress, wording
from bayes_power.support.errors import ConvergenceError, UnconvergedWarning, require
from bayes_power.support.workers import cluster
from bayes_power.tasks.flags import Command
from bayes_power.tasks.shared_options import SharedOptions


def run_command(command: Command, context: typer.Context, given: Mapping[str, Any]) -> None:
    shared = SharedOptions({name: given[name] for name in command.shared}, context.args)
    own = {name: value for name, value in given.items() if name not in command.shared}
    with (
        wording.command_line(),
        cluster(shared.flags.get("scheduler")),
        progress.shown(not shared.flags.get("quiet")),
        warnings.catch_warnings(action="ignore", category=UnconvergedWarning),  # every output says it
    ):
        if "out" in shared.flags:
            _run_and_write(command, context, shared, own)
        else:
            command.function(shared, **own)


def _run_and_write(command: Command, context: typer.Context, shared: SharedOptions, own: Mapping[str, Any]) -> None:
    """A fit that fails its gate is still written. A command with several results yields each with its subfolder."""
    name = str(context.info_name)
    out = Path(shared.flags["out"])
    run = Run(name, context.obj, shared, named_files(name, context.obj, _plain_flags(context)))
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    require(
        nearest.is_dir() and os.access(nearest, os.W_OK), f"--out: {nearest} is not a writable folder. Choose another."
    )

    try:
        returned = command.function(shared, **own)
        for folder, result in returned if isinstance(returned, Iterator) else [(".", returned)]:
            _write(result, run, out / folder)
    except ConvergenceError as error:
        if error.fit is not None and hasattr(error.fit.model, "kind"):  # without one it cannot be saved
            _write(error.fit, run, out)
        raise


def _write(result: Any, run: Run, out: Path) -> None:
    from bayes_power.cli.writing import write  # it loads PyTensor, which `read` and `index` do without

    write(result, run, out)


def _plain_flags(context: typer.Context) -> list[str]:
    """The options whose value is never a file, judging by their metavar."""
    options = [one for one in context.command.params if one.param_type_name == "option" and one.metavar]
    return [flag for one in options if not re.search("SERIES|FILE|KEY=VALUE", str(one.metavar)) for flag in one.opts]
