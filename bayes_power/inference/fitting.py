"""From a model and its data to a `Fit`."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_power.data.dataset import Dataset
from bayes_power.errors import require
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.model import Model


def check_sampling(draws: int, chains: int) -> None:
    require(10 <= draws <= 50_000, f"draws must be between 10 and 50,000, got {draws}.")
    require(1 <= chains <= 32, f"chains must be between 1 and 32, got {chains}.")


def fit_model(model: Model, data: Dataset, seed: int | None, draws: int, chains: int) -> Fit:
    """Sample, whatever the gate then says."""
    check_sampling(draws, chains)
    model.check(data)
    return model.sample(data, resolve_seed(seed), draws, chains)


def sample_whole(model: Model, data: Dataset, seed: int, draws: int, chains: int) -> Fit:
    constants, asked = model.prepare(data), {"draws": draws, "chains": chains}
    if not model.parameters():
        empty, seconds = xr.Dataset(), {"compile": 0.0, "sample": 0.0}
        return Fit(model, data, constants, empty, empty, Diagnostics(), seed, asked, data.last, seconds)

    from bayes_power.inference.sampling import sample  # PyMC and nutpie take seconds to import

    posterior, statistics, diagnostics, seconds = sample(model, data, constants, seed, draws, chains)
    statistics["log_weight"] = xr.full_like(statistics["logp"], -np.log(statistics["logp"].size))
    return Fit(model, data, constants, posterior, statistics, diagnostics, seed, asked, data.last, seconds)


def fit_or_update(
    given: object, model: Model, data: Dataset, *, draws: int, chains: int, refit: str = "auto", **options: Any
) -> Fit:
    """For a job that was `given` either a `Fit` to update, or something that names `model`."""
    if isinstance(given, Fit):
        return given.update(data, refit=refit, **options)
    return model.fit(data, draws=draws, chains=chains, **options)
