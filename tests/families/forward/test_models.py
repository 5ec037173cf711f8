"""The models around a curve, against plain loops, SciPy and arch. The curve is given, so no shape is involved."""

from dataclasses import replace
from functools import reduce
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH
from scipy import stats
from scipy.optimize import brentq
from scipy.signal import lfilter

import bayes_power as bp
from bayes_power.families.forward.blocks import BLOCKS, classify
from bayes_power.families.forward.shape import most_probable_shape
from bayes_power.families.forward.spot_forward import SpotForward
from bayes_power.inference.sampling import posterior_mode
from bayes_power.modelling.building import build
from bayes_power.modelling.filtering import run_filter, simulate
from bayes_power.modelling.seasons import day_numbers
from benchmarks.paraschiv import PRINTED, simulated_from_the_paper
from tests.support import (
    assert_gradient_matches_finite_differences,
    assert_one_step_is_the_likelihood,
    fit_at,
    hourly_market,
    near_the_centre,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("around")]
PRICES = (hourly_market("2024-04-03", "2025-06-20")["price"] - 35).rename("price_eur_mwh")
CURVE = pd.Series(17 + 8 * np.sin(np.arange(12_000) / 4), pd.date_range(PRICES.index[0], periods=12_000, freq="h"))
LAST = slice(-24 * 60, None)  # no clock change, and long after the start
RNG = np.random.default_rng(0)
# fmt: off
PARAMETERS = {
    "shape-arma": {"ar_hours": [0.8], "ma_hours": [-0.2], "constant": 0.01, "sigma": 0.4},
    "shape-garch": {"ar_hours": [0.8], "ma_hours": [-0.2], "constant": 0.01, "sigma": 0.2, "alpha": 0.1, "beta": 0.7},
    "hourly-arima": {"ar_hours": RNG.normal(0, 0.1, 6), "ar_days": RNG.normal(0, 0.1, 7), "constant": 1e-3,
                     "sigma": 0.5, "ma_hours": RNG.normal(0, 0.1, 6), "ma_days": [0.4, 0.1], "ma_weeks": [0.1]},
    "paraschiv": {"usual_ar": np.zeros(7), "usual_sigma": 1, "usual_odds": [0, 0], "constant": RNG.normal(0, 0.02, 33),
                  "ar": RNG.normal(0.1, 0.05, (33, 7)), "sigma": RNG.uniform(0.2, 0.4, 33),
                  "enter": RNG.uniform(0.05, 0.2, (33, 2)), "leave": RNG.uniform(0.3, 0.8, (6, 2)),
                  "size": RNG.uniform(3, 9, (6, 2))},
    "stored":       {"sigma": 0.15, "sd_terms": [0.1, 0, 0, 0, 0, 0, 0], "ar": [0.9, -0.1], "ar_day": 0.2,
                     "level_gain": 0.025, "drift_gain": 1.3, "swing_gain": 0.02, "scale_gain": 0.002,
                     "scale_return": 0.001, "alpha": 0.1,
                     "beta": 0.6, "stretch": 1.5, "spike_odds": [0.03, 0.02], "odds_terms": 0.5 * np.eye(7)[:2],
                     "spike_stays": [0.5, 0.6], "spike_offset": [1, 2], "spike_width": [2, 3], "spike_lasts": 0.7},
}
# fmt: on
PARAMETERS["spot-forward"] = PARAMETERS["stored"] | {"odds_terms": 0.5 * np.eye(7)[1], "spike_offset": [1, -2]}
STORED = SpotForward(name="stored", drivers={"curve": 0})  # the equations of fits of the kind `spot-forward`


@pytest.fixture(autouse=True, scope="module")
def one_shape():
    """Every model here has the same history, so the seasonal shape is found once."""
    shape = most_probable_shape(bp.model("shape-arma").dataset(PRICES))
    with patch("bayes_power.families.forward.on_curve.most_probable_shape", lambda *_: shape):
        yield


def known(name, curve=CURVE):
    model = STORED if name == "stored" else bp.model(name)
    return fit_at(model, model.dataset(PRICES, drivers=None if curve is None else {"curve": curve}), PARAMETERS[name])


def day_terms(fit, inputs=None):
    return next(run_filter(fit.model, "log_density", fit.draws, fit.constants, inputs or fit.inputs))["log_density"]


def by_day(terms):
    return np.reshape(terms[LAST], (-1, 24)).sum(axis=1)


