import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import bayes_power as bp
from tests.support import prices, real_data

slow = pytest.mark.slow


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text(), parse_constant=pytest.fail)


@slow
@pytest.mark.parametrize(
    ("span", "period", "days"),
    [
        ("--since 2016-01-01 --as-of 2020-02-14", "Mar-20", 46),
        pytest.param("--since 2020-01-01", "Jan-26", 45, marks=pytest.mark.long),
    ],
)
def test_the_main_job_on_german_prices(run, span, period, days):
    source = f"{real_data('prices/de_hourly_2015_2025.csv.gz')}::price"
    assert run(f"forecast --model kosater-mosler {span} --horizon 45 --period {period} --seed 1", source).code == 0
    figures, table = summary(), pd.read_csv("out/quantiles.csv", index_col="time")
    assert figures["diagnostics"]["ok"]
    assert len(table) == days
    assert ",".join(table) == "series,mean,q01,q05,q10,q25,q50,q75,q90,q95,q99"
    with xr.open_dataset("out/paths.nc") as file:
        month = file["price"].sel(time=f"{pd.to_datetime(period, format='%b-%y'):%Y-%m}")
        assert figures["periods"][period]["mean"] == pytest.approx(float(month.mean()), rel=1e-3)
    assert "http" not in Path("out/report.html").read_text().replace("base64,", "<").split("<img")[0]


@slow
@pytest.mark.long
def test_the_demo_passes_its_gates(run):
    assert run("demo --quiet").code == 0


@slow
def test_the_demo_says_that_its_data_are_simulated(run):
    result = run("demo --quiet --draws 25 --chains 2 --allow-unconverged")
    assert result.code == 0
    assert "simulated" in result.err
    assert "Simulated data" in Path("out/report.html").read_text()
    assert summary()["data"]["simulated"]


@slow
def test_a_scheduled_update_never_touches_its_fit_or_delivers_the_wrong_day(run):
    assert run("fit prices.csv --model ethier-mount --as-of 2022-05-10 --seed 1").code == 0
    saved = Path("out/fit.nc").read_bytes()
    update = "forecast prices.csv --fit out/fit.nc --horizon 1 --refit never"
    for refused in ("--delivery 2022-05-17", "--delivery tomorrow", "--as-of 2022-05-01", "--model ar1"):
        assert run(f"{update} {refused}").code == 2
    assert run(f"{update} --delivery 2022-05-16").code == 0
    assert list(pd.read_csv("out/quantiles.csv")["time"]) == ["2022-05-16"]
    assert Path("out/fit.nc").read_bytes() == saved
    assert summary()["diagnostics"]["sampled_through"] == "2022-05-10"


@slow
def test_a_failed_gate_exits_3_and_leaves_no_old_forecast_in_place(run):
    command = "forecast prices.csv --model ethier-mount --draws 10 --seed 1"
    assert run(f"{command} --allow-unconverged").code == 0
    assert "Do not rely" in Path("out/report.html").read_text()
    assert "warning" in pd.read_csv("out/quantiles.csv")
    result = run(command)
    assert result.code == 3
    assert "Worst parameters" in result.err
    assert not summary()["diagnostics"]["ok"]
    assert not bp.load("out/fit.nc").diagnostics.ok
    assert not Path("out/quantiles.csv").exists()


@slow
def test_a_failed_gate_never_replaces_a_fit_that_passed(run, regime_fit):
    regime_fit.save("out/fit.nc")
    good, command = Path("out/fit.nc").read_bytes(), "fit prices.csv --model ethier-mount --draws 10 --seed 1"
    assert (run(command).code, Path("out/fit.nc").read_bytes()) == (3, good)
    assert not bp.load("out/fit-unconverged.nc").diagnostics.ok
    allowed = run(f"{command} --allow-unconverged")
    assert (allowed.code, Path("out/fit.previous.nc").read_bytes()) == (0, good)
    assert "fit.previous.nc" in allowed.err
    assert not bp.load("out/fit.nc").diagnostics.ok


