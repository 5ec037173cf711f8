"""The base class of the models that run hour by hour around a forward curve."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Lags, Named, Step, Values, recursion, run_batch
from bayes_power.engine.tape import Tensor
from bayes_power.families.forward.on_curve import BY_HOUR, OnCurve, on_every_day
from bayes_power.modelling.contract import Arrays, Filtered, Start
from bayes_power.modelling.filtering import take
from bayes_power.modelling.one_step import Mixture, OneStep, Scale

_ONE_STEP = "one_step_"  # the prefix of a step's result that describes the hour's distribution


@dataclass(frozen=True, kw_only=True)
class AroundCurve(OnCurve):
    """Most of these models are recursions over hours. The same equations give the likelihood and simulate paths."""

    @abstractmethod
    def initial(self, v: Values) -> dict[str, Any]:
        """The states before the first hour. A tuple marks a lagged state: it lists the lags, which start at zero."""

    @abstractmethod
    def step(self, v: Values) -> dict[str, Any]:
        """One hour of the recursion.

        In the filter it returns the hour's `log_density`. In a simulation, `v.normal` is given and it returns the
        `drawn` price. The inputs named `by_…` arrive without that prefix. Prices are in units of `scale`.
        """

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        """Run the recursion over the hours of the days that are used, and return its results by day."""
        used = pt.nonzero(inputs["used"])[0]
        hours = {name: x[used].reshape((-1, *x.type.shape[2:])) for name, x in hourly_inputs(inputs).items()}
        initial = self.initial(Values(**parameters))
        starts = {name: Lags(np.zeros(max(x)), x) if isinstance(x, tuple) else x for name, x in initial.items()}
        result = self.run(hours, starts, _without_shape(parameters))

        by_day = partial(on_every_day, used=inputs["used"])
        terms = hours["counts"] * (result["log_density"] - pt.log(parameters["scale"]))
        states = {name: by_day(_at_midnight(result[name], x, used.shape[0])) for name, x in initial.items()}
        described = {name.removeprefix(_ONE_STEP): x for name, x in result.items() if name.startswith(_ONE_STEP)}
        one_step = {name: by_day(x.reshape((used.shape[0], 24, -1))) for name, x in described.items()}
        return Filtered(by_day(terms.reshape((-1, 24)).sum(axis=1)), states, signals={}, one_step=one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        return Mixture(found.means, found.sds, scale=Scale.in_units_of(v.scale))

    def run(self, hours: Named, initial: Named, parameters: Named) -> Named:
        """Each state and the `log_density`, with a row for each hour."""
        return recursion(self.step, hours, initial, parameters)

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        return {"values": self.draw(self.step, start, inputs, size, rng) * start.parameters["scale"]}

    def draw(
        self, step: Step, start: Start, inputs: Arrays, size: int, rng: np.random.Generator, **by_path: Any
    ) -> np.ndarray:
        """Simulate (path, day, hour) prices in units of `scale`.

        `by_path` holds hourly inputs that differ between paths. They replace the shared inputs of the same names.
        """
        hours = {name: x.reshape(1, -1, *x.shape[2:]) for name, x in hourly_inputs(inputs).items()}
        length = hours["curve"].size
        for name, x in by_path.items():
            hours[name] = np.broadcast_to(x, (size, length // 24, 24)).reshape(size, length)
        hours["counts"] = np.ones((1, length))
        hours["normal"] = rng.standard_normal((size, length))
        hours["uniform"] = rng.random((size, length))
        initial = self.initial(Values(**take(start.parameters, 0)))
        states = {
            name: Lags(x, initial[name]) if isinstance(initial[name], tuple) else x for name, x in start.state.items()
        }
        result = run_batch(step, hours, states, _without_shape(start.parameters), ["drawn"])
        return result["drawn"].reshape(size, -1, 24)

    def explain(self, constants: Arrays, unit: str) -> str:
        return f"The model works on price / c, with c = {float(constants['scale']):.4g} {unit}."


def hourly_inputs(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs that have a value for each hour, without their prefix `by_`."""
    return {name.removeprefix(BY_HOUR): x for name, x in inputs.items() if name.startswith(BY_HOUR)}


def _without_shape(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters without the seasonal shape's constants, which the inputs already account for."""
    return {name: x for name, x in parameters.items() if name not in ("shape_day", "shape_year", "shape_hours")}


def _at_midnight(state: Tensor, initial: Any, days: Tensor) -> Tensor:
    """A state's value at the end of each day. For a lagged state, these are all the values back to its longest lag."""
    if not isinstance(initial, tuple):
        return state[23::24]
    reach = max(initial)
    padded = pt.concatenate([np.zeros(reach), state])
    return padded[24 * pt.arange(1, days + 1)[:, None] + np.arange(reach)]
