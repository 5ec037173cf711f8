"""Tell a price, a temperature and a hydro series apart, in whatever order they are given."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from bayes_power.data.reservoirs import is_weekly
from bayes_power.data.temperatures import UNITS
from bayes_power.readers.reading import Source, read
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names

ROLES = ("temperature", "hydro", "price")  # as causes run


def role_of(series: pd.Series) -> str | None:
    unit, name = series.attrs["unit"] or "", str(series.name).lower()
    if unit in UNITS:
        return "temperature"
    if unit.endswith(("/MWh", "/kWh")) or re.search("price|preis", name):
        return "price"
    return "hydro" if unit == "TWh" or re.search("hydro|reservoir|fill", name) or is_weekly(series) else None


def read_each(sources: Sequence[Source], unit: str | None = None, **options: Any) -> list[pd.Series]:
    """Among several series, `unit` is that of the temperatures, and hydro keeps its years before `since`."""

    def one(source: Source) -> pd.Series:
        with suppress(InputError):  # the read below gives the cause
            series = read(source, **options) if len(sources) > 1 else None
            if series is not None and (role := role_of(series)) and (unit is None or role != "temperature"):
                return read(source, **options | {"since": None}) if role == "hydro" else series
        return read(source, unit=unit, **options)

    return list(map(one, sources))


def by_role(series: Sequence[pd.Series]) -> dict[str, pd.Series]:
    """Empty unless these are of different quantities. Beside a price, one unclear series takes the role left."""
    roles = list(map(role_of, series))
    unclear = [one.name for one, role in zip(series, roles, strict=True) if not (role or one.attrs["unit"])]
    if unclear and "temperature" in roles and "price" not in roles:
        raise InputError(
            f"{unclear[0]!r} has no unit, so it could be a price or another temperature. "
            "Put price in its name, or give a temperature's unit with --unit C or --unit F."
        )
    if len(set(roles) - {None}) < 2 and set(roles) != {"price", None}:
        return {}
    left = [role for role in ("temperature", "hydro") if role not in roles]
    if roles.count(None) == 1 and left:
        roles[roles.index(None)] = left[0]
    require(
        len(set(roles) - {None}) == len(roles) and {"price", "temperature"} <= set(roles),
        f"Give one price, one temperature and at most one hydro series, not {join_names(one.name for one in series)}. "
        "Put price, temp or hydro in a column's name to say which it is.",
    )
    return {role: series[roles.index(role)] for role in ROLES if role in roles}
