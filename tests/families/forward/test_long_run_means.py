"""Equation 7 of Paraschiv, Fleten and Schürle (2015), against a long run of each block's autoregression."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import bayes_power as bp
from bayes_power.families.forward.blocks import BLOCKS
from bayes_power.inference.gate import Diagnostics
from tests.support import hourly_market

LAGS = [1, 2, 3, 4, 5, 6, 24]


def test_a_long_run_mean_is_where_a_stationary_block_settles():
    rng, model = np.random.default_rng(0), bp.model("paraschiv")
    constant, ar = rng.normal(0, 0.02, 33), rng.normal(0, 0.25, (33, 7))
    ar[0] = [-1.5, 0, 0, 0, 0, 0, 0]  # it explodes, although its sum is below 1
    data = model.dataset(hourly_market("2024-01-01", "2024-01-10")["price"])
    coords = model.coords(data)
    values = {one.name: np.zeros([len(coords[dim]) for dim in one.dims]) for one in model.parameters()}
    values |= {"constant": constant, "ar": ar}
    draws = {one.name: (("chain", "draw", *one.dims), values[one.name][None, None]) for one in model.parameters()}
    statistics = xr.Dataset({"log_weight": (("chain", "draw"), [[0.0]])})
    posterior = xr.Dataset(draws, {"lag": LAGS})
    table = model.fit_class(model, data, {}, posterior, statistics, Diagnostics(), 1, {}, data.last).long_run_means()

    assert 5 < table["stationary"].sum() < 28
    for block, a, b in zip(BLOCKS, constant, ar, strict=True):
        polynomial = np.r_[1, np.zeros(24)]
        polynomial[LAGS] = -b
        is_stationary = np.abs(np.roots(polynomial)).max() < 1
        settled = lfilter([1], polynomial, np.full(200_000, a))[-1] if is_stationary else np.nan
        assert table["stationary"][block] == is_stationary
        assert table["q50"][block] == pytest.approx(settled, nan_ok=True)
