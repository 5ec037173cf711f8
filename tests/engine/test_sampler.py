"""Every way that the product runs the sampler, on targets whose moments are known in closed form."""

from contextlib import contextmanager

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

from bayes_power.engine.nuts import NativeDensity, nuts
from bayes_power.engine.plain import PymcDensity
from bayes_power.engine.tuning import LONG, SHORT, TUNINGS, USUAL, Run, Tuning
from bayes_power.inference import sampling
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.options import Sampling
from bayes_power.support import progress

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sampler")]

RIDGE_WIDTHS = {"ridge": 0.04, "wide ridge": 0.2}
# E[x], E[x²] and E[y²] of each target, and the 2 % and 98 % quantiles of x.
TRUTHS = {
    "normal": (0, 1, 4, *stats.norm.ppf([0.02, 0.98])),
    **{
        name: (0, 1, (1 - np.exp(-2)) / 2 + width**2, *stats.norm.ppf([0.02, 0.98]))
        for name, width in RIDGE_WIDTHS.items()
    },
    "skewed": (
        special.digamma(1),
        special.polygamma(1, 1) + special.digamma(1) ** 2,
        1,
        *np.log(-np.log([0.98, 0.02])),
    ),
    "two modes": (0.6, 1.5**2 + 0.6**2, 1, *stats.norm.ppf([0.02 / 0.3, 0.68 / 0.7], [-1.5, 1.5], 0.6)),
}


@pytest.fixture(scope="module")
def graph():
    """All the targets in one graph, which compiles once. The datum `which` picks one."""
    with pm.Model() as graph:
        which, gap, x, y = pm.Data("which", np.zeros(5)), pm.Data("gap", 1.5), pm.Flat("x"), pm.Flat("y")
        left, right = (np.log(share) - ((x - side * gap) / 0.6) ** 2 / 2 for share, side in ((0.3, -1), (0.7, 1)))
        log_densities = [
            -(x**2) / 2 - ((y - 1.6 * x) / 1.2) ** 2 / 2,
            *(-(x**2) / 2 - ((y - pt.sin(x)) / width) ** 2 / 2 for width in RIDGE_WIDTHS.values()),
            x - pt.exp(x) - y**2 / 2,  # the logarithm of an exponential
            pt.logaddexp(left, right) - y**2 / 2,
        ]
        pm.Potential("target", sum(which[i] * one for i, one in enumerate(log_densities)))
    return graph


@pytest.fixture(scope="module")
def density(graph):
    return NativeDensity(graph)


@pytest.fixture(scope="module")
def plain(graph):
    return PymcDensity(graph)


def data_of(target, gap=1.5):
    return {"which": np.eye(5)[list(TRUTHS).index(target)], "gap": np.array(gap)}


def draws_for(target):
    return {"ridge": 30_000, "two modes": 12_000}.get(target, 6000)


def draw(density, target, tuning, draws=None, cores=1):
    draws = draws or draws_for(target)
    z, _ = nuts(density.on(data_of(target)), Run(draws, 4, tuning, cores), np.random.default_rng(1))
    return z.T.reshape(2, 4, draws)


def assert_right(target, x, y, precision):
    """Each figure is within 4 Monte Carlo errors, and these are so small that a bias would show."""
    mean, square, other_square, low, high = TRUTHS[target]
    figures = [(x, mean), (x**2, square), (y**2, other_square), (1.0 * (x < low), 0.02), (1.0 * (x > high), 0.02)]
    for values, truth in figures:
        sd = np.sqrt(0.02 * 0.98) if truth == 0.02 else values.std()
        error = sd / np.sqrt(array_stats.ess(values, method="mean"))
        assert abs(values.mean() - truth) < 4 * error, (values.mean(), truth, error)
        assert error < precision * sd


@pytest.mark.parametrize("target", ["normal", "ridge", "skewed", "two modes"])
@pytest.mark.parametrize("name", TUNINGS)
def test_each_tuning_draws_from_its_target(density, name, target):
    draws = draws_for(target)
    if name == "short":  # three steps need more draws, and would need millions on the narrow ridge
        target, draws = target.replace("ridge", "wide ridge"), max(draws, 20_000)
    assert_right(target, *draw(density, target, TUNINGS[name], draws), precision=0.04)


def test_that_check_notices_a_sampler_that_is_not_reversible(density):
    class LeastDepth(Tuning):
        def for_nutpie(self):
            return super().for_nutpie() | {"mindepth": 5}

    with pytest.raises(AssertionError):
        assert_right("ridge", *draw(density, "ridge", LeastDepth(450, 0.96)), precision=1)