def polynomial(weights, spacing):
    return np.r_[1, np.kron(-np.asarray(weights), np.eye(spacing)[-1])]


def test_arma_and_garch_against_scipy_and_arch():
    scale = known("shape-arma").constants["scale"]
    e = lfilter([1], [1, 0.2], lfilter([1, -0.8], [1], (PRICES - CURVE).dropna() / scale) - 0.01)
    variances = GARCH().compute_variance(
        np.array([0.04, 0.1, 0.7]), e, np.empty(len(e)), 1.0, np.tile([1e-9, 1e9], (len(e), 1))
    )
    for name, sd in (("shape-arma", 0.4), ("shape-garch", np.sqrt(variances))):
        np.testing.assert_allclose(day_terms(known(name))[-60:], by_day(stats.norm.logpdf(e, 0, sd) - np.log(scale)))


def test_arima_against_its_polynomials_multiplied_out():
    fit, p = known("hourly-arima"), PARAMETERS["hourly-arima"]
    ar = reduce(np.convolve, map(polynomial, [p["ar_hours"], p["ar_days"], [1], [1]], [1, 24, 1, 24]))
    ma = reduce(np.convolve, map(polynomial, [p["ma_hours"], p["ma_days"], p["ma_weeks"]], [1, 24, 168]))
    e = lfilter([1], ma, lfilter(ar, [1], PRICES / fit.constants["scale"]) - 1e-3)
    expected = by_day(stats.norm.logpdf(e, 0, 0.5) - np.log(fit.constants["scale"]))
    np.testing.assert_allclose(day_terms(fit)[-15:], expected[-15:], rtol=1e-6)


def test_paraschiv_against_a_plain_loop():
    fit, p = known("paraschiv"), PARAMETERS["paraschiv"]
    holidays, r, terms, before = pd.to_datetime(["2025-05-01", "2025-05-29", "2025-06-09"]), [0.0] * 24, [], (0, 0, 0)
    for time, price in PRICES[LAST].items():
        day = 2 if time.tz_localize(None).normalize() in holidays else max(time.day_of_week - 4, 0)
        block, curve = 5 * day + np.searchsorted([6, 10, 14, 18], time.hour, "right"), CURVE[time]
        down, up = fit.constants["thresholds"][int(day == 2)]
        low, high = curve / np.exp(down), curve * np.exp(up)
        regime, mean, sd = (
            (price < low) + 2 * (price > high),
            p["constant"][block] + p["ar"][block] @ [r[-i] for i in (1, 2, 3, 4, 5, 6, 24)],
            p["sigma"][block],
        )
        r.append(mean if regime else np.log(price / curve))
        if regime:
            density = stats.expon.pdf(max(low - price, price - high), scale=p["size"][day, regime - 1])
        else:
            density = stats.truncnorm.pdf(r[-1], (-down - mean) / sd, (up - mean) / sd, mean, sd) / price
        leave = p["leave"][before[1], before[0] - 1]
        chances = [
            [1 - p["enter"][before[2]].sum(), *p["enter"][before[2]]],
            [0.995 * leave, 1 - leave, 0.005 * leave],
            [0.995 * leave, 0.005 * leave, 1 - leave],
        ]
        terms.append(np.log(density * chances[before[0]][regime]))
        before = regime, day, block
    np.testing.assert_allclose(day_terms(fit)[-30:], by_day(np.array(terms))[-30:], rtol=1e-6)


def test_the_blocks_follow_table_one():
    _, block = classify(pd.to_datetime(["2025-01-04", "2025-07-02"]), bp.read(PRICES).attrs["market"])
    assert [BLOCKS[i] for i in block[[0, 0, 1], [15, 16, 17]]] == [
        "winter Sat from 14",
        "winter Sat from 16",
        "summer Mon-Fri from 14",
    ]


def centre_with_the_mean(mean, spread):
    """Of Student's t with 2 degrees of freedom and this mean absolute deviation, once divided by 2.5 below zero."""

    def error(centre):
        below_zero = (centre - np.hypot(centre, spread)) / 2
        return centre - below_zero + below_zero / 2.5 - mean

    return brentq(error, -100, 100, xtol=1e-14)


