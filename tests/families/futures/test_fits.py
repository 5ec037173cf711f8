"""`futures` as a user meets it, really sampled on a simulated market."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.readers.options import Reading
from notebooks.simulated_futures import LONG_SD, SHORT_SD, futures_market

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("futures")]
TODAY = "2022-05-16"


@pytest.fixture(scope="module")
def fit(market):
    return bp.fit(market[1], quotes=market[0], as_of=TODAY, seed=1, draws=400)


@pytest.fixture(scope="module")
def forecast(fit):
    return fit.forecast(seed=1)


def board(quotes, day=TODAY):
    return quotes[quotes["trade_date"] == day]


def test_it_finds_the_volatility_and_the_correlations_that_made_the_quotes(fit):
    assert (fit.model.name, fit.diagnostics.ok) == ("futures", True)
    usual = fit.volatility().mean()
    front = np.sqrt(LONG_SD**2 + (SHORT_SD * np.exp(-5 / 12)) ** 2 + 0.005**2 * 252)
    assert usual["M+1"] == pytest.approx(100 * front, rel=0.12)
    assert usual["Y+2"] == pytest.approx(100 * LONG_SD, rel=0.12)
    assert fit.correlations().loc["M+1", "Y+2"] == pytest.approx(LONG_SD / front, abs=0.15)
    assert fit.correlations().loc["Y+1", "Y+2"] > 0.9


def test_the_quote_is_the_mean_and_a_year_is_the_average_of_its_parts(forecast, market):
    quotes = board(market[0]).set_index(["start", "end"])["price_eur_mwh"]
    assert forecast.quotes["Cal-23"] == quotes["2023-01-01", "2023-12-31"]
    np.testing.assert_allclose(forecast.paths.mean("draw"), np.tile(forecast.quotes, (3, 1)))
    hours = {"Q1-23": 2159, "Q2-23": 2184, "2023-07-01..2023-12-31": 4417}
    parts = sum(forecast.average(name) * count for name, count in hours.items()) / 8760
    np.testing.assert_allclose(forecast.average("Cal-23"), parts, rtol=1e-6)
    assert forecast.paths.min() > 0


def test_risk_is_read_from_the_paths_for_either_side(forecast):
    risk, prices = forecast.risk(), forecast.paths.sel(days="10", contract="Q3-22").to_numpy()
    quote = forecast.quotes["Q3-22"]
    assert risk.loc[("Q3-22", "10", "long"), "var_99"] == pytest.approx(quote - np.percentile(prices, 1))
    assert risk.loc[("Q3-22", "10", "short"), "var_95"] == pytest.approx(np.percentile(prices, 95) - quote)
    assert risk.xs(("Cal-23", "long"), level=["contract", "side"])["var_99"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ("Jan-24", "No quote of 2022-05-16 fixes the price of 'Jan-24'"),
        ("Cal-22", "has begun"),
        ("Q3-22:peak", "base prices of whole months"),
        ("2022-06-06..2022-06-12", "base prices of whole months"),
    ],
)
def test_a_period_that_the_quotes_do_not_price_is_refused(market, period, message):
    with pytest.raises(bp.InputError, match=message):
        bp.forecast(market[1], quotes=market[0], as_of=TODAY, periods=[period])


def test_stale_quotes_are_refused(market):
    quotes, spot = market
    with pytest.raises(bp.InputError, match="stale"):
        bp.forecast(spot, quotes=quotes[quotes["trade_date"] < "2022-05"])


def test_a_saved_fit_takes_in_one_days_quotes_as_it_would_the_whole_file(fit, market, tmp_path):
    quotes, spot = market
    fit.save(tmp_path / "fit.nc")
    saved = bp.load(tmp_path / "fit.nc")
    xr.testing.assert_allclose(saved.forecast(100, seed=1, paths=200).paths, fit.forecast(100, seed=1, paths=200).paths)

    one_day = saved.update(board(quotes, "2022-05-17"), refit="never")
    whole = fit.update(spot, quotes=quotes, as_of="2022-05-17", refit="never")
    assert one_day.is_scored.sum() == fit.is_scored.sum() + 1
    np.testing.assert_allclose(one_day.weights, whole.weights, rtol=1e-6)
    assert one_day.weights.std() > 0
    one_day.save(tmp_path / "updated.nc")
    np.testing.assert_array_equal(bp.load(tmp_path / "updated.nc").weights, one_day.weights)

    with pytest.raises(bp.InputError, match="would look ahead"):
        saved.update(quotes, as_of="2022-05-02")
    with pytest.raises(bp.InputError, match="No exchange rate"):
        saved.update(board(quotes, "2022-05-17").rename(columns={"price_eur_mwh": "price_gbp_mwh"}))


def test_one_days_quotes_work_on_the_priors_and_the_report_says_so(market, tmp_path):
    quotes = board(market[0]).drop(columns="trade_date")
    forecast = bp.forecast(quotes, "futures", as_of=TODAY, periods=["Cal-23"], seed=1)
    year = forecast.period_table().loc["Cal-23"]
    assert 0.1 * year["mean"] < year["q01"] < 0.7 * year["mean"]
    assert "priors from German futures of 2002 to 2009 stand in" in forecast.page().answer
    forecast.fit.save(tmp_path / "fit.nc")
    saved = bp.load(tmp_path / "fit.nc")
    assert saved.outputs().figures["priors_stand_in"]
    assert saved.joined(market[0], Reading()).days[0] == pd.Timestamp("2021-01-01")  # it takes a whole history too
    longer = saved.update(board(market[0], "2022-05-17"), seed=1)
    assert longer.is_scored.sum() == 1
    assert "only 1 trade dates" in " ".join(longer.notes)


def test_with_one_days_quotes_restless_spot_prices_raise_the_volatility(market):
    quotes, spot = board(market[0]), market[1]
    months_ago = (pd.Timestamp(TODAY).to_period("M").ordinal - spot.index.to_period("M").asi8).clip(0)
    calm, restless = (pd.Series(60 * np.exp(-pace * months_ago), spot.index, name=spot.name) for pace in (0.01, 0.1))
    fits = [bp.fit(prices, quotes=quotes, as_of=TODAY, seed=1) for prices in (calm, restless)]
    expected = np.std(0.1 * np.arange(16), ddof=1) / 0.21
    np.testing.assert_allclose(fits[1].volatility() / fits[0].volatility(), expected)
    assert f"raised {expected:.1f} times" in " ".join(fits[1].notes)


def test_the_report_has_volatility_correlations_and_the_premium(forecast):
    sections = {section.title: section for section in forecast.page().sections}
    assert len(sections["Volatility"].picture.axes) == 2
    assert sections["Correlations"].table.loc["M+1", "M+1"] == pytest.approx(1)
    assert list(sections["Realised risk premium"].table.index) == ["M+1", "M+3"]


def test_the_premium_is_the_mean_shortfall_of_deliveries(fit, market):
    quotes, spot = market
    shortfalls = []
    for month in pd.period_range("2021-02", "2022-04", freq="M"):
        its_quotes = quotes[(quotes["start"] == month.start_time) & (quotes["end"] == month.end_time.normalize())]
        last_quote = its_quotes.loc[its_quotes["trade_date"] < month.start_time, "price_eur_mwh"].iloc[-1]
        shortfalls.append(100 * (1 - spot[str(month)].mean() / last_quote))
    premium = fit.risk_premium().loc["M+1"]
    assert (premium["n"], premium["premium"]) == (15, pytest.approx(np.mean(shortfalls), abs=0.01))
    error = np.std(shortfalls) / np.sqrt(15)
    assert 1.5 * error < premium["q95"] - premium["premium"] < 3 * error


def test_arviz_and_compare_take_it(fit):
    few = fit.thinned(8)
    assert np.isfinite(az.loo(few.idata).elpd)
    assert len(few.residuals()) == fit.data.values.count().sum()
    other = fit.model.fit(fit.data, seed=2, draws=400)
    assert bp.compare([fit, other]).table["elpd_diff"].abs().max() < 3


def test_the_prior_predictive_has_returns_of_a_plausible_size(market):
    prior = bp.model("futures").prior_predictive(market[1], quotes=market[0], draws=40, seed=1)
    assert 0.01 < np.nanmedian(prior.paths.sel(series="M+1").std("time")) < 0.04
    assert prior.limit_share == 0
    assert prior.idata["observed_data"]["returns"].size > 1000


@pytest.mark.long
def test_its_intervals_cover_a_market_with_no_follow_through():
    quotes, spot = futures_market("2005-01-01", "2020-12-31", seed=3)
    study = bp.backtest(
        ["futures"], spot, quotes=quotes, start="2010-01-01", refit_every=2000, contracts=["M+1", "M+3"]
    )
    assert study.scores["coverage_90"].between(0.84, 0.98).all()
    assert study.value_at_risk[["below_99", "above_99"]].max(axis=None) < 0.02
