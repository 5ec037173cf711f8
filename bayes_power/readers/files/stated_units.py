"""The unit of a table's column, from its heading, a column of units, its legend, or a remark on the whole table."""

import re
from functools import cached_property

import pandas as pd

from bayes_power.data.spellings import energy_in, is_unit, named_unit, unit_in
from bayes_power.data.units import UNSTATED, Quantity, Unit
from bayes_power.readers.files.remarks import Remarks
from bayes_power.readers.text.cells import has_numbers, is_mark_for_missing, is_missing
from bayes_power.readers.text.headings import before_brackets, is_price, is_temperature, is_volume, words
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_UNIT_HEADING = (
    r"(?i)(?<![a-z])(units?|uom|currency|ccy|(maß|mass)?einheit|währung|unité|unidad|eenheid|enhet|valuta)\b"
)
_TIME_HEADING = r"(?i)^(date|datum|day|tag|time|zeit|hour|stunde|period|year|month)$"
_VOLUMES = {Quantity.POWER, Quantity.ENERGY}


def _holds_units(heading: str, first_cell: str) -> bool:
    is_headed = re.search(_UNIT_HEADING, words(before_brackets(heading)))
    return not has_numbers([first_cell]) and bool(is_headed or is_unit(first_cell))


class StatedUnits:
    def __init__(self, cells: pd.DataFrame, remarks: Remarks, source: str) -> None:
        self._cells = cells
        self._remarks = remarks
        self._source = source

    def of(self, heading: str) -> Unit:
        """The statement that is nearest to the column counts. A price's money and energy may be stated apart."""
        own = unit_in(heading) or self._remarks.unit_of(heading) or self._sign_in_cells(heading)
        if own and not own.is_money:
            self._refuse_other_currency(own, heading)
            self._refuse_other_size(own, heading)
            return own
        in_columns = self._nearest_in_columns(heading)
        general = self._fitting(self._remarks.general_units(self._headings_of_values), heading)
        stated = [unit for unit in (own, *in_columns, *(general if len(general) == 1 else [])) if unit]
        if not stated:
            return UNSTATED
        return self._completed(stated[0], heading, stated) if stated[0].is_money else stated[0]

    def _sign_in_cells(self, heading: str) -> Unit:
        """A spreadsheet saves money as it shows it: £81.50. A bare $ yields to any other statement."""
        cells = self._cells.loc[:, self._cells.columns == heading].head(20).to_numpy().ravel()
        signs = set(re.findall("[£€$]", "".join(cells)))
        is_stated = signs == {"$"} and (self._in_columns or self._remarks.general_units(self._headings_of_values))
        return named_unit(signs.pop()) if len(signs) == 1 and not is_stated else UNSTATED

    def _completed(self, money: Unit, heading: str, stated: list[Unit]) -> Unit:
        """As where a column says SEK, and the heading `Price [Currency/MWh]` or another column says MWh."""
        of_prices = [unit.energy for unit in stated if unit.currency == money]
        in_columns = [unit for units in self._in_columns.values() for unit in units]
        only_price_has_units = not any(map(is_volume, self._cells.columns))
        candidates = [energy_in(heading), *of_prices, *(in_columns if only_price_has_units else [])]
        energy = next((unit for unit in candidates if unit.quantity is Quantity.ENERGY), None)
        return Unit(f"{money}/{energy}") if energy else money

    def _nearest_in_columns(self, heading: str) -> list[Unit]:
        """From the columns of units that fit: one that is named after it goes first, then the first to its right."""
        headings = list(self._cells.columns)
        position = headings.index(heading) if heading in self._cells else 0

        def distance(other: int) -> tuple[bool, bool, int]:
            is_named_after = f" {words(heading).lower()} " in f" {words(headings[other]).lower()} "
            return not is_named_after, other < position, abs(other - position)

        nearest_first = sorted(self._in_columns, key=distance)
        fitting = [units for other in nearest_first if (units := self._fitting(self._in_columns[other], heading))]
        for units in fitting[:1]:
            mixed = f"{self._source} mixes the units {join_names(units)} in {heading!r}. Convert the rows to one."
            require(len(units) == 1, mixed)
        return [units[0] for units in fitting]

    @cached_property
    def _in_columns(self) -> dict[int, list[Unit]]:
        """The distinct units in each column of units, by its position."""
        found = {}
        first_row = zip(self._cells.columns, self._cells.iloc[0], strict=True)
        for position, (heading, cell) in enumerate(first_row):
            if _holds_units(heading, cell):
                texts = pd.Series(self._cells.iloc[:, position].unique())
                units = [named_unit(text) for text in texts[~is_missing(texts)]]
                found[position] = list(dict.fromkeys(unit for unit in units if unit.quantity is not Quantity.OTHER))
        return found

    def _fitting(self, units: list[Unit], heading: str) -> list[Unit]:
        """A price takes only a price's unit. A neutral heading takes any kind that no other heading claims."""
        kinds = _kinds_named(heading) or {*Quantity} - {Quantity.OTHER} - self._kinds_taken
        return [unit for unit in units if unit.quantity in kinds]

    @cached_property
    def _headings_of_values(self) -> set[str]:
        """A remark such as `Prices by zone and hour in EUR/MWh` is not about the columns that it names."""
        first_row = zip(self._cells.columns, self._cells.iloc[0], strict=True)
        numeric = (heading for heading, cell in first_row if has_numbers([cell]) or is_mark_for_missing(cell))
        return {heading for heading in numeric if not re.search(_TIME_HEADING, heading)}

    @cached_property
    def _kinds_taken(self) -> set[Quantity]:
        """A column of units is no column of values, even if it is called `price unit`."""
        headings = [name for position, name in enumerate(self._cells.columns) if position not in self._in_columns]
        return {kind for heading in headings if not unit_in(heading) for kind in _kinds_named(heading)}

    def _refuse_other_size(self, own: Unit, heading: str) -> None:
        """A column of units is surely about the only column of values."""
        if self._headings_of_values != {heading}:
            return
        of_its_kind = [unit for units in self._in_columns.values() for unit in units if unit.quantity is own.quantity]
        others = [unit for unit in of_its_kind if own.quantity in _VOLUMES and unit != own]
        require(not others, self._conflict(heading, own, others))

    def _conflict(self, heading: str, own: Unit, others: list[Unit]) -> str:
        return f"{self._source}: {heading!r} is headed {own}, but its rows say {join_names(others)}. Correct one."

    def _refuse_other_currency(self, own: Unit, heading: str) -> None:
        if own.quantity is not Quantity.PRICE:
            return
        in_columns = [unit for units in self._in_columns.values() for unit in units if unit.quantity is Quantity.PRICE]
        others = [unit for unit in in_columns if not set(unit.currencies) & set(own.currencies)]
        is_only_price = others and sum(map(is_price, self._cells.columns)) == 1
        require(not is_only_price, self._conflict(heading, own, others))


def _kinds_named(heading: str) -> set[Quantity]:
    if is_price(heading):
        return {Quantity.PRICE}
    if is_temperature(heading):
        return {Quantity.TEMPERATURE}
    return _VOLUMES if is_volume(heading) else set()
