"""From variables to a `Dataset`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.matching import in_unit_of
from bayes_power.data.prices import as_price, priced_days
from bayes_power.data.temperatures import as_temperature
from bayes_power.data.units import UNSTATED, Quantity, is_convertible
from bayes_power.data.variable import Role, Variable
from bayes_power.support.errors import require
from bayes_power.support.lists import distinct, join_names
from bayes_power.support.wording import option


def of_one_quantity(variables: Sequence[Variable], daily: str | None = None) -> Dataset:
    """One price, or the temperatures of several stations. Each keeps its name."""
    require(variables, "Give at least one series.")
    none_states_a_unit = not any(one.unit for one in variables)
    variables = _in_one_unit(variables)
    first, names = variables[0], distinct([one.name for one in variables])
    role = Role.TEMPERATURE if first.unit.quantity is Quantity.TEMPERATURE else Role.PRICE
    days = {name: replace(one.by_day(daily), role=role) for name, one in zip(names, variables, strict=True)}
    data = replace(_side_by_side(days, days[names[0]]), unit_assumed=none_states_a_unit).overlap()
    keeps_its_hours = len(variables) == 1 and daily is None and not first.is_daily
    return replace(data, measured={first.name: first.values}) if keeps_its_hours else data


def _in_one_unit(variables: Sequence[Variable]) -> list[Variable]:
    """In the unit of the first series that states one. Prices are in whole currency units per MWh."""
    are_prices = all(not one.unit or one.unit.quantity is Quantity.PRICE for one in variables)
    labelled = {one: as_price(one) if are_prices else one for one in variables if one.unit}
    if not labelled:
        return [as_price(one) for one in variables]
    reference = next(iter(labelled.values()))
    units = dict.fromkeys(one.unit for one in labelled.values())
    agree = all(is_convertible(unit, reference.unit) for unit in units)
    require(agree, f"The series are in different units: {join_names(units)}. Convert them to one.")
    return [labelled[one].in_unit(reference.unit) if one.unit else _taken_like(one, reference) for one in variables]


def _taken_like(variable: Variable, reference: Variable) -> Variable:
    notes: list[str] = []
    in_unit_of(variable.values, UNSTATED, reference.values, reference.unit, variable.name, notes)
    return replace(variable, unit=reference.unit, assumed_from=UNSTATED).noting(*notes)


def of_roles(variables: Mapping[Role, Variable], daily: str | None = None) -> Dataset:
    """A price with its temperature and any hydro level, each named by its role. The view cuts them to their overlap."""
    price = as_price(variables[Role.PRICE]).by_day(daily)
    require(
        priced_days(price.values, price.daily, price.market, price.values.index).all(),
        f"{price.name!r} has no {price.daily} price on days off, but a model of price and weather needs every day. "
        f"Give base prices for all days, without {option('daily', 'peak')}.",
    )
    checked = {**variables, Role.TEMPERATURE: as_temperature(variables[Role.TEMPERATURE]), Role.PRICE: price}
    days = {str(role): replace(checked[role].by_day(), role=role) for role in Role if role in checked}
    notes = [f"The {role} series is {one.name!r}." for role, one in days.items() if one.name != role]
    return replace(_side_by_side(days, price), variables=days).noting(*notes)


def _side_by_side(days: Mapping[str, Variable], lead: Variable) -> Dataset:
    return Dataset(
        values=pd.concat({name: one.values for name, one in days.items()}, axis=1, sort=True).asfreq("D"),
        market=lead.market,
        units={name: one.unit for name, one in days.items()},
        roles={name: one.role for name, one in days.items() if one.role},
        assumed_from={name: one.assumed_from for name, one in days.items() if one.assumed_from is not None},
        load=lead.daily or "base",
        notes=tuple(note for one in days.values() for note in one.notes),
        checksums={file: digest for one in days.values() for file, digest in one.checksums.items()},
        simulated=any(one.simulated for one in days.values()),
    )
