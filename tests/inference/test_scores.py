import numpy as np
import pytest
import scoringrules
from scipy import stats

from bayes_power.inference.scores import christoffersen, diebold_mariano, kupiec, score_draws


def test_scores_against_scoringrules():
    rng = np.random.default_rng(0)
    draws, actual = rng.standard_t(4, (500, 6)) * 10 + 50, rng.normal(50, 20, 6)
    ours, levels = score_draws(draws, actual), np.arange(1, 100) / 100
    crps = scoringrules.crps_ensemble(actual, draws.T, estimator="fair")
    losses = [scoringrules.quantile_score(actual, np.quantile(draws, a, axis=0), a) for a in levels]
    np.testing.assert_allclose(ours["crps"], crps)
    np.testing.assert_allclose(ours["pinball"], np.mean(losses, axis=0))
    np.testing.assert_allclose(ours["pit"], (draws < actual).mean(axis=0), atol=0.002)


def test_kupiec_is_the_likelihood_ratio_of_two_binomials():
    ratio = stats.binom.logpmf(210, 250, 0.84) - stats.binom.logpmf(210, 250, 0.9)
    assert kupiec(np.arange(250) < 210, 0.9) == pytest.approx(stats.chi2.sf(2 * ratio, 1))


def test_christoffersen_sees_clustered_misses_that_kupiec_cannot():
    clustered = np.arange(500) % 100 >= 10
    assert kupiec(clustered, 0.9) == pytest.approx(1)
    assert christoffersen(clustered, 0.9) < 1e-6
    fair = np.random.default_rng(0).random((500, 500)) < 0.9
    assert np.mean([christoffersen(row, 0.9) < 0.05 for row in fair]) == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize("overlap", [1, 7, 30])
def test_diebold_mariano_keeps_its_size_when_horizons_overlap(overlap):
    noise = np.random.default_rng(0).normal(size=(600, 730 + overlap - 1))
    differences = [np.convolve(row, np.ones(overlap), "valid") for row in noise]
    assert 0.015 < np.mean([diebold_mariano(d, overlap) < 0.05 for d in differences]) < 0.08
    assert np.mean([diebold_mariano(d + 0.2 * overlap, overlap) < 0.05 for d in differences]) > 0.9
