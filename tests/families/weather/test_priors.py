"""The default priors give a climate, and stored models keep theirs."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_power as bp
from tests.support import STORED, temperatures

pytestmark = pytest.mark.slow
HALF_MONTHS = np.arange(24)


def stations(size):
    return pd.concat([temperatures(750, 2, seed=i // 2).iloc[:, i % 2].rename(f"{i}_c") for i in range(size)], axis=1)


def prior_draws(model, data, names):
    built = model.build(data)
    return pm.draw([built[name] for name in names], 100, random_seed=1, mode="FAST_COMPILE")


def yearly_growth(ar, slow, ar_wave, slow_wave):
    """The spectral radius of a year's transition of the three lags and the three slow means."""
    size = len(ar)
    blocks = np.eye(6 * size).reshape(6, size, -1)  # each picks one part of the state
    year = np.eye(6 * size)
    for angle in 2 * np.pi * HALF_MONTHS / len(HALF_MONTHS):
        season = [np.sin(angle), np.cos(angle)]
        today = np.hstack([*ar.transpose(2, 0, 1), *slow.transpose(2, 0, 1)])
        today += ar_wave @ season @ blocks[0] + slow_wave @ season @ blocks[4]
        means = [old + (today - old) * 2 / (span + 1) for old, span in zip(blocks[3:], (10, 30, 90), strict=True)]
        year = np.linalg.matrix_power(np.vstack([today, *blocks[:2], *means]), 15) @ year
    return np.abs(np.linalg.eigvals(year)).max()


def stationary_share(model, size):
    draws = prior_draws(model, stations(size), ["ar", "slow", "ar_wave", "slow_wave"])
    return np.mean([yearly_growth(*draw) < 1 for draw in zip(*draws, strict=True)])


@pytest.mark.parametrize(("name", "size"), [("temperature", 1), ("cities", 2), ("cities", 8)])
def test_the_prior_of_the_mean_is_stationary(name, size):
    assert stationary_share(bp.model(name), size) >= 0.98


def test_a_stored_fit_keeps_its_independent_priors():
    model = bp.load(STORED / "cities-1.nc").model
    assert model.prior_form == "independent"
    assert stationary_share(model, 2) < 0.6


def test_the_prior_is_the_same_in_fahrenheit():
    celsius = stations(2)
    fahrenheit = (32 + 1.8 * celsius).set_axis(["0_f", "1_f"], axis=1)
    factors = {"wave": 1.8, "trend": 1.8, "sigma": 1.8, "ar": 1, "slow": 1, "variance_wave": 1, "correlation": 1}
    both = (prior_draws(bp.model("cities"), data, factors) for data in (celsius, fahrenheit))
    for factor, in_celsius, in_fahrenheit in zip(factors.values(), *both, strict=True):
        np.testing.assert_allclose(in_fahrenheit, factor * in_celsius, atol=1e-9)