@pytest.mark.parametrize("name", ["stored", "spot-forward"])
def test_spot_forward_against_a_plain_loop(name):
    fit, is_centred = known(name), name != "stored"
    scale, kink = fit.constants["scale"], fit.constants["kink"]
    state = {k: x[-61] for k, x in next(run_filter(fit.model, "state", fit.draws, fit.constants, fit.inputs)).items()}
    regime, r, gap, swing, drift, slow, fast = (
        state[k] for k in ("regime", "r", "gap", "swing", "drifted", "slow", "fast")
    )
    r, terms, levels, offsets = list(r), [], CURVE.groupby(CURVE.index.date).mean() / scale, np.array([0, 1, -2])
    variance = state.get("variance", 0)
    for time, price in (PRICES[LAST] / scale).items():
        angle = 2 * np.pi * time.hour / 24
        size = np.hypot(0.5, levels[time.date()] + gap + (0 if is_centred else swing))
        sd = 0.15 * size * np.sqrt(slow * fast) * np.exp(0.1 * np.sin(angle))
        mean = 0.9 * r[-1] - 0.1 * r[-2] + 0.2 * (r[-24] - 0.9 * r[-25] + 0.1 * r[-26])
        odds = np.array(
            [1, 0.03 * np.exp(0 if is_centred else 0.5 * np.sin(angle)), 0.02 * np.exp(0.5 * np.cos(angle))]
        )
        slope = 2.5 if price < kink else 1
        predicted = regime @ [odds / odds.sum(), [0.5, 0.5, 0], [0.4, 0, 0.6]]
        lasting = predicted @ np.square([1, 0.7 * 2, 0.7 * 3])
        centre = CURVE[time] / scale + gap
        if is_centred:
            centre = kink + centre_with_the_mean(centre - kink, 0.6 * np.sqrt(variance)) - sd * predicted @ offsets
            variance += sd**2 * lasting - variance * (1 - (0.9 / 1.1) ** 2) * (1 - 0.1**2) * (1 - 0.2**2)
        e = (kink + slope * (price - kink) - centre - swing - mean) / sd
        joint = predicted * stats.norm.pdf(e, offsets, [1, 2, 3])
        terms.append(np.log(joint.sum() * slope / (sd * scale)))
        regime = joint / joint.sum()
        news, q = regime * [1, 0.7, 0.7] @ (e - offsets), regime @ ((e - offsets) / [1, 2, 3]) ** 2
        r.append(mean + sd * (news if is_centred else e * (regime @ [1, 0.7, 0.7])))
        standard = news / np.sqrt(lasting)
        gap += 0.025 / 24**0.5 * np.sqrt(1 + 1.3 * drift**2) * size * standard
        swing, drift = (
            0.85 ** (1 / 24) * swing + 0.02 * sd * news,
            0.998 ** (1 / 24) * drift + np.sqrt(1 - 0.998 ** (1 / 12)) * standard,
        )
        slow, fast = 0.001 + 0.999 * slow * (0.998 + 0.002 * q), 0.3 + fast * (0.1 * q + 0.6)
    np.testing.assert_allclose(day_terms(fit)[-60:], by_day(np.array(terms)), rtol=1e-7)


