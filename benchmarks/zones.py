"""`daily` and `day-ahead` with no retuning on six other bidding zones, beside `naive`.

python -m benchmarks.zones [daily] [day_ahead]
"""

from time import perf_counter

import numpy as np
import pandas as pd
from arch.bootstrap import CircularBlockBootstrap

import bayes_power as bp
from benchmarks.results import main, row, show
from benchmarks.support import CHECKPOINTS, DATA

FILE = DATA / "prices/zones_hourly_2019_2024.csv.gz"
ZONES = ("AT", "CH", "DK1", "NL", "NO2", "SE3")
DESIGN = {"start": "2024-01-01", "end": "2024-12-31", "refit_every": 200}
BLOCK = 30  # days that are resampled together, because losses come in spells


def gain_interval(losses, model):
    """The 90 % interval of the share of `naive`'s pinball loss that the model saves, in percent."""
    blocks = CircularBlockBootstrap(BLOCK, losses[model].to_numpy(), losses["naive"].to_numpy(), seed=1)
    gains = blocks.apply(lambda ours, naive: 100 * (1 - ours.mean() / naive.mean()), 2000)
    return np.quantile(gains, [0.05, 0.95])


def comparison(result, model, horizon):
    scores = result.scores[result.scores["horizon"] == horizon].set_index("model")
    ours, naive = scores.loc[model], scores.loc["naive"]
    forecasts = result.forecasts[result.forecasts["horizon"] == horizon]
    low, high = gain_interval(forecasts.pivot_table("pinball", "origin", "model"), model)
    return {
        "n": ours.n,
        "pinball": ours.pinball,
        "naive": naive.pinball,
        "gain_%": 100 * (1 - ours.pinball / naive.pinball),
        "gain_q05": low,
        "gain_q95": high,
        "dm_p": scores["dm_p"].max(),  # only the worse model has one
        "mae": ours.mae,
        "naive_mae": naive.mae,
        "cover_50": ours.coverage_50,
        "cover_90": ours.coverage_90,
        "naive_50": naive.coverage_50,
        "naive_90": naive.coverage_90,
    }


def study(model, horizons):
    rows = {}
    for zone in ZONES:
        began = perf_counter()
        prices = f"{FILE}::{zone.lower()}_eur_mwh"
        options = {"market": zone, "horizons": horizons, "checkpoints": CHECKPOINTS}
        result = bp.backtest([model, "naive"], prices, **DESIGN, **options)
        rows |= {(zone, horizon): comparison(result, model, horizon) for horizon in horizons}
        fits = result.fits[result.fits["model"] == model]
        row(zone, f"{perf_counter() - began:.0f} s, {len(fits)} fits, {(~fits.ok).sum()} failed the gate")
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["zone", "horizon"])
    show(f"{model} beside naive, 2024", table)


def daily():
    """Daily base prices on every day of 2024, fitted from 2019 on and refitted once."""
    study("daily", [1, 7, 30])


def day_ahead():
    """Every hour of 2024, from prices alone: the file has no forecasts of load or renewables. Refitted once."""
    study("day-ahead", [1])


if __name__ == "__main__":
    main(daily, day_ahead)
