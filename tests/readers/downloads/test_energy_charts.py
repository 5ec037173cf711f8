import json
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.cli import main

CLOCKS = {"FI": "Europe/Helsinki", "PT": "Europe/Lisbon"}
LEVELS = {"DE-AT-LU": 20, "DE-LU": 30, "DK1": 40, "ES": 50, "FI": 60, "PT": 70}
MEGAWATTS = {"load": 5000, "solar": 300, "wind_onshore": 20, "wind_offshore": 1}
QUARTERS_BEGIN = pd.Timestamp("2025-10-01", tz="Europe/Berlin")
DAYS = {"since": "2024-10-26", "as_of": "2024-10-27"}  # 49 hours


@pytest.fixture
def charts(server):
    """A price is its zone's level plus the minute. `edit` may change a reply, or empty it for a 404."""

    def answer(path):
        query = dict(parse_qsl(urlsplit(path).query))
        zone = query.get("bzn")
        end = pd.Timestamp(query["end"]) + pd.Timedelta(days=1)
        times = pd.date_range(query["start"], end, freq="15min", tz=CLOCKS.get(zone, "Europe/Berlin"))[:-1]
        if zone:
            times = times[(times.minute == 0) | (times >= QUARTERS_BEGIN)]
            prices = (LEVELS[zone] + times.minute).tolist()
            reply = {"price": prices, "unit": "EUR / MWh", "license_info": f"[bold]{zone}[/bold]\x1b\nprivate use"}
        else:
            assert query["forecast_type"] == "day-ahead"
            reply = {"forecast_values": [MEGAWATTS[query["production_type"]]] * len(times)}
        reply["unix_seconds"] = times.as_unit("s").asi8.tolist()
        server.edit(query, reply)
        return json.dumps(reply).encode() if reply else b""

    server.answer, server.edit = answer, lambda *_: None
    return server


def test_zones_to_a_file_that_reads_back_with_each_licence_shown(charts, tmp_path, capsys):
    line = f"download energy-charts dk_1 ES --since 2024-10-26 --as-of 2024-10-27 --url {charts.url}"
    with pytest.raises(SystemExit, match="0"):
        main([*line.split(), "--cache", str(charts.cache), "--out", str(tmp_path)])
    shown = capsys.readouterr().out
    for zone in ("DK1", "ES"):
        assert f"Licence, {zone} price: [bold]{zone}[/bold] private use\n" in shown
        prices = bp.read(f"{tmp_path / 'energy-charts.csv'}::{zone}_price", market=zone)
        assert (prices.tolist(), prices.attrs["unit"]) == ([LEVELS[zone]] * 49, "EUR/MWh")


def test_forecasts_are_summed_and_each_part_is_asked_for_once(charts, tmp_path):
    names = ["DK1", "price", "load_forecast", "wind_forecast", "renewables_forecast"]
    table = charts.get("energy-charts", names, **DAYS)
    table.to_csv(tmp_path / "dk.csv")
    for name, value in (("load", 5000), ("wind", 21), ("renewables", 321)):
        series = bp.read(f"{tmp_path / 'dk.csv'}::{name}")
        assert (series.tolist(), series.attrs["unit"]) == ([value] * 49, "MW")
    assert set(bp.read(tmp_path / "dk.csv", market="DK1")) == {40}
    assert len(charts.asked) == 5
    assert table.attrs["notes"] == ["Forecasts are for the country DK, not for the zone DK1."]


def test_a_sum_does_without_offshore_wind_only_where_there_is_little(charts):
    charts.edit = lambda query, reply: query["production_type"] == "wind_offshore" and reply.clear()
    table = charts.get("energy-charts", ["AT", "wind_forecast"], **DAYS)
    assert set(table["at_wind_forecast_mw"]) == {20}
    assert "leaves out wind_offshore" in table.attrs["notes"][-1]
    with pytest.raises(bp.InputError, match="no wind_offshore forecast of DE"):
        charts.get("energy-charts", "wind_forecast", **DAYS)


def test_the_change_to_quarter_hours(charts):
    days = {"since": "2025-09-30", "as_of": "2025-10-01"}
    assert charts.get("energy-charts", "ES", **days).iloc[:, 0].tolist() == [50] * 24 + [72.5] * 24
    quarters = charts.get("energy-charts", "ES", resolution="quarterhour", **days)
    assert quarters.iloc[:, 0].tolist() == [50] * 96 + [50, 65, 80, 95] * 24


def test_an_hour_that_lacks_a_quarter_is_missing_and_not_cached(charts):
    def lose_a_quarter(_, reply):
        reply["price"][9] = None

    charts.edit = lose_a_quarter
    table = charts.get("energy-charts", "ES", since="2025-10-02", as_of="2025-10-02")
    assert (len(table), set(table.iloc[:, 0])) == (23, {72.5})
    assert "1 gaps" in table.attrs["notes"][0]
    assert not list(charts.cache.glob("*"))


def test_germany_joins_its_zones_at_the_split(charts):
    table = charts.get("energy-charts", since="2018-09-30", as_of="2018-10-01")
    assert table["de_price_eur_mwh"].tolist() == [20] * 24 + [30] * 24


@pytest.mark.parametrize("zones", [["FI"], ["PT"], ["FI", "ES", "PT"]])
def test_zones_on_other_clocks_have_whole_days(charts, zones):
    table = charts.get("energy-charts", zones, **DAYS)
    assert table.count().tolist() == [49] * len(zones)


def test_years_take_few_requests_and_then_come_from_the_cache(charts):
    for _ in range(2):
        table = charts.get("energy-charts", "DK1", since="2019-01-01", as_of="2024-12-31")
        assert (len(table), len(charts.asked)) == (52608, 2)
        assert "private use" in table.attrs["credit"]


def test_without_retry_after_it_waits_out_the_minute(charts, pauses):
    charts.faults = {"price": [429] * 3}
    assert len(charts.get("energy-charts", **DAYS)) == 49
    assert pauses == [15, 30, 60]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda reply: reply.update(unit="PLN / MWh"), "in PLN / MWh"),
        (lambda reply: reply["price"].pop(), "Could not download"),
        (lambda reply: reply.update(price=[], unix_seconds=[]), "no values of de_price"),
        (lambda reply: reply.clear(), "no values of de_price"),
    ],
)
def test_a_bad_reply_is_refused(charts, edit, cause):
    charts.edit = lambda _, reply: edit(reply)
    with pytest.raises(bp.InputError, match=cause):
        charts.get("energy-charts", **DAYS)


@pytest.mark.parametrize(("name", "cause"), [("GB", "no prices of GB"), ("DK3", "Unknown zone"), ("load", "load_f")])
def test_a_bad_name_costs_no_request(charts, name, cause):
    with pytest.raises(bp.InputError, match=cause):
        charts.get("energy-charts", ["DK1", name])
    assert not charts.asked
