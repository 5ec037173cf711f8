"""What the benchmarks share: the data folder, timers and the table."""

import hashlib
import os
import subprocess
import sys
import threading
import timeit
import warnings
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from time import perf_counter

import pandas as pd
import psutil

import bayes_power as bp
from bayes_power.support.workers import in_order

ROOT = Path(__file__).parents[1]


def digest_of_the_product():
    """It changes with any file of the package or of the catalogue."""
    files = sorted(path for folder in ("bayes_power", "models") for path in (ROOT / folder).rglob("*"))
    sources = [path for path in files if path.is_file() and "__pycache__" not in path.parts]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


WORK = ROOT / "benchmarks" / "work"
RESULTS = WORK / "validation" / digest_of_the_product()  # so a resumed run never mixes two versions of the code
CHECKPOINTS = RESULTS / "checkpoints"
DATA = Path(os.environ.get("BAYES_POWER_DATA", ROOT.parent / "shared" / "data"))
PRICES = f"{DATA}/prices/de_hourly_2015_2025.csv.gz::price"
THESIS_CITIES = DATA / "weather/thesis_cities_daily_1991_2024.csv"


@cache
def german(column):
    """One column of the German hours."""
    return bp.read(PRICES.replace("::price", f"::{column}"))


def is_peak(times):
    return (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 20)


def true_quotes(prices):
    """Each month's base and peak average."""
    rows = []
    for month, hours in prices.groupby(prices.index.strftime("%b-%y"), sort=False):
        rows += [(month, "base", hours.mean()), (month, "peak", hours[is_peak(hours.index)].mean())]
    return pd.DataFrame(rows, columns=["contract", "load", "price"])


def in_parallel(tasks):
    return in_order("", tasks)


def short_chains():
    """Silences the warnings of fits with `allow_unconverged`. R-hat is noisy on few draws, and scores need no more."""
    return warnings.catch_warnings(action="ignore")


def fastest(calls, rounds=25):
    """Each call's least time. They take turns, so that a busy moment slows them all alike."""
    counts = {name: max(1, int(0.02 / min(timeit.repeat(call, number=1, repeat=2)))) for name, call in calls.items()}
    times = [{name: timeit.timeit(calls[name], number=n) / n for name, n in counts.items()} for _ in range(rounds)]
    return {name: min(one[name] for one in times) for name in calls}


def command(*arguments, cache=None):
    """The seconds that a command takes, and its peak memory in GB. `cache` is a compile cache to use."""
    environment = os.environ | ({"PYTENSOR_FLAGS": f"base_compiledir={cache}"} if cache else {})
    line = [sys.executable, "-m", "bayes_power", *map(str, arguments)]
    began = perf_counter()
    process = subprocess.Popen(line, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), line)
    return perf_counter() - began, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


@contextmanager
def peak_memory(own=True):
    """A list that fills with the GB held by this process's children and its `own` together, twice a second."""
    readings, done = [], threading.Event()

    def watch():
        while not readings or not done.wait(0.5):
            with suppress(psutil.Error):
                family = [psutil.Process()] * own + psutil.Process().children(recursive=True)
                readings.append(sum(process.memory_info().rss for process in family) / 1e9)

    threading.Thread(target=watch, daemon=True).start()
    yield readings
    done.set()
