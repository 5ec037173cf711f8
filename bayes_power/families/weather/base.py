"""The base class of the temperature models. A subclass gives each city's conditional mean and variance."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.data.temperatures import check_temperatures, check_unlabelled, plausible
from bayes_power.data.units import CELSIUS
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Named, Values, recursion, run_batch, step_symbols
from bayes_power.engine.tape import Tensor
from bayes_power.families.weather import custom
from bayes_power.families.weather.correlation import Link, LinkName, make_link
from bayes_power.families.weather.noise import CityNoise, NoiseName
from bayes_power.inference.model import Model
from bayes_power.modelling import matrices
from bayes_power.modelling.contract import Arrays, Filtered, Simulated, Start
from bayes_power.modelling.drivers import prepare_terms, terms
from bayes_power.modelling.filtering import run_filter
from bayes_power.modelling.matrices import dot, pairs
from bayes_power.modelling.one_step import Mixture, OneStep
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import YEAR, day_numbers, day_of_year, waves
from bayes_power.modelling.signals import CORRELATION, Signal
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.support.errors import require, unknown

DEGREES = "degrees"
CITY = ("series",)
ARCH = Parameter("alpha", "Beta(1.5, 15)", "ARCH coefficient: the weight of the last squared innovation (α)", dims=CITY)
GARCH = Parameter(
    "beta",
    "Beta(3, 2)",
    "GARCH coefficient: the weight of the last variance (β)",
    value=lambda raw, v: raw * (1 - v.alpha),
    dims=CITY,
    prior_on="β / (1 - α)",
)
VARIANCE = Signal("Variance of a day's shock", dim="series", unit="degrees²", unit_of=Role.TEMPERATURE, is_squared=True)
_EFFECT = Parameter(
    "effect",
    "Normal(0, 2)",
    "Regression coefficient: the effect of one more unit of the driver",
    f"{DEGREES} per unit",
    lambda raw, v: raw * v.spread[:, None] / v.driver_spread,
    (*CITY, "driver"),
)
_STEP_RESULTS = ("log_density", "temperatures", "variances", "correlations", "one_step_means", "one_step_sds")
_MOST_WAVES = 4


class Day(NamedTuple):
    """A day's outcome in each city. In a gap the anomaly is its expected value. Errors are 0 unless scored."""

    anomalies: list[Tensor]
    errors: list[Tensor]
    shocks: list[Tensor]  # errors over their sd
    variances: list[Tensor]
    scored: Tensor


def wave_labels(count: int) -> list[str]:
    return [f"{kind}{number}" for number in range(1, count + 1) for kind in ("sin", "cos")]


