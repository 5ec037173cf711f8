import pytest

import bayes_power as bp
from bayes_power.cli import main

LISTED = {
    "USW00094846": "CHICAGO OHARE INTL AP",
    "US1ILCK0001": "CHICAGO OHARE 1.2 NE",
    "UKM00003772": "HEATHROW",
    "UKE00107650": "HEATHROW EAST",
    "USC00300159": "AMSTERDAM",
    "NLM00006240": "AMSTERDAM SCHIPHOL",
}
HEADER = ["STATION", "DATE", "NAME", "TMAX", "TMAX_ATTRIBUTES", "TMIN", "TMIN_ATTRIBUTES"]


def table(station, rows, header=HEADER):
    name = f"{LISTED[station]}, {station[:2]}"
    lines = [header, *([station, f"2024-01-0{day}", name, *row] for day, row in enumerate(rows, start=1))]
    return "".join(",".join(f'"{cell}"' if cell else "" for cell in line) + "\n" for line in lines).encode()


@pytest.fixture
def noaa(server):
    stations = [f"{code}  41.9950  -87.9336  201.8    {name:<30} GSN     72530\n" for code, name in LISTED.items()]
    rows = [
        ("    6", ",,W,2400", "  -61", "H,,W"),  # 33 °F and 21 °F
        ("  444", ",X,W", "  -61", ",,W"),
        ("   22", ",,W", "", ""),
        ("   22", ",,W", "-9999", ",,"),
        ("  100", ",,W", "    0", ",,W"),
    ]
    server.files = {f"/{station}.csv": table(station, rows) for station in ("USW00094846", "UKM00003772")}
    server.files["/ghcnd-stations.txt"] = "".join(stations).encode()
    return server


def test_stations_read_back_in_the_degrees_that_they_measure(noaa, tmp_path, capsys):
    line = f"download noaa ohare ukm00003772 --url {noaa.url}"
    with pytest.raises(SystemExit, match="0"):
        main([*line.split(), "--cache", str(noaa.cache), "--out", str(tmp_path)])
    shown = capsys.readouterr()
    assert "public domain" in shown.out
    assert "(USW00094846): 1 values failed" in shown.err
    chicago, london = (bp.read(f"{tmp_path / 'noaa.csv'}::{name}").dropna() for name in ("chicago", "heathrow"))
    assert (chicago.tolist(), chicago.attrs["unit"]) == ([27, 41], "°F")
    assert (london.tolist(), london.attrs["unit"]) == ([-2.75, 5], "°C")
    assert chicago.index.day.tolist() == [1, 5]


def test_an_id_needs_no_list(noaa):
    noaa.get("noaa", "USW00094846")
    assert noaa.asked == ["/USW00094846.csv"]


def test_a_whole_name_settles_it_only_within_one_country(noaa):
    assert list(noaa.get("noaa", "Heathrow")) == ["heathrow_tmax_c", "heathrow_tmin_c"]
    with pytest.raises(bp.InputError, match=r"AMSTERDAM \(USC00300159\), AMSTERDAM SCHIPHOL \(NLM00006240\)"):
        noaa.get("noaa", "Amsterdam")


def test_a_station_without_extremes_gives_its_mean_with_a_note(noaa):
    header = [*HEADER[:3], "TAVG", "TAVG_ATTRIBUTES"]
    noaa.files["/NLM00006240.csv"] = table("NLM00006240", [("55", "H,,S"), ("61", "H,,S")], header)
    found = noaa.get("noaa", "schiphol")
    assert found.to_dict("list") == {"amsterdam_schiphol_tavg_c": [5.5, 6.1]}
    assert "has no daily maximum and minimum" in found.attrs["notes"][0]
    noaa.files["/NLM00006240.csv"] = table("NLM00006240", [("3",)], [*HEADER[:3], "PRCP"])
    with pytest.raises(bp.InputError, match="no daily temperatures"):
        noaa.get("noaa", "schiphol")


@pytest.mark.parametrize("fault", ["cut", "html"])
def test_a_part_of_a_table_does_not_pass(noaa, fault):
    noaa.faults = {".csv": [fault] * 4}
    with pytest.raises(bp.InputError, match="Could not download"):
        noaa.get("noaa", "USW00094846")


@pytest.mark.parametrize(
    ("names", "cause"), [((), "Name a station"), ("Atlantis", "lists no station"), ("USW00000000", "has no station")]
)
def test_a_bad_name_is_refused(noaa, names, cause):
    with pytest.raises(bp.InputError, match=cause):
        noaa.get("noaa", names)
