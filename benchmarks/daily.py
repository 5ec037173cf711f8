"""`daily` out of sample, beside the paper entries and simple benchmarks.

python -m benchmarks.daily [days] [papers] [periods] [crisis] [nordic] [volatility] [zones] [year_ahead]
"""

from dataclasses import replace
from time import perf_counter

import numpy as np
import pandas as pd
from scipy import stats

import bayes_power as bp
from bayes_power.inference.scores import PERCENTILES
from bayes_power.readers.datasets import read_dataset
from benchmarks.results import main, row, show
from benchmarks.support import CHECKPOINTS, DATA, PRICES, peak_memory

COLUMNS = ["model", "horizon", "n", "pinball", "coverage_50", "coverage_90", "dm_p"]
FIXED = replace(bp.model("daily", level_volatility="fixed"), name="fixed volatility")
CRISIS = {"start": "2021-01-01", "end": "2022-12-31", "refit_every": 190}


def study(title, models, prices, **options):
    began = perf_counter()
    result = bp.backtest(models, prices, checkpoints=CHECKPOINTS, **options)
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
    study("Next month and quarter, 2017-2025, yearly refits", ["daily", FIXED], PRICES, **options)
    loss, cover = lognormal(bp.read(PRICES, daily="base"))
    row("Lognormal benchmark for the month", f"pinball {loss:.2f}, 90 % cover {cover:.2f}")


def crisis():
    study("German base, 2021-2022, refits twice a year", ["daily", FIXED, "ar1", "naive"], PRICES, **CRISIS)


def nordic():
    prices = bp.read(f"{DATA}/benchmarks/epftoolbox_NP.csv.gz::price", market="NP")
    study(
        "Nord Pool, 2017-2018, refits twice a year",
        ["daily", "ar1", "naive"],
        prices,
        start="2017-01-01",
        refit_every=190,
    )


def volatility():
    """What the level's moving volatility costs after the crisis."""
    study("German base, 2024-2025, refits twice a year", ["daily", FIXED], PRICES, start="2024-01-01", refit_every=190)


def zones():
    """The crisis in two other bidding zones, fitted from 2019 on. No fit is retried: in NO2 that takes minutes."""
    options = CRISIS | {"allow_unconverged": True}
    for zone in ("NL", "NO2"):
        prices = f"{DATA}/prices/zones_hourly_2019_2024.csv.gz::{zone.lower()}_eur_mwh"
        study(f"{zone} base, 2021-2022, refits twice a year", ["daily", FIXED], prices, market=zone, **options)


def year_ahead():
    """The next 365 days' average as a multiple of the last 60 days', from a German fit on 2017-2020."""
    prices, rows = bp.read(PRICES, daily="base", since="2017-01-01"), {}
    for model in (bp.model("daily"), FIXED):
        fit = bp.fit(prices[:"2020"], model, seed=1)
        for last in ("2020", "2022", "2025"):
            paths = replace(fit, data=read_dataset(prices[:last])).forecast(365, seed=1, paths=20_000).paths
            multiples = paths.mean("time").to_numpy() / prices[:last].iloc[-60:].mean()
            shares = {"below 0, %": multiples < 0, "above 4, %": multiples > 4, "above 8, %": multiples > 8}
            quantiles = dict(zip(("q01", "q50", "q99"), np.quantile(multiples, [0.01, 0.5, 0.99]), strict=True))
            percentages = {name: 100 * x.mean() for name, x in shares.items()}
            rows[last, model.name] = percentages | quantiles | {"mean": multiples.mean()}
    show("A year's average", pd.DataFrame(rows).T.sort_index().rename_axis(["end of", "model"]))


if __name__ == "__main__":
    main(days, papers, periods, crisis, nordic, volatility, zones, year_ahead)
