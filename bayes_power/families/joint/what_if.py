"""Paths of temperature or hydro that a user supplies for the days ahead."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.timeline import is_weekly
from bayes_power.data.variable import Role
from bayes_power.families.joint.reservoirs import on_sundays
from bayes_power.inference.model import Model
from bayes_power.readers.datasets import read_in_role
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.support.errors import InputError, require
from bayes_power.support.wording import option

_MOST_SD = 8  # from the history's mean. Beyond it, a path is on another scale


class WhatIf(NamedTuple):
    values: pd.DataFrame  # a column for each role, by the day of measurement
    notes: tuple[str, ...]
    checksums: Mapping[str, str]


def read_what_if(
    sources: Mapping[Role, Source | None], reading: Reading, model: Model, data: Dataset, last: pd.Timestamp
) -> WhatIf:
    """Read and check the user's paths. `last` is the last day to be simulated."""
    columns = {}
    notes: list[str] = []
    checksums: dict[str, str] = {}
    for role, source in sources.items():
        if source is None:
            continue
        require(role in data.names, f"A {role} path needs the history of {role} too. Give {option(role)}.")
        like_the_history = reading.beside(data.market, data.temperature_unit).for_input(f"{role}_path", f"{role}-path")
        variable = read_in_role(source, role, like_the_history).by_day()
        if variable.unit and data.units[role]:
            variable = variable.in_unit(data.units[role])
        notes += variable.notes
        is_by_week = role is Role.HYDRO and data.weekly and is_weekly(variable.values)
        path = _days_ahead(role, on_sundays(variable.values) if is_by_week else variable.values, data, last)
        _check_scale(role, path, model, data)
        columns[str(role)] = path
        notes.append(f"What-if: {role} follows the given path, {path.index[0].date()} to {path.index[-1].date()}.")
        checksums |= variable.checksums
    if Role.HYDRO in columns:
        notes.append("Before that path starts, the hydro anomaly is interpolated linearly from its last known value.")
    return WhatIf(pd.DataFrame(columns), tuple(notes), checksums)


def _days_ahead(role: Role, values: pd.Series, data: Dataset, last: pd.Timestamp) -> pd.Series:
    ahead = values[values.index > data.last].dropna()
    require(
        len(ahead) and ahead.index[0] <= last,
        f"The {role} path has no value on the simulated days, which come after {data.last.date()} "
        f"and end on {last.date()}. Check its dates.",
    )
    return ahead


def _check_scale(role: Role, path: pd.Series, model: Model, data: Dataset) -> None:
    low, high = (limits[0, data.names.index(role)] for limits in model.bounds(data, data.days_ahead(1)))
    past = data.values[role]
    is_plausible = path.between(low, high) & (np.abs(path - past.mean()) < _MOST_SD * past.std())
    if not is_plausible.all():
        day = path.index[~is_plausible][0]
        seen = f"the history runs from {past.min():g} to {past.max():g} {data.units[role]}"
        raise InputError(f"The {role} path is {path[day]:g} on {day.date()}, but {seen}. Give it on that scale.")
