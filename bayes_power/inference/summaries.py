"""Summaries of a posterior: a table of its parameters, and its signals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.inference.draws import SampledModel
from bayes_power.inference.gate import columns
from bayes_power.modelling.contract import Likelihood
from bayes_power.modelling.filtering import run_filter
from bayes_power.modelling.signals import Signal, labelled
from bayes_power.support.errors import require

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
    """Each signal's posterior mean on every day."""
    return {signal: values.mean(axis=0) for signal, values in signals_by_draw(fit).items()}


def signal_bands(fit: SampledModel, quantiles: Sequence[float]) -> pd.DataFrame:
    """Under each signal's name, its mean and these quantiles."""
    require(all(0 < level < 1 for level in quantiles), f"Quantiles must be above 0 and below 1, got {quantiles}.")
    bands = {}
    for signal, values in signals_by_draw(fit).items():
        bands[signal.name, "mean"] = values.mean(axis=0)
        for level, band in zip(quantiles, np.quantile(values, quantiles, axis=0), strict=True):
            bands[signal.name, f"q{100 * level:02g}"] = band
    return pd.DataFrame(bands, fit.data.days)


def signals_by_draw(fit: SampledModel) -> dict[Signal, np.ndarray]:
    """Each is (draw, day), and NaN on days that the model did not see."""
    if not isinstance(fit.model, Likelihood):
        return {}
    runs = list(run_filter(fit.model, "signals", fit.some_draws(_SIGNAL_DRAWS), fit.constants, fit.inputs))
    stacked = {key: np.stack([run[key] for run in runs]) for key in runs[0]}
    seen = fit.inputs["seen"] > 0
    return {signal: np.where(seen, x, np.nan) for signal, x in labelled(stacked, fit.model.coords(fit.data)).items()}
