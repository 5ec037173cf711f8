"""What a model is fitted to: named series on one daily calendar, with their drivers and their market."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, Market, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.futures import Futures
from bayes_power.data.hours import HOURS, by_clock
from bayes_power.data.matching import assumed_unit_note, in_unit_of
from bayes_power.data.prices import priced_days, require_price
from bayes_power.data.system import System
from bayes_power.data.timeline import fingerprint, is_daily
from bayes_power.data.units import UNSTATED, Quantity, Unit
from bayes_power.data.variable import Role, Variable
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

CURVE = "curve"  # the name of the driver that is a forward curve of the price itself
_STALE = 5 * DAY  # fuels are not quoted on weekends and holidays


@dataclass(frozen=True, eq=False)
class Dataset:
    """`data/assembly.py` makes one from variables. A model's `view` then lays it out as that model reads it."""

    values: pd.DataFrame  # a row for every day, a column for each series, NaN in gaps
    market: Market
    units: Mapping[str, Unit]  # of each series
    roles: Mapping[str, Role]
    load: str = "base"  # which hours a day's value averages
    drivers: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(index=pd.DatetimeIndex([])))
    notes: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False
    unit_assumed: bool = False  # no series stated anything
    assumed_from: Mapping[str, Unit] = field(default_factory=dict)  # as in `Variable`, for the series that have it
    driver_units: Mapping[str, Unit] = field(default_factory=dict)
    # Series at their own times, where `values` cannot hold all that a model needs. `between` does not cut them.
    measured: Mapping[str, pd.Series] = field(default_factory=dict)
    # Until a model takes its view: series and drivers as they were read, where it may lay them out in its own way.
    variables: Mapping[str, Variable] = field(default_factory=dict)
    intraday_drivers: Mapping[str, pd.Series] = field(default_factory=dict)
    quoted_through: pd.Timestamp | None = None  # the last day on which delayed drivers are known, if not the origin
    futures: Futures | None = None  # the quotes of the price's futures, which `between` cuts too
    system: System | None = None  # the market's measured volumes, which `between` cuts too
    # Set by the view:
    by_hour: bool = False  # `values` has a column for each clock hour, and so has a driver, as NAME@HOUR
    weekly: bool = False  # a model's step is a week

    @property
    def names(self) -> list[str]:
        return list(self.units)

    @property
    def is_mixed(self) -> bool:
        """Whether the series are of different quantities. Each then has the name of its role."""
        return len(set(self.roles.values())) > 1

    @property
    def lead(self) -> str:
        """The series that an answer is about."""
        return str(Role.PRICE) if self.is_mixed else self.names[0]

    @property
    def unit(self) -> Unit:
        """That of the lead."""
        return self.units[self.lead]

    def stated_unit(self, name: str) -> Unit:
        return self.assumed_from.get(name, self.units[name])

    def as_measured(self, name: str) -> pd.Series | pd.DataFrame:
        """One series, before a view has made anything else of it."""
        if name in self.measured:
            return self.measured[name].loc[: str(self.last.date())]
        return self.values if self.by_hour else self.values[name]

    @property
    def unit_names(self) -> str:
        return ", ".join(self.units.values()) if self.is_mixed else str(self.unit)

    @property
    def temperature_unit(self) -> Unit | None:
        return next((unit for unit in self.units.values() if unit.quantity is Quantity.TEMPERATURE), None)

    @property
    def is_temperature(self) -> bool:
        return self.roles[self.lead] is Role.TEMPERATURE

    @property
    def intraday(self) -> pd.Series | None:
        """The lead's hours or quarter-hours."""
        return self.measured.get(self.lead)

    @property
    def history_of_futures(self) -> Futures:
        return self.futures or Futures.none()

    @property
    def system_names(self) -> list[str]:
        return self.system.names if self.system else []

    @property
    def path_names(self) -> list[str]:
        """The series that a forecast simulates."""
        return [*self.names, *self.system_names]

    @property
    def driver_names(self) -> list[str]:
        return list(dict.fromkeys(map(driver_name, self.drivers.columns)))

    def only(self, name: str) -> "Dataset":
        units, roles = {name: self.units[name]}, {name: self.roles[name]}
        return replace(self, values=self.values[[name]], units=units, roles=roles, measured={}, weekly=False)

    def renamed(self, name: str) -> "Dataset":
        """For one intraday series, before any view."""
        old = self.lead
        return replace(
            self,
            values=self.values.set_axis([name], axis=1),
            units={name: self.units[old]},
            roles={name: self.roles[old]},
            assumed_from=dict.fromkeys([name] if old in self.assumed_from else [], self.stated_unit(old)),
            measured={name: self.measured[old].rename(name)},
        )

    def as_temperatures(self, unit: Unit) -> "Dataset":
        """For series whose unit was only assumed."""
        taken_as_prices = {assumed_unit_note(name, self.unit) for name in self.names}
        notes = tuple(note for note in self.notes if note not in taken_as_prices)
        units, roles = dict.fromkeys(self.names, unit), dict.fromkeys(self.names, Role.TEMPERATURE)
        return replace(self, units=units, roles=roles, notes=notes)

    @property
    def days(self) -> pd.DatetimeIndex:
        return self.values.index

    @property
    def last(self) -> pd.Timestamp:
        return self.days[-1]

    @cached_property
    def complete(self) -> np.ndarray:
        return ~np.isnan(self.values.to_numpy(float)).any(axis=1)

    @property
    def complete_with_system(self) -> np.ndarray:
        """Which days also have each of the system's volumes."""
        if self.system is None:
            return self.complete.copy()
        return self.complete & self.system.daily(self.days).notna().all(axis=1).to_numpy()

    def noting(self, *notes: str, checksums: Mapping[str, str] | None = None) -> "Dataset":
        """With more notes, and the checksums of more files that a result depends on."""
        return replace(self, notes=(*self.notes, *notes), checksums={**self.checksums, **(checksums or {})})

    def between(self, first: pd.Timestamp | None, last: pd.Timestamp | None) -> "Dataset":
        futures = self.futures.up_to(last) if self.futures and last is not None else self.futures
        system = self.system and self.system.up_to(last)
        return replace(self, values=self.values.loc[first:last], futures=futures, system=system)

    def daily(self) -> "Dataset":
        """The usual view, which keeps nothing finer than a day."""
        if self.by_hour:
            return self
        measured = {name: series for name, series in self.measured.items() if is_daily(series)}
        return replace(self, measured=measured, variables={}, intraday_drivers={})

    def base_prices(self) -> pd.Series:
        """The lead's mean over each day's true hours."""
        if not self.by_hour:
            return self.values[self.lead]
        intervals = self.intervals(self.days[0])
        return intervals.groupby(local_days(intervals.index)).mean().reindex(self.days).where(self.complete)

    def hourly(self, delays: Mapping[str, int]) -> "Dataset":
        """The view with a column for each clock hour. A delayed driver stays daily."""
        if self.by_hour:
            return self
        values = by_clock(self.intraday, self.market).set_axis(HOURS, axis=1).reindex(self.days)
        ahead = {name: x for name, x in self.intraday_drivers.items() if not delays.get(name)}
        tables = [self.drivers.drop(columns=list(ahead)), *(self._by_hour(name, x) for name, x in ahead.items())]
        drivers = pd.concat(tables, axis=1, sort=True).sort_index(axis=1)
        return replace(self, values=values, drivers=drivers, intraday_drivers={}, by_hour=True)

    def at_hour(self, hour: int, exists: np.ndarray) -> "Dataset":
        """One clock hour as a daily series."""
        values = self.values[HOURS[hour]].where(exists).to_frame(self.names[0])
        own = [name for name in self.drivers if "@" not in name or name.endswith(f"@{HOURS[hour]}")]
        drivers = self.drivers[own].rename(columns=driver_name)
        return replace(self, values=values, drivers=drivers, measured={}, by_hour=False)

    def intervals(self, first: pd.Timestamp) -> pd.Series:
        """The intraday values from this day to the last."""
        start, end = self.market.midnight(pd.DatetimeIndex([first, self.last + DAY]))
        series: Any = self.intraday
        return series.iloc[series.index.searchsorted(start) : series.index.searchsorted(end)]

    def _by_hour(self, name: str, series: pd.Series) -> pd.DataFrame:
        return by_clock(series, self.market).set_axis([f"{name}@{hour}" for hour in HOURS], axis=1)

    def trimmed(self) -> "Dataset":
        """From the first day that has every series to the last."""
        days = self.days[self.complete]
        require(len(days), f"No overlap: no day has a value for each of {join_names(self.values.columns)}.")
        return self.between(days[0], days[-1])

    def overlap(self, may_run_ahead: Collection[str] = ()) -> "Dataset":
        """Trimmed, with a note if that costs the last days of a series that is not in `may_run_ahead`."""
        trimmed = self.trimmed()
        if trimmed.last < self.values.drop(columns=list(may_run_ahead)).last_valid_index():
            return trimmed.noting(
                f"The data end on {trimmed.last.date()}, the last day that has a value for every series."
            )
        return trimmed

    def extended(self, horizon: int) -> "Dataset":
        """With empty rows for the days to come."""
        days = pd.date_range(self.days[0], self.last + horizon * DAY, unit="ns", name="time")
        return replace(self, values=self.values.reindex(days))

    def days_ahead(self, horizon: int) -> pd.DatetimeIndex:
        return pd.date_range(self.last + DAY, periods=horizon, unit="ns", name="time")

    def driver_values(self, delays: Mapping[str, int]) -> pd.DataFrame:
        """Each day's value of each driver. A driver with a delay gets its latest quote that is at least that old."""
        table = self.drivers.reindex(self.days).to_numpy(float, copy=True)
        for i, name in enumerate(self.drivers.columns):
            if delay := delays.get(driver_name(name), 0):
                quotes = self.drivers[name].dropna()
                tomorrow = ((self.quoted_through or self.origin) + DAY).to_datetime64()
                dates = pd.DatetimeIndex(np.minimum(self.days.to_numpy(), tomorrow) - np.timedelta64(delay, "D"))
                table[:, i] = quotes.reindex(dates, method="ffill", tolerance=_STALE)
        return pd.DataFrame(table, self.days, self.drivers.columns)

    @property
    def origin(self) -> pd.Timestamp:
        """The last day that has a value, whatever empty rows follow it."""
        return self.days[np.flatnonzero(self.complete)[-1]]

    def has_value_on(self, days: pd.DatetimeIndex) -> np.ndarray:
        """False for the days of a kind that this series never has, such as the weekends of a series of weekdays."""
        if self.is_temperature or self.is_mixed or self.by_hour:
            return np.ones(len(days), bool)
        return priced_days(self.values.iloc[:, 0], self.load, self.market, days)

    def weights(self, period: Period) -> np.ndarray:
        """The delivery hours of each day of a period."""
        if self.is_temperature or (self.load == "peak" and not period.peak):
            return self.has_value_on(period.days) * 1.0
        hours = local_days(period.hours(self.market)).value_counts()
        return hours.reindex(period.days, fill_value=0).to_numpy(float)

    def label(self, period: Period) -> str:
        if self.is_temperature:
            return "all days"
        if period.peak:
            return "futures peak hours"
        if self.load != "peak":
            return "all hours"
        return "daily peak index, " + ("every day" if self.has_value_on(period.days).all() else "peak days only")

    def with_drivers(self, drivers: Mapping[str, Variable], superseding: Collection[str] = ()) -> "Dataset":
        """With these drivers added. Where they overlap the known ones, the new values hold.

        New values of a driver in `superseding` replace all of its old ones for the days ahead.
        """
        table = without_days_ahead(self.drivers, {*drivers} & {*superseding}, self.last)
        data, as_read, units = self, dict(self.intraday_drivers), dict(self.driver_units)
        for name, variable in drivers.items():
            require("@" not in name, f"A driver's name cannot contain '@', got {name!r}.")
            notes: list[str] = []
            variable = variable.as_power()
            stated = variable.stated_unit if self.driver_units.get(name) == variable.unit else variable.unit
            values, units[name] = self.as_its_driver(name, variable.values, stated, notes)
            variable = replace(variable, values=values, unit=units[name]).noting(*notes)
            as_read[name] = variable.values
            if self.by_hour and name not in table:
                table = self._by_hour(name, variable.values).combine_first(table)
            else:
                variable = variable if variable.is_daily else variable.by_day("base")
                table = variable.values.to_frame(name).combine_first(table)
            data = data.noting(*variable.notes, checksums=variable.checksums)
        awaits_hourly_view = self.intraday is not None and not self.by_hour
        intraday = as_read if awaits_hourly_view else {}
        return replace(data, drivers=table[sorted(table)], driver_units=units, intraday_drivers=intraday)

    def as_its_driver(self, name: str, values: Any, stated: Unit, notes: list[str]) -> tuple[Any, Unit]:
        """A driver's new values in the unit that it has here, and that unit. A curve has the price's unit."""
        if name == CURVE and not self.is_temperature:
            require_price(name, stated)
            history, is_assumed = self.as_measured(self.lead), self.lead in self.assumed_from
            return in_unit_of(values, stated, history, self.unit, name, notes, reference_assumed=is_assumed), self.unit
        if name not in self.driver_names:
            return values, stated
        known = self.drivers[[column for column in self.drivers if driver_name(column) == name]]
        unit = self.driver_units.get(name, UNSTATED)
        return in_unit_of(values, stated, known, unit, name, notes), unit

    def describe(self) -> dict[str, Any]:
        return {
            "series": self.names,
            "first": str(self.days[0].date()),
            "last": str(self.last.date()),
            "n": int(self.complete.sum()),
            "missing": int((~self.complete).sum()),
            "unit": self.units if self.is_mixed else self.unit,
            "simulated": self.simulated,
            "daily": None if self.by_hour else self.load,
            "market": self.market.code,
            "drivers": self.driver_names,
            **({"system": self.system_names} if self.system else {}),
            "fingerprint": fingerprint(self.values),
        }


def driver_name(column: str) -> str:
    return column.partition("@")[0]


def without_days_ahead(drivers: pd.DataFrame, names: Collection[str], last: pd.Timestamp) -> pd.DataFrame:
    """Without the named drivers' values after `last`, so that old forecasts cannot fill in where new ones end."""
    is_named = np.array([driver_name(column) in names for column in drivers], bool)
    stale = np.outer(drivers.index > last, is_named)
    return drivers.mask(stale).dropna(how="all") if stale.any() else drivers
