"""What a posterior amounts to: a table of its parameters, the means of its signals, and its ArviZ tree."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.inference.draws import SampledModel
from bayes_power.inference.gate import columns
from bayes_power.modelling.contract import Arrays, Likelihood
from bayes_power.modelling.filtering import count, run_filter
from bayes_power.modelling.signals import Signal, labelled

_SIGNAL_DRAWS = 200
_HEADINGS = ["mean", "sd", "q05", "q95", "unit", "in_data_units", "meaning"]


def parameter_table(fit: SampledModel, posterior: xr.Dataset) -> pd.DataFrame:
    """A row for each scalar of the fit's draws, which `posterior` labels."""
    declared = {parameter.name: parameter for parameter in fit.model.parameters_for(fit.data)}
    in_data_units = fit.model.in_data_units(fit.means | fit.constants)
    weights = fit.weights
    rows = {}
    for label, (name, by_chain) in columns(posterior[list(declared)]).items():
        draws = by_chain.ravel()
        mean = np.average(draws, weights=weights)
        sd = np.sqrt(np.average((draws - mean) ** 2, weights=weights))
        low, high = np.quantile(draws, [0.05, 0.95], weights=weights, method="inverted_cdf")
        converted = float(in_data_units.get(name, np.nan))
        rows[label] = [mean, sd, low, high, declared[name].unit, converted, declared[name].meaning]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"), _HEADINGS)


def mean_signals(fit: SampledModel) -> dict[Signal, np.ndarray]:
    """Each signal's posterior mean on every day. It is NaN on days that the model did not see."""
    if not isinstance(fit.model, Likelihood):
        return {}
    draws = fit.some_draws(_SIGNAL_DRAWS)
    means: Arrays = {}
    for run in run_filter(fit.model, "signals", draws, fit.constants, fit.inputs):
        means = {key: means.get(key, 0) + values / count(draws) for key, values in run.items()}
    seen = fit.inputs["seen"] > 0
    return {signal: np.where(seen, x, np.nan) for signal, x in labelled(means, fit.model.coords(fit.data)).items()}


def arviz_tree(fit: SampledModel, with_likelihood: bool) -> xr.DataTree:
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
