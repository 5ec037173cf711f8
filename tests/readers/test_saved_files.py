"""Layouts and headings as people save them. Each file is written from a series, and must give that series back."""

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.data.spellings import unit_in

BERLIN = "Europe/Berlin"


@pytest.fixture
def saved(tmp_path):
    """Writes a row for each time: `t` is the time, `end` the next, `utc` it in UTC, `eve` a day before."""

    def write(top, row, times):
        step = times[1] - times[0]
        rows = [
            row.format(
                t=t,
                end=t + step,
                utc=t.tz and t.tz_convert("UTC"),
                eve=t - pd.Timedelta(days=1),
                number=(t - t.normalize()) // step + 1,
                digit=count % 10,
                value=count + 1.5,
            )
            for count, t in enumerate(times)
        ]
        (tmp_path / "file.csv").write_text("\n".join([top, *rows, ""]), encoding="utf-8")
        return str(tmp_path / "file.csv")

    return write


def hours(zone=BERLIN, step="h"):
    return pd.date_range("2024-07-15", "2024-07-17", freq=step, tz=zone, inclusive="left")


DAYS = pd.date_range("2024-07-15", periods=12)


def assert_gives_back(series, times):
    assert list(series.index) == list(times)
    assert list(series) == list(np.arange(len(times)) + 1.5)


@pytest.mark.parametrize(
    ("top", "zone"),
    [
        ("Tid(norsk normaltid),price", "Etc/GMT-1"),
        ("Zeit (MEZ ohne Sommerzeit),price", "Etc/GMT-1"),
        ("Date/Time (LST),price", "Etc/GMT-1"),
        ("All times CET, no daylight saving\ntime,price", "Etc/GMT-1"),
        ("All hours are Eastern Standard Time (EST)\ntime,price", "Etc/GMT+5"),
        ("Time zone: W. Europe Standard Time\ntime,price", BERLIN),
        ("Standard time series\ntime,price", BERLIN),
        ("Changes to winter time are included\ntime,price", BERLIN),
        ("time (Z),price", "UTC"),
        ("time (+03:00),price", "Etc/GMT-3"),
        ("Times are Coordinated Universal Time\ntime,price", "UTC"),
        ("All times are Helsinki time\ntime,price", "Europe/Helsinki"),
        ("Start (Finnish time),price", "Europe/Helsinki"),
        ("Times are local, not UTC\ntime,price", BERLIN),
        ("Converted from UTC to local time\ntime,price", BERLIN),
        ("Source data in UTC\nlocal_time,price", BERLIN),
        ("Export time (UTC): 2024-08-01 10:00\ntime,price", BERLIN),
        ("As of 2024-08-01 10:00 UTC\ntime,price", BERLIN),
        ("Exported 2024-08-01 10:00 CET, all times in UTC\ntime,price", "UTC"),
        ("Hourly prices at the WEST hub\ntime,price", BERLIN),
    ],
)
def test_a_zone_in_words_is_applied(saved, top, zone):
    assert_gives_back(bp.read(saved(top, "{t:%Y-%m-%d %H:%M},{value}", hours(zone))), hours(zone))


def test_an_unclear_zone_is_refused_unless_it_is_the_markets(saved):
    times = hours("America/New_York")
    path = saved("time (ET),price", "{t:%Y-%m-%d %H:%M},{value}", times)
    with pytest.raises(bp.InputError, match="which time zone 'ET'"):
        bp.read(path)
    assert_gives_back(bp.read(path, market="PJM"), times)
    assert_gives_back(bp.read(path, time_column="time=America/New_York"), times)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("dtime,period,price", "{end:%Y-%m-%d %H:%M},{t:%H:%M} - {end:%H:%M},{value}"),
        ("date,time,price", "{t:%Y-%m-%d,%H%M},{value}"),
        ("Dato;Klokkeslett;Pris", "{t:%d.%m.%Y;%H.%M};{value}"),
        ("Dato;Pris", "{t:%Y-%m-%d Kl. %H}-{end:%H};{value}"),
        ("time;price", "{t:%Y-%m-%d %H}-{end:%H};{value}"),
        ("Nap;Óra;price", "{t:%Y.%m.%d.};{number};{value}"),
        ("Year,m,d,Time,price", "{t:%Y,%m,%d,%H:%M},{value}"),
        ("time,price", "{utc:%Y-%m-%d %H:%M} +0000 UTC,{value}"),
        ("date,hour,price,checked", "{t:%Y-%m-%d},{number},{value},{eve:%Y-%m-%d} 12:45"),
        ("date,hour,duration,price", "{t:%Y-%m-%d},{number},01:00,{value}"),
        ("date,hour_utc,hour_local,price", "{t:%Y-%m-%d},{utc.hour},{t.hour},{value}"),
        ("date,local time,UTC,price", "{t:%Y-%m-%d,%H:%M},{utc:%H:%M},{value}"),
        ("date,time,date_utc,time_utc,price", "{t:%Y-%m-%d,%H:%M},{utc:%Y-%m-%d,%H:%M},{value}"),
        (
            "DATE_GMT,TIME_GMT,SETTLEMENT_DATE,SETTLEMENT_PERIOD,price",
            "{utc:%Y-%m-%d,%H:%M},{t:%Y-%m-%d},{number},{value}",
        ),
        ("Unnamed: 0,time,value", "{digit},{t:%Y-%m-%d %H:%M},{value}"),
        ("id;geoid;value;datetime", "600;3;{value};{t:%Y-%m-%dT%H:%M%z}"),
    ],
)
def test_the_hour_of_delivery_is_found(saved, top, row):
    assert_gives_back(bp.read(saved(top, row, hours())), hours())


