"""The numbers of power trades, in MW, MWh and whole currency units per MWh."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bayes_power.data.spellings import energy_in, named_unit, unit_in
from bayes_power.data.units import MW, MWH, UNSTATED, Quantity, Unit, convert
from bayes_power.readers.contracts.books import signs_of
from bayes_power.readers.contracts.fields import Fields, spread_single_value
from bayes_power.readers.given_units import VOLUMES
from bayes_power.readers.text.cells import currency_signs, refuse
from bayes_power.support.errors import InputError, require

_PRICES = ("price", "premium", "strike", "wear")


def read_amounts(fields: Fields, is_profile: pd.Series, currencies: set[str]) -> pd.DataFrame:
    """A column for each numeric field, with NaN where it is empty. Any stated currency is added to `currencies`."""
    columns = {name: prices_per_mwh(fields, name, currencies) for name in _PRICES}
    _require_all_price_units(fields)
    columns |= {
        "volume": _volumes(fields, is_profile),
        "mwh": fields.numbers(fields.text("mwh")) * _factor_to_mwh(fields),
        "cycles": fields.numbers(fields.text("cycles")),
        **{name: _shares(fields, name) for name in ("efficiency", "scale")},
    }
    return pd.DataFrame(columns, is_profile.index)


def units_by_row(fields: Fields, kind: Quantity) -> pd.Series:
    """Each row's unit of this kind, from the columns of units and currencies."""
    found = pd.Series(UNSTATED, fields.table.cells.index, object)
    for column in map(spread_single_value, (*fields.all("currency"), *fields.all("unit"))):
        units = pd.Series([named_unit(cell) if cell else UNSTATED for cell in column], column.index, object)
        is_known = units.map(lambda unit: not unit or unit.quantity in (Quantity.PRICE, Quantity.POWER))
        refuse(
            column[~is_known],
            fields.table.source,
            "is not a unit of power or price. Give volumes in MW, and prices in a unit such as EUR/MWh",
        )
        found = found.mask(units.map(lambda unit: unit.quantity is kind), units)
    return found


def prices_per_mwh(fields: Fields, field: str, currencies: set[str]) -> np.ndarray:
    column = fields.text(field)
    if field not in fields:
        return np.full(len(column), np.nan)
    in_heading, by_row = _price_unit_in(column.name), units_by_row(fields, Quantity.PRICE)
    if not in_heading.energy and not all(unit.energy for unit in by_row):
        in_remarks = _units_in_remarks(fields, [Quantity.PRICE])
        _refuse_other_units([unit for unit in in_remarks if not _is_usual_for_prices(unit)], column.name, fields)
        if not in_heading and not any(by_row):
            currencies.update(unit.currency for unit in in_remarks)

    of_the_column = [in_heading, *map(named_unit, currency_signs(column))]
    factors = {}
    for of_the_row in by_row.unique():
        stated = [unit for unit in (*of_the_column, of_the_row) if unit]
        currencies.update(unit.per_mwh("").currency for unit in stated)
        factors[of_the_row] = _factor_to_per_mwh(stated, field, column.name, fields.table.source)
    return fields.numbers(column) * by_row.map(factors).to_numpy(float)


def _factor_to_per_mwh(stated: list[Unit], field: str, heading: str, source: str) -> float:
    """Where no statement names an energy, a price is taken to be per MWh, unless something speaks against that."""
    complete = {unit for unit in stated if unit.energy}
    both = " and ".join(sorted(complete))
    require(len(complete) < 2, f"{source}: the unit of {heading!r} is stated as both {both}. Keep one.")
    if complete:
        (unit,) = complete
        return convert(1.0, unit, unit.per_mwh(""))

    is_per_mwh = energy_in(heading) in (UNSTATED, MWH)
    is_in_whole_currency = all(unit.currencies == (unit,) for unit in stated)
    may_be_a_total = field == "premium" and _price_unit_in(heading)
    require(
        is_per_mwh and is_in_whole_currency and not may_be_a_total,
        f"{source}: the unit of {heading!r} is incomplete. It must be a price per unit of energy, not a total. "
        "Write the full unit in its heading, such as EUR/MWh or ct/kWh.",
    )
    return 1.0


