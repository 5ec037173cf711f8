"""NUTS, in coordinates that make the posterior nearly a standard normal."""

from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayes_power.data.dataset import Dataset
from bayes_power.engine.density import Density
from bayes_power.engine.modes import Mode, find_modes
from bayes_power.engine.nuts import CAREFUL, LONG, USUAL, Tuning, nuts
from bayes_power.inference.gate import Diagnostics, diagnose
from bayes_power.inference.model import Arrays, Model
from bayes_power.inference.options import Sampling
from bayes_power.modelling.building import build, shared_values
from bayes_power.support import progress
from bayes_power.support.threads import one_blas_thread, pytensor_lock
from bayes_power.support.workers import in_task

_STARTS = 8
_SHORT_TRAJECTORY = 16  # steps: half of a long one
_densities: dict[Any, Density] = {}


class Sampled(NamedTuple):
    posterior: xr.Dataset
    statistics: xr.Dataset
    diagnostics: Diagnostics
    seconds: dict[str, float]


@pytensor_lock()
def compiled(model: Model, data: Dataset, constants: Arrays) -> Density:
    """The model's density, compiled once in a process for all data with the same shapes."""
    used = {dim for parameter in model.parameters() for dim in parameter.dims} | {"series"}
    sizes = [len(labels) for dim, labels in model.coords(data).items() if dim in used]
    key = (model.identity, *sizes, *(x.shape for x in constants.values()))
    if key not in _densities:
        _densities[key] = Density(build(model, data, constants))
    return _densities[key]


@one_blas_thread()
def posterior_mode(model: Model, data: Dataset, constants: Arrays) -> Arrays:
    """The most probable parameters, as one draw."""
    density, shared = compiled(model, data, constants), shared_values(model, data, constants)
    values = density.constrain(find_modes(density.on(shared), [density.prior_centre])[0].centre[None], shared)
    return {parameter.name: values[parameter.name] for parameter in model.parameters_for(data)}


@one_blas_thread()
def sample(model: Model, data: Dataset, constants: Arrays, seed: int, sampling: Sampling) -> Sampled:
    began = perf_counter()
    with progress.task(f"Compiling {model.name}"):
        density, shared = compiled(model, data, constants), shared_values(model, data, constants)
    ready, names = perf_counter(), [parameter.name for parameter in model.parameters_for(data)]
    result = sample_density(density, shared, model.coords(data), names, seed, sampling)
    return result._replace(seconds={"compile": ready - began, "sample": perf_counter() - ready})


@one_blas_thread()
def sample_density(
    density: Density, shared: Arrays, coords: dict[str, list[Any]], names: list[str], seed: int, sampling: Sampling
) -> Sampled:
    """`shared` fills the model's data, and the gate judges the variables in `names`."""
    log_density = density.on(shared)
    rng = np.random.default_rng(seed)
    jitter = rng.uniform(-1, 1, (_STARTS, density.size)) * (np.arange(_STARTS) > 0)[:, None]
    best, *others = find_modes(log_density, density.prior_centre + jitter)

    def attempt(mode: Mode, draws: int, tuning: Tuning) -> tuple[np.ndarray, Sampled]:
        # Long trajectories can cost twenty fits. Such a task would end long after the others, so it takes every core.
        cores = 1 if in_task() and tuning is not LONG else None
        whitened = log_density.whitened(mode.centre, mode.root)
        z, statistics = nuts(whitened, rng, draws, sampling.chains, tuning, cores)
        points = mode.centre + z @ mode.root.T
        variables = {
            name: (("chain", "draw", *density.dims[name]), values.reshape(sampling.chains, draws, *values.shape[1:]))
            for name, values in density.constrain(points, shared).items()
        }
        used = {dim for dims in density.dims.values() for dim in dims}
        labels = {dim: values for dim, values in coords.items() if dim in used}
        posterior = xr.Dataset(variables, {**statistics.coords, **labels})
        diagnostics = diagnose(posterior[names], statistics)
        # Chains that all stay in one mode agree with each other, so R-hat cannot see a second.
        missed = [m for m in others if m.distance(points).min() > 2 + np.sqrt(density.size)]
        share = sum(np.exp(m.log_mass - best.log_mass) for m in missed)
        return points, Sampled(posterior, statistics, replace(diagnostics, missed=share / (1 + share)), {})

    points, result = attempt(best, sampling.draws, USUAL)
    if result.diagnostics.just_short and not sampling.allow_unconverged:
        covariance = np.atleast_2d(np.cov(points.T))
        shape = Mode(points.mean(axis=0), np.linalg.cholesky(covariance + 0.05 * best.root @ best.root.T))
        _, result = attempt(shape, 3 * sampling.draws, LONG if _crawled(result) else CAREFUL)
    return result


def _crawled(first: Sampled) -> bool:
    """Whether short trajectories left the chains nearly in place.

    That happens along a ridge, where the many quick directions end each trajectory with their U-turn.
    """
    barely_moved = first.diagnostics.ess_min < first.diagnostics.draws / 20
    return barely_moved and float(first.statistics["n_steps"].mean()) < _SHORT_TRAJECTORY
