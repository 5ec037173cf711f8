"""Days of different resolutions, and days that hold no true price."""

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp


def days_of(*steps, name="price"):
    """A day at each step in minutes. Every value is 8."""
    starts = pd.date_range("2025-02-03", periods=len(steps), tz="Europe/Berlin")
    days = [pd.date_range(day, periods=1440 // n, freq=f"{n}min") for day, n in zip(starts, steps, strict=True)]
    return pd.Series(8.0, days[0].append(days[1:]), name=name)


@pytest.mark.parametrize("steps", [(60, 15), (15, 60), (60, 15, 60, 60), (15, 60, 15), (30, 15, 60)])
def test_a_price_holds_and_energy_is_shared_in_any_mix_of_days(steps):
    assert bp.read(days_of(*steps, name="EUR_per_kWh")).tolist() == [8] * 96 * len(steps)
    energy = bp.read(days_of(*steps, name="load_kwh"))
    assert energy.resample("D").sum().tolist() == [8 * 1440 / step for step in steps]


def test_a_unit_that_the_user_gives_decides_whether_an_hour_is_shared():
    assert bp.read(days_of(60, 15, name="site"), unit="kWh").iloc[0] == 2


def test_true_gaps_in_a_day_of_quarters_stay_gaps():
    quarters = days_of(15, 15, 15)
    times = quarters.index
    inside_hours = (times.day == 4) & (times.minute > 0)
    assert bp.read(quarters[~(inside_hours & (times.hour > 0))]).isna().sum() == 69
    assert bp.read(quarters[~(inside_hours | ((times.day == 4) & (times.hour > 3)))]).isna().sum() == 92
    assert bp.read(quarters.mask(inside_hours)).isna().sum() == 72


@pytest.mark.parametrize(("zeros", "kept"), [(24, 72), (48, 48), (26, 72), (47, 49), (5, 96)])
def test_whole_trailing_days_of_zeros_are_left_out_of_a_price(zeros, kept):
    hours = days_of(60, 60, 60, 60)
    hours.iloc[-zeros:] = 0
    read = bp.read(hours)
    assert len(read) == kept
    assert any("not yet auctioned" in note for note in read.attrs["notes"]) == (kept < 96)


@pytest.mark.parametrize("name", ["solar_mw", "output_kwh", "plant", "temp_c"])
def test_other_series_keep_their_zeros(name):
    hours = days_of(60, 60, 60, name=name)
    hours.iloc[-24:] = 0
    assert len(bp.read(hours)) == 72


def test_zeros_stay_in_a_spread_and_before_later_prices():
    hours = days_of(60, 60, 60, 60)
    assert len(bp.read(hours.where(hours.index.day != 5, 0), as_of="2025-02-05")) == 72
    assert len(bp.read(hours.where(np.arange(96) % 60 == 30, 0))) == 96


def test_days_off_have_no_peak_in_pjm():
    times = pd.date_range("2024-07-01", periods=24 * 8, freq="h", tz="America/New_York")
    peak = bp.read(pd.Series(30.0, times, name="price"), market="PJM", daily="peak")
    assert peak.dropna().index.day.tolist() == [1, 2, 3, 5, 8]
