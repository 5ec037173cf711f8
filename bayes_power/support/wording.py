"""How a message is written: with an option as an argument in Python and as a flag on the command line, and wrapped."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from textwrap import fill

_on_command_line = ContextVar("on_command_line", default=False)


def is_command_line() -> bool:
    return _on_command_line.get()


@contextmanager
def command_line(on: bool = True) -> Iterator[None]:
    """Messages that are made inside this block name flags."""
    token = _on_command_line.set(on)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def option(name: str, value: object = None, *, flag: str | None = None) -> str:
    """`option("as_of")` is `as_of` or --as-of, and `option("unit", "F")` is `unit='F'` or --unit F.

    A value of True makes it a switch. Give `flag` where the flag is not the argument's name.
    """
    if not is_command_line():
        return f"`{name}`" if value is None else f"`{name}={value!r}`"
    flag = flag or "--" + name.replace("_", "-")
    return flag if value is None or value is True else f"{flag} {value}"


def either(*, python: str, command: str) -> str:
    """For advice that differs by more than an option's name."""
    return command if is_command_line() else python


def wrapped(text: str, width: int, indent: str = "") -> str:
    """In lines for a terminal, with each percent sign beside its number. `indent` starts all lines but the first."""
    unbreakable = text.replace(" %", "\N{NO-BREAK SPACE}%")
    return fill(unbreakable, width, subsequent_indent=indent).replace("\N{NO-BREAK SPACE}%", " %")
