"""Find the column or station that a user means by a name, or by giving none."""

import re
from collections.abc import Callable

from bayes_power.data.spellings import PRICE
from bayes_power.readers.headings import is_price, is_temperature
from bayes_power.support.errors import InputError
from bayes_power.support.lists import join_names


def choose(names: list[str], wanted: str | None, source: str, what: str = "column") -> int:
    """The position of the one with exactly this name, else of the only one that contains it."""
    found = matches(names, wanted)
    if len(found) == 1:
        return found[0]
    choices = f"Choose from: {join_names([names[position] for position in found] or names, 20)}."
    no_such_column = what == "column" and not found
    if wanted is None:
        reason = " it has no price column, so" if no_such_column else ""
        raise InputError(f"{source}:{reason} name a {what}, as FILE::{what.upper()}. {choices}")
    if no_such_column and re.fullmatch(PRICE, wanted.lower()):
        raise InputError(f"{source} has no price column: {wanted!r} is an unknown column. {choices}")
    problem = f"matches several {what}s" if found else f"is an unknown {what}"
    raise InputError(f"{source}: {wanted!r} {problem}. {choices}")


def matches(names: list[str], wanted: str | None) -> list[int]:
    """The positions of the names that fit best, whatever their case. With nothing `wanted`, those of prices."""
    rules = _rules_without_a_name(names) if wanted is None else _rules_for(wanted, names)
    for fits in rules:
        found = [position for position, name in enumerate(names) if fits(name.casefold())]
        if found:
            return found
    return []


def _rules_without_a_name(names: list[str]) -> list[Callable[[str], bool]]:
    return [
        lambda name: name.startswith("price ["),  # plain "Price [EUR/MWh]" goes before "Gas price"
        is_price,
        lambda _: len(names) == 1,
    ]


def _rules_for(wanted: str, names: list[str]) -> list[Callable[[str], bool]]:
    word = " ".join(wanted.casefold().split())
    return [
        lambda name: word in (name, _before_brackets(name)),
        lambda name: word in name,
        lambda name: word == "price" and (is_price(name) or names == ["value"]),
    ]


def _before_brackets(name: str) -> str:
    return re.split(r" ?[\[(]", name)[0]


def extremes(names: list[str], wanted: str | None, known: tuple[str, str] | None) -> list[int]:
    """The positions of a station's maximum and minimum temperature, if that pair is what is meant.

    Their names differ only by max and min, or they are the `known` pair of a service's export.
    """
    found = matches(names, wanted)
    if not found and (wanted or "").lower() in "temperature":
        found = list(range(len(names)))
    pairs = [
        [high, low]
        for high in found
        for low in found
        if (names[high], names[low]) == known or _are_max_and_min(names[high].lower(), names[low].lower())
    ]
    return pairs[0] if len(pairs) == 1 else []


def _are_max_and_min(high: str, low: str) -> bool:
    return "max" in high and high.replace("max", "min") == low and is_temperature(high) and is_temperature(low)


def station_in(heading_of_maximum: str) -> str:
    """Berlin, from Berlin_tmax. Empty if nothing stands before the max."""
    return re.split(r"(?i)[\W_]*(?:(?<![a-z])t_?)?max", heading_of_maximum)[0]
