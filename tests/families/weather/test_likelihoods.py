"""The temperature models against statsmodels, arch and plain matrix loops."""

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
import statsmodels.api as sm
from arch.univariate import GARCH
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate

import bayes_power as bp
from bayes_power.modelling.constraints import correlations, stationary_ar
from tests.support import PYTHON, evaluate, fit_at, temperatures

DATA = temperatures(300, 3)
D = np.arange(1, 301)
WAVES = np.column_stack([f(2 * np.pi * k * D / 365) for k in (1, 2, 3) for f in (np.sin, np.cos)])
ONE = {"level": 10, "wave": [-2.5, -8.5], "ar": [0.74], "ma": 0.2, "omega": 1.1, "alpha": 0.05, "beta": 0.66}
ONE |= {"variance_wave": [0.3, 1.5, -0.2, 0.2], "gamma": [2.9, -0.075, 2e-4]}


def repeated(size, *without):
    return {name: [value] * size for name, value in ONE.items() if name not in without}


def terms(name, size, parameters, constants=None, **settings):
    return evaluate(bp.model(name, **settings), DATA.iloc[:, :size], parameters, "log_density", constants)[0][
        "log_density"
    ]


def errors_of(column):
    x = DATA.iloc[:, column].to_numpy() - 10 - WAVES[:, :2] @ ONE["wave"]
    return lfilter([1], [1, 0.2], np.r_[0, x[1:] - 0.74 * x[:-1]])


def margin(column):
    """Errors and variances of model IV."""
    e, calmest, s, h = errors_of(column), np.polyval(ONE["gamma"][::-1], D), np.empty(300), np.empty(300)
    for t in range(300):
        carried = 0.71 * 1.1 / 0.29 if t == 0 else 0.66 * s[t - 1] + (0.05 * h[0] if t == 1 else 0)
        s[t] = 1.1 + 0.05 * ((e[t - 1] if t else 0) - calmest[t]) ** 2 + carried
        h[t] = s[t] + WAVES[t, :4] @ ONE["variance_wave"]
    return e, h


def test_model_one_against_statsmodels():
    parameters = repeated(1, "alpha", "beta", "gamma", "variance_wave") | {"ar": [[0.5, 0.2]], "omega": [4.6]}
    design = np.column_stack([np.ones(300), WAVES[:, :2]])
    peer = sm.tsa.SARIMAX(DATA.iloc[:, 0].to_numpy(), design, (2, 0, 1)).loglikeobs(
        [10, -2.5, -8.5, 0.5, 0.2, 0.2, 4.6]
    )
    np.testing.assert_allclose(terms("temperature-1", 1, parameters, ar=2)[20:], peer[20:], rtol=1e-7)


def test_garch_against_arch():
    e, variances = errors_of(0), np.empty(300)
    GARCH().compute_variance(np.array([1.1, 0.05, 0.66]), e, variances, 4.0, np.tile([1e-9, 1e9], (300, 1)))
    expected = stats.norm.logpdf(e, 0, np.sqrt(variances + WAVES[:, :4] @ ONE["variance_wave"]))
    np.testing.assert_allclose(terms("temperature-3", 1, repeated(1, "gamma"))[60:], expected[60:], rtol=1e-8)


def test_the_asymmetry_and_the_dummy_for_an_outlier():
    e, h = margin(0)
    np.testing.assert_allclose(terms("temperature-4", 1, repeated(1))[1:], stats.norm.logpdf(e, 0, h**0.5)[1:])
    spiked = DATA.iloc[:, 0] + 15 * (D == 300)
    ours = evaluate(bp.model("temperature-4b", outliers=1), spiked, repeated(1) | {"outlier": [[15]]}, "log_density")
    assert ours[0]["log_density"][-1] == pytest.approx(stats.norm.logpdf(e[-1], 0, h[-1] ** 0.5))


def test_dropping_the_leap_day_joins_february_to_march():
    plain = DATA.iloc[:, 0]
    leap = pd.Series(np.insert(plain, 59, 25), pd.date_range("2012-01-01", periods=301), name="home_c")
    ours = evaluate(bp.model("temperature-4", leap_day="drop"), leap, repeated(1), "log_density")[0]["log_density"]
    np.testing.assert_allclose(np.delete(ours, 59), terms("temperature-4", 1, repeated(1)))


@pytest.mark.parametrize(
    ("name", "phi", "psi", "nu"), [("ccc", 0, 0, 0), ("dcc", 0.08, 0.5, 0), ("adcc", 0.08, 0.5, 0.1)]
)
def test_three_cities_against_a_matrix_loop(name, phi, psi, nu):
    e, h = (np.column_stack(part) for part in zip(*map(margin, range(3)), strict=True))
    usual = np.array([[1, 0.5, 0.3], [0.5, 1, 0.7], [0.3, 0.7, 1]])
    q, expected = usual, []
    for t in range(1, 300):
        scale = np.sqrt(h[t] / np.diag(q))
        expected.append(stats.multivariate_normal.logpdf(e[t], cov=q * np.outer(scale, scale)))
        u = e[t] / np.sqrt(h[t])
        q = (1 - phi - psi - nu / 2) * usual + phi * np.outer(u, u) + psi * q + nu * np.outer(*[u.clip(max=0)] * 2)
    dynamics = {key: value for key, value in {"phi": phi, "psi": psi, "nu": nu}.items() if value}
    np.testing.assert_allclose(terms(name, 3, repeated(3) | {"correlation": [0.5, 0.3, 0.7], **dynamics})[1:], expected)


