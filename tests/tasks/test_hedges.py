"""Hedges on a model whose answers have closed forms: AR(1) cities with constant variance and correlation."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.signal import lfilter

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.inference.gate import Diagnostics
from bayes_power.pricing.hedging import best_lots
from bayes_power.tasks.weather.seasons import detrended, past_years
from tests.support import fit_at, prices, temperatures

DATA = temperatures(15 * 365 + 277)  # to 2026-09-30
HOME, AWAY = DATA["home_c"], DATA["away_c"]
WINTER = "2026-12-01..2027-02-28"


def known(correlation=0.7, data=DATA):
    model = bp.model("ccc", variance="constant", variance_waves=0)
    one = {"level": 10, "wave": [-2.3, -8.7], "ar": [0.75], "ma": 0.2, "omega": 4.68}
    return fit_at(model, data, {name: [value] * 2 for name, value in one.items()} | {"correlation": [correlation]})


def hedge(fit=None, **options):
    settings = {"period": WINTER, "index": "cat", "tick": 5000, "seed": 1, "model": fit or known()}
    return bp.hedge(HOME, AWAY, **settings | options)


def test_ratio_lots_and_risk_match_the_closed_form():
    result = hedge()
    response = lfilter([1, 0.2], [1, -0.75], np.r_[np.ones(90), np.zeros(61)])
    sd = 5000 * np.sqrt(4.68 * (response**2).sum())
    assert result.ratios[0] == pytest.approx(0.7, abs=0.02)
    assert result.lots[0] == -round(result.ratios[0] * 250)
    assert result.variance_reduction == pytest.approx(0.49, abs=0.02)
    np.testing.assert_allclose(result.risk["sd"], [sd, sd * 0.51**0.5], rtol=0.025)
    np.testing.assert_allclose(result.risk.iloc[0][["var_95", "es_95"]], [1.645 * sd, 2.063 * sd], rtol=0.04)
    assert f"sell {-result.lots[0]} lots" in result.answer
    assert "buy" in hedge(tick=-5000).answer
    assert not result.warnings


THREE = temperatures(len(DATA), 3)[-750:]


def three_cities(data=THREE, **settings):
    """Their shocks have an sd of 1, 2 and 3, and are independent from day to day."""
    model = bp.model("ccc", variance="constant", variance_waves=0, ma=False, **settings)
    own = {"level": [8, 10, 12], "wave": [[0, 0]] * 3, "ar": [[0]] * 3, "omega": [1, 4, 9]}
    return fit_at(model, data, own | {"correlation": [0.2, 0.5, 0.7]} | ({"nu": [6] * 3} if settings else {}))


def test_a_fit_hedges_any_of_its_cities_with_any_other():
    options = {"period": "2026-09-21..2026-10-30", "index": "cat", "tick": 5000, "seed": 1}
    result = bp.hedge(THREE["third_c"], THREE["home_c"], model=three_cities(), **options)
    assert result.ratios[0] == pytest.approx(0.5 * 3 / 1, abs=0.07)
    assert result.profit["unhedged"].std() == pytest.approx(5000 * 3 * 30**0.5, rel=0.03)
    np.testing.assert_allclose(result.season.accrued, THREE[["third_c", "home_c"]][-10:].sum())
    assert list(result.season.burn) == ["third_c", "home_c"]
    assert result.one_day("2026-10-01", 15).temperature_mean == pytest.approx(8 + 0.5 / 3 * 3, abs=0.05)
    assert result.fit.data.names == list(THREE)

    stations = [THREE[name] for name in ("third_c", "home_c", "away_c")]
    updated = bp.hedge(stations[0], stations[1:], model=three_cities(THREE[:-2]), **options)
    np.testing.assert_array_equal(updated.fit.data.values, THREE)
    slopes = np.linalg.solve([[1, 0.4], [0.4, 4]], [1.5, 4.2])
    np.testing.assert_allclose(updated.ratios, slopes, atol=0.06)


def test_a_fit_values_a_contract_on_one_of_its_cities_with_that_citys_weather_forecast():
    ahead = pd.Series(14.0, pd.date_range("2026-10-01", periods=2))
    options = {"period": "Oct-26", "index": "cat", "model": three_cities(), "weather_forecast": ahead, "seed": 1}
    result = bp.contract(THREE["away_c"], bp.Contract(), **options)
    assert result.table["index_mean"][0] == pytest.approx(2 * 14 + 29 * 10, abs=0.5)
    assert result.table["index_sd"][0] == pytest.approx(2 * 31**0.5, rel=0.03)
    assert result.fit.data.names == list(THREE)


def test_one_days_normal_distribution_is_refused_for_other_noise():
    result = bp.hedge(THREE["home_c"], THREE["away_c"], period="Oct-26", tick=5000, model=three_cities(noise="t"))
    with pytest.raises(bp.InputError, match="noise is not"):
        result.one_day("2026-10-01", 10)
    assert "One day" not in [section.title for section in result.page().sections]


def test_a_small_exposure_is_told_what_rounding_loses():
    assert "Rounding to whole lots loses much" in hedge(tick=10).warnings[0]


def test_a_failed_gate_stands_in_the_repr_of_a_hedge_and_a_position():
    failed = replace(known(), diagnostics=Diagnostics(r_hat_max=1.5, draws=1))
    book = pd.DataFrame({"station": ["home"], "index": "cat", "period": WINTER, "type": "swap", "lots": 1, "tick": 20})
    options = {"model": failed, "paths": 200, "allow_unconverged": True}
    with pytest.warns(bp.UnconvergedWarning):
        results = hedge(**options), bp.position(book.assign(price=200), [HOME, AWAY], **options)
    assert all("failed the convergence gate" in repr(result) for result in results)


def test_a_fit_brings_its_market_to_a_hedge_and_refuses_another():
    american = known(data=[bp.read(station, market="PJM") for station in (HOME, AWAY)])
    assert "USD" in hedge(american, paths=200).answer
    with pytest.raises(bp.InputError, match="another market"):
        hedge(american, market="DE")
    with pytest.raises(bp.InputError, match="another market"):
        known().update([bp.read(station, market="PJM") for station in (HOME, AWAY)])


def test_a_quote_moves_the_mean_and_the_shortfall_hedge():
    fair = hedge(objective="shortfall")
    low = fair.season.draws["away_c"].mean() - 30
    dear = hedge(quotes=low)
    assert fair.ratios[0] == pytest.approx(0.7, abs=0.06)
    assert dear.risk.loc["hedged", "mean"] == pytest.approx(dear.lots[0] * 20 * 30)
    assert hedge(quotes=low, objective="shortfall").ratios[0] < fair.ratios[0] - 0.05
    with pytest.raises(bp.InputError, match="Check `quotes`"):
        hedge(quotes=low - 1000, objective="shortfall")


def test_an_options_premium_is_stated_and_one_in_points_is_called_out():
    result = hedge(contracts=bp.Contract("put"), quotes=20)
    assert "premium 20 EUR a lot" in result.answer
    assert "Check the quote" in result.warnings[0]
    assert not hedge(contracts=bp.Contract("put")).warnings


def test_a_fit_of_temperatures_without_a_unit_hedges_too():
    unlabelled = DATA.set_axis(["home", "away"], axis=1)
    options = {"tick": 100, "period": WINTER, "seed": 1}
    with_unit = bp.hedge(HOME, AWAY, model=known(), **options)
    without = bp.hedge(unlabelled["home"], unlabelled["away"], model=known(data=unlabelled), **options)
    np.testing.assert_allclose(without.profit, with_unit.profit)


def test_an_update_matches_stations_by_name():
    updated = known(data=DATA[:-2]).update([AWAY[-2:], HOME[-2:]])
    np.testing.assert_array_equal(updated.data.values, DATA)
    with pytest.raises(bp.InputError, match="The fit is of home_c, away_c"):
        known(data=DATA[:-2]).update([HOME[-2:], AWAY[-2:].rename("other_c")])


def test_an_update_in_other_degrees_is_converted_and_one_in_another_currency_is_refused():
    in_fahrenheit = (32 + 1.8 * DATA[-2:]).rename(columns=lambda name: name.replace("_c", ""))
    fit = known(data=[bp.read(x[:-2].rename(x.name.replace("_c", "")), unit="C") for x in (HOME, AWAY)])
    np.testing.assert_allclose(fit.update(in_fahrenheit, unit="F").data.values, DATA)
    fit = bp.fit(prices(100)[:-2].rename("p [EUR/MWh]"), "naive")
    with pytest.raises(bp.InputError, match="in NOK/MWh, but the data that it is joined to are in EUR/MWh"):
        fit.update(prices(100)[-2:].rename("p [NOK/MWh]"))
    assert fit.update(prices(100)[-2:]).data.last == prices(100).index[-1]


def test_a_position_is_never_settled_on_another_station_of_the_file(tmp_path):
    DATA.to_csv(tmp_path / "home_away.csv", index_label="date")
    (tmp_path / "book.csv").write_text("station,index,period,type,lots,tick,price\nhome,hdd,Jan-26,future,1,20,500")
    with pytest.raises(bp.InputError, match="unknown station"):
        bp.position(tmp_path / "book.csv", f"{tmp_path / 'home_away.csv'}::away")


def test_least_shortfall_against_a_search():
    rng = np.random.default_rng(0)
    index = rng.normal(size=2000)
    exposure, put = 100 * (index + 0.5 * rng.normal(size=2000)), np.maximum(-index, 0)[:, None] - 0.4
    search = optimize.minimize_scalar(lambda n: -np.sort(exposure + n * put[:, 0])[:100].mean(), bounds=(0, 300))
    assert best_lots(exposure, put, "shortfall")[0] == pytest.approx(search.x, rel=1e-3)


def test_a_model_that_disagrees_with_history_is_called_out():
    assert "the correlation of home_c and away_c" in hedge(known(-0.3)).warnings[0]


def test_burn_analysis_against_plain_pandas():
    result = hedge()
    winters = DATA["2011-12":"2026-02"].query("index.dt.month in (12, 1, 2)")
    sums = 90 * winters.groupby((winters.index - pd.DateOffset(months=3)).year).mean()
    rest = sums.apply(lambda y: y - np.polyval(np.polyfit(sums.index, y, 1), sums.index))
    assert result.burn.ratios[0] == pytest.approx(stats.linregress(rest["away_c"], rest["home_c"]).slope)
    assert result.burn.variance_reduction == pytest.approx(rest.corr().iloc[0, 1] ** 2)
    assert len(result.past_years) == 15
    gappy = DATA.mask((DATA.index == "2015-01-10")[:, None] & [True, False])
    assert 2014 not in past_years(gappy, result.season.index, result.season.remaining).index
    assert detrended(pd.DataFrame({"a": [0.0, 1, 2]}, [2000, 2001, 2002]), 2010)["a"].tolist() == pytest.approx(
        [10] * 3
    )


def test_one_days_hdd_given_the_temperature_at_home():
    result = hedge(index="hdd", period="Oct-26")
    mean = result.season.forecast.paths.sel(time="2026-10-01").mean("draw").values
    law = result.one_day("2026-10-01", 19.0)
    exact = stats.norm(mean[1] + 0.7 * (19 - mean[0]), np.sqrt(4.68 * 0.51))  # 4.6.4
    assert law.cdf(0) == pytest.approx(exact.sf(18), abs=0.02)  # 4.6.6
    assert law.cdf(2) - law.cdf(0) == pytest.approx(exact.cdf(18) - exact.cdf(16), abs=0.02)  # 4.6.7
    assert law.mean() == pytest.approx(exact.expect(lambda t: 18 - t, ub=18), abs=0.07)


def test_measured_days_count_and_a_weather_forecast_sets_the_next():
    period, ahead = "2026-09-21..2026-10-03", pd.Series([2.0, 3, 4], pd.date_range("2026-10-01", periods=3))
    plain, cold = hedge(period=period).season, hedge(period=period, weather_forecast=ahead).season
    assert cold.accrued["home_c"] == pytest.approx(HOME[-10:].sum())
    assert cold.draws["home_c"].mean() == pytest.approx(HOME[-10:].sum() + 9)
    change = cold.draws.mean() - plain.draws.mean()
    assert change["away_c"] / change["home_c"] == pytest.approx(0.7, abs=0.05)
    np.testing.assert_allclose(cold.draws.std(), plain.draws.std())


@pytest.mark.slow
def test_the_tick_is_recovered_from_a_load_by_type_of_day():
    off, noise = HOME.index.day_of_week >= 5, np.random.default_rng(7).normal(0, 1, len(HOME))
    load = (100 - 20 * off + np.where(off, 1, 2) * (18 - HOME).clip(lower=0) + noise).rename("load_gw") / 1000
    result = hedge(tick=None, index="hdd", period="Feb-27", load=load["2020":], margin=10, day_types=True)
    np.testing.assert_allclose(result.business.ticks.mean(axis=0)[:7], 240 * np.array([2, 2, 2, 2, 2, 1, 1]), rtol=0.08)


def test_a_position_ends_at_its_settlement():
    rows = [
        ["away", "hdd", "Sep-26", "future", -3, 20, None, None, 60],
        ["home", "cat", "Sep-26", "put", 2, 10, 600, 900, 50],
    ]
    book = pd.DataFrame(rows, columns=["station", "index", "period", "type", "lots", "tick", "strike", "cap", "price"])
    values = [-60 * ((18 - AWAY[-30:]).clip(lower=0).sum() - 60), 2 * min(900, 10 * max(600 - HOME[-30:].sum(), 0))]
    final = bp.position(book, [HOME, AWAY])
    np.testing.assert_allclose(final.table["value"], values)
    assert final.total["profit"] == pytest.approx(sum(values) - 100)
    assert final.total["sd"] == pytest.approx(0, abs=1e-9)
    eve = bp.position(book, [HOME, AWAY], as_of="2026-09-29", model=known(data=DATA[:-1]), seed=1).table
    assert eve["accrued"][1] == pytest.approx(HOME[-30:-1].sum())
    assert eve["index_sd"][1] == pytest.approx(4.68**0.5, rel=0.03)


def test_a_calls_value_against_bacheliers_formula():
    fit = fit_at(
        bp.model("temperature-1"), HOME, {"level": [10], "wave": [[0, 0]], "ar": [[0]], "ma": [0], "omega": [4]}
    )
    row = bp.contract(HOME, bp.Contract("call", 20, 310), period="Nov-26", index="cat", model=fit, seed=1).table.iloc[0]
    sd = np.sqrt(4 * 30)
    assert abs(row["value"] - 20 * (sd * stats.norm.pdf(10 / sd) - 10 * stats.norm.sf(10 / sd))) < 3 * row["mc_error"]
    assert row["mc_error"] < 1


@pytest.mark.parametrize(
    ("stations", "options", "cause"),
    [
        ((HOME[:3000], AWAY[2900:]), {}, "Too little overlap"),
        ((HOME[:2000], AWAY[2900:]), {}, "No overlap"),
        ((HOME, (32 + 1.8 * AWAY).rename("away_f")), {}, "different units"),
        ((HOME, AWAY), {"tick": None}, "either `tick`"),
        ((HOME, AWAY.rename("other_c")), {"model": known()}, "and not of other_c"),
        ((HOME, HOME), {"model": known(data=DATA[:-2])}, "has away_c only up to 2026-09-28"),
        ((HOME[:-2], HOME[:-2]), {"model": known()}, "would look ahead"),
        ((HOME, AWAY), {"weather_forecast": pd.Series(33.0, pd.date_range("2026-10-01", periods=3))}, "Give it in °C"),
        ((HOME, AWAY), {"contracts": bp.Contract(strike=1500), "quotes": 1900}, "Give one"),
        ((HOME, AWAY), {"period": "Jan-20"}, "in the past"),
        ((HOME, [AWAY, HOME]), {"quotes": 2000}, "one quote for each"),
        ((HOME, AWAY), {"tick": None, "load": HOME.rename("demand"), "margin": 9}, "`load_unit`"),
    ],
)
def test_bad_hedges_are_refused_before_any_fit(stations, options, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.hedge(*stations, **{"period": WINTER, "tick": 5000} | options)


def test_the_commands_write_their_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("t.csv", index_label="date")
    known().save("fit.nc")
    Path("book.csv").write_text(
        f"station,index,period,type,lots,tick,strike,cap,price\nAway,HDD,{WINTER},collar,1,20,1300..1500,,0"
    )
    lines = {
        "indices": f"hedge --exposure t.csv::home --instrument t.csv::away t.csv::home --period {WINTER} --tick 100",
        "contracts": "position book.csv --temperature t.csv::home t.csv::away",
    }
    for key, line in lines.items():
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), "--fit", "fit.nc", "--quiet", "--debug", "--out", key])
        assert stop.value.code == 0
        assert json.loads(Path(key, "summary.json").read_text())[key]
    assert json.loads(Path("indices/summary.json").read_text())["hedge"]["lots"] == [0, -5]


@pytest.mark.parametrize("has_fit", [True, False])
def test_an_unnamed_weather_forecast_is_the_first_stations_though_it_has_no_running_contract(has_fit, monkeypatch):
    fit = three_cities()
    if not has_fit:  # it stands in for the default model
        monkeypatch.setattr(
            "bayes_power.tasks.weather.stations.forecast", lambda data, _, **options: bp.forecast(data, fit, **options)
        )
    book = pd.DataFrame({"station": ["away", "third"], "index": "cat", "period": "Oct-26", "type": "future"})
    ahead = pd.Series(12.0, pd.date_range("2026-10-01", periods=2))  # 4 above home's mean, which is 4 sd
    options = {"weather_forecast": ahead, "model": fit if has_fit else None, "seed": 1}
    result = bp.position(book.assign(lots=1, tick=20, price=300), [THREE[name] for name in THREE], **options)
    np.testing.assert_allclose(result.forecast.paths.sel(series="home_c")[:, :2].mean("draw"), 12)
    # The others move by their regression on it: correlation times sd, on each of two days.
    expected = [31 * 10 + 2 * 4 * 0.2 * 2, 31 * 12 + 2 * 4 * 0.5 * 3]
    np.testing.assert_allclose(result.table["index_mean"], expected, atol=2.5)
