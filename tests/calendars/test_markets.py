from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.calendars.markets import get_market
from bayes_power.calendars.periods import parse_period
from bayes_power.inference.intervals import to_intervals
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading

# The holidays of 2024 from Monday to Friday, other than New Year's Day and Christmas Day.
DAYS_OFF = {
    "CH": "03-29 04-01 05-01 05-09 05-20 08-01 12-26",
    "CZ": "03-29 04-01 05-01 05-08 07-05 10-28 12-24 12-26",
    "DK1 DK2": "03-28 03-29 04-01 05-09 05-20 12-26",
    "ES": "03-29 05-01 08-15 11-01 12-06",
    "FI": "03-29 04-01 05-01 05-09 06-21 12-06 12-24 12-26",
    "GB": "03-29 04-01 05-06 05-27 08-26 12-26",
    "HU": "03-15 03-29 04-01 05-01 05-20 08-19 08-20 10-23 11-01 12-24 12-26 12-27",
    "IT-North": "04-01 04-25 05-01 08-15 11-01 12-26",
    "NO1 NO2 NO3 NO4 NO5": "03-28 03-29 04-01 05-01 05-09 05-17 05-20 12-26",
    "PL": "04-01 05-01 05-03 05-30 08-15 11-01 11-11 12-26",
    "PT": "03-29 04-25 05-01 05-30 06-10 08-15 11-01",
    "SE1 SE2 SE3 SE4": "03-29 04-01 05-01 05-09 06-06 06-21 12-24 12-26 12-31",
    "SI": "01-02 02-08 04-01 05-01 05-02 06-25 08-15 10-31 11-01 12-26",
}


@pytest.mark.parametrize(("code", "days_off"), [(code, days) for key, days in DAYS_OFF.items() for code in key.split()])
def test_each_zone_has_its_holidays_and_the_common_peak(code, days_off):
    market = get_market(code)
    weekdays = pd.bdate_range("2024-01-01", "2024-12-31")
    assert set(weekdays[market.is_holiday(weekdays)].strftime("%m-%d")) == {"01-01", "12-25", *days_off.split()}
    assert not market.is_holiday(pd.DatetimeIndex(["2024-09-15"]))[0]  # a plain Sunday
    for day, first_hour in (("2024-01-10", 7), ("2024-07-10", 6)):
        peak = parse_period(f"{day}:peak").hours(market).tz_convert("UTC")
        assert peak.hour.tolist() == list(range(first_hour, first_hour + 12))
    assert market.currency == ("GBP" if code == "GB" else "EUR")


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("DE", "DE_LU de-lu DE/AT/LU"),
        ("DK1", "dk1 DK-1"),
        ("NO2", "NO_2"),
        ("IT-North", "IT_NORD it-north"),
        ("GB", "uk"),
    ],
)
def test_spellings_give_the_same_market(code, spellings):
    assert {get_market(spelling).code for spelling in spellings.split()} == {code}


def test_a_country_of_several_zones_is_no_market():
    with pytest.raises(bp.InputError, match=r"Unknown market 'DK'.*DK1, DK2"):
        get_market("DK")


def test_an_unknown_category_of_holidays_is_refused(tmp_path):
    Path(tmp_path, "own.toml").write_text('like = "SE3"\nholidays = "SE+name_days"')
    with pytest.raises(bp.InputError, match="Unknown holidays"):
        get_market(tmp_path / "own.toml")


def half_hours(first, end):
    """Each costs its hour on the clock, and 0.5 more from half past."""
    times = pd.date_range(first, end, freq="30min", tz="Europe/London", inclusive="left")
    return pd.Series(times.hour + times.minute / 60, times, name="Price (£/MWh)")


def test_british_days_have_46_48_or_50_half_hours():
    prices = half_hours("2024-03-30", "2024-10-28")
    base, peak = (bp.read(prices, market="GB", daily=load) for load in ("base", "peak"))
    usual = sum(np.arange(48) / 2)
    expected = [usual / 48, (usual - 2.5) / 46, (usual + 2.5) / 50]
    assert base[["2024-03-30", "2024-03-31", "2024-10-27"]].tolist() == pytest.approx(expected)
    assert (set(peak), base.attrs["unit"]) == ({12.75}, "GBP/MWh")


@pytest.mark.parametrize(("day", "end"), [("2024-03-31", "2024-04-01"), ("2024-10-27", "2024-10-28")])
def test_hourly_paths_become_british_half_hours(day, end):
    history = read_dataset(half_hours("2024-02-01", day), Reading(market="GB")).hourly({})
    hours = np.arange(24)[None, None] + 0.25
    times, values = to_intervals(hours, history, np.random.default_rng(1))
    expected = half_hours(day, end)
    assert times.tolist() == expected.index.tolist()
    assert values[0] == pytest.approx(expected.to_numpy())
