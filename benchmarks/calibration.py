"""Simulation-based calibration (Talts et al. 2018): draw parameters from the prior, simulate, and fit.

If the simulator, the density and the sampler agree, each true value has a uniform rank among its posterior draws.

python -m benchmarks.calibration [spot] [hourly] [weather] [forward] [joint]
"""

from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
import pymc as pm
from pytensor.compile.mode import Mode
from scipy import stats

import bayes_power as bp
from bayes_power.inference import sampling
from bayes_power.inference.gate import columns
from bayes_power.inference.options import Sampling
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.readers.datasets import read_dataset
from benchmarks.results import main, row, show
from benchmarks.support import in_parallel
from tests.support import hourly_market, joint_market, prices, temperatures

SHORT = Sampling(draws=200, chains=2, allow_unconverged=True)


def posterior_given(model, start, new, constants, seed):
    """The filter runs through `start`, as it did for the simulation, but only the new days enter the likelihood."""
    data = replace(start, values=pd.concat([start.values, new.values]))
    shared = sampling.shared_values(model, data, constants)
    is_new = shared["scored_rows"] >= len(start.days)
    shared |= {name: shared[name][is_new] for name in ("scored_rows", "observed")}
    names, density = [one.name for one in model.parameters_for(data)], sampling.compiled(model, data, constants)
    return sampling.sample_density(density, shared, model.coords(data), names, seed, SHORT).posterior[names]


def ranks(model, start, days, count, seed, held):
    """The constants are held, so that the prior is the same in the simulation and in the fit."""
    names, constants = [one.name for one in model.parameters_for(start)], model.prepare(start) | held
    graph, rows = sampling.build(model, start, constants), []
    truths = pm.draw([graph[name] for name in names], count, random_seed=seed, mode=Mode("py", None))
    assert all((x[0] != x[1]).any() for x in truths)  # a linker that reuses its buffers repeats one draw
    wide = np.full((days, start.values.shape[1]), np.inf)
    with patch.object(type(model), "bounds", lambda *_: (-wide, wide)):
        for i in range(count):
            truth = {name: x[i] for name, x in zip(names, truths, strict=True)}
            new = simulate_data(model, start, days, truth, constants, 1000 * seed + i)
            draws = columns(posterior_given(model, start, new, constants, 1000 * seed + i))
            pairs = zip(draws.items(), np.hstack([np.ravel(x) for x in truth.values()]), strict=True)
            rows.append({label: ((x < true).sum() + 0.5) / (x.size + 1) for (label, (_, x)), true in pairs})
    return pd.DataFrame(rows)


def study(model, data, days, count, drivers=None, held=None):
    start = model.view(read_dataset(data, drivers=drivers))
    tasks = [partial(ranks, model, start, days, count // 2, seed, held or {}) for seed in (1, 2)]
    table = pd.concat(in_parallel(tasks))
    p, covered = table.apply(lambda x: stats.kstest(x, "uniform").pvalue), (table - 0.5).abs() < 0.45
    by_parameter = pd.DataFrame({"mean rank": table.mean(), "90 % cover": covered.mean(), "KS p": p})
    show(f"{model.name}: {count} fits to {days} simulated days", by_parameter.rename_axis("parameter"))
    row("90 % intervals cover", f"{covered.mean(axis=None):.3f}", "0.9")
    row("Least Kolmogorov-Smirnov p, times their number", f"{min(1, p.min() * len(p)):.3f} ({p.idxmin()})", "over 0.01")


def spot():
    study(bp.model("ethier-mount"), prices(300), 300, 200)


def hourly():
    """The model of each hour in `hourly-a`."""
    study(bp.model("hourly-a").one, prices(300), 300, 100)


def weather():
    study(bp.model("temperature-3"), temperatures(730, 1), 500, 200)


def forward():
    market = hourly_market("2023-01-01", "2024-03-01")
    model = bp.model("shape-garch", window=330)
    held = {"first_day": np.array(8740.0)}  # 6 December 2023: a short past keeps the filter quick
    study(model, market["price"][:"2023-12-31"], 45, 100, {"curve": 0 * market["price"] + 50}, held)


def joint():
    """From a start at the seasonal means, because the long memory begins at zero."""
    calm = 1e-3 * joint_market(400)[["temperature_c", "price"]] + [8, 40]
    model = bp.model("price-weather", transform="none")
    study(model, calm, 250, 60, held={"spread": np.array([0.5, 0.1]), "start": np.eye(2)})


if __name__ == "__main__":
    main(spot, hourly, weather, forward, joint)
