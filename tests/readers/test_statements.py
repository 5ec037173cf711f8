"""What a file states about its times, units and columns is applied, wherever it stands."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_power as bp


@pytest.fixture
def read(tmp_path):
    def read_text(text, column="", **options):
        (tmp_path / "file.csv").write_text(text, encoding="utf-8")
        return bp.read(f"{tmp_path / 'file.csv'}{column and '::'}{column}", **options)

    return read_text


def table(header, row, count=4, above="", below=""):
    """`{0}` is the row's number from 0, `{1}` that plus one, and so on."""
    return above + "\n".join([header, *(row.format(i, i + 1, i + 2, i + 3) for i in range(count))]) + "\n" + below


def notes(series):
    return " ".join(series.attrs["notes"])


HOURS = "2024-07-01 0{0}:00"


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (table("datetimeutc,price", HOURS + ",{0}"), "00:00Z"),
        (table("time (EET),price", HOURS + ",{0}"), "00:00+03:00"),
        (table("time [Europe/London],price", HOURS + ",{0}"), "00:00+01:00"),
        (table("time (CET = UTC+1),price", HOURS + ",{0}"), "00:00+01:00"),
        (table("Time GMT/BST,price", HOURS + ",{0}"), "00:00+01:00"),
        (table("time,price", ",{0}".join([HOURS + " EEST", ""])), "00:00+03:00"),
        (table("time,price", HOURS + " UTC+3,{0}"), "00:00+03:00"),
        (table("time,price\nUTC,EUR/MWh", HOURS + ",{0}"), "00:00Z"),
        (table("time,price (UTC)", HOURS + ",{0}"), "00:00Z"),
        (table("time,tz,price", HOURS + ",EDT,{0}"), "00:00-04:00"),
        (table("time,zone,price", HOURS + ",Europe/Lisbon,{0}"), "00:00+01:00"),
        (table("time,utc_offset,price", HOURS + ",+05:00,{0}"), "00:00+05:00"),
        (table("time,utc_offset,price", HOURS + ",-240,{0}"), "00:00-04:00"),
        (table("time,zone,price", HOURS + ",WEST,{0}"), "00:00+02:00"),
        (table("time,price", HOURS + ",{0}", above="Time zone,UTC\n\n"), "00:00Z"),
        (table("time,price", HOURS + ",{0}", above="# Day-ahead price, all times in UTC\n"), "00:00Z"),
        (table("time,price", HOURS + ",{0}", above="Zeitzone: (UTC+02:00) Helsinki, Kyiv\n"), "00:00+03:00"),
        (table("time,price", HOURS + ",{0}", above="Timezone: Europe/Helsinki (UTC+2)\n"), "00:00+03:00"),
        (table("time,price", HOURS + ",{0}", above="Exported 2026-01-05 12:00 UTC\n"), "00:00+02:00"),
        (table("time,price", HOURS + ",{0}", above="Le prix est horaire, West zone\n"), "00:00+02:00"),
        (table("time,price", HOURS + ",{0}", below="\nTimes are in UTC.\n"), "00:00Z"),
        (table("local,utc,price", "2024-07-01 0{3}:00," + HOURS + ",{0}"), "00:00Z"),
        (
            table(
                "Local Time,Time,price",
                "2024-07-01 0{3}:00," + HOURS + ",{0}",
                above="# time in UTC, local_time in EET\n",
            ),
            "00:00Z",
        ),
        (table("Desde,Hacia,price", HOURS + ",2024-07-01 0{1}:00,{0}"), "00:00+02:00"),
        (table("created,time,price", "2024-06-30 1{0}:00," + HOURS + ",{0}"), "00:00+02:00"),
        (table("date,hour (UTC),price", "2024-07-01,{0},{0}"), "00:00Z"),
        (table("date,hour,price", "2024-07-01T00:00:00+02:00,{0},{0}"), "00:00+02:00"),
        (table("date,heure,price", "2024-07-01,0{0}h00,{0}"), "00:00+02:00"),
        (table("YEAR,MO,DY,HR,price", "2024,7,1,{0},{0}", above="Dates in UTC\n"), "00:00Z"),
        (table("stamp,price", "20240701T0{0}00,{0}"), "00:00+02:00"),
        (table("time,price", "2024-07-01 0{0}:30,{0}"), "00:00+02:00"),
    ],
)
def test_the_first_hour(read, text, first):
    series = read(text)
    assert list(series.index) == list(pd.date_range(f"2024-07-01T{first}", periods=4, freq="h"))
    assert series.tolist() == [0, 1, 2, 3]


