"""One series, with all that is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

import pandas as pd

from bayes_power.calendars.markets import HOUR, Market
from bayes_power.data.timeline import daily_means, is_daily, step_of
from bayes_power.data.units import MW, MWH, UNSTATED, Quantity, Unit, convert
from bayes_power.support.errors import require


class Role(StrEnum):
    """What a series is to a model. They are listed in causal order, from the weather to the price."""

    TEMPERATURE = "temperature"
    HYDRO = "hydro"
    VOLUME = "volume"  # a market's load, wind or solar
    PRICE = "price"


GIVEN_ROLES = (Role.TEMPERATURE, Role.HYDRO, Role.PRICE)  # those of the series that a user gives as the data
SIMULATED_NOTE = "These data are simulated. They are not from any market."


@dataclass(frozen=True, eq=False)
class Variable:
    """`values` is daily, with plain dates, or intraday, with local interval starts. It has NaN in its gaps."""

    values: pd.Series
    market: Market
    unit: Unit = UNSTATED
    role: Role | None = None
    daily: str | None = None  # which hours a day's value averages, if that is known
    source: str = "The series"  # as the user named it
    origin: str | None = None  # the service whose export it is, or "table"
    column: str | None = None  # the heading that it was read from
    notes: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)  # of its files
    simulated: bool = False
    assumed_from: Unit | None = None  # if `unit` is assumed, what was stated: nothing, or money alone

    @property
    def name(self) -> str:
        return str(self.values.name)

    @property
    def stated_unit(self) -> Unit:
        return self.unit if self.assumed_from is None else self.assumed_from

    @property
    def is_daily(self) -> bool:
        return is_daily(self.values)

    @property
    def step(self) -> pd.Timedelta:
        """The resolution."""
        return step_of(self.values)

    @property
    def last(self) -> pd.Timestamp:
        """The time of the last value."""
        return self.values.last_valid_index()

    def noting(self, *notes: str) -> "Variable":
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *notes])))

    def renamed(self, name: str) -> "Variable":
        return replace(self, values=self.values.rename(name))

    def in_unit(self, unit: Unit) -> "Variable":
        if unit == self.unit:
            return self
        converted = replace(self, values=convert(self.values, self.unit, unit), unit=unit)
        return converted.noting(f"{self.name}: converted from {self.unit} to {unit}.")

    def by_day(self, daily: str | None = None) -> "Variable":
        """Daily values, as the quantity's contracts define them unless `daily` says otherwise."""
        usual = "midrange" if self.unit.quantity is Quantity.TEMPERATURE else "base"
        load = daily or self.daily or usual
        if self.is_daily:
            other_hours = f"{self.source} already holds daily {self.daily} prices, so it cannot give {load}."
            require(self.daily in (None, load), other_hours)
            return replace(self, daily=load)
        notes: list[str] = []
        means = daily_means(self.values, load, self.market, self.source, notes)
        return replace(self, values=means, daily=load).noting(*notes)

    def as_power(self) -> "Variable":
        """Intraday energy as power, whose meaning does not change with the resolution. Anything else stays."""
        if self.is_daily or self.unit.quantity is not Quantity.ENERGY:
            return self
        return replace(self, values=self.values * (HOUR / self.step), unit=self.unit.per_hour)

    def as_mwh(self) -> "Variable":
        """Power or energy as the MWh in each interval."""
        if self.unit.quantity is Quantity.ENERGY:
            return replace(self, values=convert(self.values, self.unit, MWH), unit=MWH)
        hours = self.market.hours_in(self.values.index) if self.is_daily else self.step / HOUR
        return replace(self, values=convert(self.values, self.unit, MW) * hours, unit=MWH)
