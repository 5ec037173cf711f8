"""One series, saved in every layout and container."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_power as bp
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.files import containers
from bayes_power.support.wording import command_line

HOUR = pd.Timedelta(hours=1)


def truth(first, freq="h"):
    days = pd.date_range(first, periods=4, tz="Europe/Berlin")
    times = pd.date_range(days[0], days[-1], freq=freq, inclusive="left")
    return pd.Series(np.random.default_rng(0).normal(50, 40, len(times)).round(2), times, name="price")


def laid_out(series, layout):
    wall, step = series.index.tz_localize(None), series.index[1] - series.index[0]
    date, price = wall.strftime("%d.%m.%Y"), series.to_numpy()
    count = series.groupby(wall.date).cumcount().to_numpy()
    on_clock = (wall - wall.normalize()) // step
    minutes = (on_clock + 1) * (step.seconds // 60)
    if layout == "wide":
        return (
            pd.DataFrame({"Date": date, "n": count + 1, "x": price})
            .pivot_table("x", "Date", "n", sort=False)
            .reset_index()
        )
    columns = {
        "plain": {"Time": wall.strftime("%Y-%m-%d %H:%M")},
        "offsets": {"Time": series.index.astype(str)},
        "unix": {"timestamp": series.index.as_unit("s").asi8},
        "range": {"Time": wall.strftime("%d.%m.%Y %H:%M - ") + (wall + step).strftime("%d.%m.%Y %H:%M")},
        "apart": {"Date": date, "From": wall.strftime("%H:%M"), "To": (wall + step).strftime("%H:%M")},
        "counted": {"Date": date, "Hour": count + 1},
        "from zero": {"Date": date, "Period": on_clock},
        "hour ending": {"Date": date, "HE": on_clock + 1},
        "24:00": {"Date": date, "Time": [f"{m // 60:02}:{m % 60:02}" for m in minutes]},
        "true ends": {"interval_end": (series.index + step).strftime("%Y-%m-%d %H:%M")},
    }
    return pd.DataFrame({**columns[layout], "Price": price})


LAYOUTS = [
    "plain",
    "offsets",
    "unix",
    "range",
    "apart",
    "counted",
    "from zero",
    "hour ending",
    "24:00",
    "true ends",
    "wide",
]


def same(read, series):
    assert list(read.index) == list(series.index)
    np.testing.assert_allclose(read, series)


@pytest.mark.parametrize("freq", ["h", "15min"])
@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_across_a_clock_change(tmp_path, layout, first, freq):
    laid_out(truth(first, freq), layout).to_csv(tmp_path / "p.csv", index=False)
    same(bp.read(tmp_path / "p.csv"), truth(first, freq))


@given(
    layout=st.sampled_from(LAYOUTS),
    container=st.sampled_from(["csv", "gz", "zip", "xlsx", "parquet"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.booleans(),
    newest_first=st.booleans(),
    case=st.sampled_from([str.upper, str.lower]),
)
def test_any_dialect_reads_back(
    tmp_path_factory, layout, container, marks, encoding, line_end, title, newest_first, case
):
    series, path = truth("2024-06-14"), tmp_path_factory.mktemp("dialect") / f"p.{container}"
    table = laid_out(series, layout).rename(columns=lambda name: case(str(name)))[:: -1 if newest_first else 1]
    text = "Börsenpreise\n\n" * title + table.to_csv(sep=marks[0], decimal=marks[1], index=False, lineterminator="\n")
    content = text.replace("\n", line_end).encode(encoding)
    if container == "xlsx":
        table.to_excel(path, index=False, startrow=2 * title, startcol=1 * title)
    elif container == "parquet":
        table.to_parquet(path)
    elif container == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("folder/p.csv", content)
    else:
        path.write_bytes(gzip.compress(content) if container == "gz" else content)
    same(bp.read(path), series)


def test_typed_times_and_several_sheets(tmp_path):
    series = truth("2024-10-26")
    series.to_frame().to_parquet(tmp_path / "p.parquet")
    with pd.ExcelWriter(tmp_path / "p.xlsx") as book:
        for name, factor in (("DE", 1), ("FR", 2)):
            (factor * series).tz_localize(None).to_excel(book, sheet_name=name)
    same(bp.read(tmp_path / "p.parquet"), series)
    same(bp.read(f"{tmp_path / 'p.xlsx'}::fr"), 2 * series)
    with pytest.raises(bp.InputError, match=r"name a sheet.*DE, FR"):
        bp.read(tmp_path / "p.xlsx")


def test_zones_in_long_form(tmp_path):
    series = truth("2024-10-26")
    tables = [laid_out(k * series, "counted").assign(zone=name) for name, k in (("DE", 1), ("FR", 2))]
    pd.concat(tables).to_csv(tmp_path / "p.csv", index=False)
    same(bp.read(f"{tmp_path / 'p.csv'}::FR"), 2 * series)
    with pytest.raises(bp.InputError, match="DE, FR"):
        bp.read(tmp_path / "p.csv")


@pytest.mark.parametrize(
    ("text", "option", "answers"),
    [
        ("date,price\n03/04/2024,1\n", "dates", {"dmy": ("2024-04-03", 1), "mdy": ("2024-03-04", 1)}),
        ("date;load\n2024-04-03;1.234\n", "decimal", {".": ("2024-04-03", 1.234), ",": ("2024-04-03", 1234)}),
        (
            "time,price\n" + "".join(f"{t},1\n" for t in pd.date_range("2024-04-03 01:00", periods=24, freq="h")),
            "stamps",
            {"start": ("2024-04-03 01:00+02:00", 1), "end": ("2024-04-03 00:00+02:00", 1)},
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(tmp_path, text, option, answers):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(bp.InputError, match=f"`{option}="):
        bp.read(tmp_path / "p.csv")
    with command_line(), pytest.raises(bp.InputError, match=f"--{option}"):
        bp.read(tmp_path / "p.csv")
    for choice, (time, value) in answers.items():
        series = bp.read(tmp_path / "p.csv", **{option: choice})
        assert (series.index[0], series.iloc[0]) == (pd.Timestamp(time), value)


@pytest.mark.parametrize("lost", [2, 4, 9, 14])
def test_a_last_line_that_is_cut_short_is_left_out(tmp_path, lost):
    series = truth("2024-06-14") + 200
    (tmp_path / "p.csv").write_text(series.to_csv(float_format="%.2f", lineterminator="\n")[:-lost])
    read = bp.read(tmp_path / "p.csv")
    same(read, series[:-1])
    assert "cut short" in read.attrs["notes"][0]


def test_energy_is_shared_out_where_hours_turn_into_quarter_hours():
    hours, quarters = truth("2025-09-28") * 0 + 400, truth("2025-10-01", "15min") * 0 + 100
    assert set(bp.read(pd.concat([hours, quarters]).rename("load [MWh]"))) == {100}


def test_a_code_for_a_missing_price_is_refused():
    with pytest.raises(bp.InputError, match="looks like a code"):
        bp.read(pd.Series([40, -999, 50.0], pd.date_range("2024-01-01", periods=3)))


@pytest.mark.parametrize(("limit", "cause"), [("MOST_BYTES", "holds more than"), ("MOST_ROWS", "rows")])
def test_limits_hold_after_unpacking(tmp_path, monkeypatch, limit, cause):
    monkeypatch.setattr(containers, limit, 5000)
    content = b"date,price\n" + b"2024-01-01,1\n" * 6000
    (tmp_path / "p.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "p.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("p.csv", content)
    for name in ("p.gz", "p.zip"):
        with pytest.raises(bp.InputError, match=cause):
            bp.read(tmp_path / name)


def test_an_accountants_numbers_and_total(tmp_path):
    rows = [
        "date;price",
        "2024-01-01;(1.200,5)",
        "2024-01-02;3,5-",
        "2024-01-03;4,5 €",
        "2024-01-04;-$2",
        "Total;9",
        "",
    ]
    (tmp_path / "p.csv").write_text("\n".join(rows), encoding="utf-8")
    assert bp.read(tmp_path / "p.csv").tolist() == [-1200.5, -3.5, 4.5, -2]


@pytest.mark.parametrize(
    ("header", "row", "hours_late"),
    [
        ("HourUTC;HourDK;SpotPriceEUR", "2024-07-01 0{0}:00;2024-07-01 0{2}:00;{0}", 2),
        ("time (GMT+1),price", "2024-07-01 0{0}:00,{0}", 1),
        ("Datum;von;Zeitzone von;bis;Preis", "01.07.2024;0{0}:00;UTC;0{1}:00;{0}", 2),
        ("DeliveryEnd,DeliveryStart,price", "2024-07-01 0{1}:00,2024-07-01 0{0}:00,{0}", 0),
        ("HourEnding,price", "2024-07-01 0{1}:00,{0}", 0),
        ("Handelstag;Liefertag;Stunde;Preis", "30.06.2024;01.07.2024;{0};{0}", 0),
        ("Datum;Zeit von-bis;Preis", "Mo, 01.07.2024;0{0}:00 bis 0{1}:00;{0}", 0),
        ("time,price", "2024-07-01 0{0}:00-0{1}:00,{0}", 0),
        ("time,load,time,price", "2023-07-01 0{0}:00,9,2024-07-01 0{0}:00,{0}", 0),
        ("year,month,day,hour,minute,price", "2024,7,1,{0},0,{0}", 0),
        ("Zeit;Preis", "1. Juli 2024 0{0}:00;{0}", 0),
    ],
)
def test_headings_that_say_what_the_times_are(tmp_path, header, row, hours_late):
    (tmp_path / "p.csv").write_text(
        "\n".join([header, *(row.format(i, i + 1, i + 2) for i in range(4)), "Source: X\n"])
    )
    first = pd.Timestamp("2024-07-01", tz="Europe/Berlin") + hours_late * HOUR
    same(bp.read(tmp_path / "p.csv"), pd.Series(range(4), pd.date_range(first, periods=4, freq="h")))


def test_numbered_hours_may_turn_into_quarter_hours(tmp_path):
    hours, quarters = truth("2025-09-28"), truth("2025-10-01", "15min")
    pd.concat([laid_out(part, "from zero") for part in (hours, quarters)]).to_csv(tmp_path / "p.csv", index=False)
    np.testing.assert_allclose(bp.read(tmp_path / "p.csv"), np.r_[hours.to_numpy().repeat(4), quarters])


def test_a_plain_table_is_not_taken_for_an_export_or_a_sheet_for_a_column(tmp_path):
    (tmp_path / "t.csv").write_text("station,date,tmax,tmin\nBerlin,2024-01-01,5,-1\n")
    assert bp.read(tmp_path / "t.csv").attrs["unit"] == "°C"
    pd.DataFrame({"date": ["2024-01-01"], "price": 1, "load": 2}).to_excel(tmp_path / "b.xlsx", sheet_name="Load")
    assert bp.read(f"{tmp_path / 'b.xlsx'}::load").tolist() == [2]


def test_a_driver_in_energy_means_the_same_at_any_resolution():
    price, quarters = truth("2025-10-01"), (truth("2025-10-01", "15min") * 0 + 15).rename("Netzlast [MWh]")
    assert set(read_dataset(price, drivers={"load": quarters}).drivers["load"]) == {60}
