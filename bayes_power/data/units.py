"""Units: what kind of quantity each measures, and every conversion between them."""

from enum import Enum
from typing import Any, NamedTuple

from bayes_power.support.errors import require


class Quantity(Enum):
    PRICE = "price"
    POWER = "power"
    ENERGY = "energy"
    TEMPERATURE = "temperature"
    OTHER = "other"


class _Scale(NamedTuple):
    quantity: Quantity
    per_base: float  # how many of this unit make one °C, MW or MWh
    zero: float = 0.0  # what it reads at zero of that


_PER_MEGA = {"k": 1e3, "M": 1.0, "G": 1e-3, "T": 1e-6}
_SCALES = {
    "°C": _Scale(Quantity.TEMPERATURE, 1.0),
    "°F": _Scale(Quantity.TEMPERATURE, 1.8, 32.0),
    **{f"{prefix}W": _Scale(Quantity.POWER, count) for prefix, count in _PER_MEGA.items()},
    **{f"{prefix}Wh": _Scale(Quantity.ENERGY, count) for prefix, count in _PER_MEGA.items()},
}


class Unit(str):
    """A unit's symbol, such as "EUR/MWh", "GW" or "°F". One that is not known is of the quantity OTHER."""

    __slots__ = ()

    @property
    def quantity(self) -> Quantity:
        if self in _SCALES:
            return _SCALES[self].quantity
        return Quantity.PRICE if self.endswith(("/MWh", "/kWh")) else Quantity.OTHER

    @property
    def currency(self) -> str:
        """Of a price."""
        return self.partition("/")[0]

    @property
    def per_hour(self) -> "Unit":
        """The power that goes with an energy."""
        return Unit(self.removesuffix("h"))

    @property
    def per_base(self) -> float:
        """How many of this unit make a step of one °C, MW or MWh."""
        return _SCALES[self].per_base


CELSIUS, FAHRENHEIT, MW, MWH = Unit("°C"), Unit("°F"), Unit("MW"), Unit("MWh")
UNSTATED = Unit("")


def price_in(currency: str) -> Unit:
    return Unit(f"{currency}/MWh")


def named_unit(text: str) -> Unit:
    """The unit that a user means by a symbol in any case, such as "mwh" or "F"."""
    by_spelling = {symbol.lstrip("°").lower(): symbol for symbol in _SCALES}
    return Unit(by_spelling.get(text.strip().lstrip("°").lower(), text))


def convert(values: Any, source: Unit, target: Unit) -> Any:
    if source == target:
        return values
    convertible = source in _SCALES and source.quantity == target.quantity
    require(convertible, f"{source} cannot be converted to {target}.")
    old, new = _SCALES[source], _SCALES[target]
    return new.zero + new.per_base / old.per_base * (values - old.zero)