def test_a_column_of_zones_tells_the_repeated_hour_in_any_order(read):
    rows = ["02:00,CET,3", "01:00,CEST,1", "03:00,CET,4", "02:00,CEST,2"]
    assert read("time,zone,price\n" + "".join(f"2024-10-27 {row}\n" for row in rows)).tolist() == [1, 2, 3, 4]


def test_cet_with_a_value_in_the_skipped_hour_has_no_summer_time(read):
    series = read(table("time (CET),price", "2024-03-31 0{0}:00,{0}", 6))
    assert list(series.index) == list(pd.date_range("2024-03-31T00:00+01:00", periods=6, freq="h"))


@pytest.mark.parametrize("zone", ["America/New_York", "Australia/Sydney", "Europe/Helsinki", "Asia/Tokyo"])
@pytest.mark.parametrize("written", ["%Y-%m-%dT%H:%M%z", "%Y-%m-%d%z"])
def test_dates_with_an_offset_keep_their_day(read, zone, written):
    days = pd.date_range("2024-03-01", periods=45)
    text = "date,price\n" + "".join(f"{day.tz_localize(zone):{written}},1\n" for day in days)
    assert list(read(text).index) == list(days)


def test_two_times_that_disagree_are_asked_about(read):
    text = table("Fecha A,Fecha B,price", "2024-07-0{1},2024-07-0{2},{0}")
    with pytest.raises(bp.InputError, match=r"several columns of times.*Fecha A, Fecha B.*time_column"):
        read(text)
    assert read(text, time_column="fecha b").index[0] == pd.Timestamp("2024-07-02")
    with pytest.raises(bp.InputError, match="'price' holds no times"):
        read(table("date,price", "2024-07-0{1},{0}.5"), time_column="price")
    with pytest.raises(bp.InputError, match="'Mars' is not a known time zone"):
        read(text, time_column="Fecha B=Mars")


def test_the_advice_for_an_unknown_zone_leaves_the_markets_days_alone(read):
    text = table("time,price", HOURS + ",{0}", above="Time zone: Finnish\n")
    series = read(text, time_column="time=Europe/Helsinki")
    assert str(series.index[0]) == "2024-06-30 23:00:00+02:00"


@pytest.mark.parametrize(
    ("text", "column", "named"),
    [
        (table("time,timezone,price", HOURS + ",Europe/Helsinki,{0}"), "", "Europe/Helsinki"),
        (table("time,price", HOURS + "-04:00,{0}"), "", "UTC-04:00"),
        (table("time,area,price", HOURS + ",BZN|FR,{0}"), "", "for FR"),
        (table("time,nl_eur_mwh,fr_eur_mwh", HOURS + ",{0},1"), "nl", "for NL"),
    ],
)
def test_a_file_of_another_market_gets_a_note(read, text, column, named):
    assert named in notes(read(text, column))
    assert "calendar" not in notes(read(table("time,de_eur_mwh", HOURS + "Z,{0}")))


def day_of(per_hour, label, header, day="2024-10-27", hours=25):
    rows = [f"{day},{label(i // per_hour, i % per_hour, i)},{i + 0.5}" for i in range(hours * per_hour)]
    return "\n".join([f"dag,{header},price", *rows, ""])


@pytest.mark.parametrize(("day", "hours"), [("2024-10-27", 25), ("2024-03-31", 23), ("2024-06-01", 24)])
@pytest.mark.parametrize(
    ("header", "per_hour", "label"),
    [
        ("Óra", 1, lambda hour, part, i: hour + 1),
        ("x", 1, lambda hour, part, i: f"Godzina {hour + 1}"),
        ("Nr,Jakso", 2, lambda hour, part, i: f"{i + 700},{i + 1}"),
        ("Ora,Periodo", 4, lambda hour, part, i: f"{hour + 1},{i + 1}"),
        ("Hora,Cuarto", 4, lambda hour, part, i: f"{hour + 1},{part + 1}"),
        ("Contrato", 4, lambda hour, part, i: f"H{hour + 1}Q{part + 1}"),
    ],
)
def test_intervals_are_known_by_their_values(read, header, per_hour, label, day, hours):
    series = read(day_of(per_hour, label, header, day, hours))
    expected = pd.date_range(day, periods=hours * per_hour, freq=f"{60 // per_hour}min", tz="Europe/Berlin")
    assert list(series.index) == list(expected)
    assert series.tolist() == [i + 0.5 for i in range(len(expected))]


