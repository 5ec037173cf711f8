import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF, KPSS

import bayes_power as bp
from tests.support import hourly_market, prices, real_data, reservoir, temperatures

PRINTED = ["mean", "median", "max", "min", "sd", "skewness", "kurtosis", "jarque_bera"]


def test_the_base_prices_give_table_2_2_1_of_the_thesis():
    described = bp.describe(real_data("prices/de_daily_base_spot_2000_2026.csv.gz"), as_of="2004-07-28")
    row = described.statistics().loc["base_eur_mwh", "level"]
    assert row["n"] == 1504
    np.testing.assert_allclose(row[["mean", "median", "max", "sd"]], [24.77, 23.62, 240.26, 11.872], atol=0.005)
    np.testing.assert_allclose(row[["skewness", "kurtosis"]], [6.908, 103.82], rtol=0.001)
    assert row["min"] == pytest.approx(3.12, abs=0.05)  # the file has 3.08


def test_the_temperatures_give_tables_4_2_1_and_4_2_2_of_the_thesis():
    path = real_data("weather/thesis_cities_daily_1991_2024.csv")
    cities = [f"{path}::{city}_tavg_c" for city in ("echterdingen", "berlin", "hamburg")]
    described = bp.describe(cities, as_of="2005-04-29")
    printed = np.array(
        [
            [9.58, 9.70, 27.55, -13.90, 7.52, -0.14, 2.33, 113.59],
            [9.85, 9.85, 29.55, -14.50, 7.87, -0.09, 2.27, 122.55],
            [9.32, 9.20, 29.60, -15.05, 7.02, -0.07, 2.44, 72.88],
        ]
    )
    found = described.statistics().xs("level", level="form")[PRINTED].to_numpy()
    np.testing.assert_allclose(found[:, :-1], printed[:, :-1], atol=0.01)
    np.testing.assert_allclose(found[:, -1], printed[:, -1], rtol=0.01)
    np.testing.assert_allclose(described.correlations().to_numpy()[np.triu_indices(3, 1)], [0.942, 0.927, 0.975], 1e-3)


def test_adf_and_kpss_are_those_of_arch():
    series = prices(400)
    row = bp.describe(series).stationarity().loc["price", "level"]
    adf, kpss = ADF(series, method="bic"), KPSS(series)
    assert (row["adf"], row["adf_lags"], row["kpss"]) == pytest.approx((adf.stat, adf.lags, kpss.stat))


def test_the_words_tell_a_random_walk_from_noise_despite_gaps():
    noise = pd.Series(np.random.default_rng(0).normal(size=600), pd.date_range("2020", periods=600), name="price")
    is_kept = np.random.default_rng(1).random(600) > 0.1
    assert "reverts to a stable mean" in bp.describe(noise[is_kept]).answer
    assert "random walk" in bp.describe(noise.cumsum()[is_kept]).answer


def test_seasons_are_taken_out():
    days = pd.date_range("2020", periods=800)
    noise = np.random.default_rng(0).normal(size=800)
    series = pd.Series(50 + 9 * np.cos(2 * np.pi * np.arange(800) / 365.25) - 8 * (days.day_of_week == 6) + noise, days)
    described = bp.describe(series.rename("price"))
    assert described.statistics().loc[("price", "deseasonalised"), "sd"] == pytest.approx(noise.std(), abs=0.02)
    assert described.by("weekday")["mean"].idxmin() == ("price", "Sun")


def test_a_negative_price_has_no_logarithm_and_a_gap_has_no_change():
    series = prices(100).clip(1)
    assert "log" in bp.describe(series).statistics().loc["price"].index
    series.iloc[[10, 50]] = [-5, np.nan]
    described = bp.describe(series)
    table = described.statistics().loc["price"]
    assert table["n"].to_dict() == {"level": 99, "deseasonalised": 99, "change": 97}
    assert table.loc["level", "negative"] == 1 / 99
    assert any("no logarithm" in note for note in described.notes)


def test_hours_are_local_across_a_change_of_the_clock():
    hours = hourly_market("2024-03-01", "2024-04-15")["price"] - 45
    described = bp.describe(hours.tz_convert("UTC"))
    table = described.by("hour").loc["price"]
    assert table.loc[18, "mean"] == pytest.approx(hours[hours.index.hour == 18].mean())
    assert table.loc[2, "n"] == table.loc[3, "n"] - 1
    assert "It is negative in" in described.page().html()


def test_weeks_and_weekdays_are_steps():
    levels = reservoir("2015", "2020")
    found = bp.describe(levels).correlogram().loc[("stored_twh", 1), "acf"]
    assert found == pytest.approx(levels.autocorr(), abs=0.01)
    weekdays = prices(200).loc[lambda series: series.index.day_of_week < 5]
    assert bp.describe(weekdays).statistics().loc[("price", "change"), "n"] == len(weekdays) - 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("series", [prices(3), prices(60) * 0 + 40], ids=["short", "flat"])
def test_a_series_that_cannot_be_tested_says_so(series):
    assert "too short or too regular" in bp.describe(series).page().html()


def test_bad_requests_are_refused():
    with pytest.raises(bp.InputError, match="needs at least 3 whole days"):
        bp.describe(prices(2))
    described = bp.describe(temperatures(50))
    with pytest.raises(bp.InputError, match="Only an intraday"):
        described.by("hour")
    with pytest.raises(bp.InputError, match="form must be one of level, change"):
        described.correlogram("log")
    with pytest.raises(bp.InputError, match="series must be one of home_c, away_c"):
        described.plot("price")
