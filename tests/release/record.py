"""What a release promises, as plain values: its public surface, its summaries' keys and its forecasts.

`python -m tests.release.record COMMIT`, run on a released commit, writes them to `tests/release/COMMIT/`.
The tests hold every later version to each such folder, so a record is never written again.
"""

import inspect
import json
import sys
from contextlib import chdir
from dataclasses import fields, is_dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from typer.main import get_command

import bayes_power as bp
from bayes_power.cli import app
from docs.reference import API, MADE_BY_USERS
from tests.support import STORED

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]
RECORDED_PATHS = 20_000
HORIZON = 10

_FEW = "--draws 10 --chains 2 --allow-unconverged"
COMMANDS = {
    "fit": f"prices.csv --model ar1 {_FEW}",
    "forecast": "prices.csv --fit daily-1.nc --period Aug-21 --paths 100 --keep-inputs --allow-unconverged",
    "compare": f"prices.csv --model ar1 --model ar1 {_FEW} --draws 50",
    "backtest": "prices.csv --model naive --start 2021-07-01 --horizon 1 --paths 100",
    "curve": f"quotes.csv --history hours.csv {_FEW}",
    "value": "load.csv --curve curve.csv --history hours.csv --fit spot-forward-1.nc --cap 60 --floor 0 --paths 100"
    " --allow-unconverged",
    "contract": "home.csv --period Jan-13 --fit temperature-1.nc --paths 100 --allow-unconverged",
    "position": "book.csv --temperature home.csv --fit temperature-1.nc --paths 100 --allow-unconverged",
    "hedge": "--exposure cities.csv::home --instrument cities.csv::away --period Jan-13 --tick 1000 --fit cities-1.nc"
    " --paths 100 --allow-unconverged",
    "scenarios": "--price joint.csv::price --temperature joint.csv::temperature --hydro hydro.csv --period Apr-23"
    " --given temperature=0..50 --fit price-weather-1.nc --paths 400 --allow-unconverged",
}


def read(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def arguments(function):
    """Each argument as `name`, `name=default` or `*name`, by whether it can be given by position."""
    parameters = inspect.signature(function).parameters.values()
    plain = {one: str(one.replace(annotation=one.empty)) for one in parameters if one.name != "self"}
    return {
        "positional": [text for one, text in plain.items() if one.kind <= one.VAR_POSITIONAL],
        "keyword": [text for one, text in plain.items() if one.kind > one.VAR_POSITIONAL],
    }


def python_surface():
    """Every name and member of docs/api.md, with the arguments of those that users call."""
    surface = {}
    for name, members in (pair for group in API.values() for pair in group.items()):
        thing = getattr(bp, name)
        is_called = not inspect.isclass(thing) or thing in MADE_BY_USERS
        surface[name] = arguments(thing) if is_called else None
        attributes = {one.name for one in fields(thing)} if is_dataclass(thing) else set()
        for member in members.split():
            found = None if member in attributes else inspect.getattr_static(thing, member)
            surface[f"{name}.{member}"] = arguments(found) if callable(found) else None
    return surface


def command_surface():
    """For each command, its arguments by position and its flags by name."""
    surface = {}
    for name, command in get_command(app).commands.items():
        positional = [one for one in command.params if one.param_type_name == "argument"]
        surface[name] = {f"argument {i}": _described(one) for i, one in enumerate(positional)}
        surface[name] |= {flag: _described(one) for one in command.params if one not in positional for flag in one.opts}
    return surface


def _described(parameter):
    return {
        "switch": getattr(parameter, "is_flag", False),
        "repeats": parameter.multiple or parameter.nargs < 0,
        "required": parameter.required,
        "default": str(parameter.default),
    }


def write_inputs(folder):
    """The stored fits, and their own simulated data as the files that `COMMANDS` name."""
    for path in STORED.glob("*-1.nc"):
        (folder / path.name).write_bytes(path.read_bytes())
    names = ("daily", "spot-forward", "temperature", "cities", "price-weather")
    daily, hourly, home, cities, joint = (bp.load(STORED / f"{name}-1.nc").data for name in names)
    january = pd.date_range("2024-01-01", "2024-01-31 23:00", freq="h", tz="Europe/Berlin")
    tables = {
        "prices": daily.values,
        "hours": hourly.intraday,
        "curve": pd.Series(50.0 + january.hour, january, name="value"),
        "load": pd.Series(10.0, january, name="load_mw"),
        "home": home.values,
        "cities": cities.values,
        "joint": joint.values.rename(columns={"temperature": "temperature_c"}),
        "hydro": joint.measured["hydro"].rename("stored_twh"),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index_label="time")
    (folder / "quotes.csv").write_text("contract,load,price\nJan-24,base,60\n")
    (folder / "book.csv").write_text("station,index,period,type,lots,tick,price\nhome,hdd,Jan-13,future,1,20,500\n")


def outputs(command):
    """Run one of `COMMANDS` in the folder of the inputs. Gives its files, their headings, and its summary's keys."""
    words = [command, *COMMANDS[command].split(), "--seed", "1", "--quiet", "--out", command]
    app(words, obj=words, standalone_mode=False)
    files = [path for path in Path(command).iterdir() if path.is_file()]
    headings = [f"{path.name}: {name}" for path in files if path.suffix == ".csv" for name in pd.read_csv(path)]
    summary = json.loads(Path(command, "summary.json").read_text("utf-8"))
    return sorted({*(path.name for path in files), *headings, *_keys(summary, "summary.json: ")})


def _keys(value, prefix):
    """Such as `summary.json: hedge/mw`. The rows of a list share their keys."""
    if isinstance(value, list):
        for row in value:
            yield from _keys(row, prefix)
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from _keys(inner, f"{prefix}{key}/")


def statistics(paths):
    """(draw, statistic): figures that between them see the level, the spread, the memory and the link of series."""
    values, table = paths.values, {}
    for i, name in enumerate(paths["series"].values):
        table[f"first {name}"] = values[:, 0, i]
        table[f"last {name}"] = values[:, -1, i]
        table[f"mean {name}"] = values[:, :, i].mean(axis=1)
        table[f"range {name}"] = np.ptp(values[:, :, i], axis=1)
    table["spread between the outer series"] = (values[:, :, 0] - values[:, :, -1]).mean(axis=1)
    return pd.DataFrame(table)


def forecast_quantiles(path):
    """Of the statistics that have no point mass, which is where a quantile fixes a probability."""
    table = statistics(bp.load(path).forecast(HORIZON, seed=2026, paths=RECORDED_PATHS).paths)
    continuous = table.loc[:, table.nunique() > 0.99 * len(table)]
    return continuous.quantile(LEVELS).to_dict("list")


def record(folder):
    with TemporaryDirectory() as scratch, chdir(scratch):
        write_inputs(Path(scratch))
        written = {command: outputs(command) for command in COMMANDS}
    contents = {
        "surface": {"python": python_surface(), "commands": command_surface()},
        "outputs": written,
        "forecasts": {path.name: forecast_quantiles(path) for path in sorted(STORED.glob("*.nc"))},
    }
    folder.mkdir(exist_ok=True)
    for name, content in contents.items():
        with open(folder / f"{name}.json", "x", encoding="utf-8") as file:
            file.write(json.dumps(content, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    record(Path(__file__).resolve().with_name(sys.argv[1]))