def test_a_quarter_of_the_year_is_no_quarter_hour(read):
    assert read(table("date,quarter,price", "2024-07-0{1},3,{0}")).index[1] == pd.Timestamp("2024-07-02")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (table("time,load", HOURS + ",{0}", above="Lastgang KW 27\n"), None),
        (table("time,load", HOURS + ",{0}", above="Lastgang 27. KW 2024\n"), None),
        (table("time,Woche,load", HOURS + ",KW 27,{0}"), None),
        (table("time,load", HOURS + ",{0}", above="Lastgang in KW\n"), "kW"),
    ],
)
def test_a_german_calendar_week_is_not_kilowatts(read, text, unit):
    assert read(text, "load").attrs["unit"] == unit


def test_a_row_for_each_hour_and_a_column_for_each_day(read):
    text = "Hour;01.07.2024;02.07.2024\n" + "".join(f"{h:02}-{h + 1:02};{h},5;{24 + h},5\n" for h in range(24))
    assert read(text).tolist() == [i + 0.5 for i in range(48)]


DAYS = "2024-07-0{1}"


@pytest.mark.parametrize(
    ("text", "column", "unit"),
    [
        (table("date,SE3", DAYS + ",{0}", above="Elspot Prices in SEK/MWh\n"), "", "SEK/MWh"),
        (table("date,value", DAYS + ",{0}", above="Site,North\nUnit,kW\n"), "", "kW"),
        (table("date,value", DAYS + ",{0}", above="Capacity (MW),50\nWind farm 50 MW\n"), "", None),
        (table("date,price,load", DAYS + ",9,{0}", above="Prices in EUR/MWh\n"), "load", None),
        (table("date,price,load", DAYS + ",9,{0}", above="EUR/MWh\nload in GW\n"), "load", "GW"),
        (table("date,price,currency", DAYS + ",{0},SEK"), "", "SEK"),
        (table("date,Price [Currency/MWh],Currency", DAYS + ",{0},PLN"), "", "PLN/MWh"),
        (table("date,price,currency,unit", DAYS + ",{0},NOK,kWh"), "", "NOK/kWh"),
        (table("date,price,price unit,volume,volume unit", DAYS + ",{0},ct/kWh,5,MWh"), "price", "ct/kWh"),
        (table("date,price,price unit,volume,volume unit", DAYS + ",5,ct/kWh,{0},MWh"), "volume", "MWh"),
        (table("date,name,value,unit", DAYS + ",wind,{0},GW\n" + DAYS + ",sun,7,kW"), "wind", "GW"),
        (table("date,Leistung\n,[kW]", DAYS + ",{0}"), "", "kW"),
    ],
)
def test_where_a_unit_may_stand(read, text, column, unit):
    series = read(text, column)
    assert (series.attrs["unit"], series.tolist()) == (unit, [0, 1, 2, 3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,value,unit\n2024-07-01,1,kW\n2024-07-02,1,MW\n", "mixes the units kW, MW"),
        ("date,price [EUR/MWh],currency\n2024-07-01,1,PLN\n", "headed EUR/MWh, but its rows say PLN"),
        ("date,price,price\n2024-07-01,1,2\n", r"price \(1\), price \(2\)"),
        ("date,Base,Peak price\n2024-07-01,1,2\n", "Base, Peak price"),
        ("date,actual,price_forecast\n2024-07-01,1,2\n", "actual, price_forecast"),
        ("date,total,congestion price\n2024-07-01,1,2\n", "total, congestion price"),
        ("date,DE,FR,TTF price\n2024-07-01,1,2,3\n", "no price column"),
        ("date,LMP total,LMP energy,Version\n2024-07-01,1,2,3\n", "LMP total, LMP energy, Version"),
        ("date,price\noops,1\n2024-07-02,2\n", "line 2.*not a time"),
        ("date,price\n2024-07-01,1\n2024-07-02,2\noops,3\n", "line 4.*not a time"),
        ("date,period,price\n2024-07-01,n/a,1\n2024-07-01,1,2\n2024-07-01,2,2\n", "line 2.*not the number of an hour"),
        ("date,tmax,tmin\n2024-07-01,1,9\n2024-07-02,2,8\n", "swapped"),
        ("time,tz,price\n2024-07-01 01:00,Europe/Oslo,1\n2024-07-01 02:00,Europe/Riga,1\n", "several time zones"),
    ],
)
def test_refusals_name_their_cause(read, text, cause):
    with pytest.raises(bp.InputError, match=cause):
        read(text)


