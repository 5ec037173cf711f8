"""The default around a curve. Without quotes, the shape at the trailing level stands in for the curve.

python -m benchmarks.spot_forward [periods] [realism] [capture]
"""

from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.inference.options import Sampling
from bayes_power.readers.datasets import read_dataset
from bayes_power.tasks.value.capture import capture_bias
from benchmarks.results import main, row, show
from benchmarks.support import DATA, PRICES, in_parallel, peak_memory, short_chains

ALL_PRICES = f"{DATA}/prices/de_hourly_*.csv.gz::price"


def one_year(year):
    options = {"periods": ["month", "quarter"], "refit_every": 400, "draws": 200, "paths": 500}
    options["allow_unconverged"] = True
    with short_chains():
        prices = bp.read(ALL_PRICES, since=f"{year - 6}-01-01")
        return bp.backtest(["spot-forward"], prices, start=f"{year}-01-01", end=f"{year}-12-31", **options).forecasts


def periods():
    table = pd.concat(in_parallel([partial(one_year, year) for year in range(2017, 2026)]))
    scores = table.assign(cover=table["actual"].between(table["q05"], table["q95"])).groupby("horizon")
    show("Next month and quarter, 2017-2025, yearly refits", scores[["pinball", "cover"]].mean())


def features(paths):
    """The share of negative hours, and the number and mean length of spells above twice the mean price."""
    high = paths > 2 * paths.mean(axis=1, keepdims=True)
    spells = (np.diff(high.astype(int), prepend=0) == 1).sum(axis=1).mean()
    return f"{(paths < 0).mean():.1%} negative, {spells:.0f} spells of {high.sum(axis=1).mean() / spells:.1f} h"


def realism():
    """A year of paths from the end of 2024, on a quote at 2024's mean."""
    prices = bp.read(PRICES)
    quotes, history = pd.DataFrame({"contract": ["Cal-25"], "price": [prices["2024"].mean()]}), prices[:"2024"]
    with peak_memory() as memory:
        fit = bp.fit(history, "spot-forward", seed=1)
        drivers = {"curve": bp.curve(quotes, history, seed=1).values}
        seconds = {}
        for paths in (100, 300, 3000, 1000):
            began = perf_counter()
            forecast, seconds[paths] = fit.forecast(365, drivers=drivers, paths=paths, seed=1), perf_counter() - began
    row(
        "spot-forward fits two years of hours",
        f"{sum(fit.seconds.values()):.0f} s, {max(memory):.1f} GB",
        "900 s, 4 GB",
    )
    row("  1,000 paths of a year", f"{seconds[1000]:.1f} s", "10 s")
    row("  3,000 paths against 300", f"{seconds[3000] / seconds[300]:.1f}x", "at most 12x")
    row("Paths of 2025", features(forecast.paths.values[..., 0]))
    for year in ("2024", "2025"):
        row(f"  the year {year} itself", features(prices[year].to_numpy()[None]))


def capture():
    """Bias of the capture price, by a curve with true monthly quotes and the shape known the year before."""
    for year in (2023, 2024, 2025):
        history = read_dataset(bp.read(PRICES, as_of=f"{year}-12-31")).hourly({})
        for column in ("solar_mw", "wind_mw"):
            volume = bp.read(PRICES.replace("::price", f"::{column}"))
            bias = capture_bias(history, volume, volume, 1, Sampling()).figures
            row(f"  {column}, {year}", f"{bias['by_curve']:.1f} against {bias['actual']:.1f}: {bias['bias']:+.1%}")


if __name__ == "__main__":
    main(periods, realism, capture)
