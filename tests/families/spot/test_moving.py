"""`daily` against a plain loop over the equations of its docstring."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_power as bp
from bayes_power.inference.checks import replicates
from bayes_power.inference.sampling import posterior_mode
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.readers.datasets import read_dataset
from tests.support import evaluate, fit_at, prices

# fmt: off
P = pd.Series({
    "sigma": 0.12, "ar": 0.35, "ar_monday": -0.15, "ma": 0.2, "level_gain": 0.035, "drift_gain": 1.5,
    "swing_gain": 0.08, "scale_gain": 0.03, "scale_return": 0.02, "alpha": 0.1, "beta": 0.5, "sd_sin": -0.05,
    "sd_cos": 0.3, "sd_day_off": 0.1, "spike_offset": -0.8, "spike_day_off": -2, "spike_width": 2.5,
    "spike_lasts": 0.5, "stay_stable": 0.9, "stay_spike": 0.6, "monday": -0.1, "tuesday": 0.1, "thursday": -0.05,
    "friday": -0.2, "saturday": -1.5, "sunday": -2.5, "holiday": -1.8, "year_end": -1.1, "wave_sin": -0.06,
    "wave_cos": 0.04, "volatility_gain": 0.09,
})
# fmt: on


def by_loop(series, gas_effect, wind_effect, moving):
    """Each day's log density and the level's volatility on it, and the bounds that were ever reached."""
    c, weekdays = series.abs().median() / 2, [P.monday, P.tuesday, 0, P.thursday, P.friday, P.saturday, P.sunday]
    holidays = {"2020-12-25": 1, "2020-12-26": 0.5, "2021-01-01": 1}
    chain = np.array([[P.stay_stable, 1 - P.stay_stable], [1 - P.stay_spike, P.stay_spike]])
    regime, level, terms = np.linalg.matrix_power(chain, 500)[0], series[:28].mean() / c, []
    swing = deviation = shock = drift = 0
    slow = fast = 1
    run, log_variance, usual, volatilities, reached = 0, 0, np.hypot(0.5, level), [], set()
    floor = min(0.15, series.rolling(28).mean().min() / c / 2)
    for t, (day, price) in enumerate(series.items()):
        angle, holiday = 2 * np.pi * (day - pd.Timestamp("2000")).days / 365.25, holidays.get(str(day.date()), 0)
        off = day.day_of_week > 4 or holiday > 0
        year_end = not off and pd.Timestamp("2020-12-24") <= day <= pd.Timestamp("2021-01-02")
        size = np.hypot(0.5, level + swing + gas_effect[t])
        scale = P.sigma * size * slow**0.5
        x = price / c - scale * (weekdays[day.day_of_week] + P.holiday * holiday + P.year_end * year_end)
        x -= size * (P.wave_sin * np.sin(angle) + P.wave_cos * np.cos(angle) + wind_effect[t]) + gas_effect[t]
        mean = level + swing + (P.ar + P.ar_monday * (day.day_of_week == 0)) * deviation + P.ma * shock
        sd = scale * fast**0.5 * np.exp(P.sd_sin * np.sin(angle) + P.sd_cos * np.cos(angle) + P.sd_day_off * off)
        volatility, pull = P.level_gain * np.sqrt(1 + P.drift_gain * drift**2), 0
        if moving:
            volatility = min(volatility * np.exp(log_variance / 2), 4 * P.level_gain)
            sd = np.hypot(sd, volatility * size)
            gaps = {"floor": floor - level - gas_effect[t], "ceiling": level - 4 * usual}
            pull = 0.1 * max(gaps["floor"], 0) - 0.1 * max(gaps["ceiling"], 0)
            reached |= {name for name, gap in gaps.items() if gap > 0}
        volatilities.append(volatility)
        means = np.array([mean, mean + sd * (P.spike_offset + P.spike_day_off * off)])
        sds = np.array([sd, sd * P.spike_width])
        joint = regime @ chain * (stats.norm.pdf(x, means, sds) if t else 1)
        regime = joint / joint.sum()
        terms.append(np.log(joint.sum() / c))
        shock = regime @ ((x - means) * [1, P.spike_lasts]) if t else 0
        q = regime @ ((x - means) / sds) ** 2 if t else 1
        level += volatility * size * shock / sd + pull
        stable_part = regime[0] * (x - mean) / sd if t else 0
        log_variance = 0.996 * log_variance + P.volatility_gain * stable_part * run + 0.035 * stable_part
        run, usual = 0.9 * run + np.sqrt(0.19) * stable_part, (364 * usual + size) / 365
        swing, drift = 0.85 * swing + P.swing_gain * shock, 0.998 * drift + np.sqrt(1 - 0.998**2) * shock / sd
        deviation = x - level - swing
        slow = P.scale_return + (1 - P.scale_return) * slow * (1 - P.scale_gain + P.scale_gain * q)
        fast = 1 - P.alpha - P.beta + P.alpha * fast * q + P.beta * fast
    return terms, np.array(volatilities), reached


@pytest.mark.parametrize("volatility", ["fixed", "moving"])
def test_the_likelihood_with_a_delayed_driver_and_one_known_ahead(volatility):
    series, rng = prices(80, start="2020-11-20"), np.random.default_rng(0)
    gas = pd.Series(20 + rng.normal(size=90).cumsum(), pd.date_range("2020-11-10", periods=90))
    wind = pd.Series(rng.uniform(0, 30, 80), series.index)
    data = read_dataset(series, drivers={"wind": wind, "gas": gas})
    model = bp.model("daily", level_volatility=volatility)
    ours = evaluate(model, data, {**P, "effect": [0.05, -0.01]}, "log_density")[0]["log_density"]
    quoted = gas.to_numpy()[8:88]  # two days old
    effects = 0.05 * (quoted - quoted[:28].mean()), -0.01 * (wind - wind.mean()).to_numpy()
    expected, *_ = by_loop(series, *effects, moving=volatility == "moving")
    np.testing.assert_allclose(ours[1:], expected[1:], rtol=1e-9)


def test_the_likelihood_and_the_level_s_volatility_at_their_bounds():
    series = prices(125, start="2020-11-20") * np.interp(np.arange(125), [70, 100, 124], [1, 8, 25])
    gas = pd.Series(60.0, pd.date_range("2020-11-18", periods=127))
    gas.iloc[40:43] = 5
    wind = pd.Series(np.random.default_rng(0).uniform(0, 30, 125), series.index)
    model, data = bp.model("daily"), read_dataset(series, drivers={"wind": wind, "gas": gas})
    parameters = {**P, "effect": [0.05, 0]}
    expected, volatilities, reached = by_loop(series, 0.05 * (gas.to_numpy() - 60), np.zeros(125), moving=True)
    assert reached == {"floor", "ceiling"}
    assert volatilities.max() == 4 * P.level_gain
    ours = evaluate(model, data, parameters, "log_density")[0]["log_density"]
    np.testing.assert_allclose(ours[1:], expected[1:], rtol=1e-9)
    shown = fit_at(model, data, parameters).signals()["Volatility of the level, % a day"]
    np.testing.assert_allclose(shown[:-1], 100 * volatilities[1:], rtol=1e-6)


def fit_with(volatility, history, **changes):
    model = bp.model("daily", level_volatility=volatility)
    return fit_at(model, history, {**P.filter([p.name for p in model.parameters()]), **changes})


def test_a_month_is_less_certain_after_a_year_in_which_the_level_swung():
    calm = prices(730)
    day = np.arange(730)
    swung = calm * np.exp(0.6 * np.sin(2 * np.pi * (day - 729) / 70) * (day > 379))

    def widening(volatility):
        fits = fit_with(volatility, calm), fit_with(volatility, swung)
        before, after = (fit.forecast(60, seed=1, paths=2000).paths[:, 30:].mean("time") for fit in fits)
        return float(after.std() / after.mean() / (before.std() / before.mean()))

    assert widening("moving") > 1.5 * widening("fixed")


def test_a_volatile_level_neither_sinks_below_zero_nor_explodes_in_a_year():
    history = prices(365)

    def averages(volatility):
        fit = fit_with(volatility, history, level_gain=0.06)
        return fit.forecast(365, seed=1, paths=2000).paths.mean("time").to_numpy() / history.mean()

    fixed, moving = averages("fixed"), averages("moving")
    assert (moving < 0).mean() < (fixed < 0).mean() / 3
    assert (moving > 8).mean() < (fixed > 8).mean()


def test_prices_that_stay_below_zero_are_not_pulled_up():
    history = prices(365) - 100
    forecast = fit_at(bp.model("daily"), history, P).forecast(60, seed=1, paths=1000)
    assert float(forecast.paths[:, 30:].mean()) == pytest.approx(history.iloc[-60:].mean(), rel=0.25)


def test_the_average_of_a_far_month_is_less_certain_than_that_of_a_near_one():
    forecast = fit_at(bp.model("daily"), prices(365), P).forecast(800, seed=1, paths=1000)
    assert forecast.average("Feb-24").std() > 2 * forecast.average("Feb-22").std()


def test_copies_of_a_history_follow_its_level_from_quarter_to_quarter():
    history = prices(728) * np.linspace(1, 6, 728)
    stretches = replicates(fit_at(bp.model("daily"), history, P))
    data = np.hstack(stretches)[0]
    np.testing.assert_allclose(data, history[-len(data) :])
    assert len(data) > 700
    assert [np.median(x[1:]) / np.median(x[0]) for x in stretches] == pytest.approx([1] * 8, abs=0.4)


@pytest.mark.slow
def test_a_history_that_starts_in_a_crisis_keeps_an_ordinary_drift_gain():
    day, noise = np.arange(900), np.random.default_rng(1).normal(1, 0.1, 900)
    swings = np.interp(day, [90, 150, 250, 330], [0, 0.4, 0.3, 0]) * np.sin(day / 8)
    history = 100 * np.exp(np.interp(day, [0, 150, 330], [0, 1.2, 0]) + swings) * noise
    model, data = bp.model("daily"), read_dataset(pd.Series(history, prices(900).index, name="price"))
    assert posterior_mode(model, data, model.prepare(data))["drift_gain"] < 2


@pytest.mark.slow
def test_known_parameters_are_recovered_from_simulated_prices(monkeypatch):
    # σ is a share of a size that counts in c, so the fit must have the simulation's c.
    monkeypatch.setattr("bayes_power.modelling.transforms.Transform.scale", lambda *_: 23.0)
    model = bp.model("daily")
    summary = model.fit(simulate_data(model, read_dataset(prices(100)), 1200, P, {}, seed=2), seed=1).summary()
    assert ((summary["mean"] - P) / summary["sd"]).abs().max() < 3.3
    assert summary.loc["sunday", "sd"] < 0.3