@pytest.mark.parametrize("odds", [0.001, 0.5])
def test_the_levels_gain_is_its_daily_sd_however_often_spikes_come(odds):
    calm = {"sigma": 1e-3, "drift_gain": 0, "swing_gain": 0, "stretch": 0, "level_gain": 0.01, "spike_lasts": 1}
    fit = known("stored", curve=(0 * CURVE + 200).rename("curve_eur_mwh"))
    fit = fit_at(fit.model, fit.data, PARAMETERS["stored"] | calm | {"spike_odds": [odds, odds / 10]})
    state = {name: np.zeros((1, 26) if name == "r" else 1) for name in ("r", "gap", "swing", "drifted")}
    state |= {"regime": np.eye(3)[:1], "slow": np.ones(1), "fast": np.ones(1)}
    ahead, rng = fit.inputs_ahead(len(fit.data.days) - 1, 36), np.random.default_rng(0)
    paths = simulate(fit.model, fit.draws, fit.constants, state, fit.data, ahead, 2000, rng)["values"]
    assert paths[:, -1, -1].std() == pytest.approx(200 * 0.01 * 36**0.5, rel=0.12)


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_one_step_distribution_is_the_likelihood(name):
    assert_one_step_is_the_likelihood(known(name))


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_next_hours_density_integrates_to_one_and_the_simulator_follows_it(name):
    fit = known(name, curve=None)
    origin, grid = fit.data.days[-2], 15 + 4 * np.sinh(np.linspace(-4.5, 4.5, 700))
    draws = next(fit.forecasts_from([origin], [1], 1, 20_000)).paths.values[:, 0, 0]
    density = []
    for price in grid:
        values = fit.data.values.copy()
        values.iloc[-1, 0] = price
        inputs = fit.inputs | {"by_price": values.to_numpy() / fit.constants["scale"]}
        inputs["by_counts"] = np.vstack([inputs["by_counts"][:-1], np.eye(24)[0]])
        if not isinstance(fit.model, SpotForward):
            inputs["used"] = inputs["used"] * (np.arange(len(values)) > len(values) - 90)
        if name == "paraschiv":
            inputs["by_regime"] = (inputs["by_price"] < inputs["by_low"]) + 2 * (inputs["by_price"] > inputs["by_high"])
        density.append(np.exp(day_terms(fit, inputs)[-1]))
    cdf = np.r_[0, np.cumsum(np.diff(grid) * np.convolve(density, [0.5, 0.5], "valid"))]
    assert cdf[-1] == pytest.approx(1, abs=0.015)
    np.testing.assert_allclose((draws[:, None] <= grid).mean(axis=0), cdf, atol=0.02)


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_gradient_is_finite_and_matches_finite_differences(name):
    fit = known(name)
    # The last weeks hold every kind of hour, and keep the rounding of the differences small.
    constants = fit.constants | {"first_day": np.asarray(day_numbers(fit.data.days[-30:])[0], dtype=float)}
    graph = build(fit.model, fit.data, constants)
    assert_gradient_matches_finite_differences(graph, near_the_centre(graph))


@pytest.mark.parametrize("name", ["spot-forward", "shape-arma"])
def test_the_stand_in_curve_never_looks_past_the_origin(name):
    fit = known(name, curve=None)
    origin, values = fit.data.days[-20], fit.data.values.copy()
    values.iloc[-19:] += 30
    ours, other = (
        next(replace(fit, data=data).forecasts_from([origin], [10], 1, 50)).paths
        for data in (fit.data.between(None, origin), replace(fit.data, values=values))
    )
    np.testing.assert_allclose(ours, other, atol=1e-9)


# Spikes that nearly all go down, and lags that remember them for long.
SINKING = {"sigma": 0.05, "ar": [1.1, -0.15], "spike_odds": [0.01, 0.1], "spike_stays": [0.5, 0.6]}


def around(level, name="spot-forward", **parameters):
    """A fit with a curve of this mean for over a year ahead, whose hours lie up to 70 % above and below that."""
    times = pd.date_range(PRICES.index[-1], periods=24 * 370, freq="h")[1:]
    curve = pd.Series(level * (1 + 0.7 * np.sin(2 * np.pi * times.hour / 24)), times, name="curve_eur_mwh")
    fit = known(name, curve)
    return fit_at(fit.model, fit.data, PARAMETERS[name] | SINKING | parameters)


def on_levels(fit, ratios):
    """Paths whose level is the curve times these (day, path) ratios, and the curve."""
    days, paths = ratios.shape
    row = len(fit.data.days) - 1
    draws, (state,) = fit.starts([row], paths, 1)
    ahead = fit.inputs_ahead(row, days) | {"level_ratio": ratios}
    simulated = simulate(fit.model, draws, fit.constants, state, fit.data, ahead, paths, np.random.default_rng(1))
    return simulated, ahead["by_curve"] * fit.constants["scale"]


def lognormal_levels(days, paths):
    ratios = np.exp(0.9 * stats.norm.ppf((np.arange(paths) + 0.5) / paths))
    return np.tile(ratios / ratios.mean(), (days, 1))


def test_down_spikes_sink_the_stored_equations_paths_but_not_the_defaults():
    stored, default = (
        around(20, name, stretch=0).forecast(60, paths=500, seed=1) for name in ("stored", "spot-forward")
    )
    assert stored.shift.overall > 0.2
    assert "shifted by" in repr(stored)
    assert abs(default.shift.overall) < 0.01
    assert not default.path_warnings
    assert default.shift.note in default.notes
    assert default.outputs().figures["shift"]["overall"] == default.shift.overall


