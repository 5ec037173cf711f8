"""From variables to a `Dataset`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.temperatures import as_temperature
from bayes_power.data.units import Quantity, price_in
from bayes_power.data.variable import Role, Variable
from bayes_power.support.errors import require
from bayes_power.support.lists import distinct, join_names


def of_one_quantity(variables: Sequence[Variable], daily: str | None = None) -> Dataset:
    """One price, or the temperatures of several stations. Each keeps its name."""
    require(variables, "Give at least one series.")
    stated = list(dict.fromkeys(one.unit for one in variables if one.unit))
    require(len(stated) < 2, f"The series are in different units: {join_names(stated)}. Convert them to one.")
    first, names = variables[0], distinct([one.name for one in variables])
    unit = stated[0] if stated else price_in(first.market.currency)
    role = Role.TEMPERATURE if unit.quantity is Quantity.TEMPERATURE else Role.PRICE
    days = {name: replace(one.by_day(daily), unit=unit, role=role) for name, one in zip(names, variables, strict=True)}
    data = replace(_side_by_side(days, days[names[0]]), unit_assumed=not stated).overlap()
    keeps_its_hours = len(variables) == 1 and daily is None and not first.is_daily
    return replace(data, measured={first.name: first.values}) if keeps_its_hours else data


def of_roles(variables: Mapping[Role, Variable], daily: str | None = None) -> Dataset:
    """A price with its causes, each under the name of its role. The model's view cuts them to their overlap."""
    price = variables[Role.PRICE].by_day(daily)
    is_price = price.unit.quantity is not Quantity.TEMPERATURE
    require(is_price, f"{price.name!r} is in {price.unit}, but a price is needed.")
    price = replace(price, unit=price.unit or price_in(price.market.currency))
    checked = {**variables, Role.TEMPERATURE: as_temperature(variables[Role.TEMPERATURE]), Role.PRICE: price}
    days = {str(role): replace(checked[role].by_day(), role=role) for role in Role if role in checked}
    notes = [f"{role.capitalize()} is {one.name!r}." for role, one in days.items() if one.name != role]
    return replace(_side_by_side(days, price), variables=days).noting(*notes)


def _side_by_side(days: Mapping[str, Variable], lead: Variable) -> Dataset:
    return Dataset(
        values=pd.concat({name: one.values for name, one in days.items()}, axis=1, sort=True).asfreq("D"),
        market=lead.market,
        units={name: one.unit for name, one in days.items()},
        roles={name: one.role for name, one in days.items() if one.role},
        load=lead.daily or "base",
        notes=tuple(note for one in days.values() for note in one.notes),
        checksums={file: digest for one in days.values() for file, digest in one.checksums.items()},
        simulated=any(one.simulated for one in days.values()),
    )
