"""From a model and its data to a plain `pm.Model`."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import LogExpM1

from bayes_power.data.dataset import Dataset
from bayes_power.engine.graphs import interpreted
from bayes_power.engine.scan import Values
from bayes_power.engine.starts import prior_centres
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.checks import Checks
from bayes_power.modelling.contract import Arrays, Specification
from bayes_power.modelling.distributions import Prior
from bayes_power.modelling.filtering import likelihood_of, simulate, states_at, take
from bayes_power.modelling.priors import Parameter
from bayes_power.support.threads import pytensor_lock


def shared_values(model: Specification, data: Dataset, constants: Arrays) -> Arrays:
    """The content of each `pm.Data` in the built model."""
    inputs = model.inputs(data, constants)
    rows = np.flatnonzero(inputs["scored"])
    observed = inputs["values"][rows, 0] if model.needs.is_single_series else inputs["values"][rows]
    return constants | inputs | {"scored_rows": rows, "observed": observed}


@pytensor_lock()
def build(model: Specification, data: Dataset, constants: Arrays) -> pm.Model:
    """The dim `day` runs over the whole calendar, and `time` over the days that are scored."""
    likelihood = likelihood_of(model)
    arrays = shared_values(model, data, constants)
    labels = model.coords(data)
    coords = {"day": data.days, "time": data.days[arrays["scored_rows"]]}
    dims = ("time", "series")[: arrays["observed"].ndim]
    with pm.Model(coords=coords | {dim: names for dim, names in labels.items() if names}) as built:
        rows = pm.Data("scored_rows", arrays.pop("scored_rows"), dims="time")
        observed = pm.Data("observed", arrays.pop("observed"), dims=dims)
        fixed = {name: pt.specify_shape(pm.Data(name, x), x.shape) for name, x in constants.items()}
        timed = {name: _daily_data(name, x) for name, x in arrays.items() if name not in constants}
        declared = model.parameters_for(data)
        variables: dict[str, Tensor] = {}
        for parameter in declared:
            shape = tuple(len(labels[dim]) for dim in parameter.dims)
            known = Values(**fixed, **variables)
            variables[parameter.name] = _declare(parameter, model.priors[parameter.name], known, shape)

        def named(values: tuple[Any, ...]) -> dict[str, Any]:
            # PyMC puts an axis of length one in front of each parameter, for the observed variable's time.
            return {p.name: x[(0,) * (x.ndim - len(p.dims))] for p, x in zip(declared, values, strict=False)}

        def logp(value: Tensor, *parameters: Tensor) -> Tensor:
            values = timed["values"][rows].set(value if value.ndim == 2 else value[:, None])
            return likelihood.filter(named(parameters) | fixed, timed | {"values": values}).log_density[rows]

        def random(*parameters: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
            """One whole path, from the values before the first scored day."""
            draw = {name: np.asarray(x, dtype=float)[None] for name, x in named(parameters).items()}
            now = {name: built[name].get_value() for name in fixed}
            inputs = {name: built[name].get_value() for name in timed}
            scored = rows.get_value()
            before, after = take(inputs, slice(scored[0])), take(inputs, slice(scored[0], None))
            (state,) = states_at(model, [scored[0] - 1], draw, now, before)
            history = data.between(None, data.days[scored[0] - 1])
            path = simulate(model, draw, now, state, history, after, 1, rng)["values"][0, scored - scored[0]]
            return path if len(dims) == 2 else path[:, 0]

        cores = ",".join(f"({','.join(parameter.dims)})" for parameter in declared)
        signature = f"{cores}->()"
        arguments = list(variables.values())
        if len(dims) == 2:  # one more argument tells PyMC the number of series
            signature = f"{cores},(series)->(series)"
            arguments.append(np.zeros(data.values.shape[1]))
        pm.CustomDist(
            model.quantity,
            *arguments,
            logp=logp,
            random=random,
            signature=signature,
            observed=observed,
            dims=dims,
        )
    return built


def near_prior(model: Specification, data: Dataset, constants: Arrays) -> Arrays:
    """Twenty sets of parameters from the region in which the sampler may start."""
    variables = scattered(model, data, constants, count=20, reach=1.0)
    return {parameter.name: variables[parameter.name] for parameter in model.parameters_for(data)}


@pytensor_lock()
def scattered(model: Specification, data: Dataset, constants: Arrays, count: int, reach: float) -> Arrays:
    """Each variable, scattered about its prior's centre on the sampler's scale. The same at every call."""
    built = build(model, data, constants)
    rng = np.random.default_rng(0)
    names = [variable.name for variable in (*built.free_RVs, *built.deterministics)]
    constrain = interpreted(built.value_vars, built.replace_rvs_by_values([built[name] for name in names]))
    centres = prior_centres(built)
    points = [[np.asarray(x + rng.uniform(-reach, reach, x.shape)) for x in centres] for _ in range(count)]
    draws = [constrain(*point) for point in points]
    return {name: np.array([draw[i] for draw in draws], dtype=float) for i, name in enumerate(names)}


def check_near_prior(model: Checks, data: Dataset, constants: Arrays) -> None:
    """Refuse a custom model's faulty density before anything samples it."""
    if model.is_custom:
        model.check_density(near_prior(model, data, constants), constants, model.inputs(data, constants))


def _daily_data(name: str, values: np.ndarray) -> Tensor:
    dims = ("day", *(f"{name}_{axis}" for axis in range(1, values.ndim)))
    return pt.specify_shape(pm.Data(name, values, dims=dims), (None, *values.shape[1:]))


class _Softplus(LogExpM1):
    """The sampler's scale for a positive parameter: logarithmic below the `knee`, and linear above it."""

    def __init__(self, knee: float) -> None:
        self.knee = knee

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return self.knee * super().backward(value)

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return super().forward(value / self.knee)

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return np.log(self.knee) + super().log_jac_det(value)


def _declare(parameter: Parameter, text: str, known: Values, shape: tuple[int, ...]) -> Tensor:
    prior = Prior.parse(text)
    dims = parameter.dims or None
    knee = parameter.linear_above if prior.support == (0, np.inf) else None
    scale = {"default_transform": _Softplus(knee)} if knee else {}
    variable = getattr(pm, prior.distribution)(parameter.free_name, **prior.arguments, **scale, shape=shape, dims=dims)
    if parameter.value is None:
        return variable
    return pm.Deterministic(parameter.name, parameter.value(variable, known), dims=dims)
