"""From a model and its data to a `Fit`."""

import numpy as np
import xarray as xr

from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.modelling.filtering import take
from bayes_power.readers.options import Reading

_CHECKED_DRAWS = 50


def fit_model(model: Model, data: Dataset, seed: int | None, sampling: Sampling) -> Fit:
    """Sample, whatever the gate then says."""
    model.check(data)
    return model.sample(data, resolve_seed(seed), sampling)


def sample_whole(model: Model, data: Dataset, seed: int, sampling: Sampling) -> Fit:
    constants, asked = model.prepare(data), {"draws": sampling.draws, "chains": sampling.chains}
    if not model.parameters():
        empty, seconds = xr.Dataset(), {"compile": 0.0, "sample": 0.0}
        return Fit(model, data, constants, empty, empty, Diagnostics(), seed, asked, data.last, seconds)

    # PyMC and nutpie take seconds to import.
    from bayes_power.inference.sampling import sample
    from bayes_power.modelling.building import check_near_prior

    check_near_prior(model, data, constants)
    posterior, statistics, diagnostics, seconds = sample(model, data, constants, seed, sampling)
    statistics["log_weight"] = xr.full_like(statistics["logp"], -np.log(statistics["logp"].size))
    fit = Fit(model, data, constants, posterior, statistics, diagnostics, seed, asked, data.last, seconds)
    if model.is_custom:  # the data draw the sampler to wherever a faulty density is too large
        some = fit.choose(_CHECKED_DRAWS, np.random.default_rng(0))
        model.check_density(take(fit.draws, some), constants, fit.inputs)
    return fit


def reading_for(given: object, reading: Reading) -> Reading:
    """How a task reads its files. A `Fit` that it was `given` as its model brings its own market and units."""
    return given.reading_like(reading) if isinstance(given, Fit) else reading


def fit_or_update(
    given: object, model: Model, data: Dataset, seed: int, sampling: Sampling, refit: str = "auto"
) -> Fit:
    """For a task that was `given` either a `Fit` to update, or something that names `model`."""
    if isinstance(given, Fit):
        return given.update(data, refit=refit, seed=seed, sampling=sampling)
    return model.fit(data, seed=seed, sampling=sampling)
