"""A fit of `residual-load`. It carries a fit of the daily volumes with it, and one of `futures`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Values
from bayes_power.families.forward.market_level import CurveFit
from bayes_power.families.system.figures import Hours
from bayes_power.families.system.fleets import stated_beyond
from bayes_power.families.system.simulation import Past, Simulation
from bayes_power.families.system.volumes import DailyVolumes, Weather, anomalies_of, daily_volumes, usual_volumes
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.forecast import Forecast
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.inference.resting import Supports
from bayes_power.modelling.contract import Arrays, Simulated, Start
from bayes_power.modelling.filtering import held_within, take
from bayes_power.pricing.measures import likely_range
from bayes_power.reporting.page import Section
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from bayes_power.families.system.model import ResidualLoad

_GROWTH = (
    "The yearly growth of each series in normal weather, in %, for the last fitted year and for the long run. "
    "Simulated growth reverts from the first to the second, with random deviations on each path. If you know the "
    "future capacities, give them in the model's setting capacities."
)


@dataclass(frozen=True, eq=False, repr=False)
class SystemFit(CurveFit):
    """A fit of `residual-load`. `volumes` is the `Fit` of the daily load, wind and solar that its paths follow."""

    public = (*Fit.public, "level", "volumes")

    volumes: Fit = field(default=cast(Fit, None))  # set as soon as the hours are sampled

    @classmethod
    def sampled_supports(cls, model: Model, data: Dataset, seed: int, sampling: Sampling) -> Supports:
        volumes = fit_model(cast("ResidualLoad", model).volumes_model(), daily_volumes(data), seed, sampling)
        return {**super().sampled_supports(model, data, seed, sampling), "volumes": volumes}

    def updated_supports(self, data: Dataset, refit: Sampling | None, seed: int) -> Supports:
        volumes = self.volumes.updated_with(daily_volumes(data), refit, seed)
        return {**super().updated_supports(data, refit, seed), "volumes": volumes}

    @property
    def rests_on(self) -> Supports:
        return {**super().rests_on, "volumes": self.volumes}

    def brief_summary(self) -> pd.DataFrame:
        many = [*self.summary_of("hour_effect").index, *self.summary_of("steepness").index[1:]]
        return self.summary().drop(many)

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Simulated]:
        v = Values(**take(self.draws, self.positions_of_paths(paths, seed)), **self.constants)
        # The volumes may end before the prices, and then they are simulated from their own last day.
        volumes = replace(self.volumes, data=daily_volumes(self.data))
        volume_rows = (volumes.data.days.searchsorted(self.data.days[rows], "right") - 1).clip(0)
        draws, states = volumes.starts(volume_rows, paths, seed + 1)
        parameters = draws | take(volumes.constants, None)

        inputs_of_paths = self.inputs_of_paths(rows, horizons, seed, paths)
        for row, volume_row, state, inputs in zip(rows, volume_rows, states, inputs_of_paths, strict=True):
            history = self.history_to(row)
            rng = self.generator(seed, row)
            start = Start(parameters, state, volumes.history_to(volume_row))
            weather = _weather(volumes, start, history.last, len(inputs["curve"]), paths, rng)
            past = self._past(max(history.last, self.sampled_through), volumes, parameters)
            yield held_within(self.model, history, Simulation(history, v, inputs, past, weather, rng).run())

    def _past(self, last: pd.Timestamp, volumes: Fit, volume_parameters: Arrays) -> Past:
        """The days up to `last` that can serve as analogues."""
        assert self.data.system is not None
        is_usable = (self.inputs["seen"] * self.inputs["used"] > 0) & (self.data.days <= last)
        days, inputs = self.data.days[is_usable], take(self.inputs, is_usable)
        of_volumes = take(volumes.inputs, volumes.data.days.get_indexer(days))
        return Past(
            days=days,
            prices=inputs["values"] / self.constants["unit_price"],
            volumes=self.data.system.by_hour(days),
            inputs=inputs,
            usual=usual_volumes(Values(**volume_parameters), of_volumes, np),
            anomalies=anomalies_of(Values(**volumes.means, **volumes.constants), of_volumes, np),
        )

    @property
    def notes(self) -> list[str]:
        capacities = stated_beyond(cast("ResidualLoad", self.model).capacities, self.data.last)
        stated = [f"The {name} grows in line with its stated capacities, between their dates." for name in capacities]
        shape = "The paths match the curve's base and peak averages, but have their own hourly shape."
        return [*super().notes, *stated, shape]

    def exhibits(self) -> list[Section]:
        return [*super().exhibits(), Section("Growth in installed capacity", _GROWTH, None, self._growth_table())]

    def _growth_table(self) -> pd.DataFrame:
        weights = self.volumes.weights  # they are unequal after an update
        growths = {"last_year": self.volumes.draws["growth"][..., 0], "long_run": self.volumes.draws["trend"]}
        columns = {}
        for name, draws in growths.items():
            mean = np.average(draws, axis=0, weights=weights)
            columns[name] = mean
            columns[f"{name}_sd"] = np.sqrt(np.average((draws - mean) ** 2, axis=0, weights=weights))
        table = 100 * pd.DataFrame(columns, [name.capitalize() for name in self.data.system_names])
        return titled(table, last_year_sd="± SD", long_run_sd="± its SD")

    def forecast_exhibits(self, forecast: Forecast) -> list[Section]:
        from bayes_power.families.system.exhibits import system_exhibits  # Matplotlib is slow to import

        return system_exhibits(Hours.simulated(forecast.as_paths()), Hours.real(forecast.history), self.data.unit)

    def forecast_figures(self, forecast: Forecast) -> dict[str, Any]:
        figures = Hours.simulated(forecast.as_paths()).figures()
        return {"system": {name: likely_range(draws.to_numpy()) for name, draws in figures.items()}}

    def outputs(self) -> Outputs:
        parameters = self.volumes.summary()[["mean", "sd", "q05", "q95"]].to_dict("index")
        return super().outputs().adding(figures={"volume_parameters": parameters})


def _weather(
    volumes: Fit, start: Start, origin: pd.Timestamp, horizon: int, paths: int, rng: np.random.Generator
) -> Weather:
    """Daily volumes for the `horizon` days after the `origin`. `start` may lie before the origin."""
    model = cast(DailyVolumes, volumes.model)
    days = max((origin - start.history.last).days, 0) + horizon
    whole = model.weather(start, model.inputs_ahead(start.history, days, volumes.constants), paths, rng)
    return Weather(*(x[:, -horizon:] for x in whole))
