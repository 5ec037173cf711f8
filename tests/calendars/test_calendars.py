import pandas as pd
import pytest

from bayes_power import InputError
from bayes_power.calendars.markets import get_market
from bayes_power.calendars.periods import parse_period

DE = get_market("de")


@pytest.mark.parametrize(
    ("name", "first", "last", "base", "peak"),
    [
        ("W41-26", "2026-10-05", "2026-10-11", 168, 60),
        ("Oct-26", "2026-10-01", "2026-10-31", 745, 264),
        ("march 2027", "2027-03-01", "2027-03-31", 743, 276),
        ("Q1-27", "2027-01-01", "2027-03-31", 2159, 768),
        ("Cal-27", "2027-01-01", "2027-12-31", 8760, 3132),
        ("CAL28", "2028-01-01", "2028-12-31", 8784, 3120),
        ("WE43-26", "2026-10-24", "2026-10-25", 49, 24),
        ("W53-26", "2026-12-28", "2027-01-03", 168, 60),
        ("2026-03-29", "2026-03-29", "2026-03-29", 23, 12),
        ("2026-11-01..2026-11-03", "2026-11-01", "2026-11-03", 72, 24),
    ],
)
def test_contracts_have_their_true_hours(name, first, last, base, peak):
    period = parse_period(name)
    assert (period.first, period.last) == (pd.Timestamp(first), pd.Timestamp(last))
    assert len(period.hours(DE)) == base
    assert len(parse_period(f"{name}:peak").hours(DE)) == peak


@pytest.mark.parametrize(
    "name", ["Q5-27", "W53-27", "Ma-27", "Mar", "Q1-27:offpeak", "2027-02-30", "2027-03-02..2027-03-01", "Cal-9999", ""]
)
def test_bad_periods_are_refused(name):
    with pytest.raises(InputError, match=r"[Pp]eriod"):
        parse_period(name)


def test_low_demand_days_surround_a_holiday():
    days = pd.date_range("2024-04-26", "2024-05-06")  # 1 May is a Wednesday, and 9 May a holiday too
    assert list(days[~DE.is_low_demand(days)].day) == [26, 6]
    assert DE.is_low_demand(pd.DatetimeIndex(["2024-12-30"]))[0]


def test_holidays_follow_the_market():
    days = pd.to_datetime(["2021-07-05", "2021-07-14", "2021-10-03", "2021-11-25", "2021-10-11", "2021-12-24"])
    assert list(get_market("PJM").is_holiday(days)) == [True, False, False, True, False, False]
    assert list(get_market("FR").is_holiday(days)) == [False, True, False, False, False, False]
    assert list(DE.is_holiday(days)) == [False, False, True, False, False, False]


def test_price_limits_move_with_the_day():
    floor, cap = DE.price_limits(pd.to_datetime(["2022-05-10", "2022-05-11", "2026-05-29"]))
    assert list(floor) == [-500, -500, -600]
    assert list(cap) == [3000, 4000, 4000]


def test_a_user_adds_a_market(tmp_path):
    path = tmp_path / "FI.toml"
    path.write_text('like = "DE"\ntimezone = "Europe/Helsinki"\nholidays = "FI"\n')
    market = get_market(path)
    assert (market.code, market.peak_hours) == ("FI", (8, 20))
    assert market.is_holiday(pd.DatetimeIndex(["2024-12-06"]))[0]
    for text, cause in [('timezon = "UTC"', "timezon"), ('timezone = "Mars"', "Mars"), ('holidays = "XX"', "XX")]:
        path.write_text(f'like = "DE"\n{text}\n')
        with pytest.raises(InputError, match=cause):
            get_market(path)


@pytest.mark.parametrize(
    ("period", "hours"),
    [("Cal-27:peak", 4096), ("Nov-26:peak", 320), ("Jul-27:peak", 21 * 16)],
)
def test_pjms_peak_leaves_out_nerc_holidays(period, hours):
    """4 July 2027 is a Sunday, so the Monday is off."""
    assert len(parse_period(period).hours(get_market("PJM"))) == hours


def test_pjm_has_no_peak_contract_on_days_off_alone():
    with pytest.raises(InputError, match="no peak hours"):
        parse_period("2027-01-01..2027-01-03:peak").hours(get_market("PJM"))


def test_nord_pools_limits_widened_in_november_2013():
    floors, caps = get_market("NP").price_limits(pd.to_datetime(["2013-11-01", "2013-12-01", "2023-01-01"]))
    assert (floors.tolist(), caps.tolist()) == ([-200, -500, -500], [2000, 3000, 4000])
