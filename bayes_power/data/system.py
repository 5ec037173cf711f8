"""A market's measured load, wind and solar, by local day and clock hour."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.hours import HOURS, by_clock
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

LOAD, WIND, SOLAR = NAMES = ("load", "wind", "solar")
_MOST_CHANGE = 3  # of a series' mean, between a fit's values and newer ones on the same days or in the same season
_SEASON = 60  # days


@dataclass(frozen=True, eq=False)
class System:
    table: pd.DataFrame  # MW, with a row for each day and the columns NAME@HOUR

    @classmethod
    def of(cls, series: Mapping[str, pd.Series], market: Market) -> "System":
        """From intraday MW by name."""
        tables = [by_clock(series[name], market).set_axis(_columns(name), axis=1) for name in NAMES if name in series]
        return cls(pd.concat(tables, axis=1, sort=True).asfreq("D"))

    @property
    def names(self) -> list[str]:
        return [name for name in NAMES if _columns(name)[0] in self.table]

    def up_to(self, last: pd.Timestamp | None) -> "System":
        return System(self.table.loc[:last])

    def hours(self, name: str, days: pd.DatetimeIndex) -> np.ndarray:
        """(day, hour), with NaN where nothing was measured."""
        return self.table[_columns(name)].reindex(days).to_numpy()

    def by_hour(self, days: pd.DatetimeIndex) -> np.ndarray:
        """(day, hour, series)."""
        return np.stack([self.hours(name, days) for name in self.names], axis=-1)

    def daily(self, days: pd.DatetimeIndex) -> pd.DataFrame:
        """Each whole day's mean. No market has a day without any load, wind or sun, so a mean of zero is a gap."""
        means = pd.DataFrame({name: self.hours(name, days).mean(axis=1) for name in self.names}, days)
        return means.where(means > 0)


def extended(known: System | None, newer: System | None) -> System | None:
    """With the newer values, which hold where both have one."""
    if newer is None:
        return known
    its_own = f"only {join_names(known.names)}" if known else "none of the market's volumes"
    unknown = [name for name in newer.names if not known or name not in known.names]
    require(not unknown, f"The fit has {its_own}, so it cannot take {join_names(unknown)}. Fit again.")
    assert known is not None
    for name in newer.names:
        _require_same_size(name, known, newer)
    return System(newer.table.combine_first(known.table)[known.table.columns].asfreq("D"))


def _require_same_size(name: str, known: System, newer: System) -> None:
    """The newer days must look like the known ones of their season, or their unit or column is wrong."""
    old, new = (one.daily(one.table.index)[name].dropna() for one in (known, newer))
    new = new.tail(_SEASON)
    old = old.tail(366)
    same_season = old[old.index.day_of_year.isin(new.index.day_of_year)]
    if same_season.empty:
        return
    # A day of wind can be a tenth of another, so few days prove little.
    limit = _MOST_CHANGE if len(same_season) >= 14 else 10 * _MOST_CHANGE
    require(
        1 / limit < new.mean() / same_season.mean() < limit,
        f"The new {name} values average {new.mean():,.0f} MW, but the fit's data average {same_season.mean():,.0f} MW "
        "at that time of year. Check the column and its unit.",
    )


def _columns(name: str) -> list[str]:
    return [f"{name}@{hour}" for hour in HOURS]