def test_unix_time_goes_before_a_clock_of_no_stated_zone(tmp_path):
    rows = [f"{1721001600 + 3600 * hour};15.07.2024 0{3 + hour}:00;{hour + 1.5}\n" for hour in range(4)]
    (tmp_path / "file.csv").write_text("Ajatempel (UTC);Kuupäev;price\n" + "".join(rows), encoding="utf-8")
    assert_gives_back(bp.read(tmp_path / "file.csv"), hours("UTC")[:4])


def test_the_repeated_hour_may_be_2a_and_2b(tmp_path):
    rows = [f"27.10.2024 {hour}:00:00;{count + 1.5}\n" for count, hour in enumerate(["01", "2A", "2B", "03"])]
    (tmp_path / "file.csv").write_text("Zeit von;Preis\n" + "".join(rows))
    assert_gives_back(bp.read(tmp_path / "file.csv"), pd.date_range("2024-10-26T23:00Z", periods=4, freq="h"))


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("date,price,Gate closure", "{t:%Y-%m-%d},{value},{eve:%Y-%m-%d} 12:00"),
        ("date,price,sunrise", "{t:%Y-%m-%d},{value},{t:%Y-%m-%d}T05:1{digit}"),
        ("date,price,Time of max", "{t:%Y-%m-%d},{value},1{digit}:20"),
        ("Från (UTC);Till (UTC);Dygn;price", "{eve:%Y-%m-%d} 18:00:01;{t:%Y-%m-%d} 18:00:00;{t:%Y-%m-%d};{value}"),
        ("time,price", "{t:%Y-%m-%d} 24:00,{value}"),
        ("time,price", "{t:%Y-%m-%d}T23:59:59+02:00,{value}"),
        ("time,price", "{t:%Y-%m-%d}T18:00-06:00,{value}"),
    ],
)
def test_days_keep_their_dates(saved, top, row):
    assert_gives_back(bp.read(saved(top, row, DAYS)), DAYS)


@pytest.mark.parametrize(
    ("top", "row", "times", "cause"),
    [
        ("date,price", "{t:%y/%m/%d},{value}", DAYS, "year first"),
        ("date,DE,price_lag1", "{t:%Y-%m-%d},{value},1", DAYS, "DE, price_lag1"),
        ("date,seconds,price", "{t:%Y-%m-%d},{number}000,{value}", hours(), "another column holds the time of day"),
    ],
)
def test_what_is_unclear_is_refused(saved, top, row, times, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.read(saved(top, row, times))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Wind DK1 MW", "MW"),
        ("1.8.0 kWh", "kWh"),
        ("Lastgang 2024 kW", "kW"),
        ("Park 3.6 MW", ""),
        ("Leistung / kW", "kW"),
        ("Emissions / kWh", ""),
        ("Leistung [kWel]", "kW"),
        ("Price (EUR/MWhe)", "EUR/MWh"),
        ("Verbrauch [Mio. kWh]", "GWh"),
        ("Price (AUD $/MWh)", "AUD/MWh"),
        ("Precio (COP/kWh)", "COP/kWh"),
        ("Price (GBp/kWh)", "p/kWh"),
        ("Price (EURc/kWh)", "EURct/kWh"),
        ("Prix (centimes d'euro/kWh)", "EURct/kWh"),
        ("Price in cents (EUR) per kWh", "EURct/kWh"),
        ("power_phase_c", ""),
        ("load_zone_f", ""),
        ("temp_zone_f", "°F"),
    ],
)
def test_units_in_headings(heading, unit):
    assert unit_in(heading) == unit


@pytest.mark.parametrize(
    ("top", "cells", "unit"),
    [
        ("date,A", "£{value}", "GBP"),
        ("Prices in AUD/MWh\ndate,A", "${value}", "AUD/MWh"),
        ("date,A unit,A,B unit,B", "kW,{value},MW,1", "kW"),
        ("Prices in EUR/MWh and volumes in MWh\ndate,price,A volume", "1,{value}", "MWh"),
        ("Installed capacity in MW is listed below\ndate,A", "{value}", None),
    ],
)
def test_units_beside_the_heading(saved, top, cells, unit):
    column = "A volume" if "volume" in top else "A"
    assert bp.read(f"{saved(top, '{t:%Y-%m-%d},' + cells, DAYS)}::{column}").attrs["unit"] == unit


def test_a_mornings_settlement_periods_are_half_hours(saved):
    morning = hours("Europe/London", "30min")[:24]
    path = saved("date,Settlement Period,price", "{t:%Y-%m-%d},{number},{value}", morning)
    assert_gives_back(bp.read(path, market="GB"), morning)


def test_a_heading_and_a_column_of_units_must_agree(saved):
    with pytest.raises(bp.InputError, match="headed MW, but its rows say kW"):
        bp.read(saved("date,value (MW),unit", "{t:%Y-%m-%d},{value},kW", DAYS))
