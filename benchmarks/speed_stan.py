"""The same models, priors and data in Stan and here, in one run. `make stan` installs CmdStan.

python -m benchmarks.speed_stan [regimes] [garch] [temperature] [dcc]
"""

import sys
from tempfile import TemporaryDirectory

import numpy as np
from arviz_stats.base import array_stats

import bayes_power as bp
from bayes_power.inference.gate import columns
from benchmarks import stan
from benchmarks.results import main, row
from benchmarks.speed import SPAN, gradient_of, price_data
from benchmarks.support import PRICES, THESIS_CITIES, command, fastest

SEEDS = (1, 2, 3)


def rate(fit):
    """The smallest bulk ESS for each second of finding the mode, warming up, sampling, any retry and the gate."""
    return min(array_stats.ess(x) for _, x in columns(fit.posterior).values()) / fit.seconds["sample"]


def race(fit, arguments, program, data, starts, same, target, settings):
    """Stan starts at the posterior's means. `same` pairs a value of Stan's with ours, or the race is void."""
    program, compiling = stan.build(program)
    rates = [rate(fit), *(rate(fit.model.fit(fit.data, seed=seed)) for seed in SEEDS[1:])]
    ours, quickest = np.median(rates), np.inf
    row("Smallest ESS per second, median of three seeds", f"{ours:,.0f} ({min(rates):,.0f} to {max(rates):,.0f})")
    for label in settings:
        runs = [stan.sample(program, data, stan.SETTINGS[label], seed, starts) for seed in SEEDS]
        for name, mean in same.items():
            np.testing.assert_allclose(runs[0]["means"][name], mean, atol=0.01)
        theirs = np.median([run["ess"] / run["seconds"] for run in runs])
        quickest = min(quickest, *(run["seconds"] for run in runs))
        row(f"  Stan, {label}", f"{theirs:,.1f}: ours is {ours / theirs:.1f}x that", target)
    ours, theirs = fastest({1: gradient_of(fit, fit.data)})[1], min(run["gradient"] for run in runs)
    row("Gradient", f"{ours * 1e6:.0f} µs: Stan takes {theirs / ours:.1f}x", "3x")
    with TemporaryDirectory() as folder:
        options = ["--model", fit.model.name, "--seed", 1, "--quiet", "--out", folder]
        cold, _ = command("fit", *arguments, *options, cache=f"{folder}/cache")
    row("The command fit on a cold cache, with its report", f"{cold:.0f} s", "before Stan")
    row("  Stan compiles and samples", f"{compiling:.0f} + {quickest:.0f} s: {(compiling + quickest) / cold:.1f}x")


def prices(name, program, target, settings):
    fit = bp.fit(bp.read(PRICES, daily="base", **SPAN), name, seed=1)
    same = fit.summary()["mean"][["reversion", "stay_stable", "stay_spike"]].to_dict()
    arguments = [PRICES, "--since", SPAN["since"], "--as-of", SPAN["as_of"]]
    starts = {key: same[key] for key in ("reversion", "stay_stable")}
    race(fit, arguments, program, price_data(fit), starts, same, target, settings)


def temperatures(name, *stations):
    sources = [f"{THESIS_CITIES}::{station}" for station in stations]
    fit = bp.fit([bp.read(source, as_of="2005-04-29") for source in sources], name, seed=1)
    inputs, means = fit.inputs, fit.posterior.mean(("chain", "draw"))
    data = {"T": len(fit.data.days), "K": len(stations), "y": inputs["values"].T, "waves": inputs["on_waves"]}
    data |= {"legendre": np.polynomial.legendre.legvander(2 * inputs["on_day"] / 365 - 1, 2)}
    data |= {key: fit.constants[key] for key in ("centre", "spread")}
    starts = {key: means[key].values for key in ("wave", "ma", "alpha", "beta_raw", "gamma_raw", "omega_raw")}
    starts |= {"ar": means["ar"].values[:, 0], "variance_raw": means["variance_wave_raw"].values}
    arguments = [*sources, "--as-of", "2005-04-29"]
    race(fit, arguments, "temperature", data, starts, {"ma.1": means["ma"][0]}, "5x", ["tuned"])


def regimes():
    """ethier-mount on 1,506 days."""
    prices("ethier-mount", "switching", "10x", ["default", "tuned"])


def garch():
    """switching-garch on 1,506 days."""
    prices("switching-garch", "switching_garch", "", ["tuned"])


def temperature():
    """temperature-4 on the thesis's sample."""
    temperatures("temperature-4", "echterdingen")


def dcc():
    """dcc on the thesis's sample."""
    temperatures("dcc", "echterdingen", "berlin")


if __name__ == "__main__":
    if not stan.available():
        sys.exit("CmdStan is absent. `make stan` installs it with micromamba.")
    main(regimes, garch, temperature, dcc)
