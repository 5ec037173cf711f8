"""Speed of the hourly models.

python -m benchmarks.speed_hourly [day_ahead] [weather] [workers]
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import bayes_power as bp
from bayes_power.support.workers import local_pool
from benchmarks.day_ahead import DRIVERS, MARCJASZ
from benchmarks.results import main, row
from benchmarks.support import DATA, PRICES, command, peak_memory, short_chains

WEATHER = DATA / "weather/germany_hourly_temp_wind_2015_2024.csv.gz"


def day_ahead():
    drivers = [word for name, source in DRIVERS.items() for word in ("--driver", f"{name}={source}")]
    with TemporaryDirectory() as out:
        line = ["forecast", f"{MARCJASZ}::price", *drivers, "--seed", 1, "--quiet", "--out", out]
        fresh = command(*line, "--as-of", "2020-06-01")
        updated = command(*line, "--as-of", "2020-06-02", "--fit", Path(out, "fit.nc"))
    row("day-ahead, from files to report", "{:.0f} s, {:.2f} GB".format(*fresh), "120 s, 4 GB")
    row("  from a saved fit", "{:.0f} s, {:.2f} GB".format(*updated), "20 s")


def weather():
    drivers = ["--driver", f"temperature={WEATHER}::koeln_bonn_temp", "--driver", f"wind={WEATHER}::hamburg_wind"]
    line = ["forecast", PRICES, "--model", "hourly-c", "--since", "2016-01-01", "--as-of", "2019-12-31", *drivers]
    line += ["--horizon", 2, "--seed", 1, "--quiet", "--out"]
    with TemporaryDirectory() as out:
        # The target is for a warm cache.
        command(*line, out, "--since", "2019-01-01", "--draws", 10, "--chains", 2, "--allow-unconverged")
    with TemporaryDirectory() as out, peak_memory() as memory:
        seconds, _ = command(*line, out)
        gate = json.loads(Path(out, "summary.json").read_text("utf-8"))["diagnostics"]
    row("hourly-c, 24 hours of four years, to a report", f"{seconds:.0f} s, {max(memory):.1f} GB", "360 s, 4 GB")
    row("  the gate, in its worst hour", "; ".join(gate["faults"]) or "passes", "passes")


def workers():
    """The 24 hours of hourly-a on four years, with the workers' start included."""
    prices, seconds = bp.read(PRICES, since="2016-01-01", as_of="2019-12-31"), {}
    with short_chains():  # warms every kernel, or the first of the two runs would pay for it
        bp.fit(prices["2019"], "hourly-a", seed=1, draws=10, chains=2, allow_unconverged=True)
    for count in (2, 1):
        with local_pool(count) as pool, bp.cluster(pool):
            began = perf_counter()
            bp.fit(prices, "hourly-a", seed=1)
            seconds[count] = perf_counter() - began
    row("Two workers against one, on 24 fits", f"{seconds[1] / seconds[2]:.2f}x: {seconds[2]:.0f} s", "1.7x")


if __name__ == "__main__":
    main(day_ahead, weather, workers)
