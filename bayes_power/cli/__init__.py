"""The command line. Commands import the library when they run, which keeps `--help` quick."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

from bayes_power import __version__
from bayes_power.cli.registry import COMMANDS
from bayes_power.cli.rerunning import rerun
from bayes_power.cli.signatures import for_typer
from bayes_power.support.errors import ConvergenceError, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for name in COMMANDS:
    declared = getattr(import_module(f"bayes_power.tasks.{name}.command"), name)
    app.command(name, context_settings={"allow_extra_args": declared.takes_more_words})(for_typer(declared))
app.command()(rerun)


@app.callback(invoke_without_command=True)
def about(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    """Bayesian interval forecasts and risk for power markets.

    Start with `bayes-power demo`. A SERIES is FILE or FILE::COLUMN. The exit code is 0 on success, 2 for bad input, and
    3 if the fit failed its convergence checks (the gate). Add --debug anywhere for a traceback.
    """
    if version:
        typer.echo(__version__)


def main(arguments: Sequence[str] | None = None) -> None:
    given = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        _own_the_process()
    try:
        app([word for word in given if word != "--debug"], prog_name="bayes-power", obj=given)
    except BrokenPipeError:  # as in `bayes-power read ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MemoryError:
        typer.echo("Error: out of memory. Give a smaller file, or lower --paths or --draws.", err=True)
        sys.exit(2)
    except Exception as error:
        if "--debug" in given:
            raise
        if isinstance(error, InputError | ConvergenceError):
            typer.echo(f"Error: {error}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 3)
        unexpected = f"Unexpected {type(error).__name__}: {error}"
        typer.echo(f"Error: {unexpected}. Run again with --debug for the traceback.", err=True)
        sys.exit(1)


def _own_the_process() -> None:
    # A Windows pipe may have an encoding that lacks some letter of a name or a unit.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Stop as on Ctrl-C, which clears unfinished files and workers away.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Imports make a million lasting objects. Searching them for garbage would cost a fifth of a short run.
    gc.set_threshold(2_000_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(100_000))  # after the first search
    atexit.register(gc.freeze)
