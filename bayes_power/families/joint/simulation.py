"""A run of a joint model from one day, on which a user may impose paths of temperature or hydro."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.families.joint.base import JointModel
from bayes_power.families.joint.reservoirs import DELAY
from bayes_power.inference.model import Arrays, Start

# A cap at four times the usual sd. With heavy tails the variance explodes on a few paths, which would dominate a mean.
_MOST_VARIANCE = 16.0


@dataclass(frozen=True, eq=False)
class Simulation:
    """All that a run needs, whether its steps are days or weeks."""

    model: JointModel
    constants: Arrays
    start: Start
    examples: Dataset  # the days from which a weekly model learns how the days of a week differ
    what_if: pd.DataFrame  # temperature and hydro, by the day of measurement
    paths: int
    rng: np.random.Generator
    of_station: np.ndarray | None = None  # (path, day) temperatures after the history, with the what-if ones in them

    @property
    def history(self) -> Dataset:
        return self.start.history

    def run(self, steps: pd.DatetimeIndex, given: np.ndarray) -> Arrays:
        """Values and signals on these `steps`. They follow the (path, step, series) `given` where it is not NaN."""
        return self.model.steps_ahead(self.start, steps, given, self.paths, self.rng, _MOST_VARIANCE)

    def supplied(self, series: str, days: pd.DatetimeIndex) -> np.ndarray:
        """The user's values of a `series` on these `days`, and NaN where there is none."""
        return self.what_if.reindex(index=days, columns=[series])[series].to_numpy(float)

    def temperatures(self, days: pd.DatetimeIndex) -> np.ndarray:
        """(path or 1, day): those that are imposed on these `days`, and NaN where the model is free."""
        if self.of_station is None:
            return self.supplied("temperature", days)[None]
        ahead = self.history.days_ahead(self.of_station.shape[1])
        return pd.DataFrame(self.of_station, columns=ahead).reindex(columns=days).to_numpy()

    def supplied_hydro(self, steps: pd.DatetimeIndex) -> np.ndarray:
        """The user's hydro on these `steps`, and NaN after its last date.

        Hydro cannot jump, so its anomaly is interpolated linearly from the last known value through the supplied ones.
        """
        if "hydro" not in self.what_if:
            return np.full(len(steps), np.nan)
        days_to_publication = DELAY if self.history.weekly else 0
        supplied = self.what_if["hydro"].dropna().shift(days_to_publication, freq="D")
        last_known = self.model.steps(self.history)["hydro"].dropna().tail(1)
        points = pd.concat([last_known, supplied])
        anomalies = points - self._seasonal_hydro(points.index)
        return self._seasonal_hydro(steps) + np.interp(steps.asi8, points.index.asi8, anomalies, right=np.nan)

    def _seasonal_hydro(self, steps: pd.DatetimeIndex) -> np.ndarray:
        means = self.model.seasonal_means(self.history, steps, self.constants)
        return means[:, self.history.names.index("hydro")]


def simulate_by_day(simulation: Simulation, horizon: int) -> Arrays:
    """Values and signals over the next `horizon` days of a `simulation` whose steps are days."""
    days = simulation.history.days_ahead(horizon)
    given = {
        "temperature": simulation.temperatures(days),
        "hydro": simulation.supplied_hydro(days),
        "price": np.full(horizon, np.nan),
    }
    in_order = np.broadcast_arrays(*(given[series] for series in simulation.history.names))
    return simulation.run(days, np.stack(in_order, axis=-1))
