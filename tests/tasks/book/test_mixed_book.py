"""Profiles, batteries and weather on shared paths, in a simulated market where cold days have a high load."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import spearmanr

import bayes_power as bp
from notebooks import simulated
from tests.support import exit_code

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("system"),
    pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning"),
]
DAYS = pd.date_range("2014-01-01", "2024-11-14")
ANOMALY = pd.Series(lfilter([2], [1, -0.8], np.random.default_rng(4).normal(size=len(DAYS))), DAYS)
CITY = (10 - 9 * np.cos(2 * np.pi * DAYS.day_of_year / 365) + ANOMALY).rename("city_c")
MARKET = simulated.system("2021-11-01", "2024-11-14")
HEATING = -3000 * ANOMALY[MARKET.index.tz_localize(None).normalize()].to_numpy()
PRICES = MARKET["price_eur_mwh"] + 0.0022 * HEATING
SYSTEM = {"load": MARKET["load_mw"] + HEATING, "wind": MARKET["wind_mw"], "solar": MARKET["solar_mw"]}
QUOTES = pd.DataFrame(
    {
        "contract": ["Nov-24", "Dec-24", "Dec-24", "Jan-25", "Jan-25"],
        "load": ["base", "base", "peak", "base", "peak"],
        "price": [PRICES["2024-11"].mean(), 90, 104, 95, 110],
    }
)
TIMES = pd.date_range("2024-11-01", "2025-01-31 23:00", freq="h", tz="Europe/Berlin", name="time")
IS_PEAK = (TIMES.day_of_week < 5) & TIMES.hour.isin(range(8, 20))
PROFILES = {"office": pd.Series(3.0 + 4 * IS_PEAK, TIMES, name="office_mw"), "farm": MARKET["farm_mw"]}
PROFILES["flat"] = pd.Series(10.0, TIMES, name="flat_mw")
QUICK = {"seed": 1, "draws": 50, "chains": 2, "allow_unconverged": True}
HDD = {"type": "swap", "period": "Jan-25", "station": "city", "index": "hdd", "lots": 1, "tick": 500, "price": 500}


@pytest.fixture(scope="module")
def fits():
    return {"model": bp.fit(PRICES, system=SYSTEM, **QUICK), "weather_model": bp.fit(CITY, **QUICK)}


@pytest.fixture(scope="module")
def value(fits):
    def of(*rows, **options):
        given = {"temperatures": CITY, "profiles": PROFILES, "paths": 500, **fits, **QUICK} | options
        return bp.book(pd.DataFrame(rows), QUOTES, PRICES, **given)

    return of


def profile(file, volume, price, **more):
    return {"type": "profile", "file": file, "volume": volume, "price": price, **more}


def future(period, volume, load="base"):
    return {"type": "future", "period": period, "load": load, "volume": volume, "price": 80}


def test_the_book_is_the_sum_of_value_position_and_battery(value, fits):
    call = HDD | {"type": "call", "strike": 520, "price": 4000}
    battery = {"type": "battery", "period": "2024-11-01..2025-01-31", "volume": 2, "mwh": 4}
    book = value(profile("office", -1, 100), profile("flat", 1, 70, past_volume="farm"), call, battery, paths=1000)
    load, farm, weather, stored = (row for _, row in book.trades.iterrows())

    options = {"quotes": QUOTES, "model": fits["model"], "paths": 1000, **QUICK}
    office = bp.value(PROFILES["office"], history=PRICES, **options)
    of_load, open_value = office.figures, office.figures["value"] - office.figures["delivered_value"]
    assert office.stress.loc["The curve up 20 %"].tolist() == pytest.approx([-0.2 * open_value, 0], abs=0.01)
    assert load["at_market"] == pytest.approx(-of_load["value"], rel=1e-9)
    assert load["value"] == pytest.approx(100 * of_load["mwh"] - of_load["value"])
    assert load["delivered"] == pytest.approx(100 * of_load["delivered_mwh"] - of_load["delivered_value"])
    of_farm = bp.value(PROFILES["flat"], history=PRICES, past_volume=PROFILES["farm"], generation=True, **options)
    assert farm["at_market"] == pytest.approx(of_farm.figures["value"], abs=4 * farm["mc_error"])
    assert farm["mwh"] == pytest.approx(10 * len(TIMES))
    assert farm["at_market"] < 0.97 * of_farm.figures["value_on_curve"]
    of_weather = bp.position(pd.DataFrame([call]), CITY, model=fits["weather_model"], paths=1000, **QUICK).total
    assert weather[["value", "profit"]].tolist() == pytest.approx([of_weather["value"], of_weather["profit"]])
    revenue = bp.battery(PRICES, mw=2, mwh=4, period=battery["period"], bid_days=0, **options).revenue
    assert stored["value"] == pytest.approx(revenue["mean"], abs=4 * revenue["mc_error"])
    assert book.total["value"] == pytest.approx(book.trades["value"].sum())


def test_a_profile_of_base_and_peak_blocks_is_hedged_exactly_by_those_futures(value):
    book = value(profile("office", -1, 100, period="2024-12-01..2025-01-31"))
    np.testing.assert_allclose(book.open_position[["base_mw", "peak_mw"]], [[0, 0], [-3, -4], [-3, -4]])
    assert book.hedge["mw"].to_dict() == {"Dec-24": 3, "Dec-24:peak": 4, "Jan-25": 3, "Jan-25:peak": 4}
    assert book.hedged_risk.max(axis=None) < 0.01 < 1000 < book.risk["var_95"].min()
    assert book.hedge["price"].tolist() == pytest.approx([90, 104, 95, 110])


def test_base_against_peak_has_a_risk_over_one_day_though_their_money_cancels(value):
    book = value(future("Jan-25", 276 * 110, "base"), future("Jan-25", -744 * 95, "peak"))
    of_each_side = 276 * 110 * 744 * 95
    assert book.risk.loc[1, "sd"] / of_each_side == pytest.approx(0.015, rel=0.15)
    assert book.stress.loc["The curve up 20 %", "book"] == pytest.approx(0, abs=1)


def test_buying_and_selling_the_same_uncertain_volume_leaves_only_the_margin_at_risk(value):
    same = {"past_volume": "farm", "period": "Jan-25"}
    assert value(profile("flat", 1, 70, **same), profile("flat", -1, 70, **same)).risk.max(axis=None) == 0
    book = value(profile("flat", 1, 70, **same), profile("flat", -1, 72, **same))
    assert book.total["value"] == pytest.approx(2 * 7440)
    assert 0.03 < book.risk.loc["delivery", "sd"] / book.total["value"] < 0.3


def test_a_cold_month_has_a_high_load_a_high_price_and_many_degree_days(value):
    supplier = profile("flat", -1, 0, like="load", period="Jan-25")
    book = value(supplier, HDD, HDD | {"type": "quanto swap", "price": 530, "tick": 5}, paths=1000)
    draws, paths = book.simulated.draws, book.simulated.temperatures
    hdd = (18 - paths.values[:, -31:, 0]).clip(0).sum(axis=1)
    load, cost = draws.volumes["load"][:, -31:].sum(axis=1), draws.costs[:, -31:].sum(axis=(1, 2))
    assert np.corrcoef(hdd, load)[0, 1] > 0.75
    dearness = spearmanr(hdd, cost / draws.last_quotes[:, -1]).statistic
    assert dearness == pytest.approx(-book.correlations.xs("price", level="series")["history"].item(), abs=0.1)
    assert dearness > 0.1
    assert book.correlations.xs("load", level="series")["history"].item() < -0.8
    assert book.trades["value"].iloc[2] == pytest.approx(np.mean(5 * (hdd - 530) * cost / 744))
    # The temperatures are those that their model drew, in another order.
    drawn = book.simulated.position.forecast.paths.values
    np.testing.assert_array_equal(np.sort(paths.values, axis=0), np.sort(drawn, axis=0))


def test_a_hard_winter_costs_a_supplier_money_and_pays_on_degree_days(value):
    def winter(*rows):
        (test,) = value(*rows).stress.filter(like="cold and still winter, Dec-24 to Jan-25", axis=0)["book"]
        return test

    assert winter(profile("flat", -1, 60, like="load")) < -20_000
    assert winter(HDD, future("Jan-25", 0)) > 10_000


def test_a_weather_contracts_risk_grows_as_its_days_are_measured(fits):
    def risk(period, **more):
        trades = pd.DataFrame([HDD | {"period": period, "index": "cat"}])
        return bp.book(trades, temperatures=CITY, weather_model=fits["weather_model"], **QUICK, **more).risk["sd"]

    # Tomorrow's temperature lasts, so it moves the expected sum by far more than itself.
    paths = 100_000  # each of the two estimates then has a Monte Carlo error of 2 %
    days = fits["weather_model"].forecast(47, seed=2, paths=paths).paths.values[..., 0]
    running = risk("2024-11-01..2024-12-31", paths=paths)
    assert running[1] == pytest.approx(500 * np.cov(days.sum(axis=1), days[:, 0])[0, 1] / days[:, 0].std(), rel=0.1)
    assert running[1] < running[10] < running["delivery"]
    assert risk("Jun-25")[1] < 0.1 * running[1]
    over_by_then = risk("2024-11-01..2024-11-20")
    assert over_by_then[10] == pytest.approx(over_by_then["delivery"])


def test_a_batterys_wear_does_not_move_with_the_curve(value):
    book = value({"type": "battery", "period": "Jan-25", "volume": 1, "mwh": 2, "wear": 10})
    assert book.stress.loc["The curve up 20 %", "book"] > 0.25 * book.total["value"]


def test_temperatures_after_the_last_price_are_not_used(value):
    later = pd.concat([CITY, pd.Series(-20.0, pd.date_range("2024-11-15", "2025-03-01"), name=CITY.name)])
    rows = [HDD, future("Jan-25", 1)]
    pd.testing.assert_frame_equal(value(*rows, temperatures=later).trades, value(*rows).trades)


def test_blocks_give_the_same_numbers_on_an_executor(value):
    rows = [profile("flat", 1, 70, like="wind"), future("Dec-24", -5)]
    alone = value(*rows, paths=600)
    with ThreadPoolExecutor(1) as executor, bp.cluster(executor):
        pd.testing.assert_frame_equal(value(*rows, paths=600).profit, alone.profit, check_exact=True)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (profile("office", 7, 90), "line 1: its volume of 7 may or may not multiply its file"),
        (profile("office", 1, 90, period="Feb-25"), "its period is Feb-25, but 'office_mw' runs from"),
        (profile("nowhere.csv", 1, 90), "line 1: No such file"),
        (profile("flat", 1, 90, like="hydro"), "Unknown volume to follow"),
        ({"type": "battery", "period": "Jan-25", "volume": 1, "mwh": 2, "efficiency": 88}, "line 1: The efficiency"),
        (future("Jan-25", 2) | {"mwh": 744}, "it states 744 MWh, but 2 MW of Jan-25 are 1,488"),
        (future("Jan-25", 2) | {"price": 120_000}, "cannot be for one MWh"),
        (HDD | {"station": "paris"}, "line 1: .*paris"),
        (future("Jan-25", 1) | {"currency": "GBP"}, "are in EUR and GBP"),
        (
            future("Jan-25", 1) | {"type": "call", "strike": 9, "expiry": "2025-01-15"},
            "must expire before its delivery starts on 2025-01-01",
        ),
    ],
)
def test_a_row_that_cannot_be_valued_is_named(value, row, message):
    with pytest.raises(bp.InputError, match=message):
        value(row)


def test_a_run_that_keeps_its_inputs_keeps_the_profiles_too(fits, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "desk/profiles").mkdir(parents=True)
    PROFILES["office"].to_csv("desk/profiles/office.csv")
    pd.DataFrame([profile("profiles/office.csv", -1, 100)]).to_csv("desk/trades.csv", index=False)
    PRICES.to_csv("prices.csv")
    QUOTES.to_csv("quotes.csv", index=False)
    fits["model"].save("fit.nc")
    flags = "--quotes quotes.csv --history prices.csv --fit fit.nc --paths 100 --draws 50 --allow-unconverged"
    assert exit_code(["book", "desk/trades.csv", *flags.split(), "--keep-inputs"]) == 0
    (tmp_path / "desk/profiles/office.csv").unlink()
    assert exit_code(["rerun", "out"]) == 0
    assert "Numbers: the same." in capsys.readouterr().out

    assert exit_code(["value", *map(str, (tmp_path / "out/inputs").glob("*/profiles/office.csv")), *flags.split()]) == 0
    months = pd.read_excel("out/value.xlsx", "By month")
    assert months["MWh"].tolist() == PROFILES["office"]["2024-11-15":].resample("MS").sum().tolist()
    assert openpyxl.load_workbook("out/value.xlsx")["Summary"]["A1"].value.startswith("The value of a load, 1 November")
