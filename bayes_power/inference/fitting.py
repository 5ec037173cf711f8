"""From a model and its data to a `Fit`."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayes_power.calendars.markets import MarketLike, get_market
from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.modelling.filtering import take
from bayes_power.support.errors import require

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


def on_one_market[T](given: T, market: MarketLike | None) -> tuple[T, MarketLike | None]:
    """What a job was `given` as its model, and the market to read its files on.

    A `Fit` brings its own market, and refuses another. Only the price limits may differ, because they move over the
    years, and the fit then takes the new ones.
    """
    if not isinstance(given, Fit):
        return given, market
    own = given.data.market
    chosen = own if market is None else get_market(market)
    if chosen == own:
        return given, own
    require(
        chosen.is_same_but_for_limits(own),
        f"The fit was made on another market: {own.code} in {own.timezone}, not {chosen.code} in {chosen.timezone}. "
        "Leave out the market and the time zone, or fit again.",
    )
    return replace(given, data=replace(given.data, market=chosen)), chosen


def fit_or_update(
    given: object, model: Model, data: Dataset, *, draws: int, chains: int, refit: str = "auto", **options: Any
) -> Fit:
    """For a job that was `given` either a `Fit` to update, or something that names `model`."""
    if isinstance(given, Fit):
        return given.update(data, refit=refit, **options)
    return model.fit(data, draws=draws, chains=chains, **options)
