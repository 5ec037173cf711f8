"""Real exports against their check values, and small fixtures for the traps that those files lack."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from tests.support import DATA, real_data

EXPECTED = DATA / "files/expected.csv"
ROWS = list(pd.read_csv(EXPECTED).itertuples()) if EXPECTED.exists() else [None]
ORIGINS = {"GM0": "GHCN", "ene": "Energy-Charts", "ent": "ENTSO-E", "met": "Meteostat", "noa": "NOAA"}
ORIGINS |= {"ope": "Open-Meteo", "ops": "OPSD", "sma": "SMARD", "pro": "DWD", "stu": "DWD", "tag": "DWD"}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row and f"{row.file}-{row.Index}")
def test_every_export_gives_its_check_values(row, tmp_path):
    real_data("files/expected.csv")
    (tmp_path / "download").write_bytes((DATA / "files" / row.file).read_bytes())  # the name tells nothing
    series = bp.read(f"{tmp_path / 'download'}::{row.column}")
    assert series.attrs["origin"] == ORIGINS[row.file[:3]]
    assert series.attrs["unit"] == ("°F" if row.file.startswith("noaa") else row.unit)
    values = (series.dropna() - 32) / 1.8 if series.attrs["unit"] == "°F" else series.dropna()
    assert series.index[1] - series.index[0] == pd.Timedelta(row.resolution.replace("day", "D"))
    assert len(values) == row.n_values
    assert series.isna().sum() == row.n_missing
    assert list(values.index[[0, -1]]) == [pd.Timestamp(row.first_time), pd.Timestamp(row.last_time)]
    assert values.mean() == pytest.approx(row.mean, abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "smard_de_prices_quarterhour_2024_autumn.csv",
        "smard_en_prices_hour_2024_autumn.csv",
        "entsoe_old_prices_DELU_2019_autumn.csv",
        "energycharts_en_hour_2022_spring_bad_offsets.csv",
    ],
)
def test_the_markets_own_price_is_found_and_equals_the_reference_in_every_hour(name):
    series = bp.read(real_data(f"files/{name}"))
    reference = pd.read_csv(real_data("prices/de_hourly_2015_2025.csv.gz"), index_col=0).iloc[:, 0]
    np.testing.assert_allclose(series, reference.set_axis(pd.to_datetime(reference.index, utc=True))[series.index])


def test_a_station_file_gives_the_mean_of_its_extremes():
    reference = bp.read(f"{real_data('weather/thesis_cities_daily_1991_2024.csv')}::hamburg")
    for name in ("GM000010147.dly", "tageswerte_KL_01975_akt.zip"):
        series = bp.read(real_data(f"files/{name}")).dropna()
        np.testing.assert_allclose(series, reference[series.index])


def test_what_the_user_must_be_told():
    def notes(name):
        return " ".join(bp.read(real_data(f"files/{name}")).attrs["notes"])

    assert "line 78" in notes("energycharts_en_hour_2022_spring_bad_offsets.csv")
    assert "DE-AT-LU" in notes("entsoe_old_prices_DELU_2018_zone_split.csv")
    with pytest.raises(bp.InputError, match="no price column"):
        notes("opsd_time_series_60min_filtered_2019_autumn.csv")


def written(folder, text):
    (folder / "file").write_text(text, encoding="utf-8")
    return folder / "file"


def test_entsoe_keeps_the_main_auction_and_its_own_zone(tmp_path):
    rows = [
        f'"01/02/2025 0{hour}:00:00 - 01/02/2025 0{hour + 1}:00:00","BZN|DE-LU","Sequence {number}","{price}"'
        for hour, number, price in [(0, 1, 10), (0, 2, 99), (1, 2, 98), (2, 1, 12)]
    ]
    header = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"'
    series = bp.read(written(tmp_path, "\n".join([header, *rows, ""])), timezone="Europe/Helsinki")
    np.testing.assert_array_equal(series, [10, np.nan, 12])
    assert series.index[0] == pd.Timestamp("2025-01-31T23:00Z")


def test_smard_joins_the_zones_before_and_after_the_split(tmp_path):
    header = "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] x;Frankreich [€/MWh] x;DE/AT/LU [€/MWh] x\n"
    path = written(tmp_path, header + "30.09.2018 23:00;01.10.2018 00:00;-;7;1.050\n01.10.2018 00:00;;60;8;-\n")
    assert bp.read(path).tolist() == [1050, 60]
    assert bp.read(path, market="FR").tolist() == [7, 8]


def test_old_dwd_hours_are_mez_where_the_archive_says_so(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        rows = "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n1;1995083123;1;5.0;eor\n1;1995090100;1;6.0;eor\n"
        archive.writestr("produkt_tu_stunde.txt", rows)
        archive.writestr("Metadaten_Parameter_tu.txt", "1;19500101;19950831;A;TT_TU;;;;Stundenwerte in MEZ;;;eor;\n")
    series = bp.read(tmp_path / "a.zip")
    assert series.index[0] == pd.Timestamp("1995-08-31T22:00Z")
    np.testing.assert_array_equal(series, [5, np.nan, 6])


def test_ghcn_drops_flagged_values_and_a_cut_one(tmp_path):
    series = bp.read(f"{written(tmp_path, 'XX000000001202002TMAX  -15  E  999 XE-9999      20  E   1')}::tmax")
    np.testing.assert_array_equal(series, [-1.5, np.nan, np.nan, 2])


@pytest.mark.parametrize(
    ("high", "low", "unit", "mean"), [("50.0", "32.0", "°F", 41), ("10.5", "-0.5", "°C", 5), ("100", "0", "°C", 5)]
)
def test_noaas_three_units(tmp_path, high, low, unit, mean):
    series = bp.read(written(tmp_path, f"STATION,DATE,TMAX,TMIN\nUSW00000001,2020-03-01,{high},{low}\n"))
    assert (series.attrs["unit"], series.iloc[0]) == (unit, mean)


def test_noaas_flagged_values_are_missing(tmp_path):
    header = "STATION,DATE,LATITUDE,TMAX,TMAX_ATTRIBUTES,TMIN,TMIN_ATTRIBUTES\n"
    rows = [f'GM000000001,2020-01-0{day},50.1,40,"H,{flag},E",20,",,E"\n' for day, flag in [(1, ""), (2, "X"), (3, "")]]
    series = bp.read(written(tmp_path, header + "".join(rows)))
    np.testing.assert_array_equal(series, [3, np.nan, 3])
    assert series.attrs["unit"] == "°C"


def test_ghcn_with_a_line_for_each_day_and_element(tmp_path):
    rows = ["20200101,TMAX,50,,,E,", "20200101,TMIN,-10,,,E,", "20200102,TMAX,990,,G,E,", "20200102,TMIN,0,,,E,"]
    rows += ["20200103,TMAX,20,,,E,", "20200103,TMIN,0,,,E,"]
    text = "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n" + "".join(f"GM000000001,{x}\n" for x in rows)
    np.testing.assert_array_equal(bp.read(written(tmp_path, text)), [2, np.nan, 1])


def test_meteostats_new_layout_and_its_hours_in_utc(tmp_path):
    days = "year,month,day,temp,temp_source,tmin,tmin_source,tmax,tmax_source,prcp,prcp_source\n"
    days += "".join(f"2024,1,{day},9,metar,{day},metar,{day + 4},metar,0,metar\n" for day in (1, 2, 3))
    series = bp.read(written(tmp_path, days))
    assert (series.tolist(), series.attrs["unit"], series.attrs["origin"]) == ([3, 4, 5], "°C", "Meteostat")
    for header, time in [("year,month,day,hour", "2024,7,1,{}"), ("time", "2024-07-01 0{}:00:00")]:
        hours = "".join(f"{time.format(hour)},{hour},80,0,10,1010\n" for hour in range(3))
        series = bp.read(written(tmp_path, f"{header},temp,rhum,prcp,wspd,pres\n{hours}"))
        assert (series.index[0], series.tolist()) == (pd.Timestamp("2024-07-01T00:00Z"), [0, 1, 2])


def test_open_meteos_stacked_tables(tmp_path):
    tables = [
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38.0,3600,Europe/Berlin\n",
        "time,temperature_2m (°C)\n2024-07-01T12:15,30\n",
        "time,temperature_2m (°C),wind_speed_10m (km/h)\n" + "".join(f"2024-07-01T0{i}:00,{i},9\n" for i in range(5)),
        "time,temperature_2m_max (°C),temperature_2m_min (°C)\n2024-07-01,20,10\n2024-07-02,22,12\n",
    ]
    path = written(tmp_path, "\n".join(tables))
    assert bp.read(path).tolist() == [15, 17]
    hours = bp.read(f"{path}::temperature_2m")
    assert (hours.index[0], hours.tolist()) == (pd.Timestamp("2024-07-01T00:00+01:00"), [0, 1, 2, 3, 4])


def test_dwd_before_1800(tmp_path):
    text = "STATIONS_ID;MESS_DATUM;TMK;eor\n2290;17810101;-0.4;eor\n2290;17810102;-1.4;eor\n"
    series = bp.read(f"{written(tmp_path, text)}::TMK")
    assert series.to_dict() == {pd.Timestamp("1781-01-01"): -0.4, pd.Timestamp("1781-01-02"): -1.4}


def test_each_markets_own_price_in_smard_and_opsd(tmp_path):
    smard = (
        "Datum von;Datum bis;Dänemark 1 [€/MWh];Dänemark 2 [€/MWh];Italien (Nord) [€/MWh]\n01.10.2024 01:00;;1;2;3\n"
    )
    opsd = "utc_timestamp,cet_cest_timestamp,DK_1_price_day_ahead,DK_2_price_day_ahead,IT_NORD_price_day_ahead\n"
    opsd += "2019-10-24T01:00:00Z,2019-10-24T03:00:00+0200,1,2,3\n"
    for text in (smard, opsd):
        assert [bp.read(written(tmp_path, text), market=code).iloc[0] for code in ("DK1", "DK2", "IT-North")] == [
            1,
            2,
            3,
        ]
