"""What a column's heading says about its values."""

import re

from bayes_power.data.units import CELSIUS, FAHRENHEIT, UNSTATED, Quantity, Unit

_POWER_AND_ENERGY = ("kW", "MW", "GW", "kWh", "MWh", "GWh", "TWh")
# The first pattern that is found counts.
_UNIT_PATTERNS = {
    r"(eur|€).{0,5}mwh": Unit("EUR/MWh"),
    r"(usd|\$).{0,5}mwh": Unit("USD/MWh"),
    r"(gbp|£).{0,5}mwh": Unit("GBP/MWh"),
    r"nok.{0,5}mwh": Unit("NOK/MWh"),
    r"sek.{0,5}mwh": Unit("SEK/MWh"),
    r"dkk.{0,5}mwh": Unit("DKK/MWh"),
    r"ct.{0,5}kwh": Unit("ct/kWh"),
    **{rf"[_\[( ]{symbol.lower()}(\W*$|[\])])": Unit(symbol) for symbol in _POWER_AND_ENERGY},
    r"(_|°)c\W*$": CELSIUS,
    r"(_|°)f\W*$": FAHRENHEIT,
    r"(_ms|m/s)\W*$": Unit("m/s"),
    r"km/h\W*$": Unit("km/h"),
}
PRICE = "price|preis"
_TEMPERATURE = r"temp(?!elhof)|(?<![a-z])t_?(max|min|avg|mean)(?![a-z])"


def unit_in(heading: str) -> Unit:
    heading = heading.lower()
    unit = next((unit for pattern, unit in _UNIT_PATTERNS.items() if re.search(pattern, heading)), UNSTATED)
    # price_mwh is a price for each MWh, and price_c is no temperature.
    misleads_in_a_price = unit.quantity is Quantity.TEMPERATURE or unit in ("MWh", "kWh")
    return UNSTATED if misleads_in_a_price and re.search(PRICE, heading) else unit


def is_temperature(heading: str) -> bool:
    return unit_in(heading).quantity is Quantity.TEMPERATURE or bool(re.search(_TEMPERATURE, heading.lower()))


def is_price(heading: str) -> bool:
    return bool(re.search(PRICE, heading.lower())) or unit_in(heading).endswith("/MWh")
