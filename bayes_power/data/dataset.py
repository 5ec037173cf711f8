"""What a model is fitted to: daily series, their drivers and their market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, Market, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.hours import HOURS, by_clock, joined
from bayes_power.data.temperatures import UNITS
from bayes_power.data.timeline import format_times, is_daily, step_of
from bayes_power.readers.reading import Source, fingerprint, read
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

type Drivers = Mapping[str, Source]

_STALE = 5 * DAY  # fuels are not quoted on weekends and holidays


@dataclass(frozen=True, eq=False)
class Dataset:
    values: pd.DataFrame  # a row for every day, a column for each series, NaN in gaps
    market: Market
    unit: str
    load: str = "base"  # which hours a day's value averages
    drivers: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(index=pd.DatetimeIndex([])))
    notes: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False
    unit_assumed: bool = False
    # Until a model takes its view: the series and drivers at their own resolution.
    intraday: pd.Series | None = None
    intraday_drivers: Mapping[str, pd.Series] = field(default_factory=dict)
    by_hour: bool = False  # `values` has a column for each clock hour, and so has a driver, as NAME@HOUR
    # For temperature, hydro and price together. `unit` is then the price's.
    units: Mapping[str, str] = field(default_factory=dict)
    weekly: bool = False  # whether hydro is weekly; `values` then has the latest figure that is published
    reservoir: pd.Series | None = None  # hydro's levels by the day of measurement, with the years before

    def unit_of(self, name: str) -> str:
        return self.units.get(name, self.unit)

    def only(self, name: str) -> "Dataset":
        alone: Any = {"units": {}, "weekly": False, "reservoir": None}
        return replace(self, values=self.values[[name]], unit=self.unit_of(name), **alone)

    @property
    def lead(self) -> str:
        """The series that an answer is about."""
        return "price" if self.units else self.values.columns[0]

    @property
    def temperature_unit(self) -> str | None:
        return self.unit if self.is_temperature else self.units.get("temperature")

    @property
    def names(self) -> list[str]:
        return [str(self.intraday.name)] if self.intraday is not None else list(self.values.columns)

    @property
    def driver_names(self) -> list[str]:
        return list(dict.fromkeys(map(driver_name, self.drivers.columns)))

    @property
    def is_temperature(self) -> bool:
        return self.unit in UNITS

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
        return self if self.by_hour else replace(self, intraday=None, intraday_drivers={})

    def hourly(self, delays: Mapping[str, int]) -> "Dataset":
        """A delayed driver stays daily."""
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
        return replace(self, values=values, drivers=drivers, intraday=None, by_hour=False)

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

    def with_drivers(self, drivers: Drivers | None) -> "Dataset":
        """With these drivers added. Where they overlap the known ones, the new values hold."""
        table, notes, checksums, raw = self.drivers, self.notes, dict(self.checksums), dict(self.intraday_drivers)
        for name, source in (drivers or {}).items():
            require("@" not in name, f"A driver's name cannot hold '@', got {name!r}.")
            raw[name] = series = _as_power(read(source, market=self.market))
            table = _without_old_curve(table, [name], self.last)
            if self.by_hour and name not in table:
                table = self._by_hour(name, series).combine_first(table)
            else:
                series = read(series, daily=None if is_daily(series) else "base")
                table = series.to_frame(name).combine_first(table)
            notes += tuple(series.attrs["notes"])
            checksums |= series.attrs["checksums"]
        table.attrs = {}
        kept = raw if self.intraday is not None and not self.by_hour else {}
        return replace(self, drivers=table[sorted(table)], notes=notes, checksums=checksums, intraday_drivers=kept)

    def joined(self, newer: "Dataset") -> "Dataset":
        """With newer values added. Where they differ from the known past they hold, with a note."""
        same_kind = (newer.units.keys(), newer.weekly) == (self.units.keys(), self.weekly)
        require(same_kind, f"The fit is of {join_names(self.names)}. Give the same series, at the same resolution.")
        old, same_names = self.values, set(newer.values) == set(self.values)
        new = (newer.values[old.columns] if same_names else newer.values.set_axis(old.columns, axis=1)).loc[
            self.days[0] :
        ]
        require(
            same_names or not self.is_temperature or new.index.isin(self.days).sum() >= 20,
            f"The fit is of {join_names(self.names)}, not {join_names(newer.names)}. If they are one, add past days.",
        )
        both = old.reindex(new.index)
        revised = new.index[((both - new).abs() > 1e-6 * both.abs().clip(lower=1)).any(axis=1)]
        notes = self.notes + newer.notes
        require(
            len(revised) < max(10, both.notna().all(axis=1).sum() / 2) and newer.load == self.load,
            f"This is not the series that the fit saw (daily {self.load} {join_names(self.names)}): "
            f"{len(revised)} past days differ. Check the column and --daily, or fit again.",
        )
        if len(revised):
            days = join_names(format_times(revised), 3)
            notes += (f"The new data differ from what the fit saw on {days}. The new values are used.",)
        values = new.combine_first(old).asfreq("D")
        known = _without_old_curve(self.drivers, newer.driver_names, newer.last)
        drivers, checksums = newer.drivers.combine_first(known), {**self.checksums, **newer.checksums}
        changed = {"values": values, "drivers": drivers, "notes": tuple(dict.fromkeys(notes)), "checksums": checksums}
        if self.reservoir is not None and newer.reservoir is not None:
            changed["reservoir"] = newer.reservoir.combine_first(self.reservoir)[self.reservoir.index[0] :]
        return replace(self, intraday=joined(self.intraday, newer.intraday) if self.by_hour else None, **changed)

    def describe(self) -> dict[str, Any]:
        return {
            "series": self.names,
            "first": str(self.days[0].date()),
            "last": str(self.last.date()),
            "n": int(self.complete.sum()),
            "missing": int((~self.complete).sum()),
            "unit": self.units or self.unit,
            "simulated": self.simulated,
            "daily": None if self.by_hour else self.load,
            "market": self.market.code,
            "drivers": self.driver_names,
            "fingerprint": fingerprint(self.values),
        }


def driver_name(column: str) -> str:
    return column.partition("@")[0]


def _as_power(series: pd.Series) -> pd.Series:
    """Energy for each interval would change its meaning with the resolution."""
    if (
        is_daily(series)
        or not (series.attrs["unit"] or "").endswith(("kWh", "MWh", "GWh"))
        or "/" in series.attrs["unit"]
    ):
        return series
    power = series * (HOUR / step_of(series))
    power.attrs = series.attrs | {"unit": series.attrs["unit"][:-1]}
    return power


def _without_old_curve(drivers: pd.DataFrame, renewed: Sequence[str], last: pd.Timestamp) -> pd.DataFrame:
    """Old quotes must not fill in where new ones end."""
    stale = np.outer(drivers.index > last, [driver_name(name) == "curve" and "curve" in renewed for name in drivers])
    return drivers.mask(stale.astype(bool)).dropna(how="all") if stale.any() else drivers
