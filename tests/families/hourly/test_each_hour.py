from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import logit
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression

import bayes_power as bp
from bayes_power.families.hourly.plots import weather_exhibits
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.readers.datasets import read_dataset
from tests.support import evaluate, fit_at, hourly_market, prices

slow = pytest.mark.slow
FEW_DRAWS = {"seed": 1, "draws": 100, "chains": 2, "allow_unconverged": True}
FLAT = dict.fromkeys(["saturday", "sunday", "holiday", "trend", "wave_sin", "wave_cos", "week_sin", "week_cos"], 0.0)
STABLE = FLAT | {"level": 1.4, "reversion": 0.3, "sigma": 0.1, "stay_stable": 0.9, "stay_spike": 0.5}


def test_weather_in_the_mean_and_the_transitions_against_statsmodels():
    series, rng = prices(200), np.random.default_rng(0)
    wind = pd.Series(rng.uniform(0, 15, 200), series.index)
    model = bp.model("hourly-c", inner="ethier-mount", turbine=True).one
    own = {"level_spike": 1.1, "sigma_spike": 0.5, "effect": [-0.02], "stable_effect": [-0.2], "spike_effect": [0.3]}
    ours, constants = evaluate(model, read_dataset(series, drivers={"wind": wind}), STABLE | own, "log_density")
    felt = (wind.clip(4, 12) - wind.clip(4, 12).mean()).to_numpy()
    x = np.arcsinh(series.to_numpy() / constants["scale"]) + 0.02 * felt
    design = np.column_stack([np.ones(200), felt])
    peer = MarkovAutoregression(x, 2, 1, exog_tvtp=design, switching_ar=False, switching_variance=True)
    expected = peer.loglikeobs(np.array([logit(0.9), 0, -0.2, -0.3, 1.4, 1.1, 0.01, 0.25, 0.7]))
    jacobian = -np.log(np.hypot(series.to_numpy(), constants["scale"]))
    np.testing.assert_allclose((ours["log_density"] - jacobian)[30:], expected[29:], rtol=1e-7)


def test_the_picture_of_the_weathers_effect_follows_the_weights_of_an_update():
    series = prices(100)
    wind = pd.Series(np.linspace(0, 15, 100), series.index)
    model, data = bp.model("hourly-b", inner="ethier-mount").one, read_dataset(series, drivers={"wind": wind})
    kept, dropped = (
        fit_at(model, data, STABLE | {"level_spike": 1.1, "sigma_spike": 0.5, "effect": [effect]})
        for effect in (-0.02, 0.05)
    )
    posterior = xr.concat([kept.posterior, dropped.posterior.assign_coords(draw=[1])], "draw")
    statistics = xr.Dataset({"log_weight": (("chain", "draw"), [[0.0, -100.0]])})

    def medians(fit):
        (axes,) = weather_exhibits({"18": fit})[0].picture.axes
        return [bars.lines[0].get_ydata()[0] for bars in axes.containers]

    in_calm, in_wind = medians(kept)
    assert in_calm > 0 > in_wind
    assert medians(replace(kept, posterior=posterior, statistics=statistics)) == pytest.approx([in_calm, in_wind])


def test_the_powers_of_temperature_are_orthogonal_and_stop_at_the_training_range():
    series = prices(300)
    data = read_dataset(series, drivers={"temperature": pd.Series(np.linspace(0, 5, 300) ** 2, series.index)})
    model = bp.model("hourly-b").one
    constants = model.prepare(data)
    np.testing.assert_allclose(np.corrcoef(model.inputs(data, constants)["driver_values"].T), np.eye(3), atol=1e-9)
    np.testing.assert_equal(*model.driver_terms(pd.DataFrame({"temperature": [25, 40]}), constants))


@slow
@pytest.mark.long
def test_known_weather_effects_are_recovered_from_simulated_prices():
    model, start = bp.model("hourly-c", inner="ethier-mount").one, prices(100)
    wind = pd.Series(np.random.default_rng(0).gamma(4, 1, 1700), pd.date_range("2021-01-01", periods=1700))
    own = {"level_spike": 0.9, "sigma_spike": 0.5, "effect": [-0.03], "stable_effect": [-0.3], "spike_effect": [0.2]}
    data = simulate_data(model, read_dataset(start, drivers={"wind": wind}), 1500, STABLE | own, {}, seed=1)
    table = model.fit(data, seed=1).summary().filter(like="[wind]", axis=0)
    assert (np.abs(table["mean"] - [-0.3, 0.2, -0.03]) < 3 * table["sd"]).all()
    assert (table["q95"].iloc[[0, 2]] < 0).all()


