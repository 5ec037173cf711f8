"""NUTS, in coordinates that make the posterior nearly a standard normal."""

from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from bayes_power import progress
from bayes_power.data.dataset import Dataset
from bayes_power.inference.building import build, shared_values
from bayes_power.inference.density import Density
from bayes_power.inference.gate import Diagnostics, diagnose
from bayes_power.inference.model import Arrays, Model
from bayes_power.inference.modes import Mode, find_modes
from bayes_power.inference.nuts import nuts

_STARTS = 8
_TUNE = 150
_densities: dict[Any, Density] = {}


class Sampled(NamedTuple):
    posterior: xr.Dataset
    statistics: xr.Dataset
    diagnostics: Diagnostics
    seconds: dict[str, float]


def compiled(model: Model, data: Dataset, constants: Arrays) -> Density:
    """The model's density, compiled once in a process for all data with the same shapes."""
    used = {dim for parameter in model.parameters() for dim in parameter.dims} | {"series"}
    sizes = [len(labels) for dim, labels in model.coords(data).items() if dim in used]
    key = (model.identity, *sizes, *(x.shape for x in constants.values()))
    if key not in _densities:
        _densities[key] = Density(build(model, data, constants))
    return _densities[key]


@threadpool_limits.wrap(limits=1)
def posterior_mode(model: Model, data: Dataset, constants: Arrays) -> Arrays:
    """The most probable parameters, as one draw."""
    density, shared = compiled(model, data, constants), shared_values(model, data, constants)
    values = density.constrain(find_modes(density.on(shared), [density.prior_centre])[0].centre[None], shared)
    return {parameter.name: values[parameter.name] for parameter in model.parameters_for(data)}


@threadpool_limits.wrap(limits=1)
def sample(model: Model, data: Dataset, constants: Arrays, seed: int, draws: int, chains: int) -> Sampled:
    began = perf_counter()
    with progress.task(f"Compiling {model.name}"):
        density, shared = compiled(model, data, constants), shared_values(model, data, constants)
    ready, names = perf_counter(), [parameter.name for parameter in model.parameters_for(data)]
    result = sample_density(density, shared, model.coords(data), names, seed, draws, chains)
    return result._replace(seconds={"compile": ready - began, "sample": perf_counter() - ready})


@threadpool_limits.wrap(limits=1)
def sample_density(
    density: Density, shared: Arrays, coords: dict[str, list[Any]], names: list[str], seed: int, draws: int, chains: int
) -> Sampled:
    """`shared` fills the model's data, and the gate judges the variables in `names`."""
    log_density = density.on(shared)
    rng = np.random.default_rng(seed)
    jitter = rng.uniform(-1, 1, (_STARTS, density.size)) * (np.arange(_STARTS) > 0)[:, None]
    best, *others = find_modes(log_density, density.prior_centre + jitter)

    def attempt(mode: Mode, draws: int, **settings: Any) -> tuple[np.ndarray, Sampled]:
        z, statistics = nuts(log_density.whitened(mode.centre, mode.root), rng, draws, chains, **settings)
        points = mode.centre + z @ mode.root.T
        variables = {
            name: (("chain", "draw", *density.dims[name]), values.reshape(chains, draws, *values.shape[1:]))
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

    points, result = attempt(best, draws, tune=_TUNE)
    if result.diagnostics.just_short:
        covariance = np.atleast_2d(np.cov(points.T))
        shape = Mode(points.mean(axis=0), np.linalg.cholesky(covariance + 0.05 * best.root @ best.root.T))
        # Along a ridge the chains crawl, because the many quick directions end each trajectory with their U-turn.
        crawled = result.diagnostics.ess_min < result.diagnostics.draws / 20
        # Longer trajectories can cost twenty fits, so this task would end long after the others: it takes every core.
        longer = {"mindepth": 5, "cores": None} if crawled else {}
        _, result = attempt(shape, 3 * draws, tune=3 * _TUNE, target_accept=0.96, **longer)
    return result
