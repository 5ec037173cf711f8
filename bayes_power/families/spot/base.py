"""The base class of the daily price models. A subclass only describes a day's distribution, as a list of moves."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.days import SATURDAY, SUNDAY
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Named, Values, recursion, run_batch, step_symbols
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot.fits import SpotFit
from bayes_power.families.spot.moves import Move, check_mixture, check_structure
from bayes_power.families.spot.noise import (
    NOISE_PARAMETERS,
    HeavyShocks,
    NoiseByMove,
    NoiseName,
    heavy_shapes,
    with_noise,
)
from bayes_power.families.spot.parameters import CHANGE, LEVEL, WAVE_COS, WAVE_SIN, change
from bayes_power.families.spot.prices import PriceModel, transform_formula
from bayes_power.families.spot.steps import SHAPES, SPIKE_PROBABILITY, Day, filter_step, simulation_step, spike_signals
from bayes_power.modelling import skew_t
from bayes_power.modelling.contract import Arrays, Filtered, Simulated, Start
from bayes_power.modelling.drivers import prepare_terms, term_names, terms
from bayes_power.modelling.filtering import run_filter
from bayes_power.modelling.noise import Normal
from bayes_power.modelling.one_step import Mixture, OneStep
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import YEAR, day_numbers, waves
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.modelling.transforms import Transform, TransformName
from bayes_power.support.errors import require, unknown


@dataclass(frozen=True, kw_only=True)
class SpotModel(PriceModel):
    """A model of the daily price P, on the scale g that the setting `transform` chooses:

        g(P[t]) = f[t] + X[t]

    f is the deterministic part: dummies for the type of day, a trend, an annual harmonic and any drivers. Given the
    past, X[t] has a mixture distribution. Each component is a `Move`, in which X[t] = mean + sd * noise. The
    likelihood, the filter and the simulator are all derived from those moves, so they cannot disagree.

    The setting `noise` is the distribution of the innovations: normal, Student's t with ν degrees of freedom, or the
    skew-t of Bauwens and Laurent (2005) with skewness parameter ξ. Each is standardised to mean 0 and variance 1.
    """

    traits = Traits(calendar_only=True)
    fit_class = SpotFit

    transform: TransformName = "asinh"
    noise: NoiseName = "normal"
    weekly_wave: bool = False
    powers: Mapping[str, Literal[1, 2, 3]] = field(default_factory=dict)  # the degree of a driver's polynomial
    turbine: bool = False  # whether the driver `wind` is clipped to a turbine's range, 4 to 12 m/s

    def __init_subclass__(cls) -> None:
        if "noise" in vars(cls):  # without an annotation, the inherited field would hide a method or a constant
            cls.__annotations__.setdefault("noise", ClassVar)
        super().__init_subclass__()

    @property
    def noise_of_moves(self) -> NoiseName:
        """The setting `noise`. Where a subclass uses that name for something else, its moves are normal."""
        if isinstance(self.noise, str) and self.noise in NOISE_PARAMETERS:
            return self.noise
        is_inherited = self.__dataclass_fields__["noise"] is SpotModel.__dataclass_fields__["noise"]
        if is_inherited:
            raise unknown("noise", str(self.noise), NOISE_PARAMETERS)
        return "normal"

    @abstractmethod
    def process(self) -> list[Parameter]:
        """The parameters of the stochastic part X. The base class adds those of the deterministic part f."""

    @abstractmethod
    def initial(self, v: Values) -> dict[str, Any]:
        """The states before the first day, by name. With several regimes, the state `regime` holds their probabilities.

        Parameters
        ----------
        v
            Has as attributes the parameters, and the mean (`centre`) and standard deviation (`spread`) of g(price).
        """

    @abstractmethod
    def moves(self, v: Values) -> list[Move]:
        """The components of the mixture distribution of today's X, given the past.

        Parameters
        ----------
        v
            As in `initial`, with today's inputs and yesterday's states.
        """

    @abstractmethod
    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        """The new value of each state, once today's price is known. The base class updates `regime` itself.

        Parameters
        ----------
        v
            As in `moves`.
        day
            Today's outcome. `day.x` is X, and `day.error()` is its innovation, which is 0 in a gap in the data.
        """

    @property
    def needs(self) -> Needs:
        return Needs(roles=(Role.PRICE,))

    def calendar(self) -> list[Parameter]:
        """The coefficients of f. Each multiplies the input `on_<name>`."""
        coefficients = [
            change("saturday", "Effect of a Saturday, relative to a working day"),
            change("sunday", "Effect of a Sunday, relative to a working day"),
            change("holiday", "Effect of a public holiday, added to that of its weekday"),
            change("trend", "Linear trend: the change over one year", "Normal(0, 0.5)"),
            change("wave_sin", WAVE_SIN, "Normal(0, 0.5)"),
            change("wave_cos", WAVE_COS, "Normal(0, 0.5)"),
        ]
        if self.weekly_wave:
            coefficients += [
                change("week_sin", "Sine coefficient of the weekly harmonic", "Normal(0, 0.3)"),
                change("week_cos", "Cosine coefficient of the weekly harmonic", "Normal(0, 0.3)"),
            ]
        return coefficients

    def calendar_inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days, number = data.days, day_numbers(data.days)
        wave_sin, wave_cos = waves(number, YEAR).T
        inputs = {
            "saturday": days.day_of_week == SATURDAY,
            "sunday": days.day_of_week == SUNDAY,
            "holiday": data.market.is_holiday(days),
            "trend": (number - constants["middle"]) / YEAR,
            "wave_sin": wave_sin,
            "wave_cos": wave_cos,
        }
        if self.weekly_wave:
            inputs["week_sin"], inputs["week_cos"] = waves(number, 7).T
        return inputs

    def parameters(self) -> list[Parameter]:
        own = [*self.process(), *self.calendar(), *self.drivers_and_waves()]
        of_noise = NOISE_PARAMETERS[self.noise_of_moves]
        for parameter in of_noise:
            is_taken = any(other.name == parameter.name for other in own)
            require(
                not is_taken,
                f"noise = {self.noise!r} adds the parameter {parameter.name!r}, which {self.name} already has. "
                "Rename the model's own.",
            )
        return [*own, *of_noise]

    def drivers_and_waves(self) -> list[Parameter]:
        """The parameters of f that `calendar` does not have."""
        effect = Parameter(
            "effect",
            "Normal(0, 0.5)",
            "Regression coefficient: the effect of one more unit of the driver",
            f"{CHANGE} per unit",
            lambda raw, v: raw * v.spread / v.driver_spread,
            dims=("driver",),
        )
        return [effect]

    def check_values(self, data: Dataset) -> None:
        super().check_values(data)
        Transform(self.transform).check(data.values.iloc[:, 0])

    def prepare(self, data: Dataset) -> Arrays:
        seen = self.seen(data)
        transform = Transform(self.transform)
        prices = data.values.to_numpy()[seen, 0]
        scale = transform.scale(prices)
        z = transform.forward(prices, scale)
        constants = {
            "scale": scale,
            "centre": z.mean(),
            "spread": z.std(),
            "middle": day_numbers(data.days).mean(),
        }
        if data.driver_names:
            drivers = self._with_turbine_wind(data.driver_values(self.drivers)[seen])
            constants |= prepare_terms(drivers, self.powers)
        return {name: np.asarray(value, dtype=float) for name, value in constants.items()}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        calendar = {f"on_{name}": x.astype(float) for name, x in self.calendar_inputs(data, constants).items()}
        inputs = super().inputs(data, constants) | calendar
        if "driver_centre" in constants:
            inputs["driver_values"] = self.driver_terms(data.driver_values(self.drivers), constants)
        return inputs

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {"driver": term_names(data.driver_names, self.powers)}

    def driver_terms(self, drivers: pd.DataFrame, constants: Arrays) -> np.ndarray:
        return terms(self._with_turbine_wind(drivers), self.powers, constants)

    def _with_turbine_wind(self, drivers: pd.DataFrame) -> pd.DataFrame:
        if not (self.turbine and "wind" in drivers):
            return drivers
        return drivers.assign(wind=drivers["wind"].clip(4, 12) - 4)

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        transform = Transform(self.transform)
        price = inputs["values"][:, 0]
        scale = parameters["scale"]
        sequences = {**inputs, "values": transform.forward(price, scale, pt)}
        initial = self.initial(Values(**parameters))
        moves, symbols = self.traced_moves(parameters, sequences)
        check_structure(self.name, moves, symbols, parameters)
        result = recursion(self._filter_step, sequences, initial, parameters)
        log_density = result["log_density"] + transform.log_slope(price, scale, pt)
        states = {name: result[name] for name in initial}
        signals = {**self.state_signals(parameters, states), **spike_signals(moves, result)}
        mixture = {name: result[name] for name in ("move_probabilities", "move_sds", "move_sources", "regime_before")}
        mixture["log_density"] = log_density
        one_step = {name: result[f"move_{name}"][:, None] for name in ("means", "sds", "chances")}
        if heavy_shapes(moves):
            states[SHAPES] = result[SHAPES]
            mixture["move_shapes"] = one_step["shapes"] = result["move_shapes"]
        return Filtered(log_density, states, signals, result["residual"], mixture, one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        noise = NoiseByMove(*found.shapes[0].T) if hasattr(found, "shapes") else Normal()
        return Mixture(found.means, found.sds, found.chances, noise, Transform(self.transform).with_scale(v.scale))

    def traced_moves(self, parameters: Named, inputs: Named) -> tuple[list[Move], Values]:
        """The moves as symbolic expressions, and the symbols that they are written in."""
        symbols = step_symbols(inputs, self.initial(Values(**parameters)), parameters)
        return with_noise(self.moves(symbols), self.noise_of_moves, symbols), symbols

    def regime_of_each_move(self, moves: list[Move]) -> list[str]:
        """For each move, the regime that it counts towards in a fit's `regimes`."""
        names = ["spike" if move.spike else "stable" for move in moves]
        names_every_regime = len(set(names)) >= len({move.target for move in moves})
        return names if names_every_regime else [f"regime {move.target}" for move in moves]

    def check_density(self, draws: Arrays, constants: Arrays, inputs: Arrays) -> None:
        for mixture in run_filter(self, "mixture", draws, constants, inputs):
            check_mixture(self.name, mixture, inputs["scored"] > 0)

    def state_signals(self, parameters: Named, states: Named) -> Mapping[Any, Tensor]:
        """States that are worth showing beside the spike probabilities."""
        return {}

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        shape = (size, len(inputs["values"]))
        heavy = partial(skew_t.draw, shape=shape, rng=rng)  # far quicker than the t's quantiles
        return self._paths(start, inputs, rng.random(shape), rng.standard_normal(shape), heavy)

    def paths(self, start: Start, inputs: Arrays, uniform: np.ndarray, normal: np.ndarray) -> Simulated:
        """Paths from given random numbers, each (path, day): `uniform` picks the move, and `normal` its innovation.

        A t or skew-t innovation is taken at the same quantile as `normal`.
        """
        return self._paths(start, inputs, uniform, normal, partial(skew_t.from_normal, normal))

    def _paths(
        self, start: Start, inputs: Arrays, uniform: np.ndarray, normal: np.ndarray, heavy: HeavyShocks
    ) -> Simulated:
        sequences = {name: x[None] for name, x in inputs.items() if name not in ("values", "seen", "scored")}
        sequences |= {"uniform": uniform, "normal": normal}
        state = dict(start.state)
        if SHAPES in state:
            shapes = state.pop(SHAPES).transpose(1, 2, 0)[..., None]  # (shape, ν or ξ, path, 1)
            sequences["heavy_shocks"] = np.stack([heavy(nu, xi) for nu, xi in shapes], axis=-1)
        result = run_batch(self._simulation_step, sequences, state, start.parameters, ["z", "spike"])
        prices = Transform(self.transform).backward(result["z"], start.parameters["scale"])
        paths: Simulated = {"values": prices[..., None]}
        if result["spike"].any():
            paths[replace(SPIKE_PROBABILITY, label="forecast")] = result["spike"]
        return paths

    def in_data_units(self, parameters: Arrays) -> Arrays:
        to_price: Callable = partial(Transform(self.transform).backward, scale=parameters["scale"])
        centre = parameters["centre"]
        converted = {}
        for parameter in self.parameters():
            if parameter.unit == LEVEL:
                converted[parameter.name] = to_price(parameters[parameter.name])
            elif parameter.unit == CHANGE:
                converted[parameter.name] = to_price(centre + parameters[parameter.name]) - to_price(centre)
        return converted

    def explain(self, constants: Arrays, unit: str) -> str:
        g = transform_formula(self.transform, constants["scale"], unit)
        return f"The model works on g(price) = {g}. Changes are also given in {unit}, at the typical price."

    def notes(self, data: Dataset) -> list[str]:
        notes = list(super().notes(data))
        has_trend = any(parameter.name == "trend" for parameter in self.calendar())
        if has_trend and len(data.days) < 2 * 365:
            notes.append("With under two years of data, the trend and the annual cycle are hard to tell apart.")
        if isinstance(self.noise, str) and self.noise != self.noise_of_moves:
            notes.append(
                f"noise = {self.noise!r} is not 't' or 'skew-t', so the innovations of {self.name} are normal, "
                "except in a move that has its own `nu`."
            )
        return notes

    def deterministic(self, v: Values) -> Tensor:
        """The deterministic part f[t]."""
        parts = [getattr(v, p.name) * getattr(v, f"on_{p.name}") for p in self.calendar()]
        return sum(parts) + (v.driver_values @ v.effect if hasattr(v, "effect") else 0)

    # Methods and not partials, because the engine recognises a step that it has traced by equality.
    def _filter_step(self, v: Values) -> dict[str, Any]:
        return filter_step(self, v)

    def _simulation_step(self, v: Values) -> dict[str, Any]:
        return simulation_step(self, v)
