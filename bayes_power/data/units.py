"""Units: what kind of quantity each measures, and every conversion between them. `spellings.py` parses them."""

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


class _Money(NamedTuple):
    currencies: tuple[str, ...]  # that it may stand for
    per_whole: float  # 100 for cents
    whole: str  # its name when nothing says which of them is meant


_PER_MEGA = {"": 1e6, "k": 1e3, "M": 1.0, "G": 1e-3, "T": 1e-6}
_SCALES = {
    "°C": _Scale(Quantity.TEMPERATURE, 1.0),
    "°F": _Scale(Quantity.TEMPERATURE, 1.8, 32.0),
    "K": _Scale(Quantity.TEMPERATURE, 1.0, 273.15),
    "0.1 °C": _Scale(Quantity.TEMPERATURE, 10.0),
    "0.1 °F": _Scale(Quantity.TEMPERATURE, 18.0, 320.0),
    "0.1 K": _Scale(Quantity.TEMPERATURE, 10.0, 2731.5),
    **{f"{prefix}W": _Scale(Quantity.POWER, count) for prefix, count in _PER_MEGA.items()},
    **{f"{prefix}Wh": _Scale(Quantity.ENERGY, count) for prefix, count in _PER_MEGA.items()},
}

# ISO 4217 codes of countries with a power market. ALL, TOP and the like are left out, because they are also words.
CURRENCIES = (
    *("EUR", "USD", "GBP", "CHF", "NOK", "SEK", "DKK", "ISK", "PLN", "CZK", "HUF", "RON", "BGN", "HRK", "RSD", "MKD"),
    *("UAH", "RUB", "TRY", "CAD", "MXN", "BRL", "CLP", "ARS", "AUD", "NZD", "JPY", "KRW", "CNY", "INR", "SGD", "ZAR"),
)
_CROWNS = ("SEK", "NOK", "DKK", "ISK")
_OTHER_MONEY = {
    "ct": _Money(("EUR", "USD", "CAD", "AUD", "NZD"), 100, "EUR"),
    "EURct": _Money(("EUR",), 100, "EUR"),
    "¢": _Money(("USD", "CAD", "AUD", "NZD"), 100, "USD"),
    "p": _Money(("GBP",), 100, "GBP"),
    "Rp": _Money(("CHF",), 100, "CHF"),
    "gr": _Money(("PLN",), 100, "PLN"),
    "öre": _Money(("SEK",), 100, "SEK"),
    "øre": _Money(_CROWNS, 100, "kr"),
    "kr": _Money(_CROWNS, 1, "kr"),
}


class Unit(str):
    """A unit's symbol, such as "EUR/MWh", "GW" or "°F". One that is not known is of the quantity OTHER.

    A heading such as `price_sek` gives a price whose unit is its money alone: the energy is left unsaid.
    """

    __slots__ = ()

    @property
    def quantity(self) -> Quantity:
        if self in _SCALES:
            return _SCALES[self].quantity
        is_for_energy = self.energy in _SCALES and self.energy.quantity is Quantity.ENERGY
        return Quantity.PRICE if self.is_money or is_for_energy else Quantity.OTHER

    @property
    def is_money(self) -> bool:
        return self in CURRENCIES or self in _OTHER_MONEY

    @property
    def currency(self) -> str:
        """The money in which a price is counted, which may be cents."""
        return self.partition("/")[0]

    @property
    def energy(self) -> "Unit":
        """The energy that a price is quoted per, such as MWh."""
        return Unit(self.partition("/")[2])

    @property
    def currencies(self) -> tuple[str, ...]:
        """The codes that a price's money may stand for. Cents and crowns have several."""
        return _money(self).currencies

    def per_mwh(self, likely_currency: str) -> "Unit":
        """A price's unit in whole currency units per MWh. `likely_currency` says whose cents or crowns they are."""
        return price_in(likely_currency if likely_currency in self.currencies else _money(self).whole)

    @property
    def in_degrees(self) -> "Unit":
        """Whole °C or °F, for a temperature in Kelvin or in tenths."""
        return FAHRENHEIT if self.endswith("F") else CELSIUS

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


def _money(unit: Unit) -> _Money:
    return _OTHER_MONEY.get(unit.currency, _Money((unit.currency,), 1, unit.currency))


def is_convertible(source: Unit, target: Unit) -> bool:
    """One currency never turns into another, and neither does power into energy."""
    if source.quantity is not target.quantity or source.quantity is Quantity.OTHER:
        return source == target
    if source.quantity is not Quantity.PRICE or source == target:
        return True
    return bool(source.energy and target.energy and set(source.currencies) & set(target.currencies))


def convert(values: Any, source: Unit, target: Unit) -> Any:
    if source == target:
        return values
    require(is_convertible(source, target), f"{source} cannot be converted to {target}.")
    old, new = _scale(source), _scale(target)
    return new.zero + new.per_base / old.per_base * (values - old.zero)


def _scale(unit: Unit) -> _Scale:
    if unit.quantity is Quantity.PRICE:
        return _Scale(Quantity.PRICE, _money(unit).per_whole / unit.energy.per_base)
    return _SCALES[unit]
