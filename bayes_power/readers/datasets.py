"""From the series that a user names to the variables and the `Dataset` that a task needs."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from bayes_power.calendars.markets import HOUR
from bayes_power.data.assembly import of_one_quantity, of_roles
from bayes_power.data.dataset import Dataset
from bayes_power.data.spellings import named_unit
from bayes_power.data.temperatures import as_temperature
from bayes_power.data.units import MW, UNSTATED, Quantity, Unit
from bayes_power.data.variable import GIVEN_ROLES, Role, Variable
from bayes_power.readers.contracts.futures import futures_alone, with_futures
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.given_units import VOLUMES
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Whole, cut_and_check, read_opened, read_variable, read_whole
from bayes_power.readers.roles import NEED_EARLIER_YEARS, by_role, role_of
from bayes_power.readers.sources import Opened, Opener, Source
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import as_dict, as_list
from bayes_power.support.wording import option

type Data = Source | Sequence[Source] | Dataset
type Drivers = Mapping[str, Source]

_KINDS = {Role.TEMPERATURE: (Quantity.TEMPERATURE,), Role.HYDRO: VOLUMES, Role.PRICE: (Quantity.PRICE,)}


def read_dataset(data: Data, reading: Reading | None = None, drivers: Drivers | None = None) -> Dataset:
    reading = reading or Reading()
    if isinstance(data, Dataset):
        data = data.between(reading.first_day, reading.last_day)
    else:
        variables = read_each(data, replace(reading, daily=None).for_input("history").apart_from(as_dict(drivers)))
        roles = by_role(variables)
        data = of_roles(roles, reading.daily) if roles else of_one_quantity(variables, reading.daily)
    return data.with_drivers(read_drivers(drivers, reading.beside(data.market)))


def read_market(
    data: Data,
    reading: Reading,
    drivers: Drivers | None,
    quotes: Quotes | None,
    *,
    of_futures: bool = False,
    usual_unit: Unit | None = None,
) -> Dataset:
    """The series with their drivers and any quotes. For a model `of_futures`, `data` may be the quotes themselves."""
    if quotes is None and of_futures and not isinstance(data, Dataset):
        require(not drivers, "A model of futures takes no drivers. Leave them out.")
        return futures_alone(only_file(data), reading, usual_unit)
    dataset = read_dataset(data, reading, drivers)
    return dataset if quotes is None else with_futures(dataset, quotes, reading.without_used_units())


def only_file(data: Data) -> Quotes:
    """The one file or table of quotes that was given in place of a price history."""
    files = [data] if isinstance(data, pd.DataFrame) else as_list(data)
    is_one = len(files) == 1 and isinstance(files[0], str | os.PathLike | pd.DataFrame)
    require(is_one, f"A model of futures needs their quotes. Give them with {option('quotes')}.")
    return files[0]


def read_drivers(
    drivers: Drivers | None, reading: Reading, known_units: Mapping[str, Unit] | None = None
) -> dict[str, Variable]:
    """`known_units` are those that a fit has. A temperature that states no unit keeps the fit's degrees."""
    opener, variables = Opener(), {}
    for name, source in as_dict(drivers).items():
        known = (known_units or {}).get(name, UNSTATED)
        degrees = known if known.quantity is Quantity.TEMPERATURE else None
        kinds = VOLUMES if known.quantity in VOLUMES else ()
        variables[name] = read_opened(opener.open(source), reading.for_input(name, kinds=kinds).assuming(degrees))
    return variables


def read_each(data: Source | Sequence[Source], reading: Reading) -> list[Variable]:
    sources = [column for _, column in data.items()] if isinstance(data, pd.DataFrame) else as_list(data)
    if len(sources) == 1:
        return [
            read_variable(sources[0], reading.for_input(*GIVEN_ROLES, kinds=[Quantity.PRICE, Quantity.TEMPERATURE]))
        ]
    opener = Opener()
    opened = [opener.open(source) for source in sources]
    wholes = [_first_look(source, reading) for source in opened]
    roles = [whole.variable.role or role_of(whole.variable.values, whole.variable.unit) for whole in wholes]

    variables = []
    for source, whole, role in zip(opened, wholes, roles, strict=True):
        own = _reading_of(role, reading, is_beside_a_price=Role.PRICE in roles)
        may_take_a_unit = own.unit or own.current.usual_unit
        variables.append(read_opened(source, own) if may_take_a_unit else cut_and_check(whole, own))
    return variables


def _first_look(source: Opened, reading: Reading) -> Whole:
    """Read a series to find its role, without the units that depend on the role unless it cannot be read otherwise."""
    with suppress(InputError):  # the read below gives the cause
        return read_whole(source, reading.for_input(kinds=()).assuming(None))
    return read_whole(source, reading)


def _reading_of(role: Role | None, reading: Reading, is_beside_a_price: bool = False) -> Reading:
    """Each role takes the units of its kind. A series whose role is unclear takes any that the user gives."""
    if role is None:
        unclear = reading.for_input(Role.TEMPERATURE) if is_beside_a_price else reading.for_input(*GIVEN_ROLES)
        return unclear.assuming(None) if is_beside_a_price else unclear
    reading = reading.for_input(role, kinds=_KINDS[role])
    if role in NEED_EARLIER_YEARS:
        reading = replace(reading, since=None)
    return reading if role is Role.TEMPERATURE else reading.assuming(None)


def read_temperature(source: Source, reading: Reading) -> Variable:
    """A station's daily temperatures."""
    return as_temperature(read_variable(source, _reading_of(Role.TEMPERATURE, replace(reading, daily=None))))


def read_in_role(source: Source, role: Role, reading: Reading) -> Variable:
    """A series whose role the user has stated, at its own resolution unless it is a temperature."""
    if role is Role.TEMPERATURE:
        return read_temperature(source, reading)
    return replace(read_variable(source, _reading_of(role, replace(reading, daily=None))), role=role)


def read_energy(source: Source, reading: Reading, name: str, unit: str | None = None, how: str = "") -> Variable:
    """Load or generation as the MWh in each interval.

    `unit` is the user's argument NAME_unit. Where there is no such argument, `how` is the option that errors advise.
    """
    how, given = how or option(f"{name}_unit"), named_unit(unit) if unit else UNSTATED
    require(not given or given.quantity in VOLUMES, f"{how} must be a unit such as MW, kW or MWh, got {unit!r}.")
    return as_energy(read_variable(source, reading.for_input(name, kinds=VOLUMES).assuming(given)), name, how, given)


def as_energy(variable: Variable, name: str, how: str, given: Unit = UNSTATED) -> Variable:
    """The same for a series that is already read."""
    stated = named_unit(variable.unit) if variable.unit else UNSTATED
    is_volume = not stated or stated.quantity in VOLUMES
    require(is_volume, f"{variable.name!r} is in {stated}, but the {name} must be a power or an energy.")
    require(
        not given or stated == given,
        f"{variable.name!r} states its own unit, {stated}, but {how} says {given}. Drop {how}.",
    )
    if not stated and variable.step == HOUR:  # over one hour, MW and MWh are equal
        stated = MW
        variable = variable.noting(f"{variable.name}: no unit is stated, so it is taken as MW. If not, give {how}.")
    require(stated, f"Is {variable.name!r} in MW, or in MWh per interval? Say so with {how}.")
    if stated.per_base != 1:
        variable = variable.noting(f"{variable.name}: converted from {stated} to MWh.")
    return replace(variable, unit=stated).as_mwh()
