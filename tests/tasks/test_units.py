"""Units in every task that joins two inputs, and series that lack some kind of day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.data.units import Unit
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from bayes_power.tasks.weather.stations import _read_outlook
from tests.stubs import Inline
from tests.support import STORED, hourly_market, joint_market, prices, temperatures

PRICES = prices(200).round(2).rename("price_eur_mwh")
WIND = pd.Series(np.random.default_rng(0).gamma(4, 3000, 210), prices(210).index, name="wind_mw")
AIR = temperatures(200, 1, start="2021-01-01").iloc[:, 0]


def naive(series, **options):
    return bp.forecast(series, "naive", seed=1, paths=200, **options)


def with_driver(driver):
    """A fit that holds this driver. Only its data are used."""
    return replace(bp.fit(PRICES, "naive"), data=read_dataset(PRICES, drivers={"x": driver}))


def newer_driver(fit, driver, **reading):
    return fit.joined(PRICES[-1:], Reading(**reading), {"x": driver}).drivers["x"]


@pytest.mark.parametrize(("name", "factor"), [("price (EUR/kWh)", 1000), ("price_ct_kwh", 10)])
def test_a_price_is_modelled_per_mwh(name, factor):
    forecast = naive((PRICES / factor).rename(name))
    np.testing.assert_array_equal(forecast.paths, naive(PRICES).paths)
    assert forecast.paths.attrs["unit"] == "EUR/MWh"


def test_another_currency_is_never_called_eur():
    crowns = (PRICES * 11).rename("price_sek")
    fit = bp.fit(crowns[:-2], "naive").update(crowns[-2:].rename("price"))
    forecast = fit.forecast(3, seed=1)
    assert forecast.paths.attrs["unit"] == "SEK/MWh"
    assert "EUR/MWh" not in " ".join(forecast.notes)
    assert any("market DE trades in EUR" in note for note in forecast.notes)
    with pytest.raises(bp.InputError, match="No exchange rate"):
        fit.update(PRICES[-2:])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("Production [kWh]", "price is needed"), ("Preis [ct]", "not say for"), ("price_kwh", "in what currency")],
)
def test_what_is_no_price_per_mwh_is_not_modelled_as_one(name, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.forecast(PRICES.rename(name))


def test_an_update_is_converted_or_refused():
    fit, cents = bp.fit(PRICES[:-2], "naive"), PRICES[-2:] / 10
    for newer, unit in [("price_ct_kwh", None), ("p", "ct/kWh"), ("p", {"history": "ct/kWh"}), ("p", "price=ct/kWh")]:
        np.testing.assert_allclose(fit.update(cents.rename(newer), unit=unit).data.values.iloc[:, 0], PRICES)
    with pytest.raises(bp.InputError, match="'history': 'UNIT'"):
        fit.update(cents.rename("price"))


def test_a_fit_that_was_made_in_cents_stays_in_cents():
    fit = bp.fit(PRICES[:-2] / 10, "naive")
    fit = replace(fit, data=replace(fit.data, units={PRICES.name: Unit("ct/kWh")}))
    np.testing.assert_allclose(fit.update(PRICES[-2:]).data.values.iloc[:, 0], PRICES / 10)


def test_a_driver_is_brought_to_the_unit_that_a_saved_fit_has(tmp_path):
    with_driver(WIND[:200]).save(tmp_path / "fit.nc")
    fit, gigawatts = bp.load(tmp_path / "fit.nc"), WIND[200:] / 1000
    np.testing.assert_allclose(newer_driver(fit, gigawatts.rename("wind_gw")), WIND)
    np.testing.assert_allclose(newer_driver(fit, gigawatts.rename("w1"), unit={"x": "GW"}), WIND)
    np.testing.assert_allclose(newer_driver(fit, gigawatts.rename("w1"), unit="GW"), WIND)
    with pytest.raises(bp.InputError, match="'x': 'UNIT'"):
        newer_driver(fit, gigawatts.rename("w1"))
    in_fahrenheit = (32 + 1.8 * AIR[190:]).rename("air_f")
    np.testing.assert_allclose(newer_driver(with_driver(AIR[:190]), in_fahrenheit), AIR)


def test_a_unit_for_a_driver_does_not_reach_the_history_in_the_role_of_that_name():
    drivers = {"temperature": (32 + 1.8 * AIR).rename("t")}
    data = read_dataset(PRICES.rename("spot"), Reading(unit={"temperature": "F"}), drivers)
    assert (data.unit, data.driver_units) == ("EUR/MWh", {"temperature": "°F"})


def test_a_bare_unit_that_the_history_took_is_not_offered_to_the_quotes():
    reading = Reading(unit="ct/kWh")
    assert reading.without_used_units().unit_for("quotes") == "ct/kWh"
    reading = Reading(unit="ct/kWh")
    read_dataset(PRICES.rename("spot"), reading)
    assert not reading.without_used_units().unit_for("quotes")


def test_the_driver_of_a_fit_that_stored_no_unit_is_compared_by_size():
    fit = bp.load(STORED / "hourly-c-1.nc")
    wind = hourly_market("2023-11-16", "2023-11-20")["wind"]
    with pytest.raises(bp.InputError, match="whose unit is not known"):
        fit.forecast(1, drivers={"wind": (1000 * wind).rename("wind_mw")})


def test_stations_and_weather_forecasts_are_converted():
    cities = temperatures(60)
    away = (32 + 1.8 * cities["away_c"]).rename("away_f")
    data = read_dataset([cities["home_c"], away])
    np.testing.assert_allclose(data.values, cities)
    np.testing.assert_allclose(_read_outlook(away, data, Reading())["home_c"].values, cities["away_c"])
    with pytest.raises(bp.InputError, match="so are their contracts"):
        bp.hedge(cities["home_c"], away, period="Mar-11", tick=1)


def test_a_contract_is_not_valued_on_a_fit_in_other_degrees():
    fit = bp.load(STORED / "temperature-1.nc")
    station = bp.read((32 + 1.8 * fit.data.values["home_c"]).rename("x"), unit="F").rename("home_c")
    with pytest.raises(bp.InputError, match="The fit is in °C, but the temperatures are in °F"):
        bp.contract(station, bp.Contract("future", 20), period="Jan-13", index="hdd", model=fit)


def test_kelvin_is_converted_or_named():
    kelvin = AIR + 273.15
    np.testing.assert_allclose(bp.read(kelvin.rename("temp"), unit="K"), AIR)
    np.testing.assert_allclose(bp.read(bp.read(kelvin.rename("temp_k"))), AIR)
    with pytest.raises(bp.InputError, match="looks like Kelvin"):
        bp.read(kelvin.rename("temp"))


def test_the_files_of_a_glob_are_converted(tmp_path):
    PRICES[:100].to_csv(tmp_path / "a.csv")
    (PRICES[100:] / 10).rename("price_ct_kwh").to_csv(tmp_path / "b.csv")
    np.testing.assert_allclose(bp.read(tmp_path / "*.csv"), PRICES)
    for name, cause in [("price", "the size of"), ("price_sek_mwh", "mixes the units")]:
        (PRICES[100:] / 10).rename(name).to_csv(tmp_path / "b.csv")
        with pytest.raises(bp.InputError, match=cause):
            bp.read(tmp_path / "*.csv")


@pytest.mark.parametrize(("name", "factor"), [("price", 0.1), ("price_eur", 1000), ("wind", 0.001)])
def test_the_files_of_a_glob_with_no_unit_are_compared_by_size(tmp_path, name, factor):
    PRICES[:100].rename(name).to_csv(tmp_path / "b.csv")
    (3 * PRICES[100:]).rename(name).to_csv(tmp_path / "a.csv")
    assert len(bp.read(tmp_path / "*.csv")) == 200
    (factor * PRICES[100:]).rename(name).to_csv(tmp_path / "a.csv")
    with pytest.raises(bp.InputError, match=r"a.csv is about .* the size of .*b.csv"):
        bp.read(tmp_path / "*.csv")
    assert len(bp.read(tmp_path / "*.csv", unit={name: "EUR/MWh"})) == 200


def test_an_update_of_zeros_alone_is_refused():
    fit = bp.fit(PRICES[:-1], "naive")
    hours = pd.date_range(PRICES.index[-1], periods=24, freq="h")
    for zeros in (0 * PRICES[-1:], pd.Series(0.0, hours, name=PRICES.name)):
        with pytest.raises(bp.InputError, match="not yet auctioned"):
            fit.update(zeros)


def test_a_role_never_comes_from_a_position_and_the_advice_works():
    market = joint_market(60)
    price, air, hydro = market["price"], market["temperature_c"].rename("Oslo"), market["hydro_twh"].rename("store")
    with pytest.raises(bp.InputError, match=r"Nothing says what 'Oslo' is.*'Oslo': 'C'"):
        read_dataset([price, air])
    with pytest.raises(bp.InputError, match=r"Nothing says what 'store' is.*'store': 'TWh'"):
        read_dataset([price, air, hydro], Reading(unit={"Oslo": "C"}))
    data = read_dataset([hydro, price, air], Reading(unit={"Oslo": "C", "store": "TWh"}))
    assert data.units == {"temperature": "°C", "hydro": "TWh", "price": "EUR/MWh"}
    with pytest.raises(bp.InputError, match="such as wind"):
        read_dataset([price, WIND])


@pytest.mark.parametrize(
    ("units", "code", "printed"),
    [
        (["ct/kWh"], 0, "unit ct/kWh"),
        (["p.csv=SEK/MWh"], 0, "unit SEK/MWh"),
        (["spot=kW"], 0, "unit kW"),
        (["wind=GW"], 2, "no input is called so"),
        (["spot=bananas"], 2, "got 'bananas'"),
        (["spot=kW", "p=MW"], 2, "different units for one input"),
    ],
)
def test_the_flag_takes_a_unit_bare_or_by_name(tmp_path, capsys, units, code, printed):
    PRICES.rename("spot").to_csv(tmp_path / "p.csv")
    with pytest.raises(SystemExit) as stop:
        main(["read", str(tmp_path / "p.csv"), *(f"--unit={unit}" for unit in units)])
    assert (stop.value.code, printed in " ".join(capsys.readouterr().err.split())) == (code, True)


class TestValue:
    TIMES = pd.date_range("2023-12-11", periods=48, freq="h", tz="Europe/Berlin")

    def value(self, profile, curve, scale=1, **options):
        profile, curve = (pd.Series(level, self.TIMES, name=name) for level, name in (profile, curve))
        fit = bp.load(STORED / "spot-forward-1.nc")
        history = scale * fit.data.intraday[-24:]
        return bp.value(profile, curve, history, model=fit, seed=1, paths=100, allow_unconverged=True, **options)

    @pytest.mark.slow
    @pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning")
    def test_kilowatts_on_a_curve_in_cents(self):
        assert self.value((1000.0, "kW"), (6.0, "price_ct_kwh")).figures["value"] == pytest.approx(48 * 60)
        named = self.value((1e6, "site"), (6.0, "p"), unit={"profile": "Wh", "curve": "ct/kWh"})
        assert named.figures["value"] == pytest.approx(48 * 60)

    @pytest.mark.parametrize(
        ("profile", "curve", "options", "cause"),
        [
            ((1.0, "MW"), (6.0, "price"), {}, "'curve': 'UNIT'"),
            ((1.0, "MW"), (60.0, "value"), {"unit": "ct/kWh", "scale": 0.1}, "'curve': 'UNIT'"),
            ((1.0, "MW"), (60.0, "price_gbp_mwh"), {}, "is in GBP/MWh"),
            ((1.0, "MW"), (60.0, "load_mw"), {}, "a price is needed"),
            ((1.0, "EUR_per_kWh"), (60.0, "price"), {}, "must be a power or an energy"),
        ],
    )
    def test_inputs_that_do_not_match_are_refused(self, profile, curve, options, cause):
        with pytest.raises(bp.InputError, match=cause):
            self.value(profile, curve, **options)


class TestDaysWithoutAPrice:
    WEEKDAYS = PRICES[PRICES.index.day_of_week < 5]

    def test_weekdays_give_no_base(self):
        with pytest.raises(bp.InputError, match="has no weekends"):
            naive(self.WEEKDAYS, periods=["Aug-21"])
        with pytest.raises(bp.InputError, match="has no weekends"):
            bp.backtest(["naive"], self.WEEKDAYS, start="2021-06-01", periods=["month"])
        with pytest.raises(bp.InputError, match="needs every day"):
            bp.scenarios(self.WEEKDAYS, AIR, period="Aug-21")

    def test_weekday_peak_prices_give_no_weekend_and_a_peak_month_that_has_begun(self):
        forecast = naive(self.WEEKDAYS, periods=["Jul-21:peak"], daily="peak")
        assert forecast.quantiles().index.day.tolist() == [20, 21, 22, 23, 26, 27, 28, 29, 30]
        assert forecast.probabilities().index.equals(forecast.quantiles().index)
        known, ahead = self.WEEKDAYS["2021-07"], forecast.quantiles()["mean"]
        assert forecast.average("Jul-21:peak").mean() == pytest.approx((known.sum() + ahead.sum()) / 22)

    def test_a_driver_may_lack_weekends(self):
        data = read_dataset(PRICES, drivers={"gas": self.WEEKDAYS})
        assert data.has_value_on(data.days).all()

    def test_pjms_peak_leaves_out_days_off(self):
        times = pd.date_range("2024-01-01", "2024-07-31 23:00", freq="h", tz="America/New_York")
        day_off = (times.day_of_week > 4) | (times.strftime("%m-%d") == "07-04")
        hours = pd.Series(np.where(day_off, 10, 50) + np.sin(np.arange(len(times))), times, name="price")
        reading = {"market": "PJM", "daily": "peak"}
        forecast = naive(hours, as_of="2024-06-30", periods=["Jul-24"], **reading)
        assert len(forecast.quantiles()) == 22
        assert forecast.period_table()["average_of"].item() == "daily peak index, peak days only"
        study = bp.backtest(
            ["naive"], hours, start="2024-07-01", horizons=[1], periods=["month"], executor=Inline(), **reading
        )
        assert study.forecasts["actual"].tolist() == pytest.approx([50] * 23, abs=0.2)
