"""Volumes that are not known ahead, on the same paths as the price."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.data.paths import Paths
from bayes_power.pricing.power import energy_at
from bayes_power.support.errors import require

LEVEL_SD = 0.05  # after a year. Customers come and go, and a farm's availability changes
_YEAR = pd.Timedelta(days=365)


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
            simulated[:, intervals] = self._with_mean(simulated[:, intervals], expected.iloc[intervals].sum(), month)
        return simulated

    def _levels(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        """(draw, time): a random walk from day to day, which knows nothing of the price."""
        days, day_of_each_time = np.unique(local_days(paths.times), return_inverse=True)
        steps = self.level_sd / np.sqrt(_YEAR.days) * rng.standard_normal((len(paths), len(days)))
        return np.exp(steps.cumsum(axis=1))[:, day_of_each_time]

    def _with_mean(self, simulated: np.ndarray, energy: float, month: pd.Period) -> np.ndarray:
        """A net position may add up to nothing, so it is moved and not scaled."""
        mean = simulated.sum(axis=1).mean()
        if not self.pattern.has_one_sign:
            return simulated + (energy - mean) / simulated.shape[1]
        require(mean or not energy, f"The profile has energy in {month}, but the volume that it follows has none then.")
        return simulated * (energy / (mean or 1))
