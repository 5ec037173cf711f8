"""What a trader reads from hours of price and volume: capture rates, negative hours and daily spreads."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import clock_table
from bayes_power.data.paths import Paths
from bayes_power.data.system import LOAD

NEGATIVE_HOURS, DAILY_SPREAD = "negative_hours", "daily_spread"
_SPREAD_HOURS = 2


class Hours(NamedTuple):
    """Simulated or real days. Arrays are (path, day, hour), and the real ones are one path."""

    days: pd.DatetimeIndex
    prices: np.ndarray
    volumes: Mapping[str, np.ndarray]

    @classmethod
    def simulated(cls, paths: Paths) -> "Hours":
        history = paths.history
        prices, *volumes = (clock_table(paths.ahead(name), paths.times) for name in history.path_names)
        return cls(history.days_ahead(prices.shape[1]), prices, dict(zip(history.system_names, volumes, strict=True)))

    @classmethod
    def real(cls, history: Dataset) -> "Hours":
        """The days that have every series."""
        assert history.system is not None
        volumes = {name: history.system.hours(name, history.days)[None] for name in history.system_names}
        return cls(history.days, history.values.to_numpy()[None], volumes).on(history.complete_with_system)

    def on(self, days: np.ndarray) -> "Hours":
        return Hours(self.days[days], self.prices[:, days], {name: x[:, days] for name, x in self.volumes.items()})

    def by_month(self) -> dict[pd.Period, "Hours"]:
        months = self.days.to_period("M")
        return {month: self.on(months == month) for month in months.unique()}

    @property
    def residual_load(self) -> np.ndarray:
        """Load minus wind and solar. A series that is not given counts as zero."""
        return sum((x if name == LOAD else -x for name, x in self.volumes.items()), np.zeros(1))

    def figures(self) -> pd.DataFrame:
        """A row for each path: each volume's capture rate, the negative hours, and the mean daily spread."""
        base = self.prices.mean(axis=(1, 2))
        figures = {
            f"{name}_capture_rate": np.einsum("pdh,pdh->p", x, self.prices) / x.sum(axis=(1, 2)) / base
            for name, x in self.volumes.items()
        }
        ordered = np.sort(self.prices, axis=2)
        spreads = ordered[..., -_SPREAD_HOURS:].mean(axis=2) - ordered[..., :_SPREAD_HOURS].mean(axis=2)
        figures[NEGATIVE_HOURS] = (self.prices < 0).sum(axis=(1, 2))
        figures[DAILY_SPREAD] = spreads.mean(axis=1)
        return pd.DataFrame(figures)
