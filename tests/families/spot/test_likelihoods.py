"""Each likelihood against an oracle written from the papers, in NumPy, SciPy or statsmodels."""

from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter
from scipy.special import logsumexp

import bayes_power as bp
from bayes_power.modelling.signals import Signal
from tests.support import evaluate, prices

CALENDAR = {"saturday": -0.1, "sunday": -0.25, "holiday": -0.2, "trend": 0.05, "wave_sin": 0.03, "wave_cos": -0.06}
MU, RHO, SIGMA, Q, P, ALPHA, BETA = 1.4, 0.3, 0.12, 0.9, 0.6, 0.2, 0.5
PHI = 1 - RHO
STABLE = CALENDAR | {"level": MU, "reversion": RHO, "sigma": SIGMA}
STAYS = {"stay_stable": Q, "stay_spike": P}
SPIKES = STABLE | STAYS | {"level_spike": 1.1, "sigma_spike": 0.5}
DAY_TYPES = STABLE | STAYS | {"level_high": 1.8, "sigma_high": 0.4, "level_low": 0.9, "sigma_low": 0.6}
TRANSITION = np.array([[Q, 1 - Q], [1 - P, P]])
STATIONARY = np.array([1 - P, 1 - Q]) / (2 - P - Q)

# Monday 2021-05-03 onwards. 1 May and Thursday 13 May are holidays.
FILTERED, SMOOTHED = (Signal("Spike probability", label, is_probability=True) for label in ("filtered", "smoothed"))
SHORT = pd.Series([44, 47, 95, 80, 43, 10, -8, 41, 46, 70, 30.0], pd.date_range("2021-05-03", periods=11))
LOW = np.array([1, 0, 0, 0, 0, 1, 1, 0, 1, 1, 1], dtype=bool)


def residuals(series):
    """X[t] and the log of the Jacobian."""
    days, scale = series.index, np.nanmedian(np.abs(series)) / 2
    t = (days - pd.Timestamp("2000-01-01")).days.to_numpy()
    holidays = ["2021-01-01", "2021-04-02", "2021-04-05", "2021-05-01", "2021-05-13", "2021-05-24"]
    angle = 2 * np.pi * t / 365.25
    columns = [days.day_of_week == 5, days.day_of_week == 6, days.isin(pd.to_datetime(holidays))]
    columns += [(t - t.mean()) / 365.25, np.sin(angle), np.cos(angle)]
    f = np.column_stack(columns) @ list(CALENDAR.values())
    return np.arcsinh(series.to_numpy() / scale) - f, -np.log(np.hypot(series.to_numpy(), scale))


def terms(name, series, parameters, **settings):
    """The product's log-densities of X."""
    result = evaluate(bp.model(name, **settings), series, parameters, "log_density")[0]["log_density"]
    return result - residuals(series)[1]


def spike_law(day_types):
    if day_types:
        return np.where(LOW, 0.9, 1.8), np.where(LOW, 0.6, 0.4)
    return np.full(len(LOW), 1.1), np.full(len(LOW), 0.5)


def over_paths(score, n_regimes=2):
    """The log-likelihood and the smoothed spike probabilities, from every path of regimes."""
    paths = np.array(list(product(range(n_regimes), repeat=len(SHORT))))
    with np.errstate(divide="ignore"):
        scores = score(paths)
    return logsumexp(scores), np.exp(scores - logsumexp(scores)) @ (paths > 0)


def assert_matches(name, parameters, expected):
    total, smoothed = expected
    assert terms(name, SHORT, parameters)[1:].sum() == pytest.approx(total, rel=1e-10)
    signals = evaluate(bp.model(name), SHORT, parameters, "signals")[0]
    np.testing.assert_allclose(signals[SMOOTHED], smoothed, atol=1e-10)
    assert signals[FILTERED][-1] == pytest.approx(smoothed[-1])


