"""Unconditional probabilities and durations, and transitions that the weather drives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import expit, logit

import bayes_power as bp
from bayes_power.families.hourly.plots import weather_exhibits
from bayes_power.families.spot.fits import SpotFit
from bayes_power.readers.datasets import read_dataset
from tests.families.spot.test_custom import KNOWN, with_moves
from tests.families.spot.test_likelihoods import (
    JUMPS,
    MU,
    SHORT,
    SPIKES,
    STABLE,
    P,
    Q,
    over_paths,
    residuals,
    unseen_stable,
)
from tests.support import evaluate, fit_at, prices

REVERSAL = STABLE | {"jump_mean": 0.3, "sigma_spike": 0.5, "stay_stable": Q}
DRIVEN = REVERSAL | {"effect": [0.0], "stable_effect": [-0.4]}
NO_JUMP = np.exp(-JUMPS["jump_rate"])


def spot_fit(model, data, parameters):
    return SpotFit(**vars(fit_at(model, data, parameters)))


def with_wind(series):
    wind = pd.Series(6 + 4 * np.sin(np.arange(len(series))), series.index, name="wind")
    return read_dataset(series, drivers={"wind": wind}), wind.to_numpy()


@pytest.mark.parametrize(
    ("name", "parameters", "durations"),
    [
        ("ethier-mount", SPIKES, {"stable": 1 / (1 - Q), "spike": 1 / (1 - P)}),
        ("de-jong-huisman", SPIKES, {"stable": 1 / (1 - Q), "spike": 1 / (1 - P)}),
        ("huisman-mahieu", REVERSAL, {"stable": 1 / (1 - Q), "jump": 1, "reversal": 1}),
        ("jump", JUMPS, {"stable": 1 / (1 - NO_JUMP), "spike": 1 / NO_JUMP}),
    ],
)
def test_constant_transitions_against_the_closed_form(name, parameters, durations):
    table = spot_fit(bp.model(name), SHORT, parameters).regimes()
    expected = pd.Series(durations)
    assert list(table.index) == list(durations)
    np.testing.assert_allclose(table["duration"], expected)
    np.testing.assert_allclose(table["probability"], expected / expected.sum())


def test_intervals_follow_the_weights_of_the_draws():
    fit = spot_fit(bp.model("ethier-mount"), SHORT, SPIKES)
    posterior = xr.concat([fit.posterior, fit.posterior.assign(stay_spike=fit.posterior["stay_spike"] + 0.2)], "draw")
    statistics = xr.Dataset({"log_weight": (("chain", "draw"), np.log([[0.75, 0.25]]))})
    spike = replace(fit, posterior=posterior, statistics=statistics).regimes().loc["spike"]
    np.testing.assert_allclose(spike[["duration", "duration_q05", "duration_q95"]], [0.75 * 2.5 + 0.25 * 5, 2.5, 5])


def test_a_users_regimes_are_named_by_their_positions_and_one_regime_is_refused():
    def moves(v, move):
        return [move(v.p), move(1 - v.p, target=1), move(source=1)]

    table = spot_fit(with_moves(moves, regime=[1.0, 0.0]), SHORT, KNOWN).regimes()
    assert table["duration"].to_dict() == pytest.approx({"regime 0": 5, "regime 1": 1})
    linear = spot_fit(bp.model("ar1"), SHORT, STABLE)
    assert not linear.exhibits()
    with pytest.raises(bp.InputError, match="only one regime"):
        linear.regimes()


def test_huisman_mahieu_with_weather_against_enumeration():
    data, wind = with_wind(SHORT)
    x, log_slope = residuals(SHORT)
    stay = expit(logit(Q) - 0.4 * (wind - wind.mean()))
    transitions = np.array([[[q, 1 - q, 0], [0, 0, 1], [1, 0, 0]] for q in stay])

    def score(s):
        yesterday = np.column_stack([np.zeros(len(s), int), s[:, :-1]])
        chain = np.log(transitions[np.arange(11), yesterday, s]).sum(axis=1)
        return chain + unseen_stable(x, s, MU + np.where(s == 1, 0.3, -0.3), np.full(11, 0.5))

    ours = evaluate(bp.model("huisman-mahieu-weather"), data, DRIVEN, "log_density")[0]["log_density"] - log_slope
    assert ours[1:].sum() == pytest.approx(over_paths(score, 3)[0], rel=1e-10)


def test_driven_transitions_against_a_simulated_chain():
    data, wind = with_wind(prices(200))
    rng, regime, days = np.random.default_rng(0), np.zeros(5000, int), []
    for stay in expit(logit(Q) - 0.4 * (wind - wind.mean())):
        regime = np.where(regime == 0, rng.random(5000) > stay, (regime + 1) % 3)
        days.append(np.bincount(regime, minlength=3) / 5000)
    shares = np.mean(days, axis=0)
    fit = spot_fit(bp.model("huisman-mahieu-weather"), data, DRIVEN)
    np.testing.assert_allclose(fit.regimes()["probability"], shares, atol=0.003)
    assert fit.regimes().loc["stable", "duration"] == pytest.approx(shares[0] / shares[1], rel=0.02)
    assert "averages over the days" in fit.exhibits()[0].text


def test_driven_transitions_without_drivers_are_noted():
    assert "are constant" in " ".join(fit_at(bp.model("huisman-mahieu-weather"), SHORT, REVERSAL).notes)


def test_a_picture_of_three_hours_has_three_rows():
    one = bp.model("hourly-c", inner="huisman-mahieu").one
    fit = fit_at(one, with_wind(prices(100))[0], DRIVEN | {"week_sin": 0, "week_cos": 0, "stable_effect": [0.0]})
    axes = weather_exhibits(dict.fromkeys(["04", "12", "22"], fit))[1].picture.axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["04", "12", "22"]
    assert axes.get_ylim() == (-0.5, 2.5)
    np.testing.assert_allclose(axes.collections[0].get_array(), 2 / (2 + 1 / (1 - Q)))
