"""Bad input, hostile names, interruptions, and repeating a run."""

import json
import os
import resource
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_power as bp
from tests.support import prices

NAIVE = "forecast prices.csv --model naive --horizon 3 --quiet"
COMMANDS = [
    "read {}",
    "fit {}",
    "forecast {}",
    "forecast prices.csv --fit {}",
    "forecast prices.csv --model {}",
    "forecast prices.csv --market {}",
    "compare {} --model ar1 --model ar7",
    "backtest {} --start 2022-01-01",
    "index {} --index hdd --period Jan-22",
    "contract {} --period Jan-23",
    "hedge --exposure {0} --instrument {0} --period Jan-23 --tick 1",
    "position {0} --temperature {0}",
    "curve {0} --history {0}",
    "value {0} --curve {0} --history {0}",
    "scenarios --price prices.csv --temperature {} --period Jan-23",
    "rerun {}",
]


@pytest.mark.parametrize("line", COMMANDS)
def test_a_bad_file_gives_exit_2_and_a_short_message(run, line):
    contents = [b"", np.random.default_rng(0).bytes(5000), b"PK\x03\x04 broken", b"PAR1 broken", b"Dear all,\nhello\n"]
    for content in contents:
        Path("bad.csv").write_bytes(content)
        result = run(line.format("bad.csv"))
        assert (result.code, result.err.count("\n")) == (2, 1), result.err
        assert "bad.csv" in result.err
    assert not Path("out").exists()


def test_an_option_settles_an_ambiguous_file(run):
    Path("p.csv").write_text("date;load\n03/04/2024;1.234\n")
    assert run("read p.csv --dates mdy --decimal ,").out == "time,value\n2024-03-04,1234\n"


@pytest.mark.slow
def test_names_stay_text(run):
    prices(200).rename("=<b>$x_{$").to_csv("prices.csv")
    assert run(NAIVE).code == 0
    assert "<b>$" not in Path("out/report.html").read_text(encoding="utf-8")
    assert set(pd.read_csv("out/quantiles.csv")["series"]) == {"'=<b>$x_{$"}


@pytest.mark.slow
def test_rerun_says_what_changed(run):
    assert run(NAIVE, "--out", "plain").code == run(NAIVE, "--keep-inputs", "--out", "kept").code == 0
    assert "Inputs: the same.\nNumbers: the same." in run("rerun plain").out
    (prices(500) + 1).rename_axis("date").to_csv("prices.csv")
    assert "Inputs: changed: prices.csv.\nNumbers: changed" in run("rerun plain").out
    assert "have changed since: prices.csv.\nNumbers: the same." in run("rerun kept").out
    Path("prices.csv").unlink()
    assert "no longer exist: prices.csv" in run("rerun plain").err
    assert run("rerun", Path("kept").rename("moved")).code == 0
    assert json.loads(Path("moved/rerun/rerun.json").read_text())["same_numbers"]


@pytest.mark.slow
def test_an_input_with_no_extension_is_kept_and_a_file_named_like_a_setting_is_not(run):
    Path("prices.csv").rename("prices")
    for name in ("naive", "DE", "3", "forecast", "100"):
        Path(name).write_text("not an input")
    assert run("forecast prices --model naive --market DE --horizon 3 --set window=100 --keep-inputs").code == 0
    assert [path.name for path in Path("out/inputs").glob("*/*")] == ["prices"]
    Path("prices").unlink()
    assert "Numbers: the same." in run("rerun out").out


@pytest.mark.slow
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_previous_output(run, monkeypatch, error):
    def fail(self, path):
        Path(path).write_text("half")
        raise error

    run(NAIVE)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(bp.Fit, "save", fail)
    assert run(NAIVE).code in (2, 130)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.slow
@pytest.mark.parametrize("name", ["quantiles.csv", "forecasts.csv"])
def test_an_input_with_the_name_of_an_answer_is_left_alone(run, name):
    content = Path("prices.csv").read_bytes()
    for own in (name, "position.csv"):
        Path(own).write_bytes(content)
    for _ in range(2):
        assert run(NAIVE.replace("prices.csv", name), "--out", ".").code == 0
        assert Path(name).read_bytes() == Path("position.csv").read_bytes() == content
    assert Path("quantiles-updated.csv").exists() == (name == "quantiles.csv")


@pytest.mark.slow
def test_the_last_runs_answer_is_not_left_to_be_taken_for_todays(run):
    run(NAIVE)
    answer = Path("out/quantiles.csv").read_bytes()
    assert run("fit prices.csv --model naive").code == 0
    assert not Path("out/quantiles.csv").exists()
    assert Path("out/quantiles.previous.csv").read_bytes() == answer


@pytest.mark.slow
def test_a_file_that_cannot_grow_is_an_error_and_no_crash(run):
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (700_000, 700_000))
    line = [sys.executable, "-m", "bayes_power", *NAIVE.split(), "--horizon", "60"]
    result = subprocess.run(line, preexec_fn=limit, capture_output=True, text=True)
    assert (result.returncode, list(Path("out").iterdir())) == (2, []), result.stderr


@pytest.mark.slow
def test_a_home_that_cannot_be_written(run):
    environment = {key: x for key, x in os.environ.items() if not key.startswith(("PYTENSOR", "XDG"))}
    environment["HOME"] = str(Path("prices.csv/home").absolute())
    subprocess.run([sys.executable, "-m", "bayes_power", *NAIVE.split()], env=environment, check=True)
    assert xr.load_dataset("out/paths.nc").sizes["time"] == 3


@pytest.mark.slow
@pytest.mark.parametrize("case", ["limits", "flat month", "long gap", "other currency"])
def test_extreme_but_real_data(case):
    series = prices(800)
    usual = series.median()
    if case == "limits":
        series.iloc[[300, 500]] = -500, 4000
    elif case == "other currency":
        series, usual = 100 * series, 100 * usual
    else:
        series.iloc[300 : 330 if case == "flat month" else 500] = 40 if case == "flat month" else np.nan
    forecast = bp.forecast(series, horizon=7, seed=1)
    assert forecast.quantiles()["q50"].between(0.6 * usual, 1.6 * usual).all()
