"""Volumes that are not known ahead, on the same paths as the price."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.data.hours import starts_of_days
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
        """The volume as (draw, time). If it has one sign it is rescaled later, so its size does not matter."""


@dataclass(frozen=True)
class Like:
    """A volume that is proportional to the market's load, wind or solar."""

    name: str
    has_one_sign = True

    def megawatts(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        return paths.ahead(self.name)


class Adjustment(NamedTuple):
    """What turns a pattern into the volume."""

    scale: np.ndarray  # (draw, day)
    shift: np.ndarray  # MW on each day, added after that


@dataclass(frozen=True, eq=False)
class UncertainVolume:
    """In each month it is expected to have the energy of the `profile`, and its hours follow the `pattern`."""

    profile: pd.Series  # MWh in each interval of whole days
    pattern: Pattern
    level_sd: float = LEVEL_SD

    def mwh(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        """(draw, time), and zero outside the profile's days."""
        simulated = self.pattern.megawatts(paths, rng) * (paths.step / HOUR)
        starts = starts_of_days(paths.times)
        lengths = np.diff(starts, append=len(paths.times))
        scale, shift = self.adjustment(np.add.reduceat(simulated, starts, axis=1), paths, rng)
        return simulated * scale.repeat(lengths, axis=1) + shift.repeat(lengths) * (paths.step / HOUR)

    def adjustment(self, daily_mwh: np.ndarray, paths: Paths, rng: np.random.Generator) -> Adjustment:
        """From the (draw, day) energy of the pattern."""
        days = paths.history.days_ahead(daily_mwh.shape[1])
        expected = self.profile.groupby(local_days(self.profile.index)).sum().reindex(days)
        hours = paths.history.market.hours_in(days)
        # A random walk from day to day, which knows nothing of the price.
        steps = self.level_sd / np.sqrt(_YEAR.days) * rng.standard_normal(daily_mwh.shape)
        scale, shift = np.exp(steps.cumsum(axis=1)) * expected.notna().to_numpy(), np.zeros(len(days))
        for month, inside in expected.groupby(days.to_period("M").where(expected.notna())).indices.items():
            mean = (scale[:, inside] * daily_mwh[:, inside]).sum(axis=1).mean()
            factor, more = _to_reach(expected.iloc[inside].sum(), mean, month, self.pattern.has_one_sign)
            scale[:, inside] *= factor
            shift[inside] = more / hours[inside].sum()
        return Adjustment(scale, shift)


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
        hours = measured.to_numpy()[intervals]
        factor, more = _to_reach(energy.iloc[intervals].sum(), hours.sum(), month, keeps_its_sign)
        spread.iloc[intervals] = factor * hours + more / len(hours)
    return spread, days[~is_whole_day].nunique()


def _to_reach(energy: float, found: float, month: pd.Period, keeps_its_sign: bool) -> tuple[float, float]:
    """The factor and the added MWh that turn `found` into `energy`. A net position may sum to 0, so it is shifted."""
    if not keeps_its_sign:
        return 1.0, energy - found
    require(found or not energy, f"The profile has energy in {month}, but the volume that it follows has none then.")
    return energy / (found or 1), 0.0
