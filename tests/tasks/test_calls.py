"""What all tasks have in common: their options, their messages, their help and their results."""

import inspect
import re
import typing

import pandas as pd
import pytest
from typer.main import get_command

import bayes_power as bp
from bayes_power.cli import app, main
from bayes_power.cli.registry import COMMANDS
from bayes_power.reporting.result import Result
from docs.reference import API, MADE_BY_USERS
from tests.support import STORED, prices

CALLS = [name for name in COMMANDS if name not in ("demo", "samples", "models")]


def public_functions():
    for name, members in (pair for group in API.values() for pair in group.items()):
        thing = getattr(bp, name)
        if not inspect.isclass(thing) or thing in MADE_BY_USERS:
            yield pytest.param(thing, id=name)
        for member in members.split():
            if inspect.isfunction(getattr(thing, member, None)):
                yield pytest.param(getattr(thing, member), id=f"{name}.{member}")


@pytest.mark.parametrize("function", list(public_functions()))
def test_help_explains_each_argument(function):
    text = inspect.getdoc(function)
    in_the_list = {name for line in text.splitlines() for name in line.split(", ")}
    in_the_prose = set(re.findall(r"`(\w+)[`=]", text))
    assert set(inspect.signature(function).parameters) - {"self"} <= in_the_list | in_the_prose


@pytest.mark.parametrize("name", CALLS)
def test_a_command_has_the_defaults_of_its_call_and_the_call_has_its_reading_options(name):
    arguments = inspect.signature(getattr(bp, name)).parameters
    flags = {one.opts[0].removeprefix("--").replace("-", "_"): one for one in get_command(app).commands[name].params}
    for argument in flags.keys() & arguments.keys():
        if arguments[argument].default not in (inspect.Parameter.empty, None, ()):
            assert flags[argument].default == arguments[argument].default, argument
    reading = {"daily", "market", "timezone", "unit", "since", "as_of", "dates", "decimal", "stamps"}
    assert name == "compare" or reading & flags.keys() <= arguments.keys()  # compare takes fits, and reads nothing


def test_reading_options_reach_the_history_and_its_drivers(tmp_path):
    """No date in this file has a day past the 12th, so only `dates` can say which is the month."""
    series, days = prices(120), pd.date_range("2021-01-01", periods=12)
    (tmp_path / "wind.csv").write_text("date;wind\n" + "".join(f"{day:%d/%m/%Y};1.250\n" for day in days))
    options = {"drivers": {"wind": tmp_path / "wind.csv"}, "since": "2021-01-05", "as_of": "2021-04-10"}
    with pytest.raises(bp.InputError, match=r"`dates|`decimal"):
        bp.forecast(series, "naive", horizon=1, **options)
    forecast = bp.forecast(series, "naive", horizon=1, dates="dmy", decimal=",", **options)
    assert forecast.history.values["price"].equals(series["2021-01-05":"2021-04-10"])
    assert forecast.history.drivers["wind"].to_dict() == dict.fromkeys(days, 1250)


def test_reading_options_reach_data_that_are_in_memory():
    assert bp.read(pd.Series(["1,234", "2,345"], prices(2).index), decimal=",").tolist() == [1.234, 2.345]
    whole = bp.fit(prices(200), "naive").data
    assert bp.fit(whole, "naive", as_of="2021-05-01").data.last == pd.Timestamp("2021-05-01")


def test_an_option_that_does_not_apply_is_refused_and_not_ignored():
    with pytest.raises(TypeError, match="daily"):
        bp.index(prices(40), "hdd", "Jan-21", daily="peak")


def test_a_message_names_the_argument_in_python_and_the_flag_on_the_command_line(tmp_path, capsys):
    prices(100).to_csv(tmp_path / "prices.csv")
    with pytest.raises(bp.InputError, match="Use `as_of='2021-03-31'`"):
        bp.forecast(tmp_path / "prices.csv", "naive", delivery="2021-04-01")
    with pytest.raises(SystemExit, match="2"):
        main(["forecast", str(tmp_path / "prices.csv"), "--model", "naive", "--delivery", "2021-04-01"])
    assert "Use --as-of 2021-03-31" in capsys.readouterr().err


def test_every_result_has_a_report():
    annotations = {inspect.signature(getattr(bp, name)).return_annotation for name in CALLS}
    returned = {kind for annotation in annotations for kind in typing.get_args(annotation) or [annotation]}
    assert {kind for kind in returned if not issubclass(kind, Result)} == {float, pd.Series, pd.DataFrame}


def test_a_result_writes_its_report_and_completes_to_its_public_names(tmp_path):
    forecast = bp.forecast(prices(100), "naive", horizon=3, thresholds=[60], seed=1)
    forecast.report(tmp_path / "new" / "report.html")
    page = (tmp_path / "new" / "report.html").read_text("utf-8")
    assert "The daily base price on 11 April 2021" in page
    assert "Negative and high prices" in page
    assert {"quantiles", "report"} <= set(dir(forecast))
    assert not {"history", "as_paths", "outputs"} & set(dir(forecast))
    fit = bp.load(STORED / "daily-1.nc")
    assert all(hasattr(type(fit), name) or name in vars(fit) for name in dir(fit))
    assert "constants" not in dir(fit)
