"""From the series that a user names to the variables and the `Dataset` that a task needs."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from bayes_power.calendars.markets import HOUR
from bayes_power.data.assembly import of_one_quantity, of_roles
from bayes_power.data.dataset import Dataset
from bayes_power.data.spellings import named_unit
from bayes_power.data.temperatures import as_temperature
from bayes_power.data.units import MW, Quantity
from bayes_power.data.variable import Role, Variable
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import cut_and_check, read_opened, read_variable, read_whole
from bayes_power.readers.roles import NEED_EARLIER_YEARS, by_role
from bayes_power.readers.sources import Opened, Opener, Source
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option

type Data = Source | Sequence[Source] | Dataset
type Drivers = Mapping[str, Source]


def read_dataset(data: Data, reading: Reading | None = None, drivers: Drivers | None = None) -> Dataset:
    reading = reading or Reading()
    if isinstance(data, Dataset):
        data = data.between(reading.first_day, reading.last_day)
    else:
        variables = read_each(data, replace(reading, daily=None).for_input("history"))
        roles = by_role(variables)
        data = of_roles(roles, reading.daily) if roles else of_one_quantity(variables, reading.daily)
    return data.with_drivers(read_drivers(drivers, reading.beside(data.market)))


def read_drivers(drivers: Drivers | None, reading: Reading) -> dict[str, Variable]:
    opener = Opener()
    sources = drivers or {}
    return {name: read_opened(opener.open(source), reading.for_input(name)) for name, source in sources.items()}


def read_each(data: Source | Sequence[Source], reading: Reading) -> list[Variable]:
    sources = [column for _, column in data.items()] if isinstance(data, pd.DataFrame) else as_list(data)
    if len(sources) == 1:
        return [read_variable(sources[0], reading)]
    opener = Opener()
    return [_read_among_others(opener.open(source), reading) for source in sources]


def _read_among_others(source: Opened, reading: Reading) -> Variable:
    """Among several series, `unit` is that of the temperatures, and of any whose role is unclear."""
    with suppress(InputError):  # the read below gives the cause
        whole = read_whole(source, reading.for_input(kinds=()).assuming(None))
        variable = cut_and_check(whole, reading)
        if variable.role in NEED_EARLIER_YEARS:
            return cut_and_check(whole, replace(reading, since=None))
        if variable.role not in (None, Role.TEMPERATURE):
            return variable
    return read_opened(source, reading)


def read_temperature(source: Source, reading: Reading) -> Variable:
    """A station's daily temperatures."""
    reading = reading.for_input(Role.TEMPERATURE, kinds=[Quantity.TEMPERATURE])
    return as_temperature(read_variable(source, replace(reading, daily=None)))


def read_in_role(source: Source, role: Role, reading: Reading) -> Variable:
    """A series whose role the user has stated, at its own resolution unless it is a temperature."""
    if role is Role.TEMPERATURE:
        return read_temperature(source, reading)
    since = None if role in NEED_EARLIER_YEARS else reading.since
    reading = reading.for_input(role, kinds=[Quantity.PRICE] if role is Role.PRICE else []).assuming(None)
    return replace(read_variable(source, replace(reading, daily=None, since=since)), role=role)


def read_energy(source: Source, reading: Reading, unit: str | None, unit_option: str) -> Variable:
    """Load or generation as the MWh in each interval. `unit` is what the user said, in the argument `unit_option`."""
    variable = read_variable(source, reading)
    how = option(unit_option)
    given = named_unit(unit or variable.unit)
    agree = not variable.unit or named_unit(variable.unit) == given
    require(agree, f"{variable.name!r} says that it is in {variable.unit}. Drop {how}.")
    if not given and variable.step == HOUR:  # over one hour, MW and MWh are equal
        given = MW
        variable = variable.noting(f"{variable.name}: no unit is stated, so it is taken as MW.")
    is_known = given.quantity in (Quantity.POWER, Quantity.ENERGY)
    require(is_known, f"Is {variable.name!r} in MW, or in MWh per interval? Say so with {how}.")
    return replace(variable, unit=given).as_mwh()