def test_the_record_repeats_a_run_that_had_no_seed(run):
    assert run("forecast prices.csv --model naive --set window=100").code == 0
    first, record = Path("out/quantiles.csv").read_text(), summary()["record"]
    assert run("", *record["arguments"]).code == 0
    assert Path("out/quantiles.csv").read_text() == first
    assert record["model"]["window"] == 100
    assert len(record["inputs"]["prices.csv"]) == 64


def test_names_stay_text(run):
    name = "=1+1 <script>$\\x$"
    prices(200).rename(name).rename_axis("date").to_csv("odd.csv")
    assert run("forecast odd.csv --model naive").code == 0
    assert "<script>" not in Path("out/report.html").read_text()
    assert pd.read_csv("out/quantiles.csv")["series"][0] == f"'{name}"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nowhere.csv", "No such file"),
        ("prices.csv::load", "unknown column"),
        ("prices.csv --since 2022-05-01", "Too little data"),
        ("flat.csv", "constant"),
        ("prices.csv prices.csv", "takes 1 series"),
        ("towns.csv::oslo towns.csv::bergen", "If they are temperatures, add --unit C"),
        ("prices.csv --model kosater-mossler", "Did you mean 'kosater-mosler'"),
        ("prices.csv --model ar1 --set transfrom=log", "Did you mean 'transform'"),
        ("prices.csv --model ar1 --set transform=sqrt", "'asinh', 'log'"),
        ("prices.csv --period Jan-20", "in the past"),
        ("prices.csv --period Cal-60", "horizon"),
        ("prices.csv --horizon 0", "horizon"),
        ("prices.csv --paths 100000000", "Lower --paths"),
        ("prices.csv --as-of 03/04/2022", "not a date"),
        ("prices.csv --market XX", "Unknown market"),
        ("prices.csv --driver wind", "NAME=VALUE"),
        ("prices.csv --fit prices.csv", "not a saved fit"),
        ("prices.csv --out prices.csv/x", "--out"),
    ],
)
def test_bad_input_exits_2_before_anything_compiles(run, monkeypatch, arguments, cause):
    monkeypatch.setattr("bayes_power.inference.sampling.compiled", lambda *_: pytest.fail("compiled"))
    (prices(200) * 0 + 5).rename_axis("date").to_csv("flat.csv")
    pd.DataFrame({"oslo": prices(200), "bergen": prices(200, seed=1)}).rename_axis("date").to_csv("towns.csv")
    result = run(f"forecast {arguments}")
    assert result.code == 2
    assert cause in result.err
    assert not Path("out").exists()


def test_read_prints_gaps_as_empty_cells(run):
    Path("gap.csv").write_text("date,price\n2024-01-03,3.25\n2024-01-01,1\n")
    result = run("read gap.csv")
    assert result.out == "time,value\n2024-01-01,1\n2024-01-02,\n2024-01-03,3.25\n"
    assert "1 missing" in result.err


def test_a_printed_model_file_loads_as_the_same_model(run):
    assert "kosater-mosler" in run("models").out
    Path("mine.toml").write_text(run("models kosater-mosler").out, encoding="utf-8")
    assert bp.model("mine.toml") == bp.model("kosater-mosler")


@slow
def test_a_windows_pipe_gets_a_model_file_that_loads(tmp_path):
    line, environment = [sys.executable, "-m", "bayes_power", "models", "ar1"], {"PYTHONIOENCODING": "cp1252"}
    (tmp_path / "mine.toml").write_bytes(subprocess.check_output(line, env=os.environ | environment))
    assert (tmp_path / "mine.toml").read_bytes().isascii()
    assert bp.model(tmp_path / "mine.toml") == bp.model("ar1")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "bayes_power", "forecast", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert not any(name in imports for name in ("pymc", "pytensor", "pandas", "numpy"))
