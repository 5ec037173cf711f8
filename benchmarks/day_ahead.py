"""`day-ahead` out of sample, beside the published forecasts.

python -m benchmarks.day_ahead [marcjasz] [epftoolbox] [public]
"""

from time import perf_counter

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.calendars.markets import local_days
from bayes_power.inference.scores import diebold_mariano
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from benchmarks.results import main, row
from benchmarks.support import CHECKPOINTS, DATA, PRICES, peak_memory

FOLDER = DATA / "benchmarks"
MARCJASZ = FOLDER / "marcjasz2023_DE.csv.gz"
WINDOW = {"start": "2019-06-27", "end": "2020-12-31"}
COLUMNS = {"load": "load", "renewables": "renewables", "gas": "gas", "coal": "coal", "carbon": "eua"}
DRIVERS = {name: f"{MARCJASZ}::{column}" for name, column in COLUMNS.items()}


def regression_centres(prices, drivers, market, times):
    """The online regressions' own forecast of these hours. They learn from the day on which the first fit's did."""
    model, days = bp.model("day-ahead"), local_days(times)
    data = model.view(read_dataset(prices, Reading(market=market), drivers)).between(None, days[-1])
    return model.point_forecasts(data, days[0])[(days - days[0]).days, times.hour]


def study(title, prices, drivers, peers=None, market="DE", refit_every=140, **window):
    began = perf_counter()
    options = {"refit_every": refit_every, "draws": 700, "checkpoints": CHECKPOINTS, "market": market}
    with peak_memory() as memory:
        result = bp.backtest(["day-ahead"], prices, drivers=drivers, **options, **window)
    scores, table = result.scores.iloc[0], result.forecasts.set_index("time")
    cost = f"{perf_counter() - began:.0f} s, {max(memory):.1f} GB, "
    cost += f"{len(result.fits)} fits, {(~result.fits.ok).sum()} failed"
    row(f"{title}, refitted every {refit_every} days", cost)
    row(f"  {scores.n} hours", f"pinball {scores.pinball:.3f}, MAE {scores.mae:.3f}")
    for share, low, high in ((50, "q25", "q75"), (90, "q05", "q95")):
        inside = 100 * table["actual"].between(table[low], table[high])
        hours = inside.groupby(table.index.hour).mean()
        row(f"  {share} % intervals cover", f"{inside.mean():.1f} %; {hours.min():.1f} to {hours.max():.1f} % by hour")
    centres = regression_centres(prices, drivers, market, table.index)
    row("  the regressions alone, without PyMC", f"MAE {np.abs(centres - table['actual']).mean():.3f}")
    ours = (table["q50"] - table["actual"]).abs()
    for column in [name for name in pd.read_csv(peers, nrows=0) if "ensemble" in name] if peers else ():
        theirs = (bp.read(f"{peers}::{column}", market=market).reindex(table.index) - table["actual"]).abs()
        by_day = (theirs - ours).groupby(table.index.date).mean().to_numpy()
        row(f"  published {column}", f"MAE {theirs.mean():.3f}, Diebold-Mariano p {diebold_mariano(by_day, 1):.2g}")


def marcjasz():
    peers = FOLDER / "marcjasz2023_lear_forecasts.csv.gz"
    study("Marcjasz et al. (2023)", f"{MARCJASZ}::price", DRIVERS, peers, refit_every=28, **WINDOW)


def epftoolbox():
    for market, start in (("DE", "2016-01-04"), ("NP", "2016-12-27")):
        file, peers = FOLDER / f"epftoolbox_{market}.csv.gz", FOLDER / f"epftoolbox_forecasts_{market}.csv.gz"
        drivers = {"load": f"{file}::load", "renewables": f"{file}::wind"}
        study(f"epftoolbox {market}, last two years", f"{file}::price", drivers, peers, market, 250, start=start)


def public():
    drivers = {name: source for name, source in DRIVERS.items() if name != "renewables"}
    study("Marcjasz et al. (2023) without renewables", f"{MARCJASZ}::price", drivers, **WINDOW)
    load = {"load": f"{DATA}/prices/de_dayahead_forecasts_2023_2025.csv.gz::load"}
    study("2024 without renewables", PRICES, load, refit_every=92, start="2024-01-01", end="2024-12-31")


if __name__ == "__main__":
    main(marcjasz, epftoolbox, public)
