"""Joint paths of price and volume, and values on them, in a simulated market whose truth is known."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.options import Sampling
from notebooks import simulated

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("system"),
    pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning"),
]
MARKET = simulated.system("2022-10-01", "2024-09-30")
PRICES = MARKET["price_eur_mwh"]
SYSTEM = {name: MARKET[f"{name}_mw"] for name in ("load", "wind", "solar")}
TIMES = pd.date_range("2024-10-01", "2024-12-31 23:00", freq="h", tz="Europe/Berlin", name="time")
IS_PEAK = (TIMES.day_of_week < 5) & TIMES.hour.isin(range(8, 20))
CURVE = pd.Series(80 + 15.0 * IS_PEAK + 3 * (TIMES.month - 10), TIMES, name="curve_eur_mwh")
FLAT = pd.Series(10.0, TIMES, name="farm_mw")
QUICK = {"seed": 1, "draws": 50, "chains": 2, "allow_unconverged": True}


@pytest.fixture(scope="module")
def fit():
    return bp.fit(PRICES, system=SYSTEM, **QUICK)


@pytest.fixture(scope="module")
def forecast(fit):
    return fit.forecast(92, drivers={"curve": CURVE}, seed=1, paths=300)


def value(profile, fit, **options):
    return bp.value(profile, CURVE, PRICES, model=fit, lot=0.01, **{"paths": 400} | QUICK | options)


def autumn_covariance(volume):
    """For each MWh, in the two autumns of the simulated market."""
    autumns = MARKET[MARKET.index.month >= 10]
    slots = [autumns.index.hour, autumns.index.day_of_week >= 5, autumns.index.month]
    anomalies = autumns["price_eur_mwh"] - autumns["price_eur_mwh"].groupby(slots).transform("mean")
    return autumns[volume] @ anomalies / autumns[volume].sum()


def test_the_fit_finds_that_a_megawatt_of_each_moves_the_price_alike(fit):
    level = PRICES.mean() / fit.constants["unit_price"]
    amplitude = np.hypot(level, 0.25) ** fit.means["power"] * fit.means["steepness"][:20].mean()
    per_megawatt = fit.means["response"] * amplitude * fit.constants["unit_price"] / fit.constants["volume_sd"]
    np.testing.assert_allclose(per_megawatt, [0.0022, -0.0022, -0.0022], rtol=0.15)


def test_the_paths_have_every_series_and_reprice_base_and_peak_across_the_change_of_the_clock(forecast):
    assert list(forecast.paths.series.values) == ["price", "load", "wind", "solar"]
    mean = forecast.paths.sel(series="price").mean("draw").to_pandas()
    blocks = [TIMES.month, IS_PEAK]
    np.testing.assert_allclose(mean.groupby(blocks).mean(), CURVE.groupby(blocks).mean())
    assert forecast.paths.sel(series=["load", "wind", "solar"]).min() >= 0


def test_the_volumes_are_those_of_the_season_and_move_against_the_price(forecast):
    price, *volumes = forecast.paths.transpose("series", ...).values
    autumns = MARKET[MARKET.index.month >= 10]
    for name, simulated_volume in zip(SYSTEM, volumes, strict=True):
        assert simulated_volume.mean() == pytest.approx(autumns[f"{name}_mw"].mean(), rel=0.15)
    wind = volumes[1]
    covariance = ((wind - wind.mean(axis=0)) * price).mean() / wind.mean()
    assert covariance == pytest.approx(autumn_covariance("wind_mw"), rel=0.3)


def test_the_summary_has_the_paths_own_figures(forecast):
    price, _, wind, _ = forecast.paths.transpose("series", ...).values
    figures = forecast.outputs().figures["system"]
    rates = (wind * price).sum(axis=1) / wind.sum(axis=1) / price.mean(axis=1)
    assert figures["wind_capture_rate"]["q10"] == pytest.approx(np.quantile(rates, 0.1), abs=0.002)
    assert figures["negative_hours"]["mean"] == pytest.approx((price < 0).sum(axis=1).mean(), abs=0.5)
    assert {"The merit order", "Growth in installed capacity"} <= {
        section.title for section in forecast.page().sections
    }


def test_later_data_change_no_forecast(fit):
    origin, earlier = pd.Timestamp("2024-09-10"), replace(fit, sampled_through=pd.Timestamp("2024-08-31"))
    cut = replace(earlier, data=fit.data.between(None, origin))
    whole, known = (next(one.forecasts_from([origin], [10], 1, 20)).paths for one in (earlier, cut))
    xr.testing.assert_allclose(whole, known)


def test_stated_capacities_scale_the_fleet_and_lower_its_capture_rate(fit, forecast):
    doubling = replace(fit.volumes.model, capacities={"solar": {"2024-09-30": 1, "2024-10-01": 2}})
    grown = replace(fit, volumes=replace(fit.volumes, model=doubling))
    more = grown.forecast(92, drivers={"curve": CURVE}, seed=1, paths=300)
    assert more.paths.sel(series="solar").mean() / forecast.paths.sel(series="solar").mean() == pytest.approx(2, 0.03)
    before, after = (one.outputs().figures["system"]["solar_capture_rate"]["mean"] for one in (forecast, more))
    assert after < before - 0.03


def test_a_saved_fit_gives_the_same_paths_and_takes_newer_days(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    xr.testing.assert_allclose(*(one.forecast(5, seed=1, paths=20).paths for one in (fit, loaded)))
    next_day = MARKET[-24:].shift(24, freq="h")
    volumes = {name: next_day[f"{name}_mw"] for name in SYSTEM}
    updated = loaded.update(next_day["price_eur_mwh"], system=volumes, refit="never", allow_unconverged=True)
    assert updated.volumes.data.last == updated.data.last == pd.Timestamp("2024-10-01")
    with pytest.raises(bp.InputError, match="Check the column and its unit"):
        loaded.update(PRICES, system={"wind": SYSTEM["wind"] / 1000})


def test_a_refit_of_the_prices_leaves_the_sampling_of_its_supports_to_their_own_updates(fit, monkeypatch):
    monkeypatch.setattr(type(fit), "sampled_supports", lambda *_: pytest.fail("a support was sampled again"))
    again = fit.sampled_again(fit.data, 2, Sampling(draws=10, chains=1, allow_unconverged=True))
    rested = again.resting_on(fit.rests_on)
    assert (rested.posterior.sizes["draw"], rested.volumes, rested.level) == (10, fit.volumes, fit.level)


def test_the_weather_and_the_level_draw_from_different_streams(fit, monkeypatch):
    seeds, real = [], np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed: seeds.append(seed) or real(seed))
    fit.forecast(5, seed=1, paths=20)
    of_the_origin = [tuple(seed) for seed in seeds if isinstance(seed, list)]
    assert len(set(of_the_origin)) == len(of_the_origin) >= 2


def test_series_by_name_may_be_the_columns_of_a_frame(fit):
    options = {"refit": "never", "allow_unconverged": True}
    from_frames = fit.update(PRICES, system=pd.DataFrame(SYSTEM), drivers=CURVE.to_frame("curve"), **options)
    from_dicts = fit.update(PRICES, system=SYSTEM, drivers={"curve": CURVE}, **options)
    found = from_frames.forecast(5, drivers=CURVE.to_frame("curve"), seed=1, paths=20)
    xr.testing.assert_equal(found.paths, from_dicts.forecast(5, seed=1, paths=20).paths)


def test_a_support_that_failed_does_not_hide_the_weights_of_an_update(fit):
    updated = replace(fit, diagnostics=Diagnostics(pareto_k=0.2, weight_ess=90.0))
    failed = replace(fit.volumes, diagnostics=Diagnostics(r_hat_max=1.5, draws=100))
    rested = updated.resting_on({"volumes": failed})
    assert rested.is_reweighted
    assert not rested.diagnostics.ok


def test_quarter_hours_and_volumes_that_end_before_the_prices(fit):
    quarters = PRICES["2024-09-20":].resample("15min").interpolate()[:-1].shift(11 * 24, freq="h")[: 96 * 5]
    later = fit.update(quarters, refit="never", allow_unconverged=True).forecast(3, seed=1, paths=20)
    assert later.paths.shape == (20, 3 * 96, 4)
    assert later.paths.sel(series="solar").min() >= 0
    assert np.ptp(later.paths.sel(series="solar")[0, 36:40].values) > 0


def test_a_volume_like_the_wind_is_worth_its_covariance_less_than_a_fixed_one(fit):
    fixed, windy = value(FLAT, fit, generation=True), value(FLAT, fit, generation=True, like="wind")
    assert fixed.figures["value"] == pytest.approx(10 * CURVE.sum())
    assert windy.figures["mwh"] == pytest.approx(10 * len(TIMES))
    assert windy.offer["covariance"] == pytest.approx(autumn_covariance("wind_mw"), rel=0.3)
    assert windy.figures["value"] == pytest.approx(windy.payoffs.loc["spot", "value"])
    assert fixed.figures["left_out"] == pytest.approx(windy.figures["value"] - fixed.figures["value"], rel=0.4)
    assert "if it moves like wind" in fixed.answer
    assert fixed.risk.loc["hedged", "sd"] < 0.01 * windy.risk.loc["hedged", "sd"]
    assert windy.ranges.loc["volume_mwh", "q10"] < 0.95 * windy.figures["mwh"]


def test_a_farms_past_gives_its_own_covariance_and_the_offer_adds_up(fit):
    farm = value(FLAT, fit, generation=True, past_volume=MARKET["farm_mw"], no_pay_below=40, cost_of_risk=0.2)
    offer = farm.offer
    assert offer["covariance"] == pytest.approx(autumn_covariance("farm_mw"), rel=0.3)
    assert offer["unpaid_hours"] < 0 < farm.ranges.loc["negative_hours", "mean"]
    assert offer["risk_charge"] == pytest.approx(-0.2 * farm.risk.loc["fixed_price", "es_95"] / farm.figures["mwh"])
    assert offer["total"] == pytest.approx(farm.figures["price"] + offer["risk_charge"])
    assert f"with a charge for risk, is {offer['total']:.2f} EUR/MWh" in farm.answer


def test_interest_discounts_the_value_and_favours_the_early_months(fit):
    load, factors = value(FLAT, fit, rate=0.2), 1.2 ** -(np.arange(len(TIMES)) / 8760)
    assert load.figures["value"] == pytest.approx(10 * CURVE @ factors, rel=1e-4)
    assert load.offer["discounting"] == pytest.approx(CURVE @ factors / factors.sum() - CURVE.mean(), rel=0.2)
    assert f"after discounting, or an undiscounted {CURVE.mean():.2f} EUR/MWh" in load.answer


def test_a_short_position_is_the_mirror_of_a_long_one(fit):
    bought, sold = value(FLAT, fit, like="load"), value(-FLAT, fit, like="load", generation=True)
    assert sold.figures["value"] == pytest.approx(-bought.figures["value"])
    pd.testing.assert_frame_equal(sold.hedge, bought.hedge)
    pd.testing.assert_frame_equal(sold.risk, bought.risk)
    assert sold.offer == pytest.approx(bought.offer)
    assert bought.offer["risk_charge"] > 0


def test_a_position_that_nets_to_nothing_has_a_value_and_no_price(fit):
    net = (MARKET["farm_mw"] - MARKET["farm_mw"].mean()).rename("net_mw")
    swinging = pd.Series(np.resize([1.0, -1.0], len(TIMES)), TIMES, name="net_mw")
    result = value(swinging, fit, past_volume=net, generation=True)
    per_hour = autumn_covariance("farm_mw") * MARKET["farm_mw"][MARKET.index.month >= 10].mean()
    assert result.figures["value"] == pytest.approx(per_hour * len(TIMES), rel=0.4)
    assert np.isnan(result.figures["price"])
    assert result.offer == {}
    assert "Risk to delivery" in result.page().html()


def test_delivered_days_count_at_their_prices_and_carry_no_risk(fit):
    september = pd.Series(5.0, PRICES["2024-09"].index)
    whole, rest = value(pd.concat([september, FLAT]).rename("load_mw"), fit), value(FLAT, fit)
    assert whole.figures["delivered_value"] == pytest.approx(5 * PRICES["2024-09"].sum())
    assert whole.figures["value"] == pytest.approx(rest.figures["value"] + 5 * PRICES["2024-09"].sum())
    assert whole.figures["base"] == pytest.approx(pd.concat([PRICES["2024-09"], CURVE]).mean())
    pd.testing.assert_frame_equal(whole.risk, rest.risk)


@pytest.mark.parametrize("follows", [{"like": "solar"}, {"past_volume": SYSTEM["solar"]}])
def test_delivered_days_of_an_uncertain_volume_take_the_measured_hours(fit, follows):
    prices, sun = PRICES["2024-09"], SYSTEM["solar"]["2024-09"]
    profile = pd.concat([pd.Series(5.0, prices.index), FLAT]).rename("park_mw")
    figures = value(profile, fit, generation=True, paths=100, **follows).figures
    assert figures["delivered_value"] == pytest.approx(5 * len(prices) * (sun @ prices) / sun.sum())


def test_a_prosumer_whose_summer_nets_to_nothing_keeps_its_shape_and_its_unit(fit):
    net = (MARKET["load_mw"] / 9000 - MARKET["solar_mw"] / 3000).rename("net_mw")
    in_mw, in_kw = (value(FLAT / 2, fit, past_volume=x, paths=100) for x in (net, (1000 * net).rename("net_kw")))
    assert not in_mw.position.volume.pattern.has_one_sign
    assert in_kw.figures["value"] == pytest.approx(in_mw.figures["value"])


def test_a_fixed_net_position_is_told_what_each_mwh_behind_it_leaves_out(fit):
    result = value((FLAT * IS_PEAK - 3.6).rename("net_mw"), fit, paths=100)
    assert "left_out" not in result.figures
    assert "each MWh of wind behind this net position" in result.answer


def test_a_net_profile_cannot_follow_a_volume_of_one_sign_or_of_the_opposite_sign(fit):
    profile = (FLAT * IS_PEAK - 3.6).rename("net_mw")
    with pytest.raises(bp.InputError, match="Value each leg"):
        value(profile, fit, like="solar")
    with pytest.raises(bp.InputError, match="same sign"):
        value(profile, fit, past_volume=(SYSTEM["load"].mean() - SYSTEM["load"]).rename("net_mw"))


def test_the_command(fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.nc")
    for name, table in {"market": MARKET, "curve": CURVE, "farm": FLAT}.items():
        table.to_csv(f"{name}.csv")
    line = "value farm.csv --curve curve.csv --history market.csv::price --system wind=market.csv::wind_mw --like wind"
    with pytest.raises(SystemExit) as stop:
        main(f"{line} --generation --fit fit.nc --paths 100 --allow-unconverged --quiet --debug".split())
    assert stop.value.code == 0
    summary = json.loads(Path("out/summary.json").read_text())
    assert set(summary["capture_rate"]) == set(summary["volume_mwh"]) == {"mean", "q10", "q50", "q90"}
    assert summary["price"] < summary["base"] - 5
    assert summary["offer"]["covariance"] < -5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"like": "wind"}, "needs the market's wind"),
        ({"like": "coal"}, "coal"),
        ({"like": "wind", "past_volume": FLAT}, "either"),
        ({"past_volume": MARKET["farm_mw"]["2024-03":]}, "must cover a year"),
        ({"past_volume": 0 * MARKET["farm_mw"]}, "zero throughout"),
        ({"rate": 3}, "such as 0.03"),
    ],
)
def test_bad_terms_are_refused_before_anything_is_sampled(options, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.value(FLAT, CURVE, PRICES, **options)
