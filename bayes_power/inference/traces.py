"""Fits whose draws come from PyMC itself: from a user's own `pm.sample`, or from the prior."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_power.data.dataset import Dataset
from bayes_power.engine.density import STATISTICS
from bayes_power.engine.graphs import Arrays, interpreted
from bayes_power.inference.draws import with_even_weights, zero_seconds
from bayes_power.inference.fit import Fit
from bayes_power.inference.gate import Diagnostics, diagnose
from bayes_power.modelling.building import build, check_near_prior
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.threads import pytensor_lock

if TYPE_CHECKING:
    from bayes_power.inference.model import Model

_COMPARED_DRAWS = 20
_ROUNDING = 1e-3  # of a log-density
_PYMC_NAMES = {"lp": "logp", "tree_depth": "depth"}
_SAME_MODEL = "Give `from_trace` the model, data and options that `build` had."


@pytensor_lock()
def fit_of_trace(model: "Model", data: Dataset, trace: Any, seed: int) -> Fit:
    """A trace of another model or of other data is refused."""
    is_trace = isinstance(trace, xr.DataTree) and "posterior" in trace
    require(
        is_trace, f"The trace must be what pm.sample returns, with a group `posterior`, not {type(trace).__name__}."
    )
    constants = model.prepare(data)
    check_near_prior(model, data, constants)
    built = build(model, data, constants)
    _check_observed(trace, built, model.quantity)
    posterior = _posterior(trace["posterior"].to_dataset(), built)
    statistics = _statistics(trace, posterior)
    _check_density(posterior, statistics, built)

    names = [parameter.name for parameter in model.parameters_for(data)]
    fit = _fit(model, data, constants, posterior, statistics, diagnose(posterior[names], statistics), seed)
    fit.check_custom_density()
    # Stored at once, because the 24 fits of an hourly model are stacked, and all of them must have the same statistics.
    return replace(fit, statistics=fit.with_log_likelihood())


@pytensor_lock()
def fit_of_prior(model: "Model", data: Dataset, draws: int, seed: int) -> Fit:
    """A fit whose draws come from the priors. The data only set its calendar, its scale and its first state."""
    constants = model.prepare(data)
    built = build(model, data, constants)
    names = [variable.name for variable in (*built.free_RVs, *built.deterministics)]
    drawn = pm.draw([built[name] for name in names], draws, random_seed=seed, mode="FAST_COMPILE")
    variables = {
        name: (("chain", "draw", *built.named_vars_to_dims.get(name, ())), values[None])
        for name, values in zip(names, drawn, strict=True)
    }
    prior = _labelled(xr.Dataset(variables), built)
    return _fit(model, data, constants, prior, _statistics(xr.DataTree(), prior), Diagnostics(), seed)


def _fit(
    model: "Model",
    data: Dataset,
    constants: Arrays,
    posterior: xr.Dataset,
    statistics: xr.Dataset,
    diagnostics: Diagnostics,
    seed: int,
) -> Fit:
    asked = {"draws": posterior.sizes["draw"], "chains": posterior.sizes["chain"]}
    seconds = zero_seconds()
    return model.fit_class(model, data, constants, posterior, statistics, diagnostics, seed, asked, data.last, seconds)


def _check_observed(trace: xr.DataTree, built: pm.Model, name: str) -> None:
    if "observed_data" in trace and name in trace["observed_data"]:
        sampled_on = trace["observed_data"].to_dataset()[name].values
        given = built["observed"].get_value()
        is_same = sampled_on.shape == given.shape and np.allclose(sampled_on, given)
        require(is_same, f"The trace was sampled on other data than these. {_SAME_MODEL}")


def _posterior(given: xr.Dataset, built: pm.Model) -> xr.Dataset:
    """The free variables, and what this model derives from them. Variables that the user has added are left out."""
    free = [variable.name for variable in built.free_RVs]
    missing = [name for name in free if name not in given]
    require(not missing, f"The trace has no draws of {join_names(missing)}. {_SAME_MODEL}")
    for name in free:
        shape = tuple(len(built.coords[dim]) for dim in built.named_vars_to_dims.get(name, ()))
        require(given[name].shape[2:] == shape, f"{name} must have the shape {shape} in each draw. {_SAME_MODEL}")
    posterior = _labelled(given[free].drop_attrs(), built)
    if not built.deterministics:
        return posterior
    options = {"extend_dataset": True, "progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    return _labelled(pm.compute_deterministics(posterior, model=built, **options).drop_attrs(), built)


def _labelled(draws: xr.Dataset, built: pm.Model) -> xr.Dataset:
    labels = {dim: list(built.coords[dim]) for dim in draws.dims if dim in built.coords}
    return draws.assign_coords(labels | {dim: np.arange(draws.sizes[dim]) for dim in ("chain", "draw")})


def _statistics(trace: xr.DataTree, posterior: xr.Dataset) -> xr.Dataset:
    """The sampler's statistics that a fit keeps, under this package's names. Unrecorded divergences count as none."""
    recorded = trace["sample_stats"].to_dataset() if "sample_stats" in trace else xr.Dataset()
    shape = (posterior.sizes["chain"], posterior.sizes["draw"])
    values = {"diverging": np.zeros(shape, bool), "logp": np.full(shape, np.nan)}
    for name, variable in recorded.items():
        own_name = _PYMC_NAMES.get(str(name), str(name))
        if own_name in STATISTICS and variable.shape == shape:
            values[own_name] = variable.values.astype(STATISTICS[own_name])
    coords = {dim: posterior[dim] for dim in ("chain", "draw")}
    return with_even_weights(xr.Dataset({name: (("chain", "draw"), x) for name, x in values.items()}, coords))


def _check_density(posterior: xr.Dataset, statistics: xr.Dataset, built: pm.Model) -> None:
    """Compare the trace's log-density with the model's, which tells apart models with the same parameter names."""
    recorded = statistics["logp"].values[0]
    if np.isnan(recorded).all():
        return
    positions = np.linspace(0, len(recorded) - 1, _COMPARED_DRAWS).astype(int)
    log_density = interpreted(built.value_vars, [built.logp()])
    points = [_unbounded(posterior[variable.name].values[0, positions], variable, built) for variable in built.free_RVs]
    own = np.array([log_density(*(np.asarray(x) for x in point))[0] for point in zip(*points, strict=True)])
    is_same = any(np.ptp(own - sign * recorded[positions]) < _ROUNDING for sign in (1, -1))  # some record -log p
    require(
        is_same,
        "The trace was sampled from another density: its equations, priors, drivers or data differ from this "
        f"model's. {_SAME_MODEL} Change a prior in the model's `priors`, and not in the built PyMC model.",
    )


def _unbounded(values: np.ndarray, variable: Any, built: pm.Model) -> np.ndarray:
    transform = built.rvs_to_transforms[variable]
    if transform is None:
        return values
    return transform.forward(pm.math.as_tensor(values), *variable.owner.inputs).eval(mode="FAST_COMPILE")
