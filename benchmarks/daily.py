"""`daily` out of sample, beside the paper entries and simple benchmarks.

python -m benchmarks.daily [days] [papers] [periods] [crisis] [nordic]
"""

from time import perf_counter

import numpy as np
import pandas as pd
from scipy import stats

import bayes_power as bp
from bayes_power.inference.scores import PERCENTILES
from benchmarks.results import main, row, show
from benchmarks.support import DATA, PRICES, WORK, peak_memory

COLUMNS = ["model", "horizon", "n", "pinball", "coverage_50", "coverage_90", "dm_p"]


def study(title, models, prices, **options):
    began = perf_counter()
    result = bp.backtest(models, prices, checkpoints=WORK / "checkpoints", **options)
    table = (
        result.scores[COLUMNS].sort_values("pinball").sort_values("horizon", key=lambda h: h.map(str), kind="stable")
    )
    cost = f"{perf_counter() - began:.0f} s, {len(result.fits)} fits, {(~result.fits.ok).sum()} failed the gate"
    show(f"{title} ({cost})", table.set_index("model"))
    return result


def days():
    with peak_memory() as memory:
        study("German base, 2024-2025, monthly refits", ["daily", "naive"], PRICES, start="2024-01-01")
    row("Peak memory of all processes", f"{max(memory):.2f} GB", "3 GB")


def papers():
    names = [name for name in bp.models().index if bp.model(name).kind in SPOT_KINDS]
    prices = bp.read(PRICES, since="2020-01-01")
    study("The same days, fitted from 2020, yearly refits", names, prices, start="2024-01-01", refit_every=400)


SPOT_KINDS = ("moving-level", "linear", "jumps", "switching", "independent-spikes", "jump-and-reversal")


def lognormal(prices):
    """Around the last 28 days' mean, as wide as its last 24 errors. Pinball loss and 90 % cover from 2017."""
    means = prices.groupby(prices.index.to_period("M")).mean()
    centres = pd.Series([prices[: span.start_time].iloc[-29:-1].mean() for span in means.index], means.index)
    widths = np.sqrt((np.log(means / centres) ** 2).rolling(24, min_periods=4).mean().shift())
    quantiles = (centres.to_numpy() * np.exp(np.outer(stats.norm.ppf(PERCENTILES), widths))).T
    errors = (means.to_numpy()[:, None] - quantiles)[means.index.year >= 2017]
    covered = (errors[:, 4] >= 0) & (errors[:, 94] <= 0)
    return np.maximum(PERCENTILES * errors, (PERCENTILES - 1) * errors).mean(), covered.mean()


def periods():
    options = {"start": "2017-01-01", "periods": ["month", "quarter"], "refit_every": 365, "paths": 4000}
    study("Next month and quarter, 2017-2025, yearly refits", ["daily"], PRICES, **options)
    loss, cover = lognormal(bp.read(PRICES, daily="base"))
    row("Lognormal benchmark for the month", f"pinball {loss:.2f}, 90 % cover {cover:.2f}")


def crisis():
    options = {"start": "2021-01-01", "end": "2022-12-31", "refit_every": 190}
    study("German base, 2021-2022, refits twice a year", ["daily", "ar1", "naive"], PRICES, **options)


def nordic():
    prices = bp.read(f"{DATA}/benchmarks/epftoolbox_NP.csv.gz::price", market="NP")
    study(
        "Nord Pool, 2017-2018, refits twice a year",
        ["daily", "ar1", "naive"],
        prices,
        start="2017-01-01",
        refit_every=190,
    )


if __name__ == "__main__":
    main(days, papers, periods, crisis, nordic)
