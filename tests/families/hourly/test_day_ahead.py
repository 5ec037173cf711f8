import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.families.hourly import regressions
from bayes_power.families.hourly.learning import Plateau
from bayes_power.inference.outputs import some_days
from bayes_power.readers.datasets import read_dataset
from tests.support import (
    assert_gradient_matches_finite_differences,
    assert_one_step_is_the_likelihood,
    evaluate,
    fit_at,
    hourly_market,
    near_the_centre,
)

MARKET = hourly_market("2024-01-01", "2024-11-01")
GAS = pd.Series(30 + np.sin(np.arange(306) / 9), pd.date_range("2024-01-01", periods=306))
RNG = np.random.default_rng(0)
SIZES = {"shift": 6, "spread": 21, "skew": 8, "offset": 8}
P = {name: RNG.normal(0, 0.1, size) for name, size in SIZES.items()} | {"tails": 1.5}
MODEL = bp.model("day-ahead")


def known(last, price=MARKET["price"], wind=MARKET["wind"], gas=GAS):
    return fit_at(MODEL, MODEL.dataset(price[:last], drivers={"wind": wind, "gas": gas}), P)


def test_the_discounted_regression_is_weighted_ridge():
    x, y, learner = RNG.normal(size=(30, 24, 3)), RNG.normal(size=(30, 24)), regressions.Discounted(5, 2)
    *_, ours = map(learner.learn, x, y)
    roots = np.sqrt(0.5 ** (np.arange(30)[::-1] / 5))[:, None]
    design = np.vstack([(x * roots[..., None]).reshape(-1, 3), np.sqrt(2) * np.eye(3)])
    np.testing.assert_allclose(ours, np.linalg.lstsq(design, np.r_[(y * roots).ravel(), 0, 0, 0])[0])


def test_its_draws_have_the_posteriors_covariance(monkeypatch):
    monkeypatch.setattr(regressions, "_normals", np.eye)
    rows, learner = RNG.normal(size=(24, 3)), regressions.Discounted(5, 2)
    learner.learn(rows, np.zeros(24))
    deviations = learner.deviations()
    np.testing.assert_allclose(deviations @ deviations.T, np.linalg.inv(rows.T @ rows + 2 * np.eye(3)))


@pytest.mark.parametrize("stretch", [0, 3.3, 20])
def test_the_stretch_near_zero_is_undone_exactly(stretch):
    plateau, prices = Plateau(stretch, 2.0), np.sinh(np.linspace(-9, 9, 201))
    np.testing.assert_allclose(plateau.prices(plateau.stretched(prices)), prices, atol=1e-9)


def test_a_day_unlike_any_before_it_is_less_certain():
    storm = MARKET["wind"] + 30 * (MARKET.index >= "2024-06-10")
    usual, strange = (known("2024-06-10", wind=wind) for wind in (MARKET["wind"], storm))
    term = list(usual.posterior["spread_term"].values).index("uncertainty of the regression")
    assert (strange.inputs["spreads"][-1, :, term] > usual.inputs["spreads"][-1, :, term] + 1).all()


@pytest.mark.parametrize(
    ("learning", "message"),
    [({"pooled_halflife": 9}, "Did you mean 'pooled_half_life'"), ({"merit_ridge": 0}, "merit_ridge must be above 0")],
)
def test_a_wrong_setting_of_the_regressions_is_named(learning, message):
    with pytest.raises(bp.InputError, match=message):
        bp.model("day-ahead", learning=learning)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning")
