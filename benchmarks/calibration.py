"""Simulation-based calibration (Talts et al. 2018): draw parameters from the prior, simulate, and fit.

If the simulator, the density and the sampler agree, each true value has a uniform rank among its posterior draws.

python -m benchmarks.calibration [daily] [cities] [futures] [joint] [day_ahead] [residual_load] [volumes]
    [spot] [hourly] [weather] [forward]
"""

from functools import partial

import numpy as np
import pandas as pd
import pymc as pm
from pytensor.compile.mode import Mode
from scipy import stats

import bayes_power as bp
from bayes_power.families.system.volumes import daily_volumes
from bayes_power.inference import sampling
from bayes_power.inference.gate import columns
from bayes_power.inference.options import Sampling
from bayes_power.modelling.building import build
from bayes_power.modelling.seasons import day_numbers
from bayes_power.readers.contracts.futures import with_futures
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from bayes_power.readers.system import with_system
from benchmarks import calibration_data as simulated
from benchmarks.calibration_data import Design
from benchmarks.results import main, row, show
from benchmarks.support import in_parallel
from notebooks.simulated import system
from notebooks.simulated_futures import futures_market
from tests.support import hourly_market, joint_market, prices, temperatures

FITS = 200
FALSE_ALARMS = 0.01  # the chance that a part fails though its posteriors are right
NARROWED = 0.75
# Neither has a retry. Only the usual number of draws is enough for the sampler to choose its short trajectories.
FEW_DRAWS = Sampling(draws=200, chains=2, allow_unconverged=True)
USUAL_DRAWS = Sampling(allow_unconverged=True)


def rank(draws, true_value):
    return ((draws < true_value).sum() + 0.5) / (draws.size + 1)


def narrowed(draws):
    return draws.mean() + NARROWED * (draws - draws.mean())


def fitted_ranks(design, simulate, options, count, seed):
    """For each of `count` fits, the ranks of its true values, and those that too narrow a posterior would give."""
    model, data, constants, _ = design
    names = [parameter.name for parameter in model.parameters_for(data)]
    graph, density = build(model, data, constants), sampling.compiled(model, data, constants)
    truths = pm.draw([graph[name] for name in names], 20 * count, random_seed=seed, mode=Mode("py", None))
    assert all((x[0] != x[1]).any() for x in truths)  # a linker that reuses its buffers repeats one draw

    fits = []
    for position, values in enumerate(zip(*truths, strict=True)):
        own_seed = 100_000 * seed + position
        arrays = simulate(design, dict(zip(names, map(np.asarray, values), strict=True)), own_seed)
        if arrays is None:
            continue
        result = sampling.sample_density(density, arrays, model.coords(data), names, own_seed, options)
        draws = {label: x for label, (_, x) in columns(result.posterior[names]).items()}
        true = dict(zip(draws, np.hstack([np.ravel(x) for x in values]), strict=True))
        fit = {("right", label): rank(x, true[label]) for label, x in draws.items()}
        fit |= {("narrowed", label): rank(narrowed(x), true[label]) for label, x in draws.items()}
        fits.append(fit | {("fit", "least ESS"): result.diagnostics.ess_min, ("fit", "drawn"): position + 1})
        if len(fits) == count:
            break
    return pd.DataFrame(fits, columns=pd.MultiIndex.from_tuples(fits[0]))


def tests_of(ranks):
    """By parameter. Normal scores of uniform ranks have variance 1, and too narrow a posterior raises it."""
    squares = (stats.norm.ppf(ranks) ** 2).sum(axis=0)
    chi_squared = stats.chi2(len(ranks))
    return pd.DataFrame(
        {
            "mean rank": ranks.mean(),
            "90 % cover": ((ranks - 0.5).abs() < 0.45).mean(),
            "sd of scores": np.sqrt(squares / len(ranks)),
            "KS p": ranks.apply(lambda x: stats.kstest(x, "uniform").pvalue),
            "width p": 2 * np.minimum(chi_squared.sf(squares), chi_squared.cdf(squares)),
        }
    )


