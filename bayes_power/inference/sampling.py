"""Sample a model's posterior: find its modes, run NUTS about the best, judge the draws, and retry a narrow miss."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayes_power.data.dataset import Dataset
from bayes_power.engine.choice import compile_once
from bayes_power.engine.density import Density
from bayes_power.engine.graphs import Arrays
from bayes_power.engine.modes import LogDensity, Mode, find_modes
from bayes_power.engine.tuning import CAREFUL, LONG, SHORT, USUAL, Run, Tuning
from bayes_power.inference.gate import LEAST_ESS, Diagnostics, diagnose
from bayes_power.inference.options import Sampling
from bayes_power.modelling.building import build, shared_values
from bayes_power.modelling.contract import Specification
from bayes_power.support import progress
from bayes_power.support.threads import one_blas_thread
from bayes_power.support.workers import in_task

type Coords = dict[str, list[Any]]

_STARTS = 8
_MORE_STARTS = 24
_SHORT_TRAJECTORY = 16  # leapfrog steps: half of a trajectory of the LONG tuning
_PILOT = Run(draws=20, chains=1, tuning=replace(USUAL, warm_up=60, most_depth=5))
_LONG_STEP, _MOST_NORMAL_DEPTH = 0.55, 3.2
_LEAST_SHARE_IF_SHORT = 0.2  # ESS per draw. Below this, the usual longer trajectories are worth their time
_CLEARLY_MORE_MASS = 1.0  # on the log scale


class Sampled(NamedTuple):
    posterior: xr.Dataset
    statistics: xr.Dataset
    diagnostics: Diagnostics
    seconds: dict[str, float]


class _Attempt(NamedTuple):
    points: np.ndarray  # the draws on the sampler's unbounded scale
    result: Sampled


@one_blas_thread()
def sample(model: Specification, data: Dataset, constants: Arrays, seed: int, sampling: Sampling) -> Sampled:
    """The posterior given `data` and the model's prepared `constants`, even if it fails the convergence gate."""
    began = perf_counter()
    with progress.task(f"Compiling {model.name}"):
        density = compiled(model, data, constants, sampling.engine)
        shared = shared_values(model, data, constants)
    ready = perf_counter()
    result = sample_density(density, shared, model.coords(data), _parameter_names(model, data), seed, sampling)
    return result._replace(seconds={"compile": ready - began, "sample": perf_counter() - ready})


@one_blas_thread()
def posterior_mode(model: Specification, data: Dataset, constants: Arrays) -> Arrays:
    """The most probable parameters given `data` and the model's prepared `constants`, as one draw."""
    values = compiled(model, data, constants).most_probable(shared_values(model, data, constants))
    return {name: values[name] for name in _parameter_names(model, data)}


def compiled(model: Specification, data: Dataset, constants: Arrays, engine: str = "native") -> Density:
    """The model's density. The native `engine` compiles it once in a process, for data of any length."""
    used_dims = {dim for parameter in model.parameters() for dim in parameter.dims} | {"series"}
    sizes = [len(labels) for dim, labels in model.coords(data).items() if dim in used_dims]
    key = (model.identity, *sizes, *(x.shape for x in constants.values()))
    return compile_once(key, lambda: build(model, data, constants), engine)


@one_blas_thread()
def sample_density(
    density: Density, shared: Arrays, coords: Coords, names: list[str], seed: int, sampling: Sampling
) -> Sampled:
    """`shared` fills the model's data, `coords` label its dims, and the gate judges the variables in `names`."""
    rng = np.random.default_rng(seed)
    log_density = density.on(shared)

    def attempt(modes: list[Mode], around: Mode, draws: int, tuning: Tuning) -> _Attempt:
        run = Run(draws, sampling.chains, tuning, _cores(tuning))
        points, statistics = density.draw(shared, around, run, rng)
        posterior = _labelled(density.constrain(points, shared), density.dims, coords, statistics)
        diagnostics = replace(diagnose(posterior[names], statistics), missed=_missed_share(points, modes[0], modes[1:]))
        return _Attempt(points, Sampled(posterior, statistics, diagnostics, {}))

    def about_the_best_of(modes: list[Mode]) -> Sampled:
        best = modes[0]
        if _may_be_short(density, sampling) and _is_nearly_normal(density, shared, best, rng):
            short = attempt(modes, best, sampling.draws, SHORT)
            found = short.result.diagnostics
            if found.ok and found.ess_min >= _LEAST_SHARE_IF_SHORT * found.draws:
                return short.result
            if better := _better_mode(log_density, short, modes):
                return about_the_best_of([better, *modes])

        usual = replace(USUAL, target_accept=sampling.target_accept or USUAL.target_accept)
        first = attempt(modes, best, sampling.draws, usual)
        if sampling.allow_unconverged:
            return first.result
        if not first.result.diagnostics.ok and (better := _better_mode(log_density, first, modes)):
            return about_the_best_of([better, *modes])
        if not first.result.diagnostics.just_short:
            return first.result
        retry = LONG if _crawled(first.result) else CAREFUL
        retry = replace(retry, target_accept=max(retry.target_accept, usual.target_accept))
        return attempt(modes, _fitted_to(first.points, best), 3 * sampling.draws, retry).result

    return about_the_best_of(search_modes(log_density, density.prior_centre, rng))