@pytest.mark.parametrize(("name", "day_types"), [("ethier-mount", False), ("ethier-mount-daytype", True)])
def test_shared_autoregression_against_enumeration(name, day_types):
    x, (spike_mean, spike_sd) = residuals(SHORT)[0], spike_law(day_types)

    def score(s):
        mean, sd = np.where(s, spike_mean, MU), np.where(s, spike_sd, SIGMA)
        density = stats.norm.logpdf(x[1:], mean[:, 1:] + PHI * (x[:-1] - mean[:, :-1]), sd[:, 1:])
        return np.log(STATIONARY[s[:, 0]]) + (np.log(TRANSITION[s[:, :-1], s[:, 1:]]) + density).sum(axis=1)

    assert_matches(name, DAY_TYPES if day_types else SPIKES, over_paths(score))


def unseen_stable(x, s, spike_mean, spike_sd):
    """Log-densities along paths whose stable process runs on unseen, from μ on the day before the data."""
    total, mean, variance = 0.0, np.zeros(len(s)), np.full(len(s), SIGMA**2)
    for t in range(len(x)):
        stable = s[:, t] == 0
        spike = stats.norm.logpdf(x[t], spike_mean[..., t], spike_sd[t])
        total = total + (t > 0) * np.where(stable, stats.norm.logpdf(x[t], MU + mean, np.sqrt(variance)), spike)
        mean = PHI * np.where(stable, x[t] - MU, mean)
        variance = SIGMA**2 + PHI**2 * np.where(stable, 0, variance)
    return total


def independent_spikes(day_types):
    def score(s):
        chain = np.log(TRANSITION[0, s[:, 0]]) + np.log(TRANSITION[s[:, :-1], s[:, 1:]]).sum(axis=1)
        return chain + unseen_stable(residuals(SHORT)[0], s, *spike_law(day_types))

    return over_paths(score)


@pytest.mark.parametrize(("name", "day_types"), [("de-jong-huisman", False), ("kosater-mosler", True)])
def test_independent_spikes_against_enumeration(name, day_types):
    assert_matches(name, DAY_TYPES if day_types else SPIKES, independent_spikes(day_types))


def test_a_short_memory_keeps_the_rest_of_the_probability():
    exact = independent_spikes(False)[0]
    gaps = [abs(terms("de-jong-huisman", SHORT, SPIKES, memory=k)[1:].sum() - exact) for k in (1, 3)]
    assert 0 < gaps[1] < gaps[0] < 0.05


def test_jump_and_reversal_against_enumeration():
    transition = np.array([[Q, 1 - Q, 0], [0, 0, 1], [1, 0, 0]])

    def score(s):
        chain = np.log(transition[0, s[:, 0]]) + np.log(transition[s[:, :-1], s[:, 1:]]).sum(axis=1)
        return chain + unseen_stable(residuals(SHORT)[0], s, MU + np.where(s == 1, 0.3, -0.3), np.full(11, 0.5))

    parameters = STABLE | {"jump_mean": 0.3, "sigma_spike": 0.5, "stay_stable": Q}
    assert_matches("huisman-mahieu", parameters, over_paths(score, 3))


def test_ethier_mount_against_statsmodels():
    series = prices(170)
    peer = sm.tsa.MarkovAutoregression(residuals(series)[0], 2, 1, switching_ar=False, switching_variance=True)
    result = peer.smooth([Q, 1 - P, MU, 1.1, SIGMA**2, 0.25, PHI])
    np.testing.assert_allclose(terms("ethier-mount", series, SPIKES)[1:], result.llf_obs, rtol=1e-9)
    smoothed = evaluate(bp.model("ethier-mount"), series, SPIKES, "signals")[0][SMOOTHED]
    np.testing.assert_allclose(smoothed[1:], result.smoothed_marginal_probabilities[:, 1], atol=1e-9)


