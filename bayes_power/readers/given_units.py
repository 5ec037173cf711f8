"""The units that a user gives, as NAME=UNIT or bare (with no name), and the input that each is meant for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bayes_power.data.matching import unit_option
from bayes_power.data.spellings import named_unit, unit_in
from bayes_power.data.units import UNSTATED, Quantity, Unit
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import as_list, join_names
from bayes_power.support.wording import option

type UnitsLike = str | Sequence[str] | Mapping[str, str]
VOLUMES = (Quantity.POWER, Quantity.ENERGY)


@dataclass(frozen=True)
class GivenUnit:
    name: str  # empty for a bare unit
    unit: Unit


@dataclass(frozen=True)
class Input:
    """The input that is being read."""

    names: tuple[str, ...] = ()
    kinds: Collection[Quantity] = tuple(Quantity)  # of the bare units that it takes
    usual_unit: Unit = UNSTATED  # if neither its file nor `unit` states one
    others: tuple[str, ...] = ()  # names that are another input's, though this one's role or column has them too


@dataclass
class Matches:
    """The inputs that one call has read and the units that they took, so that an unused unit can be refused."""

    names: list[str] = field(default_factory=list)
    used: set[GivenUnit] = field(default_factory=set)


def parse_units(given: UnitsLike | None) -> list[GivenUnit]:
    if given is None:
        return []
    words = [f"{name}={unit}" for name, unit in given.items()] if isinstance(given, Mapping) else as_list(given)
    units = list(dict.fromkeys(_parse(str(word)) for word in words))
    targets = [one.name.casefold() or f"the {one.unit.quantity.value}" for one in units]
    twice = [target for target in targets if targets.count(target) > 1]
    require(not twice, f"{option('unit')} gives two units for {join_names(twice[:1])}. Name each input once.")
    return units


def _parse(word: str) -> GivenUnit:
    name, _, text = (part.strip() for part in word.rpartition("="))
    unit = named_unit(text)
    is_known = unit.quantity is not Quantity.OTHER or unit_in(f"[{text}]") or unit == "%"
    require(is_known, f"{option('unit')} must be C or F, or a unit such as ct/kWh, SEK/MWh, kW or MWh, got {text!r}.")
    return GivenUnit(name, unit)


def names_of(source: str) -> list[str]:
    """Every name by which a user may refer to the input FILE::COLUMN."""
    file, *parts = source.split("::")
    return [*reversed(parts), source, file, Path(file).name, Path(file).name.partition(".")[0]]


def named_for(units: Sequence[GivenUnit], names: Sequence[str]) -> list[GivenUnit]:
    """Those that name this input. They must agree."""
    spellings = {name.casefold() for name in names if name}
    named = [one for one in units if one.name.casefold() in spellings]
    if len({one.unit for one in named}) > 1:
        both = join_names(one.name for one in named)
        raise InputError(f"{option('unit')} gives different units for one input, as {both}. Name it once.")
    return named


def require_used(units: Sequence[GivenUnit], matches: Matches) -> None:
    """An unused bare C or F is allowed, because a script may give it to every command."""
    names = join_names(dict.fromkeys(matches.names), 20)
    for one in units:
        if one in matches.used:
            continue
        require(not one.name, f"{option('unit')} names {one.name!r}, but no input is called so. Choose from: {names}.")
        require(
            one.unit.quantity is Quantity.TEMPERATURE,
            f"No input takes the unit {one.unit}: each states its own unit, or measures something else. "
            f"Drop it, or name the input, as in {unit_option('NAME', one.unit)}. Choose from: {names}.",
        )
