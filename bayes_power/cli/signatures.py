"""From a task's `Command` to the function that Typer calls."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer

from bayes_power.tasks.flags import Command


def for_typer(command: Command) -> Callable[..., None]:
    """Typer reads the flags from its signature: the command's own, and then the shared ones."""

    @wraps(command.function)
    def function(context: typer.Context, **given: Any) -> None:
        from bayes_power.cli.running import run_command  # --help does without all that this loads

        run_command(command, context, given)

    _, *own = inspect.signature(command.function).parameters.values()
    context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=flag.annotation, default=flag.default)
        for name, flag in command.shared.items()
    ]
    function.__signature__ = inspect.Signature([context, *own, *shared])  # type: ignore[attr-defined]
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in (context, *own, *shared)}
    return function
