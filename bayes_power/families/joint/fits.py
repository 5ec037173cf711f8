"""A joint fit: daily paths whatever the model's clock, and runs on a path that the user supplies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.families.joint.base import JointModel
from bayes_power.families.joint.simulation import Simulation, simulate_by_day
from bayes_power.families.joint.weekly_simulation import simulate_by_week
from bayes_power.inference.fit import Fit
from bayes_power.inference.model import Arrays, Start
from bayes_power.modelling.filtering import held_within, take


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Fit):
    model: JointModel
    what_if: pd.DataFrame = field(default_factory=pd.DataFrame)  # temperature and hydro, by the day of measurement

    @classmethod
    def of(cls, fit: Fit) -> "JointFit":
        """The same `fit`, with no what-if path."""
        return cls(**{one.name: getattr(fit, one.name) for one in fields(Fit)})

    def conditioned_on(self, paths: pd.DataFrame) -> "JointFit":
        """The same fit, whose forecasts follow `paths`: a column of temperature, of hydro or of each, by day."""
        return replace(self, what_if=paths)

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        """That many daily `paths` from the end of each of these `rows` of the data, over its number of `horizons` days.

        The `seed` and a row's date decide its random numbers.
        """
        simulate = simulate_by_week if self.data.weekly else simulate_by_day
        draws, states = self.starts(rows, paths, seed)
        parameters = draws | take(self.constants, None)
        for row, horizon, state in zip(rows, horizons, states, strict=True):
            history = self.data.between(None, self.data.days[row])
            start = Start(parameters, state, history)
            simulation = Simulation(self.model, self.constants, start, self.what_if, paths, self.generator(seed, row))
            yield held_within(self.model, history, simulate(simulation, horizon))

    def replay(self, rows: Any, horizon: int, paths: int) -> np.ndarray:
        """(row, path, time, series): that many `paths` over the `horizon` days after each of these `rows`.

        They are what the likelihood sees, so weekly steps are not spread over days.
        """
        simulated = super().simulate_from(rows, [horizon] * len(rows), 0, paths)
        return np.array([one["values"] for one in simulated])
