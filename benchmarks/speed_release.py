"""The time from files to report, beside the first release in the same run. It needs a git checkout.

python -m benchmarks.speed_release [daily] [hedge] [demo] [curve] [hourly] [day_ahead] [temperature] [joint]

A cold run starts with an empty compile cache, and the later runs use what it left. Each release runs its own default.
"""

import compileall
import io
import os
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

from benchmarks.joint import NORDIC
from benchmarks.results import main, row, show
from benchmarks.support import DATA, PRICES, ROOT, THESIS_CITIES, WORK

RELEASED = "7eaf519"
WEATHER = DATA / "weather/germany_hourly_temp_wind_2015_2024.csv.gz"
SAVED_FIT = ("--fit", "warm/fit.nc")


@cache
def trees():
    """The source of each release, with its bytecode, as an installation would have it."""
    archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(WORK / RELEASED, filter="data")
    by_name = {"then": WORK.resolve() / RELEASED, "now": ROOT.resolve()}
    for tree in by_name.values():
        compileall.compile_dir(tree / "bayes_power", quiet=1)
    return by_name


def timed(words, folder=None, **environment):
    """CPU-seconds, with those of its workers, and seconds on the clock."""
    line, began = [sys.executable, *map(str, words)], perf_counter()
    process = subprocess.Popen(line, cwd=folder, env=os.environ | environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), line)
    return {"CPU": usage.ru_utime + usage.ru_stime, "wall": perf_counter() - began}


def race(runs, files=None):
    """Each release runs these commands in turn, in a folder of its own. A run writes to the subfolder of its name."""
    seconds = {}
    for release, tree in trees().items():
        with TemporaryDirectory() as folder:
            for name, table in (files or {}).items():
                table.to_csv(Path(folder, name), index=False)
            environment = {"PYTHONPATH": str(tree), "PYTENSOR_FLAGS": f"base_compiledir={folder}/cache"}
            for name, words in runs.items():
                line = ["-m", "bayes_power", *words, "--seed", 1, "--quiet", "--out", name]
                began = pd.Timestamp.now().timestamp()
                seconds[release, name] = timed(line, folder, **environment)
                if words == ["demo"]:
                    first = Path(folder, name, "report.html").stat().st_mtime - began
                    row(f"The first report of the demo, {release}, {name}", f"{first:.0f} s", "30 s")
    table = pd.DataFrame(seconds).T
    then, now = table.loc["then"], table.loc["now"]
    columns = [then.add_suffix(" then"), now.add_suffix(" now"), (then / now).add_suffix(", times faster")]
    show(f"Seconds, beside commit {RELEASED}", pd.concat(columns, axis=1).rename_axis("run"), 1)
    return now


def with_update(line, day, refit=()):
    """Cold and warm up to that day, and then an update with one more. `refit` has what only a fresh fit takes."""
    fresh = [*line, *refit, "--as-of", day]
    next_day = (pd.Timestamp(day) + pd.Timedelta(days=1)).date()
    return {"cold": fresh, "warm": fresh, "update": [*line, *SAVED_FIT, "--as-of", next_day]}


def daily():
    """A forecast of 45 days from five years, with the prices read from eleven years of hours."""
    line = ["forecast", PRICES, "--since", "2020-01-01", "--horizon", 45]
    now = race(with_update(line, "2024-12-10", ["--model", "daily"]))
    importing = min(timed(["-c", "import pymc"])["CPU"] for _ in range(3))
    for name, target in (("warm", "12x"), ("update", "4x")):
        ratio = now.loc[name, "CPU"] / importing
        row(f"CPU time of the {name} run, over that of import pymc", f"{ratio:.1f}x {importing:.2f} s", target)


def hedge():
    """Two cities over 34 years."""
    line = ["hedge", "--exposure", f"{THESIS_CITIES}::echterdingen", "--instrument", f"{THESIS_CITIES}::berlin"]
    race(with_update([*line, "--period", "2024-11-01..2025-03-31", "--tick", 5000], "2024-09-29"))


def demo():
    """Today's demo also values a book."""
    race({"cold": ["demo"]})


def curve():
    """A load in 2025 valued around made-up quotes, then a second profile on the saved fit, and that one a day later."""
    quotes = pd.DataFrame({"contract": [f"Q{q}-25" for q in (1, 2, 3, 4)], "price_eur_mwh": [100, 72, 82, 98]})
    times = pd.date_range("2025-01-01", "2025-12-31 23:00", freq="h", tz="Europe/Berlin")
    shapes = {"load.csv": 10 + 4 * np.sin(np.pi * times.hour / 24), "second.csv": 5 + 3 * (times.day_of_week < 5)}
    files = {name: pd.DataFrame({"time": times, "volume_mw": shape}) for name, shape in shapes.items()}
    history = ["--history", PRICES, "--since", "2021-01-01", "--as-of"]
    first, second = (["value", name, "--curve", "curve/curve.csv", *history] for name in shapes)
    runs = {
        "curve": ["curve", "quotes.csv", *history, "2024-12-10"],
        "cold": [*first, "2024-12-10"],
        "warm": [*first, "2024-12-10"],
        "second profile": [*second, "2024-12-10", *SAVED_FIT],
        "update": [*second, "2024-12-11", *SAVED_FIT],
    }
    race(runs, files | {"quotes.csv": quotes})


def hourly():
    """hourly-c on four years. To save time, its cold run has one year and few draws."""
    drivers = ["--driver", f"temperature={WEATHER}::koeln_bonn_temp", "--driver", f"wind={WEATHER}::hamburg_wind"]
    line = ["forecast", PRICES, "--model", "hourly-c", "--as-of", "2019-12-31", *drivers, "--horizon", 2, "--since"]
    few_draws = ["--draws", 10, "--chains", 2, "--allow-unconverged"]
    race({"cold": [*line, "2019-01-01", *few_draws], "warm": [*line, "2016-01-01"]})


def day_ahead():
    """Tomorrow's German hours, from prices alone."""
    race(with_update(["forecast", PRICES, "--since", "2020-01-01"], "2024-10-15", ["--model", "day-ahead"]))


def temperature():
    """One city over 34 years."""
    race(with_update(["forecast", f"{THESIS_CITIES}::berlin", "--horizon", 45], "2024-09-29"))


def joint():
    """price-weather on the Nordic price, Uppsala's temperature and Norway's reservoirs."""
    price, temperature, hydro = NORDIC
    line = ["scenarios", "--price", price, "--temperature", temperature, "--hydro", hydro, "--market", "NP"]
    race(with_update([*line, "--period", "2018-11-01..2019-02-28"], "2018-09-30"))


if __name__ == "__main__":
    main(daily, hedge, demo, curve, hourly, day_ahead, temperature, joint)
