"""Importance weights, against ArviZ and a closed form."""

import numpy as np
import pytest
from arviz_stats.base import array_stats

from bayes_power.inference.weights import smooth_weights


@pytest.mark.parametrize("size", [40, 225, 226, 4000, 12_000])
@pytest.mark.parametrize("spread", [1e-4, 0.3, 2, 8])
@pytest.mark.parametrize("law", ["normal", "exponential", "uniform"])
def test_weights_and_k_equal_those_of_arviz(size, spread, law):
    log_ratios = 700 + spread * getattr(np.random.default_rng(size), law)(size=size)
    expected, expected_k = array_stats.psislw(-log_ratios)  # it negates its input
    log_weights, pareto_k = smooth_weights(log_ratios)
    np.testing.assert_allclose(log_weights, expected, atol=1e-7)
    assert pareto_k == pytest.approx(expected_k, abs=1e-7)


def test_weights_move_draws_towards_the_new_evidence():
    draws = np.random.default_rng(0).normal(size=20_000)
    log_weights, pareto_k = smooth_weights(0.5 * draws)
    assert np.exp(log_weights) @ draws == pytest.approx(0.5, abs=0.03)
    assert pareto_k < 0.5 < 0.7 < smooth_weights(6 * draws)[1]


@pytest.mark.parametrize(
    "log_ratios",
    [np.arange(20.0), np.r_[np.nan, :999], np.repeat([0.0, 1], 500), np.r_[np.zeros(999), 5000], 2000.0 * np.r_[:1000]],
    ids=["few", "not finite", "tied", "one above a tie", "one holds all"],
)
def test_weights_with_no_tail_to_fit_cannot_pass_the_gate(log_ratios):
    log_weights, pareto_k = smooth_weights(log_ratios)
    assert pareto_k == np.inf
    np.testing.assert_allclose(np.exp(log_weights), 1 / len(log_ratios))
