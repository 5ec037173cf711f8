import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_power as bp
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from tests.support import real_data


def hours(first, last, freq="h"):
    index = pd.date_range(first, pd.Timestamp(last) + pd.Timedelta(days=1), freq=freq, tz="Europe/Berlin")[:-1]
    return pd.Series(np.arange(len(index), dtype=float), index.rename("time"), name="price")


@pytest.fixture
def file(tmp_path):
    def write(content, name="prices.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return write


def test_check_values_of_daily_base_and_peak():
    source = f"{real_data('prices/de_hourly_2015_2025.csv.gz')}::price"
    days = ["2024-03-31", "2024-10-27", "2023-07-02"]
    np.testing.assert_allclose(bp.read(source, daily="base")[days], [55.4452, 90.334, -53.8708], atol=5e-4)
    np.testing.assert_allclose(bp.read(source, daily="peak")[days], [44.9608, 87.67, -137.2983], atol=5e-3)


def test_a_day_of_quarter_hours_with_most_missing_is_missing():
    series = bp.read(real_data("prices/de_quarterhour_price_2026_03_04.csv"), daily="base")
    assert list(series.index[series.isna()]) == [pd.Timestamp("2026-03-30")]
    assert "2026-03-30" in series.attrs["notes"][0]


@pytest.mark.parametrize("freq", ["h", "15min"])
@pytest.mark.parametrize("span", [("2024-03-30", "2024-04-01"), ("2024-10-26", "2024-10-28")])
def test_every_way_to_write_a_clock_change_gives_the_same_series(file, span, freq):
    series = hours(*span, freq)
    naive = series.tz_localize(None)
    for written in (series, series.tz_convert("UTC"), naive, naive[::-1]):
        for source in (written, file(written.to_csv()), file(gzip.compress(written.to_csv().encode()), "p.gz")):
            read = bp.read(source)
            assert list(read.index) == list(series.index)
            assert list(read) == list(series)
    assert bp.read(series, daily="base").iloc[1] == series[series.index.day == series.index[0].day + 1].mean()


def test_a_header_that_says_utc_is_believed(file):
    series = hours("2024-06-01", "2024-06-02")
    written = series.tz_convert("UTC").tz_localize(None).rename_axis("time_utc")
    assert bp.read(file(written.to_csv())).index[0] == series.index[0]


def test_24_rows_on_every_day_are_accepted_with_a_note():
    index = pd.date_range("2024-03-30", "2024-10-28 23:00", freq="h")
    series = bp.read(pd.Series(index.hour * 1.0, index))
    assert list(series["2024-03-31"][:4]) == [0, 1, 3, 4]
    assert list(series["2024-10-27"][:5]) == [0, 1, 2, 2, 3]
    assert len(series.attrs["notes"]) == 2


def test_a_missing_hour_makes_its_day_missing():
    series = hours("2024-06-01", "2024-06-04").drop(pd.Timestamp("2024-06-02 03:00", tz="Europe/Berlin"))[:-1]
    assert list(bp.read(series, daily="base").isna()) == [False, True, False, True]
    assert list(bp.read(series, daily="peak")) == [13.5, 37.5, 61.5, 85.5]


def test_hours_followed_by_quarter_hours_keep_every_day():
    series = pd.concat([hours("2025-09-29", "2025-09-30"), hours("2025-10-01", "2025-10-01", "15min")])
    assert list(bp.read(series, daily="base")) == [11.5, 35.5, 47.5]


def test_daily_values_keep_their_dates_whatever_the_stamp():
    days = pd.date_range("2024-03-29", periods=5)
    stamps = [days.tz_localize("Europe/Berlin").tz_convert("UTC"), days.tz_localize("UTC"), days.date]
    for index in (*stamps, days.to_period(), days + pd.Timedelta(hours=12), days.astype(str)):
        assert list(bp.read(pd.Series(range(5), index)).index) == list(days)


def test_globs_are_joined_and_overlaps_must_agree(file, tmp_path):
    file("date,price\n2024-01-01,1\n2024-01-02,2\n", "a.csv")
    file("date,price\n2024-01-02,2\n2024-01-04,4\n", "b.csv")
    np.testing.assert_array_equal(bp.read(tmp_path / "*.csv"), [1, 2, np.nan, 4])
    file("date,price\n2024-01-04,5\n", "c.csv")
    with pytest.raises(bp.InputError, match=r"duplicate time 2024-01-04.*4 and 5"):
        bp.read(tmp_path / "*.csv")


def test_columns_match_exactly_then_in_part(file):
    path = file("Date,Wind,wind_offshore,Price_EUR_MWh\r\n2024-01-01,1,2,3\r\n")
    assert [bp.read(f"{path}{column}").iloc[0] for column in ("::WIND", "::offsh", "")] == [1, 2, 3]
    assert bp.read(path).attrs["unit"] == "EUR/MWh"
    with pytest.raises(bp.InputError, match="several columns"):
        bp.read(f"{path}::win")
    with pytest.raises(bp.InputError, match=r"unknown column.*wind_offshore"):
        bp.read(f"{path}::load")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("date,price\n", "no rows"),
        (b"\x00\x01\x02", "not a text file"),
        (gzip.compress(b"date,price\n" * 99, mtime=0)[:-9], "damaged"),
        ("date,price\n2024-01-01,1\n\n2024-01-02,high\n", r"line 4, column 'price': 'high' is not a number"),
        ("date,price\n2024-01-01,inf\n", "not a number"),
        ("date,price\n2024-01-01,1\n2024-02-30,2\n", "line 3.*not a time"),
        ("date,price\n2024-01-01T00:00Z,1\n2024-01-01T01:00,2\n", "no UTC offset"),
        ("date,price\n2024-01-01T00:00,1\n2024-01-01T01:07,2\n", "not the start of an interval of 60, 30"),
        ("date,a,b\n2024-01-01,1,2\n", "name a column"),
        ("date,price\n2024-01-01,\n", "no values"),
        ("date,price\n2024-01-01,1\n9024-01-02,1\n", "year"),
        ("2024-01-01,1\n2024-01-02,2\n", "header"),
        ("date,price\n2024-01-01,1\n2024-01-02,1,5\n", "line 3"),
    ],
)
def test_bad_files_are_refused_with_their_cause(file, content, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.read(file(content))


@given(
    separator=st.sampled_from([",", ";", "\t", "|"]),
    date=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d %b %Y", "%d.%m.%y"]),
    clock=st.sampled_from(["", " %H:%M", " %I:%M %p"]),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ",")]),
    above=st.sampled_from(["", "Prices\n\n", "Exported{0}2026-01-05\nZone{0}DE\n\n"]),
    units=st.booleans(),
)
def test_a_series_in_any_dialect_reads_back(tmp_path_factory, separator, date, clock, marks, above, units):
    times = pd.date_range("2024-01-10", periods=120, freq="h" if clock else "D")
    values = np.random.default_rng(0).normal(300, 900, 120).round(2)
    numbers = [f"{x:,.2f}".translate({44: marks[0], 46: marks[1]}) for x in values]
    rows = [["Time", "Price"], *([["", "EUR/MWh"]] * units), *zip(times.strftime(date + clock), numbers, strict=True)]
    path = tmp_path_factory.mktemp("dialect") / "p.csv"
    path.write_text(
        above.format(separator) + pd.DataFrame(rows).to_csv(sep=separator, header=False, index=False), "utf-8"
    )
    series = bp.read(path)
    np.testing.assert_allclose(series, values)
    assert list(series.index.tz_localize(None)) == list(times)
    assert series.attrs["unit"] == ("EUR/MWh" if units else None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,price\n03/04/2024,1\n04/04/2024,2\n", "day or its month first"),
        ("date;load\n2024-04-03;45.123\n2024-04-04;46.200\n", "decimal mark or a thousands separator"),
        ("date,price\n2024-04-03,45,5\n2024-04-04,46,1\n", "no column name"),
        ("Time zone,Mars\n\ntime,price\n2024-04-03 01:00,1\n2024-04-03 02:00,2\n", "names a time zone"),
        ("date;price\n2024-04-03;45,5\n2024-04-04;46.1\n", "is not a number"),
    ],
)
def test_an_ambiguous_file_is_refused(tmp_path, text, cause):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(bp.InputError, match=cause):
        bp.read(tmp_path / "p.csv")