@pytest.fixture(scope="module")
def market():
    return hourly_market("2023-01-01", "2023-11-05")


@pytest.fixture(scope="module")
def fit(market):
    wind = market["wind"].mask(market.index.strftime("%m-%d") == "05-10")
    model = bp.model("hourly-b", inner="ar1")
    return model.fit(market["price"][:"2023-10-27"], drivers={"wind": wind}, **FEW_DRAWS)


@slow
@pytest.mark.xdist_group("hours")
@pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning")
class TestTwentyFourHoursAsOne:
    def test_one_file_holds_them_all(self, fit, tmp_path):
        fit.save(tmp_path / "fit.nc")
        loaded = bp.load(tmp_path / "fit.nc")
        pd.testing.assert_frame_equal(loaded.forecast(2, seed=1).quantiles(), fit.forecast(2, seed=1).quantiles())
        assert loaded.summary().loc["effect[18, wind]", "q95"] < 0
        assert "because a driver is missing: 1." in " ".join(loaded.notes)

    def test_the_days_average_keeps_its_spread(self, fit):
        forecast = fit.forecast(2, seed=1)
        assert len(forecast.times) == 24 + 25
        # The simulated hours share a shock with an sd of 4, and have their own with an sd of 2.
        assert forecast.average("2023-10-28").std() == pytest.approx(4, rel=0.2)
        apart = replace(fit, constants=fit.constants | {"link": np.eye(24)}).forecast(1, seed=1)
        assert apart.average("2023-10-28").std() < 1.5

    def test_an_update_moves_the_origin_and_later_data_change_nothing(self, fit, market):
        updated = fit.update(market["price"][:"2023-10-30"], allow_unconverged=True)
        assert updated.forecast(1).times[0] == pd.Timestamp("2023-10-31", tz="Europe/Berlin")
        earlier = next(replace(fit, data=updated.data).forecasts_from([fit.data.last], [1], 1, 4000))
        np.testing.assert_array_equal(earlier.paths, fit.forecast(1, seed=1).paths)

    def test_hours_whose_weights_fail_are_sampled_again(self, fit, market):
        price = market["price"][:"2023-10-28"].copy()
        price[(price.index.hour == 7) & (price.index >= "2023-10-22")] += 300
        updated = fit.update(price, allow_unconverged=True)
        resampled = (updated.posterior["sigma"] != fit.posterior["sigma"]).any(("chain", "draw"))
        assert resampled.sel(hour="07")
        assert resampled.sum() < 12
        for worst in (fit.diagnostics.worst, updated.diagnostics.worst):
            assert {name.count(" in hour ") for name in worst} == {1}

    def test_a_missing_driver_is_named(self, fit):
        with pytest.raises(bp.InputError, match="'wind' is missing for 2023-11-06"):
            fit.forecast(10)

    def test_loo_finds_the_gain_from_weather_in_every_hour(self, fit, market):
        plain = bp.model("hourly-a", inner="ar1").fit(market["price"][:"2023-10-27"], **FEW_DRAWS)
        result = bp.compare([plain, fit])
        gains = result.gains_by_hour()
        assert (gains["gain"] > 2 * gains["se"]).sum() == 24
        assert gains["gain"].sum() == pytest.approx(-result.table.loc["hourly-a", "elpd_diff"])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: bp.fit(m["price"], "hourly-c"), "needs the weather"),
        (lambda m: bp.fit(bp.read(m["price"], daily="base"), "hourly-a"), "needs one series of hourly"),
        (lambda m: bp.model("hourly-c", inner="ar1"), "two regimes"),
        (lambda m: bp.model("hourly-a").build(m["price"]), "hour=18"),
        (lambda m: bp.backtest(["daily", "hourly-a"], m["price"], start="2023-10-01"), "models days"),
    ],
)
def test_refusals(market, call, cause):
    with pytest.raises(bp.InputError, match=cause):
        call(market)
