"""The forward curve's shape out of sample, and its speed.

python -m benchmarks.curves [shape] [speed]
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.pricing.quotes import QuoteSet
from bayes_power.readers.contracts.quotes import read_quotes
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from benchmarks.results import main, row, show
from benchmarks.support import PRICES, command, fastest, is_peak, true_quotes


def shape():
    """Each year's true monthly base and peak averages are the quotes, with history up to the year before."""
    prices, errors = bp.read(PRICES), {}
    for year in (2023, 2024, 2025):
        actual = prices[str(year)]
        ours = bp.curve(true_quotes(actual), prices, as_of=f"{year - 1}-12-31", seed=1).values
        flat = actual.groupby([actual.index.month, is_peak(actual.index)]).transform("mean")
        errors[year] = {"curve": (ours - actual).abs().mean(), "flat blocks": (flat - actual).abs().mean()}
    table = pd.DataFrame(errors)
    show("Hourly MAE, EUR/MWh", table.assign(mean=table.mean(axis=1)).rename_axis("method"), 2)


def speed():
    names = [f"{month:%b-%y}" for month in pd.date_range("2026", periods=12, freq="MS")]
    names += [*(f"Q{q}-27" for q in (1, 2, 3, 4)), "Q1-28", "Q2-28", "Cal-28", "Cal-29"]
    base = 90 + 15 * np.cos(np.arange(20) / 2)  # made-up prices
    quotes = pd.DataFrame(
        {"contract": names * 2, "load": np.repeat(["base", "peak"], 20), "price": np.r_[base, base + 9]}
    )
    history = read_dataset(PRICES).hourly({})
    given = read_quotes(quotes, Reading(), history).quotes

    def spline():
        conditions = QuoteSet.of(given, history, 0.1).conditions
        return conditions.repriced(np.zeros(conditions.hours.shape[1]))

    row("Checks and spline, 40 quotes over four years", f"{fastest({1: spline}, 3)[1]:.2f} s", "1 s")
    with TemporaryDirectory() as folder:
        quotes.to_csv(Path(folder, "quotes.csv"), index=False)
        runs = [
            command("curve", Path(folder, "quotes.csv"), "--history", PRICES, "--quiet", "--out", folder) for _ in "12"
        ]
    row("curve, second run", "{:.0f} s, {:.2f} GB".format(*runs[1]), "60 s, 4 GB")


if __name__ == "__main__":
    main(shape, speed)
