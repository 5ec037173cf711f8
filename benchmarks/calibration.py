"""Simulation-based calibration (Talts et al. 2018): draw parameters from the prior, simulate, and fit.

If the simulator, the density and the sampler agree, each true value has a uniform rank among its posterior draws.

python -m benchmarks.calibration [spot] [hourly] [weather] [forward] [joint]
"""

from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
import pymc as pm
from scipy import stats

import bayes_power as bp
from bayes_power.inference import sampling
from bayes_power.inference.gate import columns
from bayes_power.inference.graphs import INTERPRETED
from bayes_power.inference.synthetic import simulate_data
from benchmarks.support import in_parallel, main, row, short_chains
from tests.support import hourly_market, joint_market, prices, temperatures


def ranks(model, start, days, count, seed, held):
    """The constants are held, so that the prior is the same in the simulation and in the fit."""
    names, constants = [one.name for one in model.parameters_for(start)], model.prepare(start) | held
    graph, rows = sampling.build(model, start, constants), []
    truths = pm.draw([graph[name] for name in names], count, random_seed=seed, mode=INTERPRETED)
    wide = np.full((days, start.values.shape[1]), np.inf)
    with patch.object(type(model), "bounds", lambda *_: (-wide, wide)), short_chains():
        for i in range(count):
            truth = {name: x[i] for name, x in zip(names, truths, strict=True)}
            data = simulate_data(model, start, days, truth, constants, 1000 * seed + i)
            posterior = sampling.sample(model, data, constants, i, 200, 2).posterior[names]
            values = np.hstack([np.ravel(x) for x in truth.values()])
            draws = {label: x.ravel() for label, (_, x) in columns(posterior).items()}
            rows.append(
                {
                    label: ((x < true).sum() + 0.5) / (len(x) + 1)
                    for (label, x), true in zip(draws.items(), values, strict=True)
                }
            )
    return pd.DataFrame(rows)


def study(model, data, days, count, drivers=None, held=None):
    start = model.dataset(data, drivers, None)
    table = pd.concat(
        in_parallel([partial(ranks, model, start, days, count // 2, seed, held or {}) for seed in (1, 2)])
    )
    p = table.apply(lambda x: stats.kstest(x, "uniform").pvalue)
    cover = f"90 % intervals cover {table.stack().between(0.05, 0.95).mean():.3f}"
    row(f"{model.name}, {count} simulated fits, {table.shape[1]} parameters", cover)
    row(
        "  least Kolmogorov-Smirnov p, times their number",
        f"{min(1, p.min() * len(p)):.3f} ({p.idxmin()})",
        "above 0.01",
    )


def spot():
    study(bp.model("ethier-mount"), prices(300), 300, 100)


def hourly():
    """The model of each hour in `hourly-a`."""
    study(bp.model("hourly-a").one, prices(300), 300, 60)


def weather():
    study(bp.model("temperature-3"), temperatures(730, 1), 500, 100)


def forward():
    market = hourly_market("2023-01-01", "2024-03-01")
    study(bp.model("shape-garch"), market["price"][:"2023-12-31"], 45, 60, {"curve": 0 * market["price"] + 50})


def joint():
    """From a start at the seasonal means, because the long memory begins at zero."""
    calm = 1e-3 * joint_market(400)[["temperature_c", "price"]] + [8, 40]
    model = bp.model("price-weather", transform="none")
    study(model, calm, 250, 40, held={"spread": np.array([0.5, 0.1]), "start": np.eye(2)})


if __name__ == "__main__":
    main(spot, hourly, weather, forward, joint)