def study(model, data, days, simulate=simulated.after_the_data, held=None, options=FEW_DRAWS):
    data = model.view(data)
    design = Design(model, data, model.prepare(data) | (held or {}), days)
    halves = in_parallel([partial(fitted_ranks, design, simulate, options, FITS // 2, seed) for seed in (1, 2)])
    fits = pd.concat(halves, ignore_index=True)
    right, too_narrow = tests_of(fits["right"]), tests_of(fits["narrowed"])
    show(f"{model.name}: {len(fits)} fits to {days} simulated days", right.rename_axis("parameter"))

    p_values = right[["KS p", "width p"]].stack()
    least_p = FALSE_ALARMS / len(p_values)
    drawn = sum(half["fit", "drawn"].max() for half in halves)
    row("Parameters; data sets left out", f"{len(right)}; {1 - len(fits) / drawn:.0%}")
    row("Median of each fit's least ESS", f"{fits['fit', 'least ESS'].median():.0f}")
    row("90 % intervals cover", f"{right['90 % cover'].mean():.3f}", "0.9")
    adjusted = min(1, p_values.min() * len(p_values))
    row("Least p, times the number of tests", f"{adjusted:.3g} {p_values.idxmin()}", f"over {FALSE_ALARMS}")
    caught = (too_narrow[["KS p", "width p"]].min(axis=1) < least_p).mean()
    by_ks_alone = (too_narrow["KS p"] < 2 * least_p).mean()
    row("One parameter 25 % too narrow is caught; by KS alone", f"{caught:.0%}; {by_ks_alone:.0%}")


def daily():
    study(bp.model("daily"), read_dataset(prices(200)), 1100)


def cities():
    study(bp.model("cities"), read_dataset(temperatures(100, 2)), 730)


def futures():
    """On the contracts and trade dates of a made-up market."""
    quotes, spot = futures_market("2021-01-01", "2022-06-30")
    data = with_futures(read_dataset(spot), quotes, Reading())
    study(bp.model("futures"), data, 500, simulated.in_place_of_the_last_days)


def joint():
    """With hydro. The floor is off because only paths have it: the posterior is that of the shipped model."""
    study(bp.model("price-weather", floor_days=0), read_dataset(joint_market(400)), 500, simulated.with_distant_limits)


def day_ahead():
    """The distribution of the errors, which is its sampled part."""
    market = hourly_market("2023-01-01", "2023-09-30")
    data = read_dataset(market["price"], drivers={"renewables": market["wind"]})
    study(bp.model("day-ahead", window=42), data, 42, simulated.errors_of_the_regressions, options=USUAL_DRAWS)


def filtered_from(day):
    """A short past keeps the filter of a model of hours quick."""
    return {"first_day": np.asarray(day_numbers(pd.DatetimeIndex([day]))[0], dtype=float)}


def with_volumes(first, last):
    market = system(first, last)
    series = {name: market[f"{name}_mw"] for name in ("load", "wind", "solar")}
    return with_system(read_dataset(market["price_eur_mwh"]), series, Reading())


def residual_load():
    """Prices given the volumes, on days with no change of the clocks."""
    data = with_volumes("2022-06-01", "2023-09-30")
    held = filtered_from("2023-08-01")
    study(bp.model("residual-load", window=330), data, 50, simulated.in_place_of_the_last_days, held)


def volumes():
    """The daily load, wind and solar of `residual-load`."""
    data = daily_volumes(with_volumes("2022-06-01", "2023-09-30"))
    study(bp.model("residual-load").volumes_model(), data, 400, simulated.past_volumes)


def spot():
    study(bp.model("ethier-mount"), read_dataset(prices(300)), 300)


def hourly():
    """The model of each hour in `hourly-a`."""
    study(bp.model("hourly-a").one, read_dataset(prices(300)), 300)


def weather():
    study(bp.model("temperature-3"), read_dataset(temperatures(730, 1)), 500)


def forward():
    market = hourly_market("2023-01-01", "2024-03-01")
    data = read_dataset(market["price"][:"2023-12-31"], drivers={"curve": 0 * market["price"] + 50})
    study(bp.model("shape-garch", window=330), data, 45, held=filtered_from("2023-12-06"))


if __name__ == "__main__":
    main(daily, cities, futures, joint, day_ahead, residual_load, volumes, spot, hourly, weather, forward)
