"""Other noise, drivers, and a user's own temperature model. Nothing is sampled."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayes_power as bp
from bayes_power.modelling.building import build
from bayes_power.readers.datasets import read_dataset
from tests.support import (
    assert_gradient_matches_finite_differences,
    assert_one_step_is_the_likelihood,
    evaluate,
    fit_at,
    near_the_centre,
    temperatures,
    viewed,
)

DATA = temperatures(750)
HOME = DATA["home_c"]
WIND = pd.Series(np.random.default_rng(1).gamma(4, 1, 760), pd.date_range(DATA.index[0], periods=760), name="wind")
PLAIN = {"variance": "constant", "variance_waves": 0, "ma": False}
TWO = {"level": [10, 10], "wave": [[0, 0]] * 2, "ar": [[0.8]] * 2, "omega": [4, 9], "correlation": [0.6]}
ONE = {"level": [10], "wave": [[0, 0]], "ar": [[0.8]], "omega": [4]}
ROOT = np.linalg.cholesky([[4, 3.6], [3.6, 9]])
NOISES = [("t", {"nu": [5, 9]}), ("skew-t", {"nu": [5, 9], "xi": [0.7, 1.4]})]


def standard_density(nu, xi):
    """Fernández and Steel's skewed t, standardised by numerical integration."""

    def skewed(x):
        return 2 / (xi + 1 / xi) * stats.t.pdf(x * np.where(x < 0, xi, 1 / xi), nu)

    mean, square = (integrate.quad(lambda x, k=k: x**k * skewed(x), -np.inf, np.inf)[0] for k in (1, 2))
    sd = np.sqrt(square - mean**2)
    return lambda z: sd * skewed(mean + sd * z)


@pytest.mark.parametrize(("noise", "shape"), NOISES)
def test_the_density_and_the_paths_are_of_independent_noise_through_the_root(noise, shape):
    fit = fit_at(bp.model("ccc", noise=noise, **PLAIN), DATA, TWO | shape)
    densities = [standard_density(*pair) for pair in zip(shape["nu"], shape.get("xi", [1, 1]), strict=True)]
    x = DATA.to_numpy() - 10
    z = np.linalg.solve(ROOT, (x[1:] - 0.8 * x[:-1]).T)
    expected = np.log(densities[0](z[0]) * densities[1](z[1]) / np.linalg.det(ROOT))
    np.testing.assert_allclose(fit.log_likelihood.values.ravel(), expected, rtol=1e-5)
    assert_one_step_is_the_likelihood(fit)

    tomorrow = fit.forecast(1, seed=1, paths=20_000).paths.values[:, 0]
    grid = np.linspace(-30, 30, 6001)
    for drawn, density in zip(np.linalg.solve(ROOT, (tomorrow - 10 - 0.8 * x[-1]).T), densities, strict=True):
        cdf = integrate.cumulative_trapezoid(density(grid), grid, initial=0)
        assert stats.kstest(np.interp(drawn, grid, cdf), "uniform").pvalue > 0.001


@pytest.mark.slow
def test_the_gradient_with_skewed_noise_and_a_driver():
    model = bp.model("adcc", noise="skew-t")
    data = model.view(read_dataset(DATA[:40], drivers={"wind": WIND}))
    graph = build(model, data, model.prepare(data))
    assert {"nu", "noise_nu", "xi", "effect"} <= set(graph.named_vars)
    assert_gradient_matches_finite_differences(graph, near_the_centre(graph))


def test_two_steps_and_unknown_noise_are_refused():
    with pytest.raises(bp.InputError, match="needs normal noise"):
        bp.model("dcc", noise="t", estimation="two-step")
    with pytest.raises(bp.InputError, match="skew-t"):
        Reverting(noise="student")


def with_wind(delay, wind=WIND):
    model = bp.model("temperature-1", drivers={"wind": delay}, **PLAIN)
    return fit_at(model, read_dataset(HOME, drivers={"wind": wind}), ONE | {"effect": [[-0.5]]})


