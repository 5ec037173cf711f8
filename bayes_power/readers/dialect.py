"""What a user says about files that are ambiguous. A file that proves otherwise is believed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from bayes_power.support.errors import require

_CHOICES = {"dates": ("dmy", "mdy"), "decimal": (".", ","), "stamps": ("start", "end")}
_stated: ContextVar[dict[str, str]] = ContextVar("stated")


def stated(name: str) -> str | None:
    return _stated.get({}).get(name)


@contextmanager
def stating(**options: str | None) -> Iterator[None]:
    words = {"point": ".", "comma": ","}
    given = {name: words.get(text.lower(), text.lower()) for name, text in options.items() if text is not None}
    for name, text in given.items():
        require(text in _CHOICES[name], f"--{name} must be {' or '.join(map(repr, _CHOICES[name]))}, got {text!r}.")
    token = _stated.set(_stated.get({}) | given)
    try:
        yield
    finally:
        _stated.reset(token)
