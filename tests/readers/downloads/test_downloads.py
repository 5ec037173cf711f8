"""SMARD, DWD and NVE, and the retries and cache that all sources share."""

import io
import json
import time
import zipfile

import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.readers.downloads import service


def serve_smard(server, number, first, value, resolution="hour"):
    mondays = pd.date_range(first, periods=3, freq="7D", tz="Europe/Berlin").as_unit("ms")
    server.files[f"/{number}/DE/index_{resolution}.json"] = json.dumps(
        {"timestamps": mondays.asi8[:2].tolist()}
    ).encode()
    for i in range(2):
        times = pd.date_range(*mondays[i : i + 2], freq="h" if resolution == "hour" else "15min", unit="ms")[:-1]
        series = json.dumps({"meta_data": {}, "series": [[t, value] for t in times.asi8.tolist()]})
        server.files[f"/{number}/DE/{number}_DE_{resolution}_{mondays.asi8[i]}.json"] = series.encode()


def test_smard_to_a_file_that_reads_back(server, tmp_path, capsys):
    for number, value in ((4169, -5.5), (4067, 100), (1225, 20)):
        serve_smard(server, number, "2024-10-21", value, "quarterhour")
    line = f"download smard price wind --since 2024-10-26 --resolution quarterhour --url {server.url}"
    with pytest.raises(SystemExit, match="0"):
        main([*line.split(), "--cache", str(server.cache), "--out", str(tmp_path / "de.csv")])
    assert "Bundesnetzagentur" in capsys.readouterr().out
    price, wind = bp.read(tmp_path / "de.csv"), bp.read(f"{tmp_path / 'de.csv'}::wind")
    assert (len(price), set(price), price.attrs["unit"]) == (9 * 96 + 4, {-5.5}, "EUR/MWh")
    assert (set(wind), wind.attrs["unit"]) == ({480}, "MW")


def test_smard_joins_the_zones_at_the_split(server):
    serve_smard(server, 251, "2018-09-24", 1)
    serve_smard(server, 4169, "2018-10-01", 2)
    assert server.get("smard", since="2018-09-30", as_of="2018-10-01").iloc[:, 0].tolist() == [1] * 24 + [2] * 24


@pytest.mark.parametrize(("weeks_ago", "second"), [(30, 1), (1, 2)])
def test_old_weeks_come_from_the_cache_and_new_ones_afresh(server, weeks_ago, second):
    monday = (pd.Timestamp.now() - pd.Timedelta(weeks=weeks_ago)).to_period("W").start_time
    for served, expected in ((1, 1), (2, second)):
        serve_smard(server, 4169, monday, served)
        assert set(server.get("smard").iloc[:, 0]) == {expected}
    for file in server.cache.glob("*"):
        file.write_bytes(b"{damaged")
    assert set(server.get("smard").iloc[:, 0]) == {2}


@pytest.mark.parametrize("fault", [500, 429, "empty", "html", "cut", "dropped", "slow"])
def test_a_fault_is_retried_and_never_passes_for_complete(server, fault):
    serve_smard(server, 4169, "2024-06-03", 7)
    server.faults = {"_1717970400000": [fault] * 5}
    with pytest.raises(bp.InputError, match="Could not download"):
        server.get("smard", since="2024-06-03")
    assert len(list(server.cache.iterdir())) == 1
    server.asked.clear()
    assert server.get("smard", since="2024-06-03").iloc[:, 0].tolist() == [7] * 336
    assert len(server.asked) == 3  # the index, and the missing week twice


def test_pauses_double_and_an_absent_file_is_asked_for_once(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(service, "FIRST_PAUSE", 1)
    monkeypatch.setattr(time, "sleep", pauses.append)
    server.faults = {"Hent": [500] * 4}
    with pytest.raises(bp.InputError, match=r"in 4 tries \(HTTPStatusError"):
        server.get("nve")
    with pytest.raises(bp.InputError, match="The service has no"):
        server.get("nve")
    assert (pauses, len(server.asked)) == ([1, 2, 4], 5)


def zipped(rows):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            "produkt_klima_tag.txt",
            "STATIONS_ID;MESS_DATUM;  FM; TXK; TNK;eor\r\n" + "".join(f"7;{row};eor\r\n" for row in rows),
        )
    return content.getvalue()


@pytest.fixture
def dwd(server):
    stations = ["Stations_id von_datum", "-- --"]
    stations += [
        f"0000{i} 19500101 20240101  -4  48.1  11.5 {name}    Bayern    Frei"
        for i, name in ((7, "Müßig Nord"), (8, "Müßig Süd"))
    ]
    name = "tageswerte_KL_00007_19500101_20231231_hist.zip"
    server.files = {
        "/daily/kl/historical/KL_Tageswerte_Beschreibung_Stationen.txt": "\r\n".join(stations).encode("latin-1"),
        "/daily/kl/historical/": f'<html><a href="{name}">{name}</a></html>'.encode(),
        f"/daily/kl/historical/{name}": zipped(["20231230;-999;4.0;2.0", "20231231;-999;6.0;2.0"]),
        "/daily/kl/recent/tageswerte_KL_00007_akt.zip": zipped(["20231231;3.0;9.0;9.0", "20240101;3.5;8.0;2.0"]),
    }
    return server


def test_dwd_by_name_or_id_prefers_the_checked_history(dwd, tmp_path):
    for name in ("muessig nord", "7"):
        dwd.get("dwd", name).to_csv(tmp_path / "t.csv")
        assert bp.read(f"{tmp_path / 't.csv'}::muessig_nord").tolist() == [3, 4, 5]
    assert sum(path.endswith("hist.zip") for path in dwd.asked) == 1
    with pytest.raises(bp.InputError, match=r"Müßig Nord \(00007\), Müßig Süd"):
        dwd.get("dwd", "müßig")


def test_dwd_may_lack_recent_values_but_not_half_of_them(dwd):
    dwd.faults = {"akt.zip": ["cut"] * 4 + [404]}
    with pytest.raises(bp.InputError, match="not a complete zip"):
        dwd.get("dwd", "7")
    assert len(dwd.get("dwd", "7")) == 2


def test_nve_tells_price_areas_from_watercourses(server):
    areas = (("NO", 0, 60), ("VASS", 1, 9), ("EL", 1, 4))
    rows = [
        {"dato_Id": day, "omrType": kind, "omrnr": number, "fylling_TWh": level + more}
        for day, more in (("2024-01-14", 1), ("2024-01-07", 0))
        for kind, number, level in areas
    ]
    server.files["/HentOffentligData"] = json.dumps(rows).encode()
    assert server.get("nve", ["no", "no1"]).to_dict("list") == {"norway_twh": [60, 61], "no1_twh": [4, 5]}
    server.files["/HentOffentligData"] = b"[]"
    with pytest.raises(bp.InputError, match="Could not download"):
        server.get("nve")