@pytest.mark.parametrize(
    ("name", "extra", "lags", "coefficients"),
    [("ar1", {}, [1], [PHI]), ("ar7", {"weekly_ar": 0.2}, [1, 7], [PHI, 0.2])],
)
def test_autoregressions_against_statsmodels(name, extra, lags, coefficients):
    series = prices(170)
    x, first = residuals(series)[0], max(lags)
    mean = sm.tsa.AutoReg(x, lags).predict([MU * (1 - sum(coefficients)), *coefficients])
    expected = stats.norm.logpdf(x[first:], mean[first:], SIGMA)
    np.testing.assert_allclose(terms(name, series, STABLE | extra)[first:], expected, rtol=1e-9)


def test_sarima_against_a_linear_filter_and_statsmodels():
    series = prices(170)
    d = residuals(series)[0] - MU
    ours = terms("sarima", series, STABLE | {"weekly_ar": 0.5, "ma": 0.2, "weekly_ma": 0.3})
    ar = np.convolve([1, -PHI], [1, 0, 0, 0, 0, 0, 0, -0.5])
    errors = lfilter([1], np.convolve([1, -0.2], [1, 0, 0, 0, 0, 0, 0, -0.3]), np.convolve(d, ar, "valid"))
    np.testing.assert_allclose(ours[8:], stats.norm.logpdf(errors, 0, SIGMA), rtol=1e-9)
    # The exact likelihood differs only in how it starts.
    peer = sm.tsa.SARIMAX(d, order=(1, 0, 1), seasonal_order=(1, 0, 1, 7))
    np.testing.assert_allclose(ours[120:], peer.loglikeobs([PHI, -0.2, 0.5, -0.3, SIGMA**2])[120:], atol=1e-5)


JUMPS = STABLE | {"jump_rate": 0.15, "jump_mean": -0.2, "sigma_spike": 0.5}


def test_poisson_jumps_against_scipy():
    x, n = residuals(SHORT)[0], np.arange(11)[:, None]
    density = stats.norm.pdf(x[1:], MU + PHI * (x[:-1] - MU) - 0.2 * n, np.sqrt(SIGMA**2 + 0.25 * n))
    expected = np.log((stats.poisson.pmf(n, 0.15) * density).sum(axis=0))
    np.testing.assert_allclose(terms("jump", SHORT, JUMPS)[1:], expected, rtol=1e-9)


def test_jump_garch_against_a_plain_loop():
    x, expected = residuals(SHORT)[0], []
    h = SIGMA**2 + (ALPHA + BETA) * SIGMA**2 / (1 - BETA)
    for before, now in pairwise(x):
        e = now - MU - PHI * (before - MU)
        expected.append(np.log(0.85 * stats.norm.pdf(e, 0, h**0.5) + 0.15 * stats.norm.pdf(e, -0.2, (h + 0.25) ** 0.5)))
        h = SIGMA**2 + ALPHA * (e + 0.15 * 0.2) ** 2 + BETA * h
    np.testing.assert_allclose(terms("jump-garch", SHORT, JUMPS | {"alpha": ALPHA, "beta": BETA})[1:], expected)


@pytest.mark.parametrize("name", ["switching-arch", "switching-garch"])
def test_switching_variances_against_a_matrix_filter(name):
    x, (spike_mean, spike_sd) = residuals(SHORT)[0], spike_law(True)
    filtered, deviation, squares, square, h, expected = STATIONARY, np.zeros(2), np.zeros(2), 0.0, 0.0, []
    for t in range(len(x)):
        levels, constant = np.array([MU, spike_mean[t]]), np.array([SIGMA, spike_sd[t]]) ** 2
        joint, means = filtered[:, None] * TRANSITION, levels + PHI * deviation[:, None]
        chance = joint.sum(axis=0)
        by_regime = (joint * means).sum(axis=0) / chance
        if name == "switching-arch":
            variance = constant + ALPHA * np.outer(squares, [1, 0])
        else:
            variance = constant + ALPHA * square + BETA * h
            h = chance @ (by_regime**2 + variance) - (chance @ by_regime) ** 2  # 2.5.3
        if t > 0:
            joint = joint * stats.norm.pdf(x[t], means, np.sqrt(variance))
            expected.append(np.log(joint.sum()))
        squares, square = (t > 0) * (x[t] - by_regime) ** 2, (x[t] - chance @ by_regime) ** 2 if t else h
        filtered, deviation = joint.sum(axis=0) / joint.sum(), x[t] - levels
    parameters = DAY_TYPES | {"alpha": ALPHA} | ({"beta": BETA} if name == "switching-garch" else {})
    np.testing.assert_allclose(terms(name, SHORT, parameters)[1:], expected, rtol=1e-9)


