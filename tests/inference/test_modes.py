import numpy as np
import pymc as pm
import pytest
from scipy.special import logsumexp, softmax

from bayes_power.engine.choice import compile_density
from bayes_power.engine.modes import Mode
from bayes_power.inference import sampling
from bayes_power.inference.options import Sampling

CENTRES = np.array([-0.6, 0.0, 0.5, 1.0])
HEIGHTS = np.array([0.0, 1.0, 0.5, 8.0])  # the best has the smallest basin


def log_density(point):
    terms = HEIGHTS - 0.5 * ((point[0] - CENTRES) / 0.03) ** 2
    return logsumexp(terms), np.array([softmax(terms) @ (CENTRES - point[0]) / 0.03**2])


def missed():
    best = [sampling.search_modes(log_density, np.zeros(1), np.random.default_rng(seed))[0] for seed in range(12)]
    return sum(abs(mode.centre[0] - 1) > 0.01 for mode in best)


def test_several_modes_prompt_a_wider_search(monkeypatch):
    assert missed() == 0
    monkeypatch.setattr(sampling, "_MORE_STARTS", 0)
    assert missed() > 1


@pytest.mark.slow
def test_chains_that_find_a_better_mode_start_again_around_it(monkeypatch):
    """The posterior is a narrow ridge, along which chains barely move in the coordinates of a round, lesser mode."""
    with pm.Model() as model:
        x, y = pm.Flat("x"), pm.Flat("y")
        across, along = (x + y) / np.sqrt(2), (x - y) / np.sqrt(2)
        pm.Potential("ridge", -0.5 * ((across - 3) / 0.0002) ** 2 - 0.5 * (along / 1.5) ** 2)
    density = compile_density(model)
    monkeypatch.setattr(sampling, "search_modes", lambda *_: [Mode(np.zeros(2), np.eye(2), height=-20.0)])

    found = sampling.sample_density(density, {}, {}, ["x", "y"], 1, Sampling())
    assert found.diagnostics.ok
    assert found.diagnostics.draws == 4000  # with no retry
    across, along = (np.ravel(found.posterior["x"] + sign * found.posterior["y"]) / np.sqrt(2) for sign in (1, -1))
    assert (across.mean(), across.std(), along.std()) == pytest.approx((3, 0.0002, 1.5), rel=0.1)

    monkeypatch.setattr(sampling, "_better_mode", lambda *_: None)
    without = sampling.sample_density(density, {}, {}, ["x", "y"], 1, Sampling(allow_unconverged=True))
    assert not without.diagnostics.ok
