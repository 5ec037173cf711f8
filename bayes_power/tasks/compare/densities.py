"""One fit's log predictive density on each day, out of sample."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import arviz as az
import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.utils import ELPDDataLFO
from scipy.special import logsumexp

from bayes_power.calendars.markets import DAY
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.gate import MOST_PARETO_K
from bayes_power.inference.options import Sampling
from bayes_power.inference.weights import smooth_weights


def summed(parts: Sequence[Any]) -> Any:
    """The result of independent parts together."""
    terms = reduce(np.add, (part.elpd_i for part in parts))
    shapes = reduce(np.maximum, (part.pareto_k for part in parts))
    figures = {"elpd": float(terms.sum()), "se": float(np.sqrt(terms.size * terms.var())), "elpd_i": terms}
    refits = {"n_refits": sum(part.n_refits for part in parts)} if hasattr(parts[0], "n_refits") else {}
    return replace(parts[0], pareto_k=shapes, **figures, **refits)


def leave_one_out(fit: Fit, times: pd.DatetimeIndex) -> tuple[Any, int]:
    terms = replace(fit).log_likelihood.sel(time=times).to_dataset(name="y")
    free = fit.posterior[[name for name, x in fit.posterior.items() if x.ndim == 2]]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Pareto k is in the table
        result = az.loo(xr.DataTree.from_dict({"posterior": free or fit.posterior, "log_likelihood": terms}), True)
    return replace(result, log_weights=None), 0


def leave_future_out(fit: Fit, times: pd.DatetimeIndex, sampling: Sampling) -> tuple[Any, int]:
    """The result, and how many refits failed their gate."""
    terms: list[float] = []
    shapes: list[float] = []
    refits, failed = [], 0
    while len(terms) < len(times):
        refits.append(len(terms))
        past = fit.data.between(None, times[len(terms)] - DAY)
        earlier = fit_model(fit.model, past, fit.seed, fit.sampling_again(sampling))
        failed += not earlier.diagnostics.ok
        later = replace(earlier, data=fit.data).log_likelihood.sel(time=slice(times[len(terms)], None))
        densities = later.values.reshape(-1, later.sizes["time"])
        ratios = densities.cumsum(axis=1) - densities  # every day since the refit, scored by the others or not
        for column in later.indexes["time"].get_indexer(times[len(terms) :]):
            log_weights, pareto_k = smooth_weights(ratios[:, column])
            if pareto_k > MOST_PARETO_K:
                break
            terms.append(logsumexp(log_weights + densities[:, column]))
            shapes.append(pareto_k)
    result = ELPDDataLFO(
        elpd=np.sum(terms),
        se=np.sqrt(len(terms) * np.var(terms)),
        p=np.nan,
        n_samples=len(densities),
        n_data_points=len(terms),
        scale="log",
        warning=False,
        good_k=MOST_PARETO_K,
        elpd_i=xr.DataArray(terms, {"time": times}),
        pareto_k=xr.DataArray(shapes, {"time": times}),
        forecast_horizon=1,
        min_observations=int((fit.data.days < times[0]).sum()),
        refits=np.array(refits),
        n_refits=len(refits),
    )
    return result, failed