def test_it_learns_which_bought_forecast_to_trust_from_a_shorter_history_and_in_another_unit():
    price, noise = MARKET["price"], np.random.default_rng(1).normal(size=(2, len(MARKET)))
    bought = {
        "forecast_good": ((price + 5 + noise[0]) / 10)["2024-06":].rename("price_ct_kwh"),
        "forecast_bad": (price.shift(240).bfill() + 10 * noise[1]).rename("other"),
        "forecast_wind": MARKET["wind"].rename("wind_mw"),
    }
    fit = bp.fit(price[:"2024-10-30"], drivers=bought, seed=1, draws=100, chains=2, allow_unconverged=True)
    shifts = fit.posterior["shift"].mean(["chain", "draw"]).to_pandas()
    assert shifts["forecast_good: trust"] > 0.8 > 0.1 > abs(shifts["forecast_bad: trust"])
    assert "forecast_wind: trust" not in shifts
    assert fit.constants["first_day"] == (pd.Timestamp("2024-01-01") - pd.Timestamp("2000-01-01")).days
    errors = fit.forecast(1, seed=1).quantiles()["q50"] - price["2024-10-31"]
    assert errors.abs().mean() < 1.5  # ours alone errs by 3.6


@pytest.mark.parametrize(("factor", "is_price"), [(1.1, True), (0.1, False), (500, False)])
def test_a_driver_named_forecast_is_an_ordinary_one_if_it_has_another_size(factor, is_price):
    """The first release took every driver for an ordinary one, such as forecast_load in MW with no unit stated."""
    driver = pd.Series(factor * MARKET["price"].to_numpy(), MARKET.index)
    data = MODEL.view(read_dataset(MARKET["price"], drivers={"forecast_x": driver}))
    MODEL.check(data)
    assert ("forecast_x: trust" in MODEL.coords(data)["shift_term"]) == is_price
    assert ("forecast_x counts as an ordinary driver" in " ".join(MODEL.notes(data))) != is_price


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning")
def test_a_failed_feed_or_a_changed_unit_on_a_day_ahead_is_refused():
    price = MARKET["price"]
    vendor = pd.Series(price.to_numpy() + np.random.default_rng(1).normal(0, 3, len(price)), price.index)
    few = {"seed": 1, "draws": 20, "chains": 1, "allow_unconverged": True}
    fit = bp.fit(price[:"2024-10-29"], drivers={"forecast_x": vendor[:"2024-10-29"]}, **few)

    def forecast(factor):
        ahead = pd.concat([vendor["2024-10-30"], factor * vendor["2024-10-31"]])
        return fit.forecast(2, drivers={"forecast_x": ahead}, paths=50, seed=1)

    assert len(forecast(1.5).days) == 2
    for factor, message in [(0, "is 0 in every hour of 2024-10-31"), (0.1, "on 2024-10-31.*unit"), (10, "unit")]:
        with pytest.raises(bp.InputError, match=message):
            forecast(factor)


def test_the_split_of_hours_learns_nothing_from_before_a_backtests_window():
    hourly = MARKET["price"]["2024-08-01":"2024-10-20"]
    quarters = hourly.resample("15min").ffill()[:"2024-10-19"]
    quarters += np.random.default_rng(3).normal(size=len(quarters))
    drivers, start = {"wind": MARKET["wind"]}, pd.Timestamp("2024-09-10")
    window = MODEL.view(read_dataset(quarters, drivers=drivers)).between(start, None)
    alone = MODEL.view(read_dataset(quarters["2024-09-10":], drivers=drivers))
    np.testing.assert_allclose(*(MODEL.split_of_hours(data, 1).coefficients for data in (window, alone)))


def test_quarter_hours_follow_the_ramps_of_prices_and_of_a_driver():
    """Each gap is a quarter of the price's ramp, less the wind's, with noise of sd 0.3."""
    hourly, wind = (MARKET[name]["2024-09-01":"2024-10-21"].to_numpy().reshape(-1, 24) for name in ("price", "wind"))
    ramps = np.gradient(np.pad(hourly, ((0, 0), (1, 1)), "edge"), axis=1)[:, 1:-1] - 3 * np.gradient(wind, axis=1)
    gaps = ramps[..., None] * [-0.375, -0.125, 0.125, 0.375]
    noise = np.random.default_rng(2).normal(0, 0.3, gaps.shape)
    times = pd.date_range("2024-09-01", periods=gaps.size, freq="15min", tz="Europe/Berlin")
    quarters = pd.Series((hourly[..., None] + gaps + noise - noise.mean(axis=2, keepdims=True)).ravel(), times)
    history = known("2024-10-20", pd.concat([MARKET["price"][:"2024-08-31"], quarters]).rename("price")).data

    drawn = MODEL.split_of_hours(history, 1).drawn(np.tile(hourly[-1], (2000, 1, 1)), RNG)[:, 0]
    np.testing.assert_allclose(drawn.sum(axis=2), 0, atol=1e-9)
    assert np.abs(drawn.mean(axis=0) - gaps[-1]).mean() < 0.06  # the gaps themselves are about 0.5
    assert drawn.std(axis=0).mean() == pytest.approx(0.3 * np.sqrt(3 / 4), rel=0.15)
    assert replace(MODEL, quarter_hours=False).split_of_hours(history, 1) is None


