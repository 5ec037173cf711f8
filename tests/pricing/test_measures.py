import numpy as np
import pandas as pd
import pytest

from bayes_power.pricing.measures import risk_errors


@pytest.mark.parametrize("skewed", [False, True])
def test_the_monte_carlo_errors_are_the_spread_between_independent_runs(skewed):
    runs = np.random.default_rng(0).normal(size=(500, 2000))
    runs = -np.exp(0.5 * runs) if skewed else runs
    runs -= runs.mean(axis=1, keepdims=True)
    losses = np.sort(-runs)
    spread = [runs.std(axis=1).std(), losses[:, -100].std(), losses[:, -100:].mean(axis=1).std()]
    stated = pd.DataFrame([risk_errors(run) for run in runs[:15]]).mean()
    np.testing.assert_allclose(stated[["sd_error", "var_95_error", "es_95_error"]], spread, rtol=0.2)