@pytest.mark.parametrize("column", ["", "price"])
@pytest.mark.parametrize("others", ["Gas price,Volume", "Price change,Price version", "EUA [EUR/t],GasPrice"])
def test_the_price_of_power_is_clearly_meant(read, others, column):
    assert read(table(f"date,{others},Power price", DAYS + ",9,8,{0}"), column).tolist() == [0, 1, 2, 3]


def test_twin_columns(read):
    assert read(table("date,price,price", DAYS + ",{0},{0}")).tolist() == [0, 1, 2, 3]
    assert read(table("date,price,price", DAYS + ",9,{0}"), "price (2)").tolist() == [0, 1, 2, 3]


def test_what_is_left_out_is_named(read):
    series = read("date,price\n2024-07-01,1\n# a holiday\n2024-07-02,2\nTotal,3\nSource: a, b, c\n")
    assert series.tolist() == [1, 2]
    assert all(text in notes(series) for text in ("line 3", "Total,3", "Source: a"))


def test_too_many_columns(read):
    def wide(count):
        return table(",".join(["date", *(f"c{i}" for i in range(count))]), DAYS + ",{0}" * count)

    assert read(wide(400), "c399").tolist() == [0, 1, 2, 3]
    with pytest.raises(bp.InputError, match="more than 10,000 columns"):
        read(wide(100_000))


PREAMBLES = [
    "",
    "Report\n\n",
    "# made up{s}for a test\n#\n",
    "Exported{s}2026-01-05{s}3\nRows{s}72\n\n",
    "A long title, with commas; a semicolon, and the year 2024\n" * 70,
    "Site{s}Latitude{s}Longitude\nNorth{s}52{s}13\n\n",
]
UNITS = {"kw": "kW", "MWh": "MWh", "€/MWh": "EUR/MWh", "Cent/kWh": "ct/kWh", "SEK per kWh": "SEK/kWh", "deg F": "°F"}


@given(
    zone=st.sampled_from(["UTC", "Europe/Helsinki", "America/New_York", "Europe/London"]),
    zone_in=st.sampled_from(["heading", "column", "above", "offsets"]),
    unit=st.sampled_from(list(UNITS)),
    unit_in=st.sampled_from(["heading", "column", "row", "above", "legend"]),
    preamble=st.sampled_from(PREAMBLES),
    footer=st.sampled_from(["", "\nEnd of report\n", "Total{s}1\n"]),
    separator=st.sampled_from(",;\t"),
    first=st.sampled_from(["2024-03-09", "2024-03-30", "2024-10-26", "2024-11-02"]),
)
def test_units_zones_and_preambles_read_back(
    tmp_path_factory, zone, zone_in, unit, unit_in, preamble, footer, separator, first
):
    times = pd.date_range(first, periods=72, freq="h", tz=zone)
    values = np.random.default_rng(0).uniform(35, 60, len(times)).round(2)
    written = times.strftime("%Y-%m-%d %H:%M" + "%z" * (zone_in == "offsets"))
    columns = {"stamp" + f" ({zone})" * (zone_in == "heading"): written}
    columns["value" + f" [{unit}]" * (unit_in == "heading")] = values
    columns |= {"tz": zone} if zone_in == "column" else {}
    columns |= {"uom": unit} if unit_in == "column" else {}
    header, rows = pd.DataFrame(columns).to_csv(sep=separator, index=False, lineterminator="\n").split("\n", 1)
    lines = [
        preamble,
        f"Time zone: {zone}\n" * (zone_in == "above"),
        f"Unit{separator}{unit}\n" * (unit_in == "above"),
        f"value = what was measured, in {unit}\n" * (unit_in == "legend"),
        header + "\n",
        f"{separator}{unit}\n" * (unit_in == "row"),
        rows,
        footer,
    ]
    path = tmp_path_factory.mktemp("stated") / "file.csv"
    path.write_text("".join(lines).replace("{s}", separator), encoding="utf-8")
    series = bp.read(path)
    assert list(series.index) == list(times)
    np.testing.assert_allclose(series, values)
    assert series.attrs["unit"] == UNITS[unit]


def test_cells_that_are_merged_downwards_hold_for_each_row(tmp_path):
    book = openpyxl.Workbook()
    rows = [["date", "zone", "price"], ["2024-07-01", "A", 1], ["2024-07-02", None, 2], ["2024-07-01", "B", 3]]
    for row in rows:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "book.xlsx")
    assert bp.read(f"{tmp_path / 'book.xlsx'}::A::price").tolist() == [1, 2]


def test_a_comment_may_run_over_two_lines(read):
    assert read('date,comment,price\n2024-07-01,"one\nand two",1\n').tolist() == [1]
