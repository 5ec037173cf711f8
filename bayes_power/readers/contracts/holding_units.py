"""The currency of a book of weather contracts, and the temperature scale of each of its rows."""

import re

import pandas as pd

from bayes_power.data.spellings import named_unit, unit_in
from bayes_power.data.units import CURRENCIES, UNSTATED, Quantity, Unit
from bayes_power.readers.contracts.fields import Fields
from bayes_power.readers.text.cells import currency_signs, refuse
from bayes_power.readers.text.headings import in_brackets
from bayes_power.support.errors import require

_MONEY_FIELDS = ("tick", "cap", "limit", "price", "premium")
_POINTS = r"(?i)(index )?(points?|pts?|punkte|ticks)|hdds?|cdds?|degree days"
_PER_POINT_OR_LOT = r"(?i)(/| ?per |pro )(index )?(point|pt|punkt|tick|hdd|cdd|lot|contract)"


def temperature_scales(fields: Fields) -> list[Unit]:
    """The scale of each row, from a column of units or the heading of the base or the strike."""
    in_headings = {fields.unit_of(column.name) for name in ("base", "strike") for column in fields.all(name)}
    scales = []
    for line, cell in fields.filled("unit").items():
        unit = named_unit(cell) if cell else UNSTATED
        stated = {one for one in (unit, *in_headings) if one.quantity is Quantity.TEMPERATURE}
        with fields.table.blaming(line):
            is_known = not cell or unit in stated or _currency_in(cell) or re.fullmatch(_POINTS, cell)
            require(is_known, f"the unit must be a currency, index points, °C or °F, got {cell!r}.")
            require(len(stated) < 2, f"its temperatures are stated in both {' and '.join(sorted(stated))}. Keep one.")
        scales.append(stated.pop() if stated else UNSTATED)
    return scales


def stated_currency(fields: Fields, types: pd.Series) -> str | None:
    """The one currency that the book's columns, headings and amounts state, if they state any."""
    source, column = fields.table.source, fields.filled("currency")
    is_unknown = (column != "") & (column.map(_currency_in) == UNSTATED)
    refuse(column[is_unknown], source, "is not a known currency. Write a code such as EUR")

    texts = [cell for cell in {*column, *fields.filled("unit")} if cell]
    for name in _MONEY_FIELDS:
        for amounts in fields.all(name):
            _check_heading_is_money(name, amounts, types, source)
            texts += [*currency_signs(amounts), *in_brackets(amounts.name), fields.unit_of(amounts.name)]
    currencies = sorted({_currency_in(text) for text in texts} - {UNSTATED})
    require(
        len(currencies) < 2,
        f"{source} has amounts in {' and '.join(currencies)}, and no exchange rate is applied. "
        "Value each currency as a separate book.",
    )
    return currencies[0] if currencies else None


def _currency_in(text: str) -> Unit:
    """The currency of a unit such as EUR, $/point or GBP per lot. UNSTATED for cents and thousands."""
    money = re.sub(_PER_POINT_OR_LOT, "", text).strip()
    unit = named_unit(money)
    is_whole = unit in CURRENCIES and re.fullmatch(rf"(?i)(in )?({unit}|euros?|dollars?|pounds?|(us)?[$€£])", money)
    return unit if is_whole else UNSTATED


def _check_heading_is_money(name: str, amounts: pd.Series, types: pd.Series, source: str) -> None:
    """An amount in points or in thousands would be misread as money. Only a future's or swap's price is in points."""
    is_an_index_level = name == "price" and types[amounts != ""].str.lower().isin(["future", "swap"]).all()
    for text in [*in_brackets(amounts.name), unit_in(amounts.name)]:
        says_nothing = not re.sub(_PER_POINT_OR_LOT, "", text).strip("-–")
        is_clear = says_nothing or _currency_in(text) or (is_an_index_level and re.fullmatch(_POINTS, text))
        require(
            is_clear,
            f"{source}: the column {amounts.name!r} must be in whole currency units, such as EUR, for one lot, but "
            f"its heading says {text}. Convert its values.",
        )
