"""Inside the package, options travel as objects. Users give them one by one, as keywords."""

import inspect
import textwrap
from collections.abc import Callable, Collection
from dataclasses import fields, is_dataclass, replace
from functools import wraps
from typing import Any

# Arguments that mean the same in every call. A field of an options class has its own `help`, in its metadata.
SHARED_HELP = {
    "drivers": 'Explanatory series by name, such as `{"wind": "weather.csv::wind"}`.',
    "quotes": "A file or table of futures quotes. With a column `trade_date`, risk is estimated from their history.",
    "system": 'The market\'s measured volumes, such as `{"wind": "de.csv::wind_mw"}`: any of load, wind and solar.',
    "seed": "The same seed gives the same numbers.",
    "paths": "How many paths to simulate.",
}


def explained(text: str) -> dict[str, str]:
    """The metadata of a field of an options class."""
    return {"help": text}


# The metadata of a field that the package sets for itself, and that is no keyword.
INTERNAL = {"help": None}


def public_call[T](*, without: Collection[str] = ()) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Turn each argument whose type is an options class, such as `reading: Reading`, into a keyword for each field.

    The signature and the docstring that `help` shows list those keywords. `without` names fields that do not apply.
    The whole object is still accepted under its own name, which is how one call passes its options to another.
    Options that have a method `require_used` are asked afterwards whether all that the user gave was used.
    """

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        signature = inspect.signature(function)
        classes = {name: one.annotation for name, one in signature.parameters.items() if _is_options(one.annotation)}
        offered = {
            name: [one for one in fields(cls) if one.metadata["help"] and one.name not in without]
            for name, cls in classes.items()
        }

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> T:
            made_here = [name for name in classes if name not in keywords]
            for name, cls in classes.items():
                given = {one.name: keywords.pop(one.name) for one in offered[name] if one.name in keywords}
                keywords[name] = replace(keywords.get(name, cls()), **given)
            result = function(*arguments, **keywords)
            for name in made_here:
                if hasattr(keywords[name], "require_used"):
                    keywords[name].require_used()
            return result

        own = [one for one in signature.parameters.values() if one.name not in classes]
        added = [one for group in offered.values() for one in group]
        keywords = [
            inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default, annotation=one.type)
            for one in added
        ]
        parameters = sorted([*own, *keywords], key=lambda one: one.kind)
        call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        shared = {name: text for name, text in SHARED_HELP.items() if name in signature.parameters}
        call.__doc__ = _with_parameters(function, shared | {one.name: one.metadata["help"] for one in added})
        return call

    return decorate


def _is_options(annotation: Any) -> bool:
    """An options class is a dataclass whose every field is `explained`."""
    return is_dataclass(annotation) and all("help" in one.metadata for one in fields(annotation))


def _with_parameters(function: Callable[..., Any], texts: dict[str, str]) -> str:
    """The docstring ends with its section of parameters, so further ones follow on. Its own entries come first."""
    lines = (inspect.getdoc(function) or "").splitlines()
    if "Parameters" not in lines:
        lines += ["", "Parameters", "----------"]
    described = {name for line in lines for name in line.split(", ")}
    for name, text in texts.items():
        if name not in described:
            lines += [name, *textwrap.wrap(text, 112, initial_indent="    ", subsequent_indent="    ")]
    return "\n".join(lines)
