"""What a column's heading says about its values."""

import re

from bayes_power.data.spellings import PRICE, TEMPERATURE, unit_in
from bayes_power.data.units import Quantity


def is_temperature(heading: str) -> bool:
    return unit_in(heading).quantity is Quantity.TEMPERATURE or bool(re.search(TEMPERATURE, heading.lower()))


def is_price(heading: str) -> bool:
    return bool(re.search(PRICE, heading.lower())) or unit_in(heading).quantity is Quantity.PRICE