def test_the_drifting_regression_is_kalmans_filter(monkeypatch):
    monkeypatch.setattr(regressions, "_FREEDOM", 1e12)  # normal noise
    x, y, learner, ours = RNG.normal(size=(40, 24, 3)), RNG.normal(size=(40, 24)), regressions.Drifting(0.5, 0.01), 0
    for rows, targets in zip(x, y, strict=True):
        ours = ours + learner.learn(rows, targets - (rows * ours).sum(axis=1))
    peer = KalmanFilter(1, 3, obs_cov=[[1]], transition=np.eye(3), selection=np.eye(3), state_cov=0.01 * np.eye(3))
    peer.bind(y[:, 7].copy())
    peer["design"] = x[:, 7].T[None]
    peer.initialize_known(np.zeros(3), 0.5 * np.eye(3))
    np.testing.assert_allclose(ours[7], peer.filter().filtered_state[:, -1], rtol=1e-7)


def test_the_density_is_johnsons_su_and_the_paths_follow_it():
    fit = known("2024-06-10")
    row = {name: x[-1] for name, x in fit.inputs.items()}
    scale = row["unit"] * np.exp(row["spreads"] @ P["spread"])
    location = row["centre"] + row["shifts"] @ P["shift"] + scale * (row["skews"] @ P["offset"])
    law = stats.johnsonsu(-row["skews"] @ P["skew"], 1.5, location, scale)
    ours = evaluate(MODEL, fit.data, P, "log_density")[0]["log_density"][-1]
    width = float(fit.constants["plateau_width"])

    def cdf(prices):
        return law.cdf(prices + 3.3 * width * np.arcsinh(prices / width))

    assert ours == pytest.approx(np.log((cdf(row["values"] + 1e-4) - cdf(row["values"] - 1e-4)) / 2e-4).sum())
    ranks = cdf(known("2024-06-09").forecast(1, seed=1).paths.values[..., 0])
    assert min(stats.kstest(hour, "uniform").pvalue for hour in ranks.T) > 1e-4
    assert np.corrcoef(ranks[:, 3], ranks[:, 15])[0, 1] == pytest.approx(0.8, abs=0.12)


def test_the_one_step_distribution_is_the_likelihood():
    assert_one_step_is_the_likelihood(known("2024-10-30"))


def test_the_gradient_is_finite_and_matches_finite_differences():
    graph = MODEL.build(MARKET["price"][:"2024-03-31"], drivers={"wind": MARKET["wind"], "gas": GAS})
    assert_gradient_matches_finite_differences(graph, near_the_centre(graph))


def test_only_what_is_known_before_the_auction_counts():
    def median(**changes):
        later = known("2024-06-20", **changes).data
        fit = replace(known("2024-06-09", **changes), data=later)
        return next(fit.forecasts_from([pd.Timestamp("2024-06-09")], [1], 1, 200)).quantiles()["q50"].to_numpy()

    def from_day(series, day):
        return series + 5 * (series.index.strftime("%F") >= day)

    plain = median()
    later = {"price": from_day(MARKET["price"], "2024-06-10"), "wind": from_day(MARKET["wind"], "2024-06-11")}
    np.testing.assert_array_equal(median(**later, gas=from_day(GAS, "2024-06-09")), plain)
    assert (median(wind=from_day(MARKET["wind"], "2024-06-10")) < plain - 3).all()
    assert (median(gas=from_day(GAS, "2024-06-08")) != plain).any()


