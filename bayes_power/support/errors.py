"""The two ways a job can be refused: bad input, and a fit that cannot be trusted."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from bayes_power.support.lists import join_names


class InputError(ValueError):
    """A file, setting or argument is at fault. The message names the cause and the remedy."""


class ConvergenceError(RuntimeError):
    """A fit failed the convergence gate. The attribute `fit` holds the failed fit, so that you can inspect it."""

    def __init__(self, message: str, fit: Any = None) -> None:
        super().__init__(message)
        self.fit = fit


class UnconvergedWarning(UserWarning):
    """A fit failed the convergence gate, but was returned because of `allow_unconverged=True`."""


def unknown(what: str, given: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one if there is one."""
    names = list(choices)
    close = get_close_matches(given, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {what} {given!r}.{hint} Choose from: {join_names(names, 50)}.")


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)