@pytest.mark.parametrize(
    ("name", "link"),
    [("fisher", np.tanh), ("baur", lambda r: np.sin(np.arctan(r))), ("kosater", lambda r: r / (1 + abs(r)))],
)
def test_flexible_correlations_against_a_loop(name, link):
    e, h = (np.column_stack(part) for part in zip(*map(margin, range(2)), strict=True))
    u, star, expected = e / np.sqrt(h), 0.0, []
    for t in range(1, 300):
        star = (
            0.2 + 0.04 * u[t - 1].prod() + 0.6 * star + 0.03 * u[t - 1].clip(max=0).prod() + WAVES[t, :2] @ [0.02, 0.1]
        )
        covariance = np.sqrt(np.outer(h[t], h[t])) * [[1, link(star)], [link(star), 1]]
        expected.append(stats.multivariate_normal.logpdf(e[t], cov=covariance))
    own = {"link_level": 0.2, "phi": 0.04, "psi": 0.6, "nu": 0.03, "link_sin": 0.02, "link_cos": 0.1}
    np.testing.assert_allclose(terms(f"fdc-{name}", 2, repeated(2) | own)[60:], expected[59:])


def test_cities_against_a_matrix_loop():
    rng = np.random.default_rng(0)
    shapes = {"wave": (2, 6), "ar": (2, 2, 3), "slow": (2, 2, 3), "ar_wave": (2, 2, 2), "slow_wave": (2, 2, 2)}
    p = {name: rng.normal(0, 0.1, shape) for name, shape in (shapes | {"variance_wave": (2, 4)}).items()}
    p |= {"level": np.array([9, 10]), "trend": np.array([0.3, 0.5]), "sigma": np.array([6, 7]), "correlation": [0.6]}
    p |= {"alpha": np.array([0.05, 0.1]), "beta": np.array([0.7, 0.5]), "phi": 0.05, "psi": 0.6}
    x = DATA.to_numpy()[:, :2] - p["level"] - WAVES @ p["wave"].T - np.outer((D - 150.5) / 3652.5, p["trend"])
    means = np.stack([lfilter([2 / (n + 1)], [1, 2 / (n + 1) - 1], x, axis=0) for n in (10, 30, 90)], axis=-1)
    usual = np.array([[1, 0.6], [0.6, 1]])
    garch, q, expected = np.ones(2), usual, []
    for t in range(3, 300):
        mean = np.einsum("ijl,lj", p["ar"], x[t - 3 : t][::-1]) + np.einsum("ijn,jn", p["slow"], means[t - 1])
        mean += p["ar_wave"] @ WAVES[t, :2] @ x[t - 1] + p["slow_wave"] @ WAVES[t, :2] @ means[t - 1, :, 1]
        sd = p["sigma"] * np.sqrt(garch * np.exp(p["variance_wave"] @ WAVES[t, :4]))
        expected.append(stats.multivariate_normal.logpdf(x[t], mean, q * np.outer(*[sd / np.diag(q) ** 0.5] * 2)))
        u = (x[t] - mean) / sd
        garch = 1 - p["alpha"] - p["beta"] + garch * (p["alpha"] * u**2 + p["beta"])
        q = 0.35 * usual + 0.05 * np.outer(u, u) + 0.6 * q
    np.testing.assert_allclose(terms("cities", 2, p)[3:], expected)


def test_correlation_forecasts_fade_as_engle_and_sheppard_say():
    fit = fit_at(bp.model("dcc"), DATA.iloc[:, :2], repeated(2) | {"correlation": [0.3], "phi": 0.05, "psi": 0.85})
    table = fit.forecast(30, seed=1).signal_quantiles().query("signal.str.startswith('Correlation')")
    first = table["mean"].iloc[0]
    assert first > 0.4
    np.testing.assert_allclose(table["mean"], 0.3 + 0.9 ** np.arange(30) * (first - 0.3), atol=0.02)  # 4.5.3
    assert table["q95"].iloc[-1] - table["q05"].iloc[-1] > 0.1


@pytest.mark.parametrize("order", [1, 2, 6])
def test_partial_autocorrelations_give_the_coefficients_of_statsmodels(order):
    partial = np.random.default_rng(0).uniform(-0.9, 0.9, (2, order))
    expected = [constrain_stationary_univariate(-row / np.sqrt(1 - row**2)) for row in partial]
    np.testing.assert_allclose(stationary_ar(pt.as_tensor(partial)).eval(mode=PYTHON), expected)


def test_any_free_values_give_a_correlation_matrix():
    matrix, upper = np.eye(8), np.triu_indices(8, 1)
    matrix[upper] = correlations(pt.as_tensor(np.random.default_rng(0).normal(0, 1.5, 28)), 8).eval(mode=PYTHON)
    assert np.linalg.eigvalsh(matrix, "U").min() > 0
