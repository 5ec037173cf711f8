"""What a column's heading says about its values."""

import re

from bayes_power.data.spellings import PRICE, TEMPERATURE, VOLUME, unit_in
from bayes_power.data.units import Quantity

_IDENTIFIER = (
    r"\b(id|staid|souid|stn|ptid|version|run ?no|flag|status|quality|qualität|kvalitet)\b"
    r"|^(lat|latitude|lon|longitude|elevation|unnamed: 0|geoid)$"
    r"|^(q|qn) |^(year|month|quarter|week|weekday|day|jahr|monat|woche|tag)$"
)
_END = r"\b(end|ende|ending|endzeit|bis|to|until|he|fin|fine|hasta|tot|till?|slutt?|eind)\b"
_FUEL = r"\b(erd)?gas|\b(coal|oil|fuel|carbon|co2|eua|ttf|nbp|brent|api2|lng)\b|kohle|öl"
_BESIDE_THE_PRICE = (
    r"\b(change|chg|diff(erence)?|delta|spread|area|type|code|count|rank|cap|limit|congestion|loss(es)?|lag\d*)\b"
    r"|änderung"
)
_PRODUCT = r"\b((base|peak)(load)?|spot|day.?ahead|sys(tem)?|grundlast|spitzenlast|actual)\b"


def words(heading: str) -> str:
    """With spaces between its words: HourEnding, UTCTime and hour_ending each become two."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", " ", heading)


def in_brackets(heading: str) -> list[str]:
    """The text inside each pair of round or square brackets."""
    return re.findall(r"[\[(](.*?)[\])]", heading)


def before_brackets(heading: str) -> str:
    return re.split(r" ?[\[(]", heading)[0]


def is_temperature(heading: str) -> bool:
    return unit_in(heading).quantity is Quantity.TEMPERATURE or bool(re.search(TEMPERATURE, heading.lower()))


def is_price(heading: str) -> bool:
    return bool(re.search(PRICE, heading.lower())) or unit_in(heading).quantity is Quantity.PRICE


def is_volume(heading: str) -> bool:
    """Power or energy. `Base load` and `Power price` are prices."""
    has_its_unit = unit_in(heading).quantity in (Quantity.POWER, Quantity.ENERGY)
    return has_its_unit or (bool(re.search(VOLUME, heading.lower())) and not is_price(heading))


def is_simulated(heading: str) -> bool:
    """The files that `samples` writes are headed so."""
    return heading.lower().startswith("simulated")


def is_identifier(heading: str) -> bool:
    """It numbers a place, a run or a day, or grades a value. It is read only if it is asked for by name."""
    return bool(re.search(_IDENTIFIER, words(heading).lower()))


def is_headed_end(heading: str) -> bool:
    return bool(re.search(_END, words(heading).lower()))


def is_fuel(heading: str) -> bool:
    return bool(re.search(_FUEL, words(heading).lower()))


def is_beside_the_price(heading: str) -> bool:
    """Such as a price's change or its version."""
    return bool(re.search(_BESIDE_THE_PRICE, words(heading).lower())) or is_identifier(heading)


def is_product(heading: str) -> bool:
    """Such as `Base` or `Day-ahead`, which may be a price without saying so."""
    return bool(re.search(_PRODUCT, words(heading).lower())) and not (is_volume(heading) or is_temperature(heading))
