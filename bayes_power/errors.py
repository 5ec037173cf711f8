"""The two ways a job can be refused: bad input, and a fit that cannot be trusted."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """A file, setting or argument is at fault. The message names the cause and the remedy."""


class ConvergenceError(RuntimeError):
    """A fit failed the convergence gate. `fit` holds it, for inspection."""

    def __init__(self, message: str, fit: Any = None) -> None:
        super().__init__(message)
        self.fit = fit


class UnconvergedWarning(UserWarning):
    """A fit failed the convergence gate, and the caller allowed it."""


def unknown(what: str, given: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one if there is one."""
    names = list(choices)
    close = get_close_matches(given, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {what} {given!r}.{hint} Choose from: {listing(names, 50)}.")


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many were left out."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "(none)") + rest


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after any that has come before."""
    return [f"{name} ({names[: i + 1].count(name)})" if name in names[:i] else name for i, name in enumerate(names)]