@pytest.fixture
def tunings_used(monkeypatch):
    used = []
    monkeypatch.setattr("bayes_power.engine.nuts.nuts", lambda *given: used.append(given[1].tuning) or nuts(*given))
    return used


@pytest.mark.parametrize("crawled", [False, True])
@pytest.mark.parametrize("target", ["normal", "wide ridge", "skewed", "two modes"])
def test_a_retry_draws_from_its_target(density, monkeypatch, tunings_used, target, crawled):
    monkeypatch.setattr(Diagnostics, "just_short", True)
    monkeypatch.setattr(sampling, "_crawled", lambda _: crawled)
    monkeypatch.setattr(sampling, "_is_nearly_normal", lambda *_: False)
    result = sampling.sample_density(density, data_of(target), {}, ["x", "y"], 1, Sampling(draws_for(target) // 2))
    assert tunings_used == [USUAL, TUNINGS["long" if crawled else "careful"]]
    assert_right(target, result.posterior["x"].values, result.posterior["y"].values, precision=0.06)


@pytest.mark.parametrize(("target", "tuning"), [("normal", SHORT), ("wide ridge", USUAL)])
def test_only_a_nearly_normal_target_is_drawn_with_short_trajectories(density, tunings_used, target, tuning):
    result = sampling.sample_density(density, data_of(target), {}, ["x", "y"], 1, Sampling(6000))
    assert tunings_used[1] == tuning  # after the pilot
    assert_right(target, result.posterior["x"].values, result.posterior["y"].values, precision=0.06)


def test_short_trajectories_that_mix_badly_are_thrown_away(density, monkeypatch, tunings_used):
    monkeypatch.setattr(sampling, "_is_nearly_normal", lambda *_: True)
    sampling.sample_density(density, data_of("wide ridge"), {}, ["x", "y"], 1, Sampling(6000))
    assert tunings_used[:2] == [SHORT, USUAL]


@pytest.mark.parametrize("asked", [Sampling(target_accept=0.88), Sampling(draws=200)])
def test_a_given_target_accept_and_few_draws_get_the_usual_trajectories(density, tunings_used, asked):
    sampling.sample_density(density, data_of("normal"), {}, ["x", "y"], 1, asked)
    assert tunings_used[0] == USUAL


def test_a_ridge_too_narrow_for_the_retry_fails_the_gate(density, monkeypatch):
    """Whitening turns this ridge's ends across the axes. The sampler diverges there, and misses half of each tail."""
    monkeypatch.setattr(Diagnostics, "just_short", True)
    monkeypatch.setattr(sampling, "_crawled", lambda _: True)
    result = sampling.sample_density(density, data_of("ridge"), {}, ["x", "y"], 1, Sampling(2000))
    assert not result.diagnostics.ok


@pytest.mark.parametrize("engine", ["density", "plain"])
def test_modes_that_no_chain_can_cross_fail_the_gate(request, engine):
    density = request.getfixturevalue(engine)
    result = sampling.sample_density(density, data_of("two modes", gap=5.0), {}, ["x", "y"], 1, Sampling())
    assert result.posterior["x"].min() > 0  # every chain is in the larger mode
    assert result.diagnostics.missed == pytest.approx(0.3, abs=0.01)
    assert not result.diagnostics.ok


def test_the_draws_do_not_depend_on_the_number_of_cores(density):
    np.testing.assert_array_equal(*(draw(density, "ridge", LONG, 50, cores) for cores in (1, 4)))


def test_the_pymc_engines_retry_draws_from_its_target(plain, monkeypatch):
    monkeypatch.setattr(Diagnostics, "just_short", True)
    result = sampling.sample_density(plain, data_of("skewed"), {}, ["x", "y"], 1, Sampling(400))
    assert result.posterior.sizes["draw"] == 1200
    assert_right("skewed", result.posterior["x"].values, result.posterior["y"].values, precision=0.06)


@pytest.mark.parametrize("chain", [0, 1])
def test_ctrl_c_stops_the_pymc_engine_in_any_chain(plain, monkeypatch, chain):
    presses = [chain * (USUAL.warm_up + 20) + USUAL.warm_up + 10]

    def show(done):
        if done in presses:
            presses.clear()
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "task", contextmanager(lambda *_, **__: (yield show)))
    with pytest.raises(KeyboardInterrupt):
        sampling.sample_density(plain, data_of("normal"), {}, ["x", "y"], 1, Sampling(20, 2))
