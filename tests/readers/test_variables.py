"""What goes into a `Variable`, what stays with it, and how the reading options reach each kind of file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.data.variable import Role
from bayes_power.readers import sources
from bayes_power.readers.contracts.holdings import read_book
from bayes_power.readers.contracts.quotes import read_quote_history
from bayes_power.readers.datasets import read_each
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import read_variable

HOURS = pd.date_range("2024-06-01", periods=72, freq="h", tz="Europe/Berlin")


def test_a_users_attrs_are_read_and_do_not_stay_on_the_values():
    series = pd.Series(1.0, HOURS, name="x")
    series.attrs = {"unit": "GW", "market": "FR", "zone": "UTC", "mine": 1}
    variable = read_variable(series, Reading())
    assert (variable.unit, variable.market.code, variable.values.attrs) == ("GW", "FR", {})
    assert series.attrs["mine"] == 1


def test_a_variable_keeps_its_role_and_takes_further_options():
    variable = replace(read_variable(pd.Series(np.arange(72.0), HOURS), Reading(market="FR")), role=Role.HYDRO)
    days = read_variable(variable, Reading(since="2024-06-02", daily="base"))
    assert (days.role, days.market.code, days.values.tolist()) == (Role.HYDRO, "FR", [35.5, 59.5])
    in_utc = read_variable(variable, Reading(timezone="UTC"))
    assert str(in_utc.values.index[0]) == "2024-05-31 22:00:00+00:00"


def test_a_variable_takes_a_unit_only_if_it_has_none():
    variable = read_variable(pd.Series(20.0, HOURS), Reading())
    fahrenheit = read_variable(variable, Reading(unit="F"))
    assert (fahrenheit.unit, fahrenheit.role) == ("°F", Role.TEMPERATURE)
    with pytest.raises(bp.InputError, match=r"is in °F, not °C\. Drop `unit`"):
        read_variable(fahrenheit, Reading(unit="C"))


def test_a_file_is_parsed_once_for_all_its_columns(tmp_path, monkeypatch):
    days = pd.date_range("2024-01-01", periods=10, name="date")
    pd.DataFrame({"price": 50, "air": 40, "hydro": 60}, days).to_csv(tmp_path / "all.csv")
    parsed, parse = [], sources.parse_tables
    monkeypatch.setattr(sources, "parse_tables", lambda text, path: parsed.append(path) or parse(text, path))
    names = [f"{tmp_path / 'all.csv'}::{column}" for column in ("price", "air", "hydro")]
    variables = read_each(names, Reading(unit="F", since="2024-01-08"))
    assert [(one.unit, len(one.values)) for one in variables] == [("", 3), ("°F", 3), ("", 10)]
    assert len(parsed) == 1


def test_options_are_checked_and_spelled_one_way():
    assert Reading(dates="DMY", decimal="Comma", stamps="End") == Reading(dates="dmy", decimal=",", stamps="end")
    with pytest.raises(bp.InputError, match="`dates` must be 'dmy' or 'mdy', got 'ymd'"):
        Reading(dates="ymd")


def test_options_settle_an_index_of_text():
    series = pd.Series([1.0], ["03/04/2024"])
    assert bp.read(series, dates="mdy").index[0] == pd.Timestamp("2024-03-04")


def test_options_settle_quotes(tmp_path):
    (tmp_path / "q.csv").write_text("start;end;price\n01/02/2027;01/03/2027;1.234\n")
    with pytest.raises(bp.InputError, match="`dates="):
        read_quote_history(tmp_path / "q.csv", Reading(), Reading().market_or())
    reading = Reading(dates="mdy", decimal=",")
    (quote,) = read_quote_history(tmp_path / "q.csv", reading, reading.market_or()).rows.itertuples()
    assert (quote.period.name, quote.price) == ("2027-01-02..2027-01-03", 1234)


def test_options_settle_holdings(tmp_path):
    (tmp_path / "b.csv").write_text("station;index;period;type;lots;tick;price\nUlm;HDD;Jan-27;future;1.000;20;500\n")
    with pytest.raises(bp.InputError, match="`decimal="):
        read_book(tmp_path / "b.csv", Reading())
    assert [read_book(tmp_path / "b.csv", Reading(decimal=mark)).holdings[0].lots for mark in ".,"] == [1, 1000]
