"""What a model is fitted to: named series on one daily calendar, with their drivers and their market."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, Market, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.hours import HOURS, by_clock, joined
from bayes_power.data.timeline import fingerprint, format_times, is_daily
from bayes_power.data.units import UNSTATED, Quantity, Unit, price_in
from bayes_power.data.variable import Role, Variable
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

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
    unit_assumed: bool = False
    # Series at their own times, where `values` cannot hold all that a model needs. `between` does not cut them.
    measured: Mapping[str, pd.Series] = field(default_factory=dict)
    # Until a model takes its view: series and drivers as they were read, where it may lay them out in its own way.
    variables: Mapping[str, Variable] = field(default_factory=dict)
    intraday_drivers: Mapping[str, pd.Series] = field(default_factory=dict)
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
    def driver_names(self) -> list[str]:
        return list(dict.fromkeys(map(driver_name, self.drivers.columns)))

    def only(self, name: str) -> "Dataset":
        units, roles = {name: self.units[name]}, {name: self.roles[name]}
        return replace(self, values=self.values[[name]], units=units, roles=roles, measured={}, weekly=False)

    def as_temperatures(self, unit: Unit) -> "Dataset":
        """For series whose unit was only assumed."""
        return replace(self, units=dict.fromkeys(self.names, unit), roles=dict.fromkeys(self.names, Role.TEMPERATURE))

    @property
    def days(self) -> pd.DatetimeIndex:
        return self.values.index

    @property
    def last(self) -> pd.Timestamp:
        return self.days[-1]

    @cached_property
    def complete(self) -> np.ndarray:
        return ~np.isnan(self.values.to_numpy(float)).any(axis=1)

    def noting(self, *notes: str, checksums: Mapping[str, str] | None = None) -> "Dataset":
        """With more notes, and the checksums of more files that a result depends on."""
        return replace(self, notes=(*self.notes, *notes), checksums={**self.checksums, **(checksums or {})})

    def between(self, first: pd.Timestamp | None, last: pd.Timestamp | None) -> "Dataset":
        return replace(self, values=self.values.loc[first:last])

    def daily(self) -> "Dataset":
        """The usual view, which keeps nothing finer than a day."""
        if self.by_hour:
            return self
        measured = {name: series for name, series in self.measured.items() if is_daily(series)}
        return replace(self, measured=measured, variables={}, intraday_drivers={})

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
        """The value that each day may use: its own, or with a delay the latest quote that old."""
        table = self.drivers.reindex(self.days).to_numpy(float, copy=True)
        for i, name in enumerate(self.drivers.columns):
            if delay := delays.get(driver_name(name), 0):
                quotes, tomorrow = self.drivers[name].dropna(), (self.origin + DAY).to_datetime64()
                dates = pd.DatetimeIndex(np.minimum(self.days.to_numpy(), tomorrow) - np.timedelta64(delay, "D"))
                table[:, i] = quotes.reindex(dates, method="ffill", tolerance=_STALE)
        return pd.DataFrame(table, self.days, self.drivers.columns)

    @property
    def origin(self) -> pd.Timestamp:
        """The last day that has a value, whatever empty rows follow it."""
        return self.days[np.flatnonzero(self.complete)[-1]]

    def weights(self, period: Period) -> np.ndarray:
        """The delivery hours of each day of a period."""
        if self.is_temperature or (self.load == "peak" and not period.peak):
            return np.ones(len(period.days))
        hours = local_days(period.hours(self.market)).value_counts()
        return hours.reindex(period.days, fill_value=0).to_numpy(float)

    def label(self, period: Period) -> str:
        if self.is_temperature:
            return "all days"
        if period.peak:
            return "futures peak hours"
        return "daily peak index, every day" if self.load == "peak" else "all hours"

    def with_drivers(self, drivers: Mapping[str, Variable], superseding: Collection[str] = ()) -> "Dataset":
        """With these drivers added. Where they overlap the known ones, the new values hold.

        New values of a driver in `superseding` replace all of its old ones for the days ahead.
        """
        table = _without_days_ahead(self.drivers, {*drivers} & {*superseding}, self.last)
        data, as_read = self, dict(self.intraday_drivers)
        for name, variable in drivers.items():
            require("@" not in name, f"A driver's name cannot hold '@', got {name!r}.")
            variable = variable.as_power()
            as_read[name] = variable.values
            if self.by_hour and name not in table:
                table = self._by_hour(name, variable.values).combine_first(table)
            else:
                variable = variable if variable.is_daily else variable.by_day("base")
                table = variable.values.to_frame(name).combine_first(table)
            data = data.noting(*variable.notes, checksums=variable.checksums)
        awaits_hourly_view = self.intraday is not None and not self.by_hour
        return replace(data, drivers=table[sorted(table)], intraday_drivers=as_read if awaits_hourly_view else {})

    def joined(self, newer: "Dataset", superseding: Collection[str] = ()) -> "Dataset":
        """With newer values added. Where they differ from the known past they hold, with a note."""
        new = self._under_own_names(newer)
        self._check_same_units(newer)
        notes = (*self.notes, *newer.notes, *self._revision_notes(new, newer.load))
        old_drivers = _without_days_ahead(self.drivers, {*newer.driver_names} & {*superseding}, newer.last)
        measured = dict(self.measured)
        for name, new_name in zip(self.names, newer.names, strict=False):
            if name in self.measured and new_name in newer.measured:
                measured[name] = _extended(self.measured[name], newer.measured[new_name])
        return replace(
            self,
            values=new.combine_first(self.values).asfreq("D"),
            drivers=newer.drivers.combine_first(old_drivers),
            measured=measured,
            notes=tuple(dict.fromkeys(notes)),
            checksums={**self.checksums, **newer.checksums},
        )

    def _under_own_names(self, newer: "Dataset") -> pd.DataFrame:
        """The newer values in this one's columns: by name if the names agree, and else by position."""
        same_names = set(newer.values) == set(self.values)
        same_roles = same_names or not (self.is_mixed or newer.is_mixed)
        other_series = f"The fit is of {join_names(self.names)}. Give the same series, at the same resolution."
        require(same_roles and newer.weekly == self.weekly, other_series)
        columns = self.values.columns
        new = newer.values[columns] if same_names else newer.values.set_axis(columns, axis=1)
        require(
            same_names or not self.is_temperature or new.index.isin(self.days).sum() >= 20,
            f"The fit is of {join_names(self.names)}, not {join_names(newer.names)}. If they are one, add past days.",
        )
        return new.loc[self.days[0] :]

    def _check_same_units(self, newer: "Dataset") -> None:
        for name, new_name in zip(self.names, newer.names, strict=False):
            old, new = self._stated_unit(name), newer._stated_unit(new_name)
            agree = not old or not new or old == new
            require(
                agree, f"The fit has {name!r} in {old}, but the new values are in {new}. Convert them, or fit again."
            )

    def _stated_unit(self, name: str) -> Unit:
        """A price that stated no unit was given the market's."""
        may_be_assumed = self.unit_assumed or self.is_mixed
        return UNSTATED if may_be_assumed and self.units[name] == price_in(self.market.currency) else self.units[name]

    def _revision_notes(self, new: pd.DataFrame, load: str) -> list[str]:
        """A few past days may have been revised. If most differ, it is another series."""
        old = self.values.reindex(new.index)
        differs = (old - new).abs() > 1e-6 * old.abs().clip(lower=1)
        revised = new.index[differs.any(axis=1)]
        shared_days = old.notna().all(axis=1).sum()
        require(
            len(revised) < max(10, shared_days / 2) and load == self.load,
            f"This is not the series that the fit saw (daily {self.load} {join_names(self.names)}): "
            f"{len(revised)} past days differ. Check the column and {option('daily')}, or fit again.",
        )
        days = join_names(format_times(revised), 3)
        return (
            [f"The new data differ from what the fit saw on {days}. The new values are used."] if len(revised) else []
        )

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
            "fingerprint": fingerprint(self.values),
        }


def driver_name(column: str) -> str:
    return column.partition("@")[0]


def _extended(old: pd.Series, new: pd.Series) -> pd.Series:
    """It still starts where it did, if it is daily."""
    return new.combine_first(old)[old.index[0] :] if is_daily(old) else joined(old, new)


def _without_days_ahead(drivers: pd.DataFrame, names: Collection[str], last: pd.Timestamp) -> pd.DataFrame:
    """So that old values cannot fill in where new ones end."""
    is_named = np.array([driver_name(column) in names for column in drivers], bool)
    stale = np.outer(drivers.index > last, is_named)
    return drivers.mask(stale).dropna(how="all") if stale.any() else drivers