def _is_usual_for_prices(unit: Unit) -> bool:
    """Whether it is a whole currency, per MWh or with no energy."""
    return unit.currencies == (unit.currency,) and unit.energy in (UNSTATED, MWH)


def _price_unit_in(heading: str) -> Unit:
    unit = unit_in(heading)
    return unit if unit.quantity is Quantity.PRICE else UNSTATED


def _require_all_price_units(fields: Fields) -> None:
    """Beside a price in ct/kWh, a strike with no unit could be in ct/kWh or in EUR/MWh."""
    units = {column.name: _price_unit_in(column.name) for name in _PRICES for column in fields.all(name)}
    converted = [heading for heading, unit in units.items() if unit.energy and unit != unit.per_mwh("")]
    unstated = [heading for heading, unit in units.items() if not unit.energy]
    if converted and unstated:
        raise InputError(
            f"{fields.table.source}: {converted[0]!r} is in {units[converted[0]]}, so give {unstated[0]!r} a unit "
            "too, in its heading."
        )


def _volumes(fields: Fields, is_profile: pd.Series) -> pd.Series:
    """In MW, and negative if sold. A profile's volume is only a sign: it has no unit, and a side may replace it."""
    volumes = pd.Series(fields.numbers(fields.text("volume")), is_profile.index)
    in_megawatts = volumes.where(is_profile, volumes * _factors_to_mw(fields))
    if "side" not in fields:
        return in_megawatts
    sides = signs_of(fields, pd.Series(1.0, is_profile.index))
    repeats_its_side = is_profile & (volumes.isna() | (volumes == sides))
    in_megawatts = in_megawatts.mask(repeats_its_side)
    return (in_megawatts * signs_of(fields, in_megawatts)).mask(repeats_its_side, sides)


def _shares(fields: Fields, field: str) -> np.ndarray:
    column = fields.text(field)
    is_in_percent = column.str.endswith("%") | ("%" in column.name)
    return fields.numbers(column.str.rstrip("% ")) / np.where(is_in_percent, 100, 1)


def _factors_to_mw(fields: Fields) -> np.ndarray:
    """For each row's volume. Its unit comes from the heading or from a column of units, and is MW otherwise."""
    volumes = fields.text("volume")
    if "volume" not in fields:
        return np.ones(len(volumes))
    in_heading = unit_in(volumes.name)
    by_row = units_by_row(fields, Quantity.POWER)
    if in_heading.quantity is Quantity.POWER:
        contradicts = (by_row != UNSTATED) & (by_row != in_heading)
        refuse(volumes[contradicts], fields.table.source, "has another unit in its row than in its heading. Keep one")
    elif not in_heading and not all(by_row):
        in_remarks = _units_in_remarks(fields, [Quantity.POWER] if "mwh" in fields else VOLUMES)
        _refuse_other_units([unit for unit in in_remarks if unit != MW], volumes.name, fields)

    return np.array([_factor(in_heading or of_the_row or MW, MW, volumes.name, fields) for of_the_row in by_row])


def _factor_to_mwh(fields: Fields) -> float:
    if "mwh" not in fields:
        return 1.0
    heading = fields.text("mwh").name
    if not unit_in(heading):
        in_remarks = _units_in_remarks(fields, [Quantity.ENERGY])
        _refuse_other_units([unit for unit in in_remarks if unit != MWH], heading, fields)
    return _factor(unit_in(heading) or MWH, MWH, heading, fields)


def _units_in_remarks(fields: Fields, kinds: Collection[Quantity]) -> list[Unit]:
    return [unit for unit in fields.table.said.general_units(()) if unit.quantity in kinds]


def _refuse_other_units(in_remarks: list[Unit], heading: str, fields: Fields) -> None:
    """A title or a comment may be about only some of the trades, so its unit is neither applied nor ignored."""
    if in_remarks:
        raise InputError(
            f"{fields.table.source}: a title or comment mentions {in_remarks[0]}, so the unit of {heading!r} is "
            "unclear. Write that column's unit in its heading."
        )


def _factor(stated: Unit, target: Unit, heading: str, fields: Fields) -> float:
    if stated.quantity is not target.quantity:
        raise InputError(
            f"{fields.table.source}: {heading!r} is in {stated}, but it must be in {target} or another unit of "
            f"{target.quantity.value}. Convert it, and write the unit in its heading."
        )
    return convert(1.0, stated, target)
