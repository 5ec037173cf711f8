"""Inputs that meet are converted or refused."""

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.data.matching import check_no_change_of_unit, in_unit_of
from bayes_power.data.units import Unit
from tests.support import prices, real_data, temperatures

PAST = prices(400)


def after(past, values):
    return pd.Series(values, pd.date_range(past.index[-1], periods=len(values) + 1)[1:], dtype=float)


def met(values, stated="", past=PAST, unit="EUR/MWh", **options):
    notes = []
    return in_unit_of(after(past, values), Unit(stated), past, Unit(unit), "new", notes, **options).tolist(), notes


@pytest.mark.parametrize(("value", "unit"), [(5, "ct/kWh"), (0.05, "EUR/kWh")])
def test_a_stated_unit_is_converted_with_a_note(value, unit):
    assert met([value], unit) == ([pytest.approx(50)], [f"new: converted from {unit} to EUR/MWh."])


@pytest.mark.parametrize("unit", ["SEK/MWh", "SEK", "p/kWh", "MW", "°C"])
def test_another_currency_or_kind_is_refused(unit):
    with pytest.raises(bp.InputError, match=f"is in {unit}, but the data that it is joined to are in EUR/MWh"):
        met([50], unit)


@pytest.mark.parametrize("stated", ["", "EUR"])
@pytest.mark.parametrize("value", [0.05, 5, 500, 50_000])
def test_without_a_full_unit_a_factor_of_ten_is_refused_and_a_stated_unit_settles_it(value, stated):
    with pytest.raises(bp.InputError, match=r"`unit=\{'new': 'UNIT'\}`"):
        met([value, value], stated)
    assert met([value], "EUR/MWh") == ([value], [])


@pytest.mark.parametrize("values", [[15], [150], [-40], [0], [1, 60]])
def test_a_true_move_passes_with_a_note(values):
    assert met(values) == (values, ["new: its unit is not stated in full, so it is taken as EUR/MWh."])


def test_a_history_that_was_only_assumed_to_be_per_mwh_is_compared_too():
    with pytest.raises(bp.InputError, match="the history, which states no unit"):
        met([5], "ct/kWh", PAST / 10, reference_assumed=True)
    assert met([5], "ct/kWh", reference_assumed=True)[0] == [pytest.approx(50)]


def test_a_calm_passes_but_gigawatts_do_not():
    wind = pd.Series(np.random.default_rng(0).gamma(2, 6000, 400), PAST.index)
    assert met([500, 700], past=wind, unit="MW")[0] == [500, 700]
    for values in ([12, 20], [1200] * 10, [12e6]):
        with pytest.raises(bp.InputError, match="the size of"):
            met(values, past=wind, unit="MW")


def test_days_that_both_have_show_a_factor_that_a_calm_could_hide():
    wind = pd.Series(np.random.default_rng(0).gamma(2, 6000, 400), PAST.index)
    with pytest.raises(bp.InputError, match="1/10 of the size"):
        in_unit_of(wind[-2:] / 10, Unit(""), wind, Unit("MW"), "wind", [])


def test_degrees_are_told_apart_by_the_season_and_not_by_a_ratio():
    winter = temperatures(750, 1).iloc[:, 0]
    assert met([0.01, -0.02], past=winter, unit="°C")[0] == [0.01, -0.02]
    with pytest.raises(bp.InputError, match="another temperature scale"):
        met([33, 35], past=winter, unit="°C")
    with pytest.raises(bp.InputError, match="another temperature scale"):
        met([1, 2], past=32 + 1.8 * winter, unit="°F")


def test_real_german_prices_pass_and_their_cents_do_not():
    daily = pd.read_csv(real_data("prices/de_daily_base_spot_2000_2026.csv.gz"), index_col=0, parse_dates=True)
    daily = daily.iloc[:, 0]

    def share_refused(factor):
        ends, refused = range(len(daily) - 2200, len(daily) - 2, 11), 0
        for end in ends:
            try:
                met(factor * daily.to_numpy()[end : end + 2], past=daily[end - 400 : end])
            except bp.InputError:
                refused += 1
        return refused / len(ends)

    assert share_refused(1) < 0.02
    assert share_refused(0.1) > 0.96
    assert share_refused(0.001) == 1


def test_a_true_rise_passes_if_the_history_is_too_large_to_be_in_cents():
    assert met([500, 600], "EUR/MWh", PAST, reference_assumed=True)[0] == [500, 600]
    with pytest.raises(bp.InputError, match="the history, which states no unit"):
        met([40_000], "HUF/MWh", PAST, "HUF/MWh", reference_assumed=True)


@pytest.mark.parametrize("day", ["2021-12-21", "2022-03-04", "2022-10-31", "2022-11-01", "2022-12-29", "2023-01-04"])
def test_real_quotes_far_above_the_spot_price_pass_and_their_cents_do_not(day):
    spot = pd.read_csv(real_data("prices/de_daily_base_spot_2000_2026.csv.gz"), index_col=0, parse_dates=True)[:day]
    quotes = pd.read_csv(real_data("futures/de_futures_base_2002_2026.csv.gz"))
    months = quotes[(quotes["trade_date"] == day) & (quotes["tenor"] == "month") & (quotes["delivery_start"] > day)]
    front = months["settlement_eur_mwh"].to_numpy()[:3]
    in_unit_of(front, Unit(""), spot.iloc[:, 0], Unit("EUR/MWh"), "quotes", [])
    with pytest.raises(bp.InputError, match="of the size of"):
        in_unit_of(front / 10, Unit(""), spot.iloc[:, 0], Unit("EUR/MWh"), "quotes", [])


def test_stockholms_true_jumps_between_monthly_files_are_no_change_of_unit():
    hours = pd.read_csv(real_data("prices/zones_hourly_2019_2024.csv.gz"), index_col=0, parse_dates=True)
    days = hours["se3_eur_mwh"].tz_convert("Europe/Stockholm").tz_localize(None).resample("D").mean()
    files = [(str(month), values) for month, values in days.groupby(days.index.to_period("M"))]
    check_no_change_of_unit(files, True, "price")
    files[3] = (files[3][0], files[3][1] / 10)
    with pytest.raises(bp.InputError, match="2019-04 is about"):
        check_no_change_of_unit(files, True, "price")
