from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from tests.support import prices

SERIES = prices(430, start="2023-01-01")  # to 2024-03-05


@pytest.fixture(scope="module")
def forecast():
    return bp.model("naive").fit(SERIES).forecast(60, seed=1, paths=200)


def test_quantiles_come_from_the_paths(forecast):
    table, paths = forecast.quantiles(), forecast.paths.values[..., 0]
    assert list(table) == ["series", "mean", "q01", "q05", "q10", "q25", "q50", "q75", "q90", "q95", "q99"]
    assert table.index[0] == pd.Timestamp("2024-03-06")
    np.testing.assert_allclose(table["q05"], np.quantile(paths, 0.05, axis=0))
    np.testing.assert_allclose(table["mean"], paths.mean(axis=0))


def test_an_average_counts_known_days_and_weights_by_hours(forecast):
    hours = np.r_[np.full(25, 24), 23]  # 6 to 31 March
    total = 24 * SERIES["2024-03"].sum() + forecast.paths.values[:, :26, 0] @ hours
    np.testing.assert_allclose(forecast.average("Mar-24"), total / 743)


def test_futures_peak_takes_weekdays_and_needs_peak_prices(forecast):
    with pytest.raises(bp.InputError, match="`daily='peak'`"):
        forecast.average("Apr-24:peak")
    peak = bp.forecast(bp.read(SERIES, daily="peak"), "naive", periods=["Apr-24:peak", "Apr-24"], seed=1)
    april = peak.paths.sel(time="2024-04", series="price")
    np.testing.assert_allclose(peak.average("Apr-24:peak"), april[:, april.time.dt.dayofweek < 5].mean("time"))
    assert list(peak.period_table()["average_of"]) == ["futures peak hours", "daily peak index, every day"]


@pytest.mark.parametrize(("period", "cause"), [("Feb-24", "in the past"), ("Jun-24", "horizon of 117")])
def test_periods_outside_the_forecast_are_refused(forecast, period, cause):
    with pytest.raises(bp.InputError, match=cause):
        forecast.average(period)


def test_a_period_whose_sd_rests_on_one_path_has_a_note():
    steady = bp.forecast(SERIES, "naive", periods=["Apr-24"], seed=1, paths=1000)
    paths = steady.paths.copy()
    paths[0] = 3000.0
    assert not any("most extreme" in note for note in steady.notes)
    assert any("of the variance of the average for Apr-24" in note for note in replace(steady, paths=paths).notes)


def test_prices_whose_heading_says_simulated_are_labelled(tmp_path):
    SERIES.rename("simulated_price_eur_mwh").to_csv(tmp_path / "prices.csv", index_label="date")
    assert "These data are simulated" in " ".join(bp.fit(tmp_path / "prices.csv", "naive").notes)
    assert "These data are simulated" not in " ".join(bp.fit(SERIES, "naive").notes)


def test_a_running_period_with_a_gap_is_refused():
    with pytest.raises(bp.InputError, match="has no value on 2024-03-02"):
        bp.forecast(SERIES.drop(pd.Timestamp("2024-03-02")), "naive", periods=["Mar-24"])


def test_paths_stay_inside_the_limits_and_the_share_is_given():
    wild = SERIES.copy()
    wild.iloc[[-30, -7]] = 3900, -480
    forecast = bp.forecast(wild, "naive", horizon=7, seed=1)
    paths = forecast.paths.values
    assert paths.min() == -500
    assert forecast.limit_share == pytest.approx(np.isin(paths, [-500, 4000]).mean())
    assert "held at a limit" in " ".join(forecast.notes)


def test_prices_in_another_currency_are_not_cut_at_the_euro_cap():
    large, small = (bp.forecast(factor * SERIES, "naive", horizon=7, seed=1) for factor in (100, 1))
    np.testing.assert_allclose(large.paths, 100 * small.paths)


@pytest.mark.slow
def test_ar1_paths_follow_the_closed_form():
    fit = bp.model("ar1", transform="none").fit(SERIES, seed=1)
    p, days = fit.summary()["mean"], pd.to_datetime(["2024-03-05", "2024-03-06", "2024-03-08"])
    t = (days - pd.Timestamp("2000-01-01")).days.to_numpy()
    angle, scale = 2 * np.pi * t / 365.25, SERIES.abs().median() / 2
    f = p.level + p.trend * (t - t[0] + 214.5) / 365.25 + p.wave_sin * np.sin(angle) + p.wave_cos * np.cos(angle)
    keep = 1 - p.reversion
    mean = f[1:] + keep ** np.array([1, 3]) * (SERIES.iloc[-1] / scale - f[0])
    sd = p.sigma * np.sqrt([1, 1 + keep**2 + keep**4])
    paths = fit.forecast(3, seed=1, paths=40_000).paths.values[:, [0, 2], 0]
    np.testing.assert_allclose(paths.mean(axis=0), scale * mean, rtol=0.01)
    np.testing.assert_allclose(paths.std(axis=0), scale * sd, rtol=0.03)


@pytest.mark.slow
def test_drivers_are_learnt_required_ahead_and_cut_to_what_was_known():
    rng, days = np.random.default_rng(0), pd.date_range("2022-12-20", "2024-03-31")
    wind, gas = (pd.Series(rng.normal(size=len(days)), days) for _ in range(2))
    series = (SERIES - 6 * wind + 3 * gas.shift(2)).dropna().rename("price")
    model = bp.model("ar1", transform="none", drivers={"gas": 2})
    fit = model.fit(series, drivers={"wind": wind[:"2024-03-08"], "gas": gas}, seed=1)
    effects = fit.summary().loc[["effect[wind]", "effect[gas]"], "mean"] * fit.constants["scale"]
    np.testing.assert_allclose(effects, [-6, 3], atol=1.5)
    with pytest.raises(bp.InputError, match="'wind' is missing for 2024-03-09"):
        fit.forecast(5)
    later_gas = gas.where(days <= "2024-03-04", 99.0)
    same, changed = (fit.forecast(5, drivers={"wind": wind, "gas": g}, seed=1).paths for g in (gas, later_gas))
    np.testing.assert_array_equal(same, changed)