def test_the_allowance_for_the_kink_keeps_the_shift_small_on_a_curve_near_zero():
    fit = around(6, stretch=4, sigma=0.1)
    simulated, curve = on_levels(fit, np.ones((60, 500)))
    with patch("bayes_power.families.forward.spot_on_futures._DEVIATION_OVER_SD", 0):
        without_allowance, _ = on_levels(fit, np.ones((60, 500)))
    assert without_allowance["shift"].mean() < -0.1 * curve.mean()
    assert abs(simulated["shift"].mean()) < 0.03 * curve.mean()


def test_the_reported_shift_is_the_curve_less_the_mean_of_unshifted_paths():
    fit, ratios = around(20, "stored"), np.ones((20, 100))
    simulated, curve = on_levels(fit, ratios)
    with patch("bayes_power.families.forward.spot_forward._shift", lambda *_: 0):
        unshifted, _ = on_levels(fit, ratios)
    np.testing.assert_allclose(simulated["shift"], curve - unshifted["values"].mean(axis=0), atol=1e-9)


@pytest.mark.parametrize("level", [4, 36, 400])
def test_each_path_follows_its_level_so_no_year_is_negative_and_every_hour_is_repriced(level):
    ratios = lognormal_levels(365, 200)
    simulated, curve = on_levels(around(level), ratios)
    values = simulated["values"]
    np.testing.assert_allclose(values.mean(axis=0), curve, atol=1e-6)
    assert values.mean(axis=(1, 2)).min() > 0
    assert np.median(abs(values.mean(axis=(1, 2)) / (level * ratios[0]) - 1)) < 0.1


def test_the_shape_and_the_noise_grow_with_the_level_which_does_not_wander():
    simulated, _ = on_levels(around(100, stretch=0), np.tile(np.repeat([0.4, 1.6], 300), (120, 1)))
    low, high = np.split(simulated["values"], 2)
    assert np.ptp(high.mean(axis=(0, 1))) / np.ptp(low.mean(axis=(0, 1))) == pytest.approx(4, rel=0.03)
    assert high.std(axis=0).mean() / low.std(axis=0).mean() == pytest.approx(4, rel=0.05)
    assert high[:, -20:].mean(axis=(1, 2)).std() < 1.2 * high[:, 20:40].mean(axis=(1, 2)).std()


def test_without_a_curve_the_level_multiplies_the_stand_in_and_nothing_is_shifted():
    fit = known("spot-forward", curve=None)
    fit = fit_at(fit.model, fit.data, PARAMETERS["spot-forward"] | SINKING)
    simulated, _ = on_levels(fit, np.tile(np.repeat([0.5, 1.5], 200), (120, 1)))
    low, high = np.split(simulated["values"][:, 30:], 2)
    assert high.mean() / low.mean() == pytest.approx(3, rel=0.06)
    assert "shift" not in simulated


def test_the_stand_ins_error_grows_for_four_weeks():
    fit = known("spot-forward", curve=None)
    fit = fit_at(fit.model, fit.data, PARAMETERS["spot-forward"] | {"sigma": 1e-3, "drift_gain": 0, "stretch": 0})
    ahead, rng = fit.inputs_ahead(len(fit.data.days) - 1, 60), np.random.default_rng(0)
    ahead |= {"by_curve": ahead["by_level"], "drift": 0 * ahead["drift"]}
    state = {name: np.zeros((1, 26) if name == "r" else 1) for name in ("r", "gap", "swing", "drifted", "variance")}
    state |= {"regime": np.eye(3)[:1], "slow": np.ones(1), "fast": np.ones(1)}
    paths = simulate(fit.model, fit.draws, fit.constants, state, fit.data, ahead, 1000, rng)["values"]
    sds = np.log(paths.mean(axis=2)).std(axis=0)[[7, 28, 59]]
    np.testing.assert_allclose(sds, 1.25 * 0.025 * np.sqrt([7, 28, 28]), rtol=0.08)


@pytest.mark.long
def test_the_papers_thresholds_and_spike_sizes_are_recovered_from_simulated_prices():
    model, data = bp.model("paraschiv"), simulated_from_the_paper()
    constants = model.prepare(data)
    np.testing.assert_allclose(constants["thresholds"], PRINTED["thresholds"], atol=0.06)
    sizes = posterior_mode(model, data, constants)["size"][0]
    np.testing.assert_allclose(sizes[[0, 3], 0], PRINTED["size"][[0, 3], 0], rtol=0.3)  # where spikes are many
