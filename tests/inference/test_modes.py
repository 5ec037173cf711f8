import numpy as np
from scipy.special import logsumexp, softmax

from bayes_power.inference import sampling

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
