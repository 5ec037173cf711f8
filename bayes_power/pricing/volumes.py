"""Volumes that are not known ahead, on the same paths as the price."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.data.paths import Paths
from bayes_power.data.timeline import step_of
from bayes_power.pricing.power import energy_at
from bayes_power.support.errors import require

LEVEL_SD = 0.05  # after a year. Customers come and go, and a farm's availability changes
_YEAR = pd.Timedelta(days=365)
_MOST_AGAINST_ITS_SIGN = 0.1  # of a month's gross energy, as where a farm draws a little power in a calm
_LEAST_MONTH = 0.1  # of the usual month's gross energy. A month of outage may have any sign


class Pattern(Protocol):
    """How a volume moves from hour to hour."""

    @property
    def has_one_sign(self) -> bool: ...

    def megawatts(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        """(draw, time). If it has one sign, its size does not matter."""


@dataclass(frozen=True)
class Like:
    """It moves as the market's load, wind or solar does."""

    name: str
    has_one_sign = True

    def megawatts(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        return paths.ahead(self.name)


@dataclass(frozen=True, eq=False)
class UncertainVolume:
    """In each month it is expected to have the energy of the `profile`, and its hours follow the `pattern`."""

    profile: pd.Series  # MWh in each interval of whole days
    pattern: Pattern
    level_sd: float = LEVEL_SD

    def mwh(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        """(draw, time), and zero outside the profile's days."""
        expected = energy_at(self.profile, paths.step).reindex(paths.times)
        simulated = self.pattern.megawatts(paths, rng) * self._levels(paths, rng) * (paths.step / HOUR)
        simulated[:, expected.isna()] = 0
        months = local_days(paths.times).to_period("M").where(expected.notna())
        for month, intervals in expected.groupby(months).indices.items():
            energy = expected.iloc[intervals].sum()
            simulated[:, intervals] = _with_mean(simulated[:, intervals], energy, month, self.pattern.has_one_sign)
        return simulated

    def _levels(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        """(draw, time): a random walk from day to day, which knows nothing of the price."""
        days, day_of_each_time = np.unique(local_days(paths.times), return_inverse=True)
        steps = self.level_sd / np.sqrt(_YEAR.days) * rng.standard_normal((len(paths), len(days)))
        return np.exp(steps.cumsum(axis=1))[:, day_of_each_time]


def has_one_sign(volumes: pd.Series) -> bool:
    """Whether it is a load or an output in each month, and not a net position."""
    months = local_days(volumes.index).to_period("M")
    net, gross = volumes.groupby(months).mean(), volumes.abs().groupby(months).mean()
    counts = gross > _LEAST_MONTH * gross.mean()
    return bool((net.abs() >= (1 - 2 * _MOST_AGAINST_ITS_SIGN) * gross)[counts].all())


def with_measured_hours(energy: pd.Series, megawatts: pd.Series, keeps_its_sign: bool) -> tuple[pd.Series, int]:
    """Delivered `energy` in the hours that were measured, month by month, and the number of days that were not."""
    measured = energy_at(megawatts, step_of(energy)).reindex(energy.index)
    days = local_days(energy.index)
    is_whole_day = measured.notna().groupby(days).transform("all")
    months = days.to_period("M").where(is_whole_day)
    spread = energy.astype(float)
    for month, intervals in energy.groupby(months).indices.items():
        hours, total = measured.to_numpy()[None, intervals], energy.iloc[intervals].sum()
        spread.iloc[intervals] = _with_mean(hours, total, month, keeps_its_sign)[0]
    return spread, days[~is_whole_day].nunique()


def _with_mean(mwh: np.ndarray, energy: float, month: pd.Period, keeps_its_sign: bool) -> np.ndarray:
    """(draw, time). A net position may add up to nothing, so it is moved and not scaled."""
    mean = mwh.sum(axis=1).mean()
    if not keeps_its_sign:
        return mwh + (energy - mean) / mwh.shape[1]
    require(mean or not energy, f"The profile has energy in {month}, but the volume that it follows has none then.")
    return mwh * (energy / (mean or 1))
