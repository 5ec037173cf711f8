"""Paths of the curve, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bayes_power.calendars.markets import get_market
from bayes_power.calendars.months import month_of
from bayes_power.families.futures.simulation import CurveSimulator
from tests.families.futures.parameters import PARAMETERS

pytestmark = pytest.mark.slow
ORIGIN, PATHS = pd.Timestamp("2021-06-30"), 8000  # no German holiday falls on a weekday until the year's end
CONSTANT = {"alpha": 0, "beta": 0, "slow_gain": 0, "slow_return": 0, "nu": 1e6, "delivery_nu": 1e6, "delivery_power": 0}
NO_FOLLOW_THROUGH = {"ma": 0, "trend_gain": 0}


def simulator(seed=0, **changes):
    parameters = {name: np.full(PATHS, float(x)) for name, x in (PARAMETERS | changes).items()}
    state = {name: np.ones((PATHS, 4)) for name in ("fast", "slow")}
    # A trend and a last shock are known, and must not move the mean.
    state |= {"shock": np.full((PATHS, 3), 0.05), "trend": np.full((PATHS, 3), 0.01), "in_month": np.zeros(PATHS)}
    return CurveSimulator((120, 12, 1.5), parameters, state, ORIGIN, get_market(), np.random.default_rng(seed))


def daily_loadings(month, half_life):
    """For each weekday up to the month's end: the mean effect on the month's days, of which past ones have none."""
    month = pd.Period(month)
    middles = (pd.date_range(month.start_time, month.end_time) - ORIGIN).days.to_numpy() + 0.5
    weekdays = pd.bdate_range(ORIGIN + pd.Timedelta(days=1), month.end_time)
    ahead = middles - (weekdays - ORIGIN).days.to_numpy()[:, None]
    return pd.Series((2 ** (-ahead / 30.4375 / half_life) * (ahead > 0)).mean(axis=1), weekdays)


def test_with_constant_volatility_quotes_and_deliveries_are_lognormal_as_by_black():
    p, months = PARAMETERS, month_of(["2021-07", "2021-10"])
    logs = np.log(simulator(**CONSTANT, **NO_FOLLOW_THROUGH).quote_ratios(months, [1, 10], to_delivery=True))
    sds = {120: p["long_sd"], 12: p["medium_sd"], 1.5: p["short_sd"]}
    factors = sum((sd * daily_loadings("2021-10", life)) ** 2 for life, sd in sds.items()) / 252
    own = p["own_sd"] ** 2 * (0.5 + daily_loadings("2021-10", 1.5) ** 2) / 252
    before = (factors + own)[:"2021-09"]
    to_delivery = before.sum() + p["delivery_gain"] ** 2 * factors["2021-10":].sum() + p["delivery_sd"] ** 2
    variances = np.array([before.iloc[0], before[:10].sum(), to_delivery])
    np.testing.assert_allclose(logs[:, :, 1].var(axis=0), variances, rtol=0.05)
    np.testing.assert_allclose(np.median(logs[:, :, 1], axis=0), -variances / 2, atol=0.008)


def test_following_through_adds_the_variance_of_the_fitted_moving_average():
    days, p = 60, PARAMETERS
    only_long = simulator(**CONSTANT, own_sd=1e-6)
    only_long = replace(only_long, half_lives=(120, 0.2, 0.1))  # the other factors do not reach a month a year ahead
    logs = np.log(only_long.quote_ratios(month_of(["2022-06"]), [days]))
    rng = np.random.default_rng(1)
    total, shock, trend = np.zeros((3, 40_000))
    for loading in daily_loadings("2022-06", 120)[:days]:
        mean = p["ma"] * shock + p["trend_gain"] * trend
        shock = rng.normal(0, p["long_sd"] / np.sqrt(252), len(total))
        trend = 0.99 * trend + 0.01 * shock * np.sqrt(0.085 / p["long_sd"])
        total = total + loading * (mean + shock)
    assert logs.var() == pytest.approx(total.var(), rel=0.05)


def test_quotes_are_martingales_before_their_mean_is_corrected(monkeypatch):
    raw = []
    monkeypatch.setattr(np, "exp", lambda x, exp=np.exp: raw.append(x) or exp(x))
    ratios = simulator(short_sd=1.5, long_sd=0.4).quote_ratios(month_of(["2021-09"]), [20], to_delivery=True)[..., 0]
    monkeypatch.undo()
    uncorrected = np.exp(next(x for x in raw if np.shape(x) == (PATHS, 2, 1)))[..., 0]
    errors = uncorrected.std(axis=0) / np.sqrt(PATHS)
    assert (abs(uncorrected.mean(axis=0) - 1) < 3.5 * errors).all()
    assert np.log(uncorrected[:, 1]).mean() < -10 * errors[1]  # so a missing drift would be seen
    np.testing.assert_allclose(ratios.mean(axis=0), 1)
    # Whatever the quote has done so far, it is still the mean of what follows.
    onward = uncorrected[:, 1] / uncorrected[:, 0]
    for half in (ratios[:, 0] > 1, ratios[:, 0] < 1):
        assert abs(onward[half].mean() - 1) < 3.5 * onward[half].std() / np.sqrt(half.sum())


def test_the_variance_that_starts_at_its_long_run_value_stays_there_on_average():
    only_long = simulator(**NO_FOLLOW_THROUGH, leverage=0, slow_return=0.002, medium_sd=0.01, own_sd=0.01)
    logs = np.log(only_long.quote_ratios(month_of(["2022-12"]), [100, 120]))[..., 0]
    expected = (PARAMETERS["long_sd"] * daily_loadings("2022-12", 120)[100:120]).pow(2).sum() / 252
    assert np.diff(logs).var() == pytest.approx(expected, rel=0.15)


def test_a_crisis_above_the_usual_limits_keeps_tomorrows_volatility():
    wild = simulator(**CONSTANT, long_sd=2.0, medium_sd=0.01, own_sd=0.01)
    logs = np.log(wild.quote_ratios(month_of(["2022-06"]), [1]))
    assert logs.std() == pytest.approx(2.0 / np.sqrt(252) * daily_loadings("2022-06", 120).iloc[0], rel=0.03)


def test_the_level_of_hourly_paths_leaves_out_the_weather_of_the_month():
    p, changes = PARAMETERS, CONSTANT | NO_FOLLOW_THROUGH
    levels = pd.DataFrame(simulator(**changes).level_ratios(123).T, pd.date_range("2021-07-01", "2021-10-31"))
    np.testing.assert_allclose(levels.mean(axis=1), 1)
    variances = np.log(levels).var(axis=1)
    last_quote = np.log(simulator(1, **changes).quote_ratios(month_of(["2021-10"]), [66])).var()
    fuels_in_a_month = 21 * (p["long_sd"] ** 2 + p["medium_sd"] ** 2) / 252
    assert variances["2021-07-01"] == 0
    assert variances["2021-10-01"] == pytest.approx(last_quote, rel=0.07)
    assert variances["2021-10-31"] - variances["2021-10-01"] == pytest.approx(fuels_in_a_month, rel=0.25)