@pytest.mark.parametrize(("last", "hours"), [("2024-03-30", 23), ("2024-03-31", 24), ("2024-10-26", 25)])
def test_a_day_has_its_true_hours(last, hours):
    forecast = known(last).forecast(1, seed=1, paths=50)
    assert len(forecast.quantiles()) == hours
    assert forecast.times.is_unique
    assert np.isfinite(forecast.paths).all()


def test_a_history_that_turns_to_quarter_hours_gives_their_shape():
    hourly = MARKET["price"]
    quarters = hourly["2024-10-01":].resample("15min").ffill() + np.resize([3, 1, -1, -3], 32 * 96 + 1)
    forecast = known("2024-10-26", pd.concat([hourly[:"2024-09-30"], quarters])).forecast(2, seed=1, paths=100)
    assert len(forecast.times) == 100 + 96
    paths = forecast.paths.values.reshape(100, -1, 4)
    np.testing.assert_allclose((paths - paths.mean(axis=2, keepdims=True)).mean(axis=(0, 1)), [3, 1, -1, -3], atol=0.02)
    np.testing.assert_allclose(paths.mean(axis=2), known("2024-10-26").forecast(2, seed=1, paths=100).paths[..., 0])
    peak = forecast.paths.values[:, (forecast.times.day == 28) & forecast.times.hour.isin(range(8, 20))]
    np.testing.assert_allclose(forecast.average("2024-10-28:peak"), peak.mean(axis=(1, 2)))


def test_a_driver_that_is_missing_for_the_delivery_day_is_named():
    with pytest.raises(bp.InputError, match="'wind' is missing for 2024-06-10"):
        known("2024-06-09", wind=MARKET["wind"][:"2024-06-10 11:00"]).forecast(1)


@pytest.mark.slow
def test_it_is_the_default_for_hours_and_learns_a_simulated_market(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MARKET.to_csv("m.csv")
    shared = (
        "m.csv::price --driver wind=m.csv::wind --seed 1 --quiet --debug --draws 100 --paths 1000 --allow-unconverged"
    )
    for line in (
        f"forecast {shared} --as-of 2024-10-25 --threshold 50",
        f"forecast {shared} --as-of 2024-10-26 --threshold 50 --fit out/fit.nc --delivery 2024-10-27",
        f"backtest {shared} --model day-ahead --model naive --start 2024-09-01 --refit-every 99 --out study",
    ):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        assert stop.value.code == 0
    quantiles, chances = pd.read_csv("out/quantiles.csv"), pd.read_csv("out/probabilities.csv")
    assert quantiles["time"][2:4].tolist() == ["2024-10-27T02:00:00+02:00", "2024-10-27T02:00:00+01:00"]
    assert ((chances["above_50"] > 0.5) == (quantiles["q50"] > 50)).all()
    ours, naive = json.loads(Path("study/summary.json").read_text())["scores"]
    assert ours["n"] == 62 * 24 + 1
    assert ours["mae"] < 1.25 * np.hypot(4, 2) * np.sqrt(2 / np.pi) < naive["mae"]  # near the best that is possible
    assert 0.82 < ours["coverage_90"] < 0.97


@pytest.mark.parametrize(("last", "hours"), [("2024-10-20", 24), ("2024-10-26", 25)])
def test_the_table_of_hours_shows_each_hours_mean_and_not_its_first_quarter(last, hours):
    hourly = MARKET["price"]
    quarters = hourly["2024-10-01":].resample("15min").ffill() + np.resize([30, 10, -10, -30], 32 * 96 + 1)
    forecast = known(last, pd.concat([hourly[:"2024-09-30"], quarters])).forecast(2, seed=1, paths=200)
    by_hour = forecast.paths.values[:, : 4 * hours].reshape(200, hours, 4).mean(axis=2)
    table = some_days(forecast)
    assert table.index.is_unique
    np.testing.assert_allclose(table["Mean"], by_hour.mean(axis=0))
    np.testing.assert_allclose(table["95 %"], np.quantile(by_hour, 0.95, axis=0))
