"""A joint fit. Its paths are daily even if the model's steps are weeks, and they can follow a user's what-if path."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.families.joint.base import JointModel
from bayes_power.families.joint.seasonal import seasonal_estimates
from bayes_power.families.joint.simulation import Simulation, simulate_by_day
from bayes_power.families.joint.stations import TEMPERATURE, station_data, station_paths
from bayes_power.families.joint.weekly_simulation import simulate_by_week
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.model import Arrays, Model, Start
from bayes_power.inference.options import Sampling
from bayes_power.inference.resting import RestingFit, Supports
from bayes_power.modelling.filtering import held_within, take
from bayes_power.reporting.page import Section
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import titled

_TO_THE_LAST_STEP = 14  # days: weekly steps reach past the horizon
_SEASONS = (
    "These are least-squares estimates, as in table 2 of Lunina (2016). The seasonal means are removed before "
    "sampling, so the paths treat them as known. The first standard error (SE) allows for the fitted long memory and "
    "autoregression. The second assumes independent residuals, as the paper does, and is shown for comparison. The "
    "date of a peak means little if its amplitude is within two SE of zero. With a trend, the constant refers to the "
    "middle of the sample."
)


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(RestingFit):
    """The `Fit` of `price-weather`, `lunina` or `lunina-normal`.

    `station` is the `Fit` of the temperature model that simulates its temperatures, or None if it has no such model.
    """

    public = (*Fit.public, "seasonal_estimates", "station")

    model: JointModel
    what_if: pd.DataFrame = field(default_factory=pd.DataFrame)  # temperature and hydro, by the day of measurement
    station: Fit | None = None

    @classmethod
    def sampled_supports(cls, model: Model, data: Dataset, seed: int, sampling: Sampling) -> Supports:
        of_station = cast(JointModel, model).station_model()
        return {"station": fit_model(of_station, station_data(data), seed, sampling)} if of_station else {}

    def updated_supports(self, data: Dataset, refit: Sampling | None, seed: int) -> Supports:
        if self.station is None:
            return {}
        return {"station": self.station.updated_with(station_data(data, self.station), refit, seed)}

    @staticmethod
    def own_data(data: Dataset) -> Dataset:
        """The data without the earlier temperatures, which the station's fit keeps."""
        return replace(data, measured={name: x for name, x in data.measured.items() if name != TEMPERATURE})

    @property
    def rests_on(self) -> Supports:
        return {"station": self.station} if self.station else {}

    @property
    def notes(self) -> list[str]:
        if self.station is None:
            return super().notes
        first = self.station.data.days[0].date()
        return [*super().notes, f"Temperatures are simulated from a fit to the station's history since {first}."]

    def seasonal_estimates(self) -> pd.DataFrame:
        """The seasonal means of temperature and of the transformed price, as in table 2 of Lunina (2016).

        There is a row for each series and term, with its least-squares `estimate` and `unit`. The standard error `se`
        allows for the series' fitted long memory and autoregression. `se_independent` assumes independent residuals,
        and is several times too small for a slowly varying term.
        """
        return self._seasonal_estimates.copy()

    @cached_property
    def _seasonal_estimates(self) -> pd.DataFrame:
        return seasonal_estimates(self)

    def exhibits(self) -> list[Section]:
        table = self.seasonal_estimates()
        table.index = [f"{series.capitalize()}: {term}" for series, term in table.index]
        shown = titled(table, "Term", se="SE", se_independent="SE if independent")
        return [*super().exhibits(), Section("Seasonal means", _SEASONS, None, shown)]

    def outputs(self) -> Outputs:
        rows = self._seasonal_estimates.reset_index().to_dict("records")
        return super().outputs().adding(figures={"seasonal_estimates": rows})

    def conditioned_on(self, paths: pd.DataFrame) -> "JointFit":
        """The same fit, whose forecasts follow `paths`: a column of temperature, of hydro or of each, by day."""
        return replace(self, what_if=paths)

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        """Simulate that many daily `paths` from the end of each of these `rows` of the data.

        `horizons` has the number of days for each row. A row's random numbers depend only on the `seed` and its date.
        """
        simulate = simulate_by_week if self.data.weekly else simulate_by_day
        draws, states = self.starts(rows, paths, seed)
        parameters = draws | take(self.constants, None)
        station = self.station and replace(self.station, data=station_data(self.data, self.station))
        for row, horizon, state in zip(rows, horizons, states, strict=True):
            history = self.data.between(None, self.data.days[row])
            start = Start(parameters, state, history)
            # A free run starts with too few weeks behind it to learn from, so all the fitted days serve.
            examples = self.data.between(None, max(history.last, self.sampled_through))
            rng = self.generator(seed, row)
            simulation = Simulation(self.model, self.constants, start, examples, self.what_if, paths, rng)
            if station:
                supplied = simulation.supplied(TEMPERATURE, history.days_ahead(horizon + _TO_THE_LAST_STEP))
                simulation = replace(simulation, of_station=station_paths(station, history.last, supplied, seed, paths))
            yield held_within(self.model, history, simulate(simulation, horizon))