def _better_mode(log_density: LogDensity, attempt: _Attempt, modes: Sequence[Mode]) -> Mode | None:
    """A draw that is higher than every known mode shows that the search missed one. Chains mix badly around it."""
    heights = attempt.result.statistics["logp"].values.ravel()
    if not heights.max() > max(mode.height for mode in modes):
        return None
    (found,) = find_modes(log_density, [attempt.points[heights.argmax()]])
    return found if found.log_mass > modes[0].log_mass + _CLEARLY_MORE_MASS else None


def _may_be_short(density: Density, sampling: Sampling) -> bool:
    """Whether the user has left the tuning to us, and short trajectories could give enough effective draws."""
    is_enough = _LEAST_SHARE_IF_SHORT * sampling.draws * sampling.chains >= LEAST_ESS
    return density.limits_depth and sampling.target_accept is None and is_enough


def _is_nearly_normal(density: Density, shared: Arrays, around: Mode, rng: np.random.Generator) -> bool:
    """Whether a short pilot chain has a large step size, shallow trees and no divergences."""
    _, statistics = density.draw(shared, around, _PILOT, rng)
    turns_soon = statistics["depth"].mean() <= _MOST_NORMAL_DEPTH
    return bool(turns_soon and statistics["step_size"].mean() >= _LONG_STEP and not statistics["diverging"].any())


def _parameter_names(model: Specification, data: Dataset) -> list[str]:
    return [parameter.name for parameter in model.parameters_for(data)]


def search_modes(log_density: LogDensity, prior_centre: np.ndarray, rng: np.random.Generator) -> list[Mode]:
    """The modes, best first. If the first starts find several, there may be a better one, so more starts are tried."""
    modes = find_modes(log_density, _starts(prior_centre, rng))
    if len(modes) == 1:
        return modes
    scattered = prior_centre + rng.uniform(-1, 1, (_MORE_STARTS, len(prior_centre)))
    return find_modes(log_density, [*(mode.centre for mode in modes), *scattered])


def _starts(centre: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """For the search for modes: the centre of the priors, and points scattered about it."""
    scatter = rng.uniform(-1, 1, (_STARTS, len(centre)))
    scatter[0] = 0
    return list(centre + scatter)


def _cores(tuning: Tuning) -> int | None:
    # Long trajectories can cost twenty fits. Such a task would end long after the others, so it takes every core.
    return 1 if in_task() and tuning.fixed_depth is None else None


def _labelled(values: Arrays, dims: dict[str, list[str]], coords: Coords, statistics: xr.Dataset) -> xr.Dataset:
    """Rows of draws as a posterior, with the chains and draws of `statistics`."""
    shape = statistics["logp"].shape
    variables = {name: (("chain", "draw", *dims[name]), x.reshape(*shape, *x.shape[1:])) for name, x in values.items()}
    used_dims = set().union(*dims.values())
    labels = {dim: names for dim, names in coords.items() if dim in used_dims}
    return xr.Dataset(variables, {**statistics.coords, **labels})


def _missed_share(points: np.ndarray, best: Mode, others: Sequence[Mode]) -> float:
    """The approximate share of the posterior in modes that no draw came near.

    Chains that all stay in one mode agree with each other, so R-hat cannot see a second.
    """
    reach = 2 + np.sqrt(points.shape[1])  # a typical draw lies sqrt(dimension) from its mode
    missed = [mode for mode in others if mode.distance(points).min() > reach]
    odds = sum(np.exp(mode.log_mass - best.log_mass) for mode in missed)
    return odds / (1 + odds)


def _fitted_to(points: np.ndarray, best: Mode) -> Mode:
    """A normal approximation from these draws. A little of the mode's own covariance keeps it from being singular."""
    covariance = np.atleast_2d(np.cov(points.T)) + 0.05 * best.root @ best.root.T
    return Mode(points.mean(axis=0), np.linalg.cholesky(covariance))


def _crawled(first: Sampled) -> bool:
    """Whether short trajectories left the chains nearly in place.

    That happens along a ridge, where the many quick directions end each trajectory with their U-turn.
    """
    barely_moved = first.diagnostics.ess_min < first.diagnostics.draws / 20
    return barely_moved and float(first.statistics["n_steps"].mean()) < _SHORT_TRAJECTORY