@pytest.mark.parametrize("delay", [0, 2])
def test_a_driver_moves_the_mean_of_the_likelihood_and_of_a_forecast(delay):
    fit, felt = with_wind(delay), WIND.shift(delay)
    normal = 10 - 0.5 * (felt - felt[HOME.index].mean())
    x = (HOME - normal).dropna().to_numpy()
    np.testing.assert_allclose(fit.log_likelihood.values.ravel(), stats.norm.logpdf(x[1:], 0.8 * x[:-1], 2))
    ahead = normal[750:755].to_numpy() if delay == 0 else normal.iloc[750]  # a delayed one is held
    mean = fit.forecast(5, seed=1, paths=20_000).paths.mean("draw").values.ravel()
    np.testing.assert_allclose(mean, ahead + x[-1] * 0.8 ** np.arange(1, 6), atol=0.08)


def test_a_driver_is_needed_ahead_and_no_contract_is_valued_with_one():
    with pytest.raises(bp.InputError, match="Driver 'wind' is missing"):
        with_wind(0).forecast(11)
    for model in (with_wind(1), with_wind(1).model):
        with pytest.raises(bp.InputError, match=r"has drivers \(wind\)"):
            bp.contract(HOME, bp.Contract(), period="Mar-13", model=model)


@dataclass(frozen=True, kw_only=True)
class Reverting(bp.TemperatureModel):
    def process(self):
        return [
            bp.Parameter("keep", "Beta(6, 2)", "AR coefficient"),
            bp.Parameter("size", "LogNormal(1.5, 0.3)", "Variance", dims=("series",)),
        ]

    def initial(self, v, size):
        return {"anomaly": np.zeros(size)}

    def moments(self, v, i):
        return v.keep * v.anomaly[i], v.size[i]

    def remember(self, v, day):
        return {"anomaly": day.anomalies}


OWN = {"level": [10, 10], "wave": [[0, 0]] * 2, "keep": 0.8, "size": [4, 9], "correlation": [0.6]}


def test_a_subclass_has_its_density_and_is_saved_and_loaded(tmp_path):
    model, x = Reverting(correlation="constant"), DATA.to_numpy() - 10
    expected = stats.multivariate_normal.logpdf(x[1:] - 0.8 * x[:-1], cov=ROOT @ ROOT.T)
    np.testing.assert_allclose(evaluate(model, DATA, OWN, "log_density")[0]["log_density"][1:], expected)
    fit = fit_at(replace(model, noise="t"), DATA, OWN | {"nu": [5, 9]})
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert loaded.model == fit.model
    np.testing.assert_array_equal(*(one.forecast(3, seed=1, paths=50).paths for one in (fit, loaded)))


class ReadsToday(Reverting):
    def moments(self, v, i):
        return v.values[i] - v.level[i], v.size[i]


class RemembersTheInput(Reverting):
    def remember(self, v, day):
        return {"anomaly": v.values - v.level}


class TodayAsAnInput(Reverting):
    def inputs(self, data, constants):
        return super().inputs(data, constants) | {"on_today": data.values.to_numpy()}


class NegativeVariance(Reverting):
    def moments(self, v, i):
        return 0.0, v.size[i] + v.anomaly[i]


class TakenState(Reverting):
    def initial(self, v, size):
        return super().initial(v, size) | {"variances": np.ones(size)}


class TakenParameter(Reverting):
    def process(self):
        return [*super().process(), bp.Parameter("level", "Normal(0, 1)", "Another level")]


@pytest.mark.parametrize(
    ("cls", "cause"),
    [
        (ReadsToday, "`moments` reads `v.values`"),
        (RemembersTheInput, "`remember` reads `v.values`"),
        (TodayAsAnInput, "'on_today' depends on the temperatures"),
        (NegativeVariance, "gives a variance of -"),
        (TakenState, "state 'variances' has a name that is taken"),
        (TakenParameter, "parameter 'level' has a name that is taken"),
    ],
)
def test_a_faulty_subclass_is_refused_before_sampling(cls, cause):
    with pytest.raises(bp.InputError, match=cause):
        cls().build(HOME)


def test_a_sound_subclass_passes_those_checks():
    assert Reverting().build(viewed(Reverting(), HOME)).observed_RVs[0].name == "temperature"
