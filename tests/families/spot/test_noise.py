"""Student's t and skew-t noise, against SciPy and arch."""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt
import pytest
from arch.univariate import StudentsT
from scipy import integrate, stats

import bayes_power as bp
from bayes_power.engine.graphs import interpreted
from bayes_power.inference.observations import distributions
from bayes_power.modelling import skew_t
from bayes_power.modelling.contract import Start
from bayes_power.modelling.filtering import states_at, take
from tests.families.spot.test_custom import SERIES, with_moves
from tests.families.spot.test_likelihoods import (
    CALENDAR,
    MU,
    PHI,
    SHORT,
    SIGMA,
    SPIKES,
    STABLE,
    STATIONARY,
    TRANSITION,
    over_paths,
    residuals,
    terms,
)
from tests.support import (
    assert_gradient_matches_finite_differences,
    assert_one_step_is_the_likelihood,
    evaluate,
    fit_at,
    near_the_centre,
    next_steps,
    prices,
)

NU, XI = 4.5, 1.4


def skewed_density(z, nu=NU, xi=XI):
    """Fernández and Steel's two halves of a t, standardised by numerical integration."""

    def halves(x):
        return 2 / (xi + 1 / xi) * stats.t.pdf(np.where(x < 0, x * xi, x / xi), nu)

    mean, square = (integrate.quad(lambda x, k=k: x**k * halves(x), -np.inf, np.inf)[0] for k in (1, 2))
    sd = np.sqrt(square - mean**2)
    return sd * halves(mean + sd * z)


@dataclass(frozen=True, kw_only=True)
class ThreeShapes(bp.SpotModel):
    def process(self):
        return [bp.Parameter("tail", "Gamma(2, 1)", "The degrees of freedom, less 2")]

    def initial(self, v):
        return {"last": 0.0}

    def moves(self, v):
        return [bp.Move(1.4, 0.1, 0.5), bp.Move(1.6, 0.3, 0.3, nu=2 + v.tail, xi=XI), bp.Move(1.0, 0.2, 0.2, nu=3)]

    def remember(self, v, day):
        return {"last": day.x}


THREE_SHAPES = CALENDAR | {"tail": NU - 2}


def test_a_steps_constants_are_those_of_the_gamma_function():
    nu = np.array([2.001, 2.5, 4, 30, 500])
    found = interpreted([], [skew_t.constants_in_a_step(pt.as_tensor(nu), np.float64(1))["log_factor"]])()[0]
    np.testing.assert_allclose(found, stats.t.logpdf(0, nu, scale=np.sqrt(1 - 2 / nu)), atol=1e-11)


def test_an_autoregression_with_t_noise_against_arch():
    x = residuals(SHORT)[0]
    errors = x[1:] - MU - PHI * (x[:-1] - MU)
    expected = StudentsT().loglikelihood([NU], errors, np.full(len(errors), SIGMA**2), individual=True)
    np.testing.assert_allclose(terms("ar1", SHORT, STABLE | {"nu": NU}, noise="t")[1:], expected, rtol=1e-9)


def test_regimes_with_skewed_noise_against_enumeration():
    x = residuals(SHORT)[0]

    def score(s):
        mean, sd = np.where(s, 1.1, MU), np.where(s, 0.5, SIGMA)[:, 1:]
        density = skewed_density((x[1:] - mean[:, 1:] - PHI * (x[:-1] - mean[:, :-1])) / sd) / sd
        return np.log(STATIONARY[s[:, 0]]) + np.log(TRANSITION[s[:, :-1], s[:, 1:]] * density).sum(axis=1)

    ours = terms("ethier-mount", SHORT, SPIKES | {"nu": NU, "xi": XI}, noise="skew-t")
    assert ours[1:].sum() == pytest.approx(over_paths(score)[0], rel=1e-7)


def test_each_move_may_have_a_shape_of_its_own():
    x, log_slope = residuals(SHORT)
    expected = 0.5 * stats.norm.pdf(x, 1.4, 0.1) + skewed_density((x - 1.6) / 0.3)
    expected += 0.2 * stats.t.pdf(x, 3, 1.0, 0.2 / np.sqrt(3))
    ours = evaluate(ThreeShapes(), SHORT, THREE_SHAPES, "log_density")[0]["log_density"] - log_slope
    np.testing.assert_allclose(ours[1:], np.log(expected[1:]), atol=1e-7)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        (ThreeShapes(), THREE_SHAPES),
        (bp.model("de-jong-huisman", noise="skew-t", memory=2), SPIKES | {"nu": NU, "xi": 0.6}),
    ],
)
def test_both_simulators_and_the_one_step_distribution_follow_the_density(model, parameters):
    series, size = prices(100), 6000
    fit = fit_at(model, series, parameters)
    assert_one_step_is_the_likelihood(fit)

    eve = len(series) - 2
    (state,) = states_at(model, [eve], fit.draws, fit.constants, fit.inputs)
    start = Start(fit.draws | take(fit.constants, np.newaxis), state, fit.data)
    rng = np.random.default_rng(0)
    given = model.paths(start, fit.inputs_ahead(eve, 1), rng.random((size, 1)), rng.standard_normal((size, 1)))
    (distribution,) = distributions(fit, fit.draws)
    for draws in (given["values"].ravel(), next_steps(fit, [eve], size).ravel()):
        levels = np.array([0.003, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.997])
        ranks = [distribution.cdf(np.full((eve + 1, 1), x))[-1, 0] for x in np.quantile(draws, levels)]
        assert (np.abs(ranks - levels) < 3.5 * np.sqrt(levels * (1 - levels) / size)).all()


def test_given_normal_noise_keeps_its_ranks():
    normal = np.linspace(-7, 7, 15)
    shocks = skew_t.from_normal(normal, np.array(NU), np.array(1.0))
    expected = np.sign(normal) * stats.t.isf(stats.norm.sf(np.abs(normal)), NU, scale=np.sqrt(1 - 2 / NU))
    np.testing.assert_allclose(shocks, expected, rtol=1e-8, atol=1e-9)


def test_the_gradient_reaches_the_shape():
    graph = bp.model("ar1", noise="skew-t").build(prices(70))
    assert {"nu", "xi"} <= set(graph.named_vars)
    assert_gradient_matches_finite_differences(graph, near_the_centre(graph))


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        (lambda v, move: [move(nu=1 + v.p)], "must be above 2"),
        (lambda v, move: [move(nu=4, xi=-v.p)], "must be above 0"),
        (lambda v, move: [move(xi=v.p)], "needs `nu`"),
        (lambda v, move: [move(nu=3 + v.d**2)], "parameters only"),
    ],
)
def test_a_shape_that_is_no_distribution_is_refused(moves, cause):
    with pytest.raises(bp.InputError, match=cause):
        with_moves(moves).build(SERIES)


def test_a_model_of_hours_passes_its_noise_on():
    assert bp.model("hourly-a", noise="t").one.noise == "t"


@pytest.mark.parametrize(
    ("model", "parameters", "is_noted"),
    [
        (bp.model("ar1"), STABLE, False),
        (bp.model("ar1", noise="t"), STABLE | {"nu": NU}, True),
        (bp.model("ar1", noise="t", transform="none"), STABLE | {"nu": NU}, False),
        (ThreeShapes(), THREE_SHAPES, True),
    ],
)
def test_a_mean_that_rests_on_the_price_limits_is_noted(model, parameters, is_noted):
    fit = bp.SpotFit(**vars(fit_at(model, SHORT, parameters)))
    assert any("only the price limits" in note for note in fit.notes) == is_noted
