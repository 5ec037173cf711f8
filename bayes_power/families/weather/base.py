"""The frame of every temperature model. A subclass gives each city's mean and variance."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.data.temperatures import check_temperatures, check_unlabelled, plausible
from bayes_power.data.units import CELSIUS
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Named, Values, recursion, run_batch
from bayes_power.engine.tape import Tensor
from bayes_power.families.weather.correlation import Link, LinkName, make_link
from bayes_power.inference.model import Model
from bayes_power.modelling import matrices
from bayes_power.modelling.contract import Arrays, Filtered, Simulated, Start
from bayes_power.modelling.matrices import dot, pairs
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import YEAR, day_numbers, day_of_year, waves
from bayes_power.modelling.signals import CORRELATION, Signal
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.support.errors import require

DEGREES = "degrees"
CITY = ("series",)
ARCH = Parameter("alpha", "Beta(1.5, 15)", "ARCH coefficient: on yesterday's squared innovation (α)", dims=CITY)
GARCH = Parameter(
    "beta",
    "Beta(3, 2)",
    "GARCH coefficient: on yesterday's variance (β)",
    value=lambda raw, v: raw * (1 - v.alpha),
    dims=CITY,
    prior_on="β / (1 - α)",
)
VARIANCE = Signal("Variance of a day's shock", dim="series", unit="degrees²", unit_of=Role.TEMPERATURE, is_squared=True)
_MOST_WAVES = 4


class Day(NamedTuple):
    """How a day turned out, by city. In a gap the anomaly is its expected value. Errors are 0 unless scored."""

    anomalies: list[Tensor]
    errors: list[Tensor]
    shocks: list[Tensor]  # errors over their sd
    variances: list[Tensor]
    scored: Tensor


def wave_labels(count: int) -> list[str]:
    return [f"{kind}{number}" for number in range(1, count + 1) for kind in ("sin", "cos")]


@dataclass(frozen=True, kw_only=True)
class WeatherModel(Model):
    """T[t] = μ + trend + yearly waves + x[t] in each city. Given the past, the anomalies x[t] are normal.

    The density and the simulator come from one step, so they cannot disagree.
    """

    quantity = "temperature"
    traits = Traits(calendar_only=True)

    correlation: LinkName = "none"
    trend: bool = False
    waves: int = 1
    variance_waves: int = 2

    def __post_init__(self) -> None:
        for name, least in (("waves", 1), ("variance_waves", 0)):
            count = getattr(self, name)
            require(least <= count <= _MOST_WAVES, f"{name} must be {least} to {_MOST_WAVES}, got {count}.")
        super().__post_init__()

    @abstractmethod
    def process(self) -> list[Parameter]:
        """The parameters of each city's anomalies."""

    @abstractmethod
    def initial(self, v: Values, size: int) -> dict[str, Any]:
        """The states before the first day."""

    @abstractmethod
    def moments(self, v: Values, i: int) -> tuple[Tensor, Tensor]:
        """The mean and variance of today's anomaly in city i."""

    @abstractmethod
    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        """The new value of each state."""

    @property
    def link(self) -> Link:
        return make_link(self.correlation)

    @property
    def needs(self) -> Needs:
        return Needs(roles=(Role.TEMPERATURE,), series=self.link.series_range, least_days=700, drivers="refused")

    def parameters(self) -> list[Parameter]:
        def degrees(name: str, prior: str, meaning: str, unit: str = DEGREES, dims: tuple = CITY) -> Parameter:
            return Parameter(name, prior, meaning, unit, lambda raw, v: raw * v.degree, dims)

        meaning = "Mean over the year, in the middle of the sample (μ)"
        level = Parameter("level", "Normal(0, 3)", meaning, DEGREES, lambda raw, v: v.centre + raw * v.degree, CITY)
        wave = degrees("wave", "Normal(0, 10)", "Yearly wave of the mean", dims=(*CITY, "harmonic"))
        trend = degrees("trend", "Normal(0.3, 0.25)", "Warming", "degrees per decade")
        return [level, wave, *([trend] if self.trend else []), *self.process(), *self.link.parameters()]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        names = list(data.values.columns)
        return super().coords(data) | {
            "pair": [f"{names[i]} ~ {names[j]}" for i, j in pairs(len(names))],
            "harmonic": wave_labels(self.waves),
            "variance_harmonic": wave_labels(self.variance_waves),
        }

    def view(self, data: Dataset) -> Dataset:
        if data.is_temperature or not data.unit_assumed:
            return data.daily()
        for _, column in data.values.items():
            check_temperatures(column, "°C")
            check_unlabelled(column)
        return data.daily().as_temperatures(CELSIUS).noting("No unit is stated, so temperatures are taken as °C.")

    def check_values(self, data: Dataset) -> None:
        super().check_values(data)
        for _, column in data.values.items():
            check_temperatures(column, data.unit)

    def check(self, data: Dataset) -> None:
        super().check(data)
        changes = data.values.diff().corr()
        for i, j in pairs(len(changes)):
            same = f"{changes.index[i]!r} and {changes.index[j]!r} are the same series, or nearly. Give it once."
            require(abs(changes.iloc[i, j]) < 0.9995, same)

    def prepare(self, data: Dataset) -> Arrays:
        values = data.values[data.complete]
        return {
            "centre": values.mean().to_numpy(),
            "spread": values.diff().std().to_numpy(),  # about the sd of a day's shock
            "degree": np.asarray(data.unit.per_base),
            "middle": np.asarray(day_numbers(values.index).mean()),
        }

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        return super().inputs(data, constants) | {
            "on_waves": waves(day_of_year(data.days), 365, max(self.waves, self.variance_waves)),
            "on_decades": (day_numbers(data.days) - constants["middle"]) / (10 * YEAR),
        }

    def bounds(self, history: Dataset, days: pd.DatetimeIndex) -> tuple[float, float]:
        return plausible(history.unit)

    def explain(self, constants: Arrays, unit: str) -> str:
        return f"Degrees are {unit}. Waves run over the days of the year, so a cosine peaks on 31 December."

    def notes(self, data: Dataset) -> list[str]:
        short = "With under ten years of data, the level of a season and its risk are both poorly known."
        return [*super().notes(data), *([short] if data.complete.sum() < 3650 else [])]

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        v = Values(**parameters)
        size = parameters["spread"].type.shape[0]
        initial = self.initial(v, size) | self.link.initial(v, size)
        result = recursion(self._filter_step, inputs, initial, parameters)
        states = {name: result[name] for name in initial}
        one_step = {name: result[f"one_step_{name}"][..., None] for name in ("means", "sds")}
        return Filtered(result["log_density"], states, _signals(result, size), one_step=one_step)

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        sequences = {name: x[None] for name, x in inputs.items() if name.startswith("on_")}
        sequences["noise"] = rng.standard_normal((size, *inputs["values"].shape))
        wanted = ["temperatures", "variances", "correlations"]
        result = run_batch(self._simulation_step, sequences, start.state, start.parameters, wanted)
        return {"values": result["temperatures"], **_signals(result, inputs["values"].shape[1])}

    def _normal(self, v: Values, i: int) -> Tensor:
        trend = v.trend[i] * v.on_decades if self.trend else 0
        return v.level[i] + trend + dot(v.wave[i], v.on_waves[: 2 * self.waves])

    def _filter_step(self, v: Values) -> dict[str, Any]:
        def observe(means: list[Tensor], *_: Any) -> list[Tensor]:
            return [pt.switch(v.seen, v.values[i] - self._normal(v, i), mean) for i, mean in enumerate(means)]

        return self._step(v, observe, v.scored)

    def _simulation_step(self, v: Values) -> dict[str, Any]:
        def draw(means: list[Tensor], sds: list[Tensor], root: Any) -> list[Tensor]:
            return [m + sd * u for m, sd, u in zip(means, sds, matrices.correlate(v.noise, *root), strict=True)]

        return self._step(v, draw, 1.0)

    def _step(self, v: Values, outcome: Callable[..., list[Tensor]], scored: Tensor) -> dict[str, Any]:
        size = len(v.spread)
        means, variances = map(list, zip(*(self.moments(v, i) for i in range(size)), strict=True))
        sds = [pt.sqrt(variance) for variance in variances]
        correlations = self.link.today(v, size)
        lower, pivots = matrices.factor(correlations, size)
        anomalies = outcome(means, sds, (lower, pivots))
        errors = [scored * (x - mean) for x, mean in zip(anomalies, means, strict=True)]
        shocks = [error * (1 / sd) for error, sd in zip(errors, sds, strict=True)]
        # One city needs no square root.
        distance = matrices.squared_distance(shocks, lower, pivots) if size > 1 else errors[0] ** 2 / variances[0]
        temperatures = [x + self._normal(v, i) for i, x in enumerate(anomalies)]
        # What is left of each city's shock, given those of the cities before it.
        own_shocks = matrices.solve(shocks, lower)
        return {
            **self.remember(v, Day(anomalies, errors, shocks, variances, scored)),
            **self.link.remember(v, shocks, scored),
            "log_density": -0.5 * (distance + pt.log(prod([*variances, *pivots])) + size * np.log(2 * np.pi)),
            "temperatures": temperatures,
            "one_step_means": [x - sd * shock for x, sd, shock in zip(temperatures, sds, own_shocks, strict=True)],
            "one_step_sds": [sd * pt.sqrt(pivot) for sd, pivot in zip(sds, pivots, strict=True)],
            "variances": variances,
            "correlations": correlations or [1.0],
        }


def _signals(result: Named, size: int) -> dict[Any, Any]:
    signals = {VARIANCE: result["variances"]}
    if size > 1:
        signals[CORRELATION] = result["correlations"]
    return signals