def test_another_column_settles_the_decimal_mark(tmp_path):
    (tmp_path / "p.csv").write_text("date;price;load\n03.04.2024;45,5;45.123\n04.04.2024;46;46.200\n")
    assert bp.read(f"{tmp_path / 'p.csv'}::load").tolist() == [45123, 46200]


def test_a_table_saved_by_pandas_with_a_nameless_index_or_a_repeated_header(tmp_path):
    (tmp_path / "p.csv").write_text(",price\n2024-04-03,\n2024-04-04,2\n")
    assert bp.read(tmp_path / "p.csv").fillna(0).tolist() == [0, 2]
    (tmp_path / "p.csv").write_text("date,price\n2024-04-03,1\ndate,price\n2024-04-04,2\n2024-04-05,3\n")
    assert bp.read(tmp_path / "p.csv").tolist() == [1, 2, 3]


def test_a_series_with_no_unit_beside_a_temperature_is_not_guessed():
    days = pd.date_range("2020-01-01", periods=30)
    air, other = pd.Series(np.arange(30.0), days, name="air_c"), pd.Series(np.linspace(20, 30, 30), days, name="NO1")
    for more in ([], [other.rename("hydro")]):
        with pytest.raises(bp.InputError, match="'NO1' has no unit, so it could be a price"):
            read_dataset([other, air, *more])
    with pytest.raises(bp.InputError, match="different units"):
        read_dataset([other.rename("load_mwh"), air])
    with pytest.raises(bp.InputError, match="Give one price"):
        read_dataset([other.rename("load_mwh"), air, other.rename("hydro")])
    assert read_dataset([other, air], Reading(unit="C")).names == ["NO1", "air_c"]
    assert read_dataset([other.rename("NO1 price"), air]).units == {"temperature": "°C", "price": "EUR/MWh"}
