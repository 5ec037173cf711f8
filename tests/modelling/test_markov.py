from itertools import product
from types import SimpleNamespace

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy.special import logsumexp

from bayes_power.engine.scan import recursion, run_batch
from bayes_power.modelling import markov
from tests.support import PYTHON, finite_differences


def hamilton(log_densities, transition, initial):
    """The plainest filter that the pieces make. `transition` may have a time axis in front."""

    def step(v):
        k = len(v.states)
        priors, targets = (
            [v.states[i] * v.transition[i, j] for i, j in markov.all_edges(k)],
            [j for _, j in markov.all_edges(k)],
        )
        reachable = zip(markov.total_by(targets, priors, k), v.log_densities, strict=True)
        exponents = [pt.switch(probability > 0, value, -np.inf) for probability, value in reachable]
        log_density, shares = markov.weigh(priors, [exponents[j] for j in targets])
        return {"states": markov.total_by(targets, shares, k), "edges": shares, "log_density": log_density}

    moving = {"transition": transition}
    timed, fixed = (moving, {}) if np.ndim(transition) == 3 else ({}, moving)
    return SimpleNamespace(**recursion(step, {"log_densities": log_densities, **timed}, {"states": initial}, fixed))


def enumerate_paths(log_densities, transitions, initial):
    """The log-likelihood and P(S[t] | all data), from a sum over every path."""
    n, k = log_densities.shape
    paths = np.array(list(product(range(k), repeat=n + 1)))
    times = np.arange(n)
    with np.errstate(divide="ignore"):
        steps = np.log(transitions[times, paths[:, :-1], paths[:, 1:]]) + log_densities[times, paths[:, 1:]]
        scores = np.log(initial[paths[:, 0]]) + steps.sum(axis=1)
    weights = np.exp(scores - logsumexp(scores))
    return logsumexp(scores), np.array([np.bincount(paths[:, t + 1], weights, k) for t in times])


@pytest.mark.parametrize(("k", "changing"), [(1, False), (2, False), (3, True), (4, True)])
def test_filter_and_smoother_match_enumeration(k, changing):
    rng = np.random.default_rng(k)
    log_densities, initial = rng.normal(size=(5, k)) * 3, rng.dirichlet(np.ones(k))
    transition = rng.dirichlet(np.ones(k), size=(5, k) if changing else k)
    transitions = np.broadcast_to(transition, (5, k, k))
    result = hamilton(log_densities, transition, initial)
    outputs = [result.log_density, result.states, markov.smooth(result.edges, markov.all_edges(k))]
    terms, filtered, smoothed = pytensor.function([], outputs, mode=PYTHON)()
    for t in range(1, 6):
        total, posterior = enumerate_paths(log_densities[:t], transitions[:t], initial)
        assert terms[:t].sum() == pytest.approx(total)
        np.testing.assert_allclose(filtered[t - 1], posterior[-1], atol=1e-12)
    np.testing.assert_allclose(smoothed, posterior, atol=1e-12)


def test_underflow_and_unreachable_states_stay_exact():
    # Every density underflows, and on the first day the likeliest state cannot be reached.
    values = np.array([[-9000.0, -3000.0, 0.0], [-5000.0, -5001.0, -5002.0], [-1e6, -2e6, -1e6]])
    transition = np.array([[0.9, 0.1, 0.0], [0.2, 0.3, 0.5], [1.0, 0.0, 0.0]])
    initial = np.array([1.0, 0.0, 0.0])
    log_densities = pt.tensor(shape=(3, 3))
    total = hamilton(log_densities, transition, initial).log_density.sum()
    outputs = [total, pytensor.grad(total, log_densities)]
    value, gradient = pytensor.function([log_densities], outputs, mode=PYTHON)(values)
    expected, smoothed = enumerate_paths(values, np.broadcast_to(transition, (3, 3, 3)), initial)
    assert value == pytest.approx(expected, rel=1e-12)
    np.testing.assert_allclose(gradient, smoothed, atol=1e-9)


def test_gradient_of_changing_transitions():
    rng = np.random.default_rng(0)
    logits = pt.tensor(shape=(24,))
    transition = pt.special.softmax(logits.reshape((6, 2, 2)), axis=-1)
    total = hamilton(rng.normal(size=(6, 2)), transition, np.array([0.3, 0.7])).log_density.sum()
    f = pytensor.function([logits], [total, pytensor.grad(total, logits)], mode=PYTHON)
    point = rng.normal(size=24)
    np.testing.assert_allclose(f(point)[1], finite_differences(lambda p: f(p)[0], point), atol=1e-6)


def test_states_are_drawn_in_proportion():
    uniform = (np.arange(1000) + 0.5) / 1000
    drawn = run_batch(
        lambda v: {"state": markov.draw(v.filtered, v.uniform)},
        {"uniform": uniform[None]},
        {},
        {"filtered": [[0.2, 0.0, 0.5, 0.3]]},
        ["state"],
    )["state"][0]
    assert (drawn.sum(axis=1) == 1).all()
    np.testing.assert_allclose(drawn.mean(axis=0), [0.2, 0.0, 0.5, 0.3])
