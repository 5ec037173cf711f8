"""A fit as an ArviZ tree: the small one that is saved, and the whole one for ArviZ's checks."""

from math import ceil
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayes_power.inference.draws import SampledModel
from bayes_power.inference.observations import Observations
from bayes_power.modelling.distributions import Prior
from bayes_power.support.threads import pytensor_lock

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit

MOST_PREDICTIONS = 150_000_000  # draws times observations. Two such groups take 1.2 GB
_TIE = 5e-4


def small_tree(fit: SampledModel, with_likelihood: bool) -> xr.DataTree:
    """The groups that are saved. The log-likelihood, if it is included, has one term for each day."""
    observed = xr.DataArray(fit.data.values[fit.is_scored], dims=("time", "series"))
    if fit.model.needs.is_single_series:
        observed = observed[:, 0]
    groups = {
        "posterior": fit.posterior,
        "sample_stats": fit.with_log_likelihood() if with_likelihood else fit.statistics,
        "observed_data": xr.Dataset({fit.model.quantity: observed}),
    }
    if fit.draws and with_likelihood:
        groups["log_likelihood"] = xr.Dataset({fit.model.quantity: fit.log_likelihood})
    return xr.DataTree.from_dict(groups)


def whole_tree(fit: "Fit") -> xr.DataTree:
    """All groups. ArviZ needs the observations on one axis, so several series or hours are interleaved along `time`."""
    if not fit.draws:
        return small_tree(fit, with_likelihood=False)
    observations = Observations.of(fit)
    size = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"] * len(observations.times)
    fit = fit.resampled().thinned(ceil(size / MOST_PREDICTIONS))
    predicted = fit.predictions()
    name = fit.model.quantity

    if predicted.log_density is None:
        tree = small_tree(fit, with_likelihood=True)
        observed = tree["observed_data"].to_dataset()[name]
        groups = {"posterior_predictive": _by_draw(predicted.values, observed, fit)}
    else:
        tree = small_tree(fit, with_likelihood=False)
        observed = xr.DataArray(observations.values, {"time": observations.times})
        observed = observed.assign_coords(series=("time", observations.series.astype(str)))
        groups = {
            "observed_data": observed,
            "log_likelihood": _by_draw(_untied(predicted.log_density[:, observations.exists]), observed, fit),
            "posterior_predictive": _by_draw(predicted.values[:, observations.exists], observed, fit),
        }
    for group, values in groups.items():
        tree[group] = xr.Dataset({name: values})
    tree["log_prior"] = _log_prior(fit)
    return tree


def _untied(terms: np.ndarray) -> np.ndarray:
    """ArviZ's LOO raises on a term that is the same at every draw, as the first city's is when the margins are fixed.

    Noise in the fourth decimal lets it run, and changes no result.
    """
    for column in np.flatnonzero(np.ptp(terms, axis=0) < _TIE):
        terms[:, column] += np.random.default_rng(column).uniform(-_TIE, _TIE, len(terms))
    return terms


def _by_draw(values: np.ndarray, observed: xr.DataArray, fit: SampledModel) -> xr.DataArray:
    chains, draws = fit.posterior["chain"], fit.posterior["draw"]
    shaped = values.reshape(len(chains), len(draws), *observed.shape)
    return xr.DataArray(shaped, {"chain": chains, "draw": draws, **observed.coords}, ("chain", "draw", *observed.dims))


@pytensor_lock()
def _log_prior(fit: SampledModel) -> xr.Dataset:
    """Of each variable that has a prior, as `pm.stats.compute_log_prior` gives it."""
    terms = {}
    for parameter in fit.model.parameters_for(fit.data):
        draws = fit.posterior[parameter.free_name]
        prior = Prior.parse(fit.model.priors[parameter.name])
        terms[parameter.free_name] = draws.copy(data=prior.log_density(draws.values))
    return xr.Dataset(terms)
