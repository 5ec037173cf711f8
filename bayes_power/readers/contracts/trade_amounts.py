"""The numbers of power trades, in MW, MWh and whole money for each MWh."""

import numpy as np
import pandas as pd

from bayes_power.data.spellings import energy_in, named_unit, unit_in
from bayes_power.data.units import MW, MWH, UNSTATED, Quantity, Unit, convert
from bayes_power.readers.contracts.books import signs_of
from bayes_power.readers.contracts.fields import Fields, spread_single_value
from bayes_power.readers.text.cells import currency_signs, refuse
from bayes_power.support.errors import require

_PRICES = ("price", "premium", "strike", "wear")


def read_amounts(fields: Fields, is_profile: pd.Series, currencies: set[str]) -> pd.DataFrame:
    """A column for each numeric field, with NaN where it is empty. The `currencies` that it meets are added."""
    columns = {name: prices_per_mwh(fields, name, currencies) for name in _PRICES}
    _require_one_size(fields)
    columns |= {
        "volume": _volumes(fields, is_profile),
        "mwh": fields.numbers(fields.text("mwh")) * _per_base(fields, "mwh", MWH),
        "cycles": fields.numbers(fields.text("cycles")),
        **{name: _shares(fields, name) for name in ("efficiency", "scale")},
    }
    return pd.DataFrame(columns, is_profile.index)


def units_by_row(fields: Fields, kind: Quantity) -> pd.Series:
    """What columns of units and currencies say of this kind of number. One value among empty cells stands for all."""
    found = pd.Series(UNSTATED, fields.table.cells.index, object)
    for column in map(spread_single_value, (*fields.all("currency"), *fields.all("unit"))):
        units = pd.Series([named_unit(cell) if cell else UNSTATED for cell in column], column.index, object)
        is_known = units.map(lambda unit: not unit or unit.quantity in (Quantity.PRICE, Quantity.POWER))
        refuse(column[~is_known], fields.table.source, "is no unit of power or price. Volumes are in MW")
        found = found.mask(units.map(lambda unit: unit.quantity is kind), units)
    return found


def prices_per_mwh(fields: Fields, field: str, currencies: set[str]) -> np.ndarray:
    column, source = fields.text(field), fields.table.source
    if field not in fields:
        return np.full(len(column), np.nan)
    signs = [named_unit(sign) for sign in currency_signs(column)]
    by_row, factors = units_by_row(fields, Quantity.PRICE), {}
    for of_the_row in by_row.unique():
        stated = [unit for unit in (_price_unit_in(column.name), of_the_row, *signs) if unit]
        currencies.update(unit.per_mwh("").currency for unit in stated)
        whole = {unit for unit in stated if unit.energy}
        require(len(whole) < 2, f"{source}: {column.name!r} is in {' and in '.join(sorted(whole))}.")
        if whole:
            (unit,) = whole
            factors[of_the_row] = convert(1.0, unit, unit.per_mwh(""))
            continue
        is_for_a_mwh = energy_in(column.name) in (UNSTATED, MWH) and all(x.currencies == (x,) for x in stated)
        may_be_a_total = field == "premium" and _price_unit_in(column.name)
        unclear = f"{source}: give {column.name!r} a whole unit, such as EUR/MWh or ct/kWh. It must be for each MWh."
        require(is_for_a_mwh and not may_be_a_total, unclear)
        factors[of_the_row] = 1.0
    return fields.numbers(column) * by_row.map(factors).to_numpy(float)


def _price_unit_in(heading: str) -> Unit:
    unit = unit_in(heading)
    return unit if unit.quantity is Quantity.PRICE else UNSTATED


def _require_one_size(fields: Fields) -> None:
    """Beside a price in ct/kWh, a strike with no unit may be in either."""
    units = {column.name: _price_unit_in(column.name) for name in _PRICES for column in fields.all(name)}
    small = [heading for heading, unit in units.items() if unit.energy and unit != unit.per_mwh("")]
    for heading in (heading for heading, unit in units.items() if not unit.energy):
        if small:
            require(False, f"{fields.table.source}: {small[0]!r} is not for each MWh, so give {heading!r} a unit too.")


def _volumes(fields: Fields, is_profile: pd.Series) -> pd.Series:
    """A profile's is only a sign, so it has no unit, and a side may stand for it."""
    volumes = pd.Series(fields.numbers(fields.text("volume")), is_profile.index)
    in_megawatts = volumes.where(is_profile, volumes * _per_base(fields, "volume", MW))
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


def _per_base(fields: Fields, field: str, base: Unit) -> np.ndarray | float:
    """The factor that brings a column of volumes to MW or MWh."""
    heading = fields.text(field).name
    stated = unit_in(heading) if field in fields else UNSTATED
    remedy = f"{fields.table.source}: {heading!r} is in {stated}, but it must be in {base}."
    require(not stated or stated.quantity is base.quantity, remedy)
    if stated or base != MW:
        return convert(1.0, stated or base, base)
    return np.array([convert(1.0, unit or MW, MW) for unit in units_by_row(fields, Quantity.POWER)])