def test_independent_spikes_with_arch_against_the_closed_form():
    x, (spike_mean, spike_sd) = residuals(SHORT[:10])[0], spike_law(True)
    last_stable, deviation, shock, expected = {-1: 1.0}, {-1: 0.0}, {-1: 0.0}, []
    for t in range(len(x)):
        stable, spikes, error = 0.0, {}, 0.0
        for day, chance in last_stable.items():
            i, j, row = t - day, np.arange(t - day), TRANSITION[int(t - day > 1)]
            variance = shock[day] ** 2 * (ALPHA ** (i - j) * PHI ** (2 * j)).sum()  # 2.5.15
            variance += SIGMA**2 / (ALPHA - 1) * ((ALPHA ** (i - j) - 1) * PHI ** (2 * j)).sum()
            mean = MU + PHI**i * deviation[day]
            stable += chance * row[0] * (stats.norm.pdf(x[t], mean, variance**0.5) if t else 1)
            spikes[day] = chance * row[1] * (stats.norm.pdf(x[t], spike_mean[t], spike_sd[t]) if t else 1)
            error += chance * (x[t] - mean)  # 2.5.21
        total = stable + sum(spikes.values())
        last_stable = {day: chance / total for day, chance in (spikes | {t: stable}).items()}
        deviation[t], shock[t] = x[t] - MU, error * (t > 0)
        expected.append(np.log(total))
    ours = terms("kosater-mosler-arch", SHORT[:10], DAY_TYPES | {"alpha": ALPHA})
    np.testing.assert_allclose(ours[1:], expected[1:], rtol=1e-9)


def test_a_gap_adds_no_term_and_the_next_value_only_restarts_the_lag():
    series = prices(170)
    series.iloc[50:53] = np.nan
    series.iloc[53:] += 40
    model, x = bp.model("ar1"), residuals(series)[0]
    built = model.build(series)
    assert set(series.index) - set(built.coords["time"]) == set(series.index[[0, 50, 51, 52, 53]])
    expected = stats.norm.logpdf(x[54], MU + PHI * (x[53] - MU), SIGMA)
    assert terms("ar1", series, STABLE)[54] == pytest.approx(expected)


def test_the_log_transform_gives_a_lognormal_density_and_refuses_by_date():
    model, flat = bp.model("ar1", transform="log"), dict.fromkeys(CALENDAR, 0.0)
    ours = evaluate(model, SHORT[:3], STABLE | flat, "log_density")[0]["log_density"]
    assert ours[2] == pytest.approx(stats.lognorm.logpdf(95, SIGMA, scale=np.exp(MU + PHI * (np.log(47) - MU))))
    with pytest.raises(bp.InputError, match="2021-05-09"):
        model.fit(SHORT)


def test_naive_draws_each_horizon_from_its_own_past_errors():
    series = prices(200)
    paths = bp.model("naive", window=100).fit(series).forecast(10, seed=1, paths=100).paths.values[..., 0]
    for ahead, lag in [(1, 7), (7, 7), (10, 14)]:
        expected = series.iloc[ahead - lag - 1] + series.diff(lag).tail(100)
        np.testing.assert_allclose(np.sort(paths[:, ahead - 1]), np.sort(expected))