@dataclass(frozen=True, kw_only=True)
class TemperatureModel(Model):
    """A model of the daily temperature T in one or several cities. In each city:

        T[t] = μ + trend + annual harmonics + any drivers + x[t]
        x[t] = mean[t] + sd[t] u[t]

    A subclass gives the mean and variance of the anomaly x, conditional on the past. The standardised innovations are
    u[t] = L[t] z[t], where L is the Cholesky factor of the correlation matrix that the setting `correlation` chooses.
    The z are independent with variance 1, and the setting `noise` makes them "normal", "t" or "skew-t". The likelihood
    and the simulator are derived from the same equations, so they cannot disagree.
    """

    quantity = "temperature"
    traits = Traits(calendar_only=True, forgets_its_start=True)

    correlation: LinkName = "none"
    noise: NoiseName = "normal"
    trend: bool = False
    waves: int = 1
    variance_waves: int = 2

    def __post_init__(self) -> None:
        for name, least in (("waves", 1), ("variance_waves", 0)):
            count = getattr(self, name)
            require(least <= count <= _MOST_WAVES, f"{name} must be {least} to {_MOST_WAVES}, got {count}.")
        noises = get_args(NoiseName.__value__)
        if self.noise not in noises:
            raise unknown("noise", self.noise, noises)
        if self.is_custom:
            names = [parameter.name for parameter in self.parameters()]
            custom.check_names(self.name, "parameter", set(names), [name for name in names if names.count(name) > 1])
        super().__post_init__()

    @abstractmethod
    def process(self) -> list[Parameter]:
        """The parameters of the anomalies. A parameter with `dims=("series",)` has a value for each city."""

    @abstractmethod
    def initial(self, v: Values, size: int) -> dict[str, Any]:
        """The states before the first day, by name. Each is a number or an array, such as a value for each city.

        Parameters
        ----------
        v
            Has as attributes the parameters and `spread`, the standard deviation of each city's day-to-day change.
        size
            The number of cities.
        """

    @abstractmethod
    def moments(self, v: Values, i: int) -> tuple[Tensor, Tensor]:
        """The conditional mean and variance of today's anomaly in one city.

        Parameters
        ----------
        v
            As in `initial`, with yesterday's states. `on_waves` has today's sine and cosine of the first annual
            harmonic, then those of the second, and so on.
        i
            The city's position.
        """

    @abstractmethod
    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        """The new value of each state, once today's temperatures are known.

        Parameters
        ----------
        v
            As in `moments`.
        day
            Today's outcome. `anomalies`, `errors` (the innovations), `variances` and `shocks` (the standardised
            innovations) are lists with an entry for each city. In and just after a gap in the data, `scored` and the
            errors are 0. A missing anomaly is replaced by its conditional mean.
        """

    @property
    def link(self) -> Link:
        return make_link(self.correlation)

    @property
    def _noise(self) -> CityNoise:
        is_taken = any(parameter.name == "nu" for parameter in self.link.parameters())
        return CityNoise(self.noise, "noise_nu" if is_taken else "nu")

    @property
    def needs(self) -> Needs:
        return Needs(roles=(Role.TEMPERATURE,), series=self.link.series_range, least_days=700)

    def parameters(self) -> list[Parameter]:
        def degrees(name: str, prior: str, meaning: str, unit: str = DEGREES, dims: tuple = CITY) -> Parameter:
            return Parameter(name, prior, meaning, unit, lambda raw, v: raw * v.degree, dims)

        meaning = "Annual mean temperature, in the middle of the sample (μ)"
        level = Parameter("level", "Normal(0, 3)", meaning, DEGREES, lambda raw, v: v.centre + raw * v.degree, CITY)
        wave = degrees(
            "wave", "Normal(0, 10)", "Coefficient of an annual harmonic of the mean", dims=(*CITY, "harmonic")
        )
        trend = degrees("trend", "Normal(0.3, 0.25)", "Linear warming trend", "degrees per decade")
        of_the_climate = [level, wave, *([trend] if self.trend else [])]
        return [*of_the_climate, *self.process(), *self.link.parameters(), *self._noise.parameters(), _EFFECT]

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
        if self.is_custom:
            constants = self.prepare(data)
            perturbed = replace(data, values=data.values + np.random.default_rng(0).normal(size=data.values.shape))
            custom.check_same_inputs(self.name, self.inputs(data, constants), self.inputs(perturbed, constants))

    def check_density(self, draws: Arrays, constants: Arrays, inputs: Arrays) -> None:
        for signals in run_filter(self, "signals", draws, constants, inputs):
            custom.check_variances(self.name, signals[VARIANCE])

    def prepare(self, data: Dataset) -> Arrays:
        seen = self.seen(data)
        values = data.values[seen]
        of_drivers = prepare_terms(data.driver_values(self.drivers)[seen], {}) if data.driver_names else {}
        return of_drivers | {
            "centre": values.mean().to_numpy(),
            "spread": values.diff().std().to_numpy(),  # close to the sd of a day's innovation
            "degree": np.asarray(data.unit.per_base),
            "middle": np.asarray(day_numbers(values.index).mean()),
        }

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        inputs = super().inputs(data, constants) | {
            "on_waves": waves(day_of_year(data.days), 365, max(self.waves, self.variance_waves)),
            "on_decades": (day_numbers(data.days) - constants["middle"]) / (10 * YEAR),
        }
        if "driver_centre" in constants:
            inputs["on_drivers"] = terms(data.driver_values(self.drivers), {}, constants)
        return inputs

    def bounds(self, history: Dataset, days: pd.DatetimeIndex) -> tuple[float, float]:
        return plausible(history.unit)

    def explain(self, constants: Arrays, unit: str) -> str:
        return f"Degrees are {unit}. Harmonics run over the days of the year, so each cosine peaks on 31 December."

    def notes(self, data: Dataset) -> list[str]:
        notes = super().notes(data)
        if self.seen(data).sum() < 3650:
            notes.append("With under ten years of data, the mean and the variance of a season are poorly estimated.")
        if data.driver_names:
            notes.append(
                "Forecasts leave out the drivers' own uncertainty: they take each driver as known, "
                "and hold a delayed one at its last usable value."
            )
        return notes

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        v = Values(**parameters)
        size = parameters["spread"].type.shape[0]
        own_states, link_states = self.initial(v, size), self.link.initial(v, size)
        initial = own_states | link_states
        parameters = {**parameters, **self._noise.for_the_step(parameters)}
        if self.is_custom:
            taken = [*link_states, *parameters, *inputs, *_STEP_RESULTS, "noise"]
            custom.check_names(self.name, "state", own_states, taken)
            self._check_hooks(step_symbols(inputs, initial, parameters), size)
        result = recursion(self._filter_step, inputs, initial, parameters)
        states = {name: result[name] for name in initial}
        one_step = {name: result[f"one_step_{name}"][..., None] for name in ("means", "sds")}
        return Filtered(result["log_density"], states, _signals(result, size), one_step=one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        return Mixture(found.means, found.sds, noise=self._noise.distribution(vars(v), np.s_[:, None]))

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        sequences = {name: x[None] for name, x in inputs.items() if name.startswith("on_")}
        noise = self._noise.distribution(start.parameters, np.s_[:, None, :])
        sequences["noise"] = noise.draw((size, *inputs["values"].shape), rng)
        wanted = ["temperatures", "variances", "correlations"]
        result = run_batch(self._simulation_step, sequences, start.state, start.parameters, wanted)
        if self.is_custom:
            custom.check_variances(self.name, result["variances"])
        return {"values": result["temperatures"], **_signals(result, inputs["values"].shape[1])}

    def _check_hooks(self, v: Values, size: int) -> None:
        custom.check_reads_only_the_past(self.name, "moments", [self.moments(v, i) for i in range(size)], v)
        any_values = [pt.dscalar() for _ in range(size)]
        states = self.remember(v, Day(any_values, any_values, any_values, any_values, pt.dscalar()))
        custom.check_reads_only_the_past(self.name, "remember", list(states.values()), v)

    def _normal(self, v: Values, i: int) -> Tensor:
        """Today's climate normal in one city, with the drivers' effects. The anomaly is measured from it."""
        trend = v.trend[i] * v.on_decades if self.trend else 0
        drivers = dot(v.effect[i], v.on_drivers) if hasattr(v, "on_drivers") else 0
        return v.level[i] + trend + dot(v.wave[i], v.on_waves[: 2 * self.waves]) + drivers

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
        moments = [self.moments(v, i) for i in range(size)]
        means = [mean for mean, _ in moments]
        variances = [variance for _, variance in moments]
        sds = [pt.sqrt(variance) for variance in variances]
        correlations = self.link.today(v, size)
        lower, pivots = matrices.factor(correlations, size)
        anomalies = outcome(means, sds, (lower, pivots))
        errors = [scored * (x - mean) for x, mean in zip(anomalies, means, strict=True)]
        shocks = [error * (1 / sd) for error, sd in zip(errors, sds, strict=True)]
        temperatures = [x + self._normal(v, i) for i, x in enumerate(anomalies)]
        # The part of each city's innovation that the cities before it do not explain.
        own_shocks = matrices.solve(shocks, lower)
        log_determinant = pt.log(prod([*variances, *pivots]))
        if self._noise.is_normal:
            # One city needs no square root.
            distance = matrices.squared_distance(shocks, lower, pivots) if size > 1 else errors[0] ** 2 / variances[0]
            log_density = -0.5 * (distance + log_determinant + size * np.log(2 * np.pi))
        elif hasattr(v, "noise_constants"):
            noise = [shock / pt.sqrt(pivot) for shock, pivot in zip(own_shocks, pivots, strict=True)]
            log_density = self._noise.log_density(v, noise) - 0.5 * log_determinant
        else:  # a simulation, which reads no density
            log_density = 0.0
        return {
            **self.remember(v, Day(anomalies, errors, shocks, variances, scored)),
            **self.link.remember(v, shocks, scored),
            "log_density": log_density,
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
