"""Tell the roles of several series apart, in whatever order they are given."""

import re
from collections.abc import Sequence

import pandas as pd

from bayes_power.data.spellings import PRICE
from bayes_power.data.timeline import is_weekly
from bayes_power.data.units import Quantity, Unit
from bayes_power.data.variable import Role, Variable
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

# A level of these says little until it is set beside the same date of earlier years, so `since` does not cut them.
NEED_EARLIER_YEARS = {Role.HYDRO}


def role_of(values: pd.Series, unit: Unit) -> Role | None:
    name = str(values.name).lower()
    if unit.quantity is Quantity.TEMPERATURE:
        return Role.TEMPERATURE
    if unit.quantity is Quantity.PRICE or re.search(PRICE, name):
        return Role.PRICE
    if unit == "TWh" or re.search("hydro|reservoir|fill", name) or is_weekly(values):
        return Role.HYDRO
    return None


def by_role(variables: Sequence[Variable]) -> dict[Role, Variable]:
    """Empty unless these are of different quantities. Beside a price, one unclear series takes the role left."""
    roles = [one.role for one in variables]
    unclear = [one.name for one in variables if not (one.role or one.unit)]
    if unclear and Role.TEMPERATURE in roles and Role.PRICE not in roles:
        raise InputError(
            f"{unclear[0]!r} has no unit, so it could be a price or another temperature. "
            f"Put price in its name, or give a temperature's unit with {option('unit', 'C')} or {option('unit', 'F')}."
        )
    if len(set(roles) - {None}) < 2 and set(roles) != {Role.PRICE, None}:
        return {}
    left = [role for role in Role if role not in roles and role is not Role.PRICE]
    if roles.count(None) == 1 and left:
        roles[roles.index(None)] = left[0]
    each_once = len(set(roles) - {None}) == len(roles)
    names = join_names(one.name for one in variables)
    require(
        each_once and {Role.PRICE, Role.TEMPERATURE} <= set(roles),
        f"Give one price, one temperature and at most one hydro series, not {names}. "
        "Put price, temp or hydro in a column's name to say which it is.",
    )
    return {role: variables[roles.index(role)] for role in Role if role in roles}
