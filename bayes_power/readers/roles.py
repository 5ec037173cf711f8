"""Tell the roles of several series apart, in whatever order they are given."""

import re
from collections.abc import Sequence

import pandas as pd

from bayes_power.data.matching import unit_option
from bayes_power.data.spellings import PRICE
from bayes_power.data.timeline import is_weekly
from bayes_power.data.units import Quantity, Unit
from bayes_power.data.variable import Role, Variable
from bayes_power.readers.given_units import VOLUMES
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

# These levels are compared with the same date in earlier years, so `since` does not cut them.
NEED_EARLIER_YEARS = {Role.HYDRO}


def role_of(values: pd.Series, unit: Unit) -> Role | None:
    name = str(values.name).lower()
    if unit.quantity is Quantity.TEMPERATURE:
        return Role.TEMPERATURE
    if unit.quantity is Quantity.PRICE or (re.search(PRICE, name) and unit.quantity not in VOLUMES):
        return Role.PRICE
    if unit == "TWh" or re.search("hydro|reservoir|fill", name) or is_weekly(values):
        return Role.HYDRO
    return None


def by_role(variables: Sequence[Variable]) -> dict[Role, Variable]:
    """Empty unless these are of different quantities. A role comes from a unit or a name, never from their order."""
    roles = [one.role for one in variables]
    unclear = [one.name for one in variables if not (one.role or one.unit)]
    if unclear and Role.TEMPERATURE in roles and Role.PRICE not in roles:
        raise InputError(
            f"{unclear[0]!r} has no unit, so it could be a price or another temperature. "
            f"Give its unit, as in {unit_option(unclear[0], 'EUR/MWh')} or {unit_option(unclear[0], 'C')}."
        )
    if len(set(roles) - {None}) < 2 and set(roles) != {Role.PRICE, None}:
        return {}
    if unclear:
        raise InputError(_unclear_beside_a_price(unclear[0], Role.TEMPERATURE in roles))
    each_once = len(set(roles) - {None}) == len(roles)
    names = join_names(one.name for one in variables)
    require(
        each_once and {Role.PRICE, Role.TEMPERATURE} <= set(roles),
        f"Give one price, one temperature and at most one hydro series, not {names}. {_anything_else()}",
    )
    return {role: variables[roles.index(role)] for role in Role if role in roles}


def _unclear_beside_a_price(name: str, has_temperature: bool) -> str:
    if has_temperature:
        advice = (
            f"If it is a reservoir level, give its unit, as in {unit_option(name, 'TWh')}, or put hydro in its name."
        )
    else:
        advice = f"If it is a temperature, give {unit_option(name, 'C')} or {unit_option(name, 'F')}."
    return f"Nothing says what {name!r} is: it has no unit, and its name does not tell. {advice} {_anything_else()}"


def _anything_else() -> str:
    return f"Give any other series, such as wind, with {option('drivers', flag='--driver')}."
