"""Find the column or station that a user means by a name, or by giving none."""

import re
from collections.abc import Callable

from bayes_power.data.spellings import PRICE
from bayes_power.readers.text.headings import (
    before_brackets,
    is_beside_the_price,
    is_fuel,
    is_identifier,
    is_price,
    is_product,
    is_temperature,
    is_volume,
)
from bayes_power.support.errors import InputError
from bayes_power.support.lists import join_names

_MOST_LISTED = 60


def choose(names: list[str], wanted: str | None, source: str, what: str = "column") -> int:
    """The position of the one with exactly this name, else of the only one that contains it."""
    found = matches(names, wanted)
    if len(found) == 1:
        return found[0]
    listed = [names[position] for position in found] if wanted and found else names
    choices = f"Choose from: {join_names(listed, _MOST_LISTED)}."
    no_such_column = what == "column" and not found
    if wanted is None:
        reason = " it has no price column, so" if no_such_column else ""
        raise InputError(f"{source}:{reason} name a {what}, as FILE::{what.upper()}. {choices}")
    if no_such_column and re.fullmatch(PRICE, wanted.lower()):
        raise InputError(f"{source} has no price column: {wanted!r} is an unknown column. {choices}")
    problem = f"matches several {what}s" if found else f"is an unknown {what}"
    raise InputError(f"{source}: {wanted!r} {problem}. {choices}")


def matches(names: list[str], wanted: str | None) -> list[int]:
    """The positions of the names that fit best, whatever their case. With nothing `wanted`, those of the price."""
    if wanted is None:
        return _prices(names) or _only_values(names)
    word = " ".join(wanted.casefold().split())
    exact = _where(names, lambda name: word in (name.casefold(), before_brackets(name).casefold()))
    if word == "price" and not exact:
        return _prices(names) or _only_price(names)
    return exact or _where(names, lambda name: word in name.casefold())


def _where(names: list[str], fits: Callable[[str], bool]) -> list[int]:
    return [position for position, name in enumerate(names) if fits(name)]


def _prices(names: list[str]) -> list[int]:
    """The columns that may be the price of power. Beside `Peak price`, a plain `Base` is one too."""
    plain = _where(names, lambda name: before_brackets(name).casefold() == "price")
    stated = _where(names, lambda name: is_price(name) and not _is_other_than_power(before_brackets(name)))
    return plain or (stated and sorted({*stated, *_where(names, is_product)}))


def _is_other_than_power(name: str) -> bool:
    return is_fuel(name) or is_beside_the_price(name)


def _only_values(names: list[str]) -> list[int]:
    """One column of values, beside any that only number the rows."""
    values = _where(names, lambda name: not is_identifier(before_brackets(name))) or list(range(len(names)))
    return values if len(values) == 1 else []


def _only_price(names: list[str]) -> list[int]:
    """A fuel's price, or a plain `value`, where nothing else could be meant."""
    possible = _where(names, lambda name: not (is_volume(name) or is_temperature(name) or is_beside_the_price(name)))
    return possible if len(possible) == 1 and (is_price(names[possible[0]]) or names == ["value"]) else []


def extremes(names: list[str], wanted: str | None, known: tuple[str, str] | None) -> list[int]:
    """The positions of a station's maximum and minimum temperature, if that pair is what is meant.

    Their names differ only by max and min, or they are the `known` pair of a service's export.
    """
    found = matches(names, wanted)
    if not found and (wanted or "").lower() in "temperature":
        found = list(range(len(names)))
    by_name = {_spelt_out(names[position]): position for position in found if is_temperature(names[position])}
    pairs = [
        [high, by_name[name.replace("max", "min")]]
        for name, high in by_name.items()
        if "max" in name and name.replace("max", "min") in by_name
    ]
    if known and {*known} <= {names[position] for position in found}:
        return [names.index(heading) for heading in known]
    return pairs[0] if len(pairs) == 1 else []


def _spelt_out(heading: str) -> str:
    """TX and TN are the usual codes for the extremes."""
    heading = re.sub(r"^tx\b", "tmax", heading.lower())
    return re.sub(r"^tn\b", "tmin", heading)


def station_in(heading_of_maximum: str) -> str:
    """Berlin, from Berlin_tmax. Empty if nothing stands before the max."""
    if "max" not in heading_of_maximum.lower():
        return ""
    return re.split(r"(?i)[\W_]*(?:(?<![a-z])t_?)?max", heading_of_maximum)[0]
