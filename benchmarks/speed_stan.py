"""The same models, priors and data in Stan and here, in one run. `make stan` installs CmdStan.

python -m benchmarks.speed_stan [regimes] [garch] [temperature] [dcc]
"""

import sys
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.inference.gate import columns
from benchmarks import stan
from benchmarks.results import main, row, show
from benchmarks.speed import SPAN, gradient_of, price_data
from benchmarks.support import DATA, PRICES, THESIS_CITIES, command, fastest

SEEDS = (1, 2, 3)
LEAST_ESS = 100
SERIES = {
    "German 2016-20": (PRICES, SPAN),
    "The thesis's, 2000-04": (f"{DATA}/prices/de_daily_base_spot_2000_2026.csv.gz::base", {"as_of": "2004-07-28"}),
    "German 2022-25": (PRICES, {"since": "2022-01-01"}),
    "Nord Pool 2013-18": (f"{DATA}/benchmarks/epftoolbox_NP.csv.gz::price", {"market": "NP"}),
}


def rates(runs):
    """The smallest bulk and tail ESS for each CPU-second, as medians over (parameters' draws, CPU-seconds) pairs."""
    return {
        method: np.median([stan.smallest_ess(draws, method) / seconds for draws, seconds in runs])
        for method in ("bulk", "tail")
    }


def our_speed(fit):
    """The time is that of a whole `fit` once it has compiled: the modes, the warm-up, the draws and the gate."""
    runs = []
    for seed in SEEDS:
        began = process_time()
        posterior = fit.model.fit(fit.data, seed=seed).posterior
        runs.append(([values for _, values in columns(posterior).values()], process_time() - began))
    return rates(runs) | {"gradient": fastest({1: gradient_of(fit, fit.data)})[1]}


def race(ours, program, data, starts, same, settings):
    """A row for each of Stan's settings. `same` pairs a value of Stan's with ours, or the race is void."""
    ways, rows = stan.prepared(stan.build(program)[0], data, starts), {}
    for label in settings:
        runs = [ways[label](seed) for seed in SEEDS]
        for name, mean in same.items():
            np.testing.assert_allclose(runs[0].draws[name].mean(), mean, atol=0.01)
        if min(stan.smallest_ess(run.draws.values(), "bulk") for run in runs) < LEAST_ESS:
            row(f"{program}, {label}", "void: Stan's chains did not mix")
            continue
        theirs = rates([(run.draws.values(), run.cpu_seconds) for run in runs])
        rows[program, label] = {
            "our ESS/s": ours["bulk"],
            "Stan's": theirs["bulk"],
            "ratio": ours["bulk"] / theirs["bulk"],
            "tail ratio": ours["tail"] / theirs["tail"],
            "our gradient, µs": 1e6 * ours["gradient"],
            "Stan's, µs": 1e6 * min(run.gradient_seconds for run in runs),
            "Stan's wall time": min(run.seconds for run in runs),
        }
    return pd.DataFrame(rows).T.rename_axis(["program", "settings"])


def cold(fit, arguments, program, table):
    with TemporaryDirectory() as folder:
        options = ["--model", fit.model.name, "--seed", 1, "--quiet", "--out", folder]
        seconds, _ = command("fit", *arguments, *options, cache=f"{folder}/cache")
    compiling, sampling = stan.build(program)[1], table.loc[program, "Stan's wall time"].min()
    row("The command fit on a cold cache, with its report", f"{seconds:.0f} s", "before Stan")
    row("  Stan compiles and samples, without its pilot", f"{compiling:.0f} + {sampling:.0f} s")


def price_fit(name, series):
    source, options = SERIES[series]
    fit = bp.fit(bp.read(source, daily="base", **options), name, seed=1)
    return fit, fit.summary()["mean"][["reversion", "stay_stable", "stay_spike"]].to_dict()


def price_starts(fit, *names):
    """For the programs whose parameters are ours."""
    means = fit.posterior.mean(("chain", "draw"))
    calendar = [float(means[f"{term.name}_raw"]) for term in fit.model.calendar()]
    shared = ("level_raw", "reversion", "sigma_raw", "stay_stable", "stay_spike", *names)
    return {name: means[name].values for name in shared} | {"calendar": calendar}


def temperatures(name, settings, *stations):
    sources = [f"{THESIS_CITIES}::{station}" for station in stations]
    fit = bp.fit([bp.read(source, as_of="2005-04-29") for source in sources], name, seed=1)
    inputs, means = fit.inputs, fit.posterior.mean(("chain", "draw"))
    data = {"T": len(fit.data.days), "K": len(stations), "y": inputs["values"].T, "waves": inputs["on_waves"]}
    data |= {"legendre": np.polynomial.legendre.legvander(2 * inputs["on_day"] / 365 - 1, 2)}
    data |= {key: fit.constants[key] for key in ("centre", "spread")}
    starts = {key: means[key].values for key in ("wave", "ma", "alpha", "beta_raw", "gamma_raw", "omega_raw")}
    starts |= {"ar": means["ar"].values[:, 0], "variance_raw": means["variance_wave_raw"].values}
    arguments = [*sources, "--as-of", "2005-04-29"]
    table = race(our_speed(fit), "temperature", data, starts, {"ma.1": means["ma"][0]}, settings)
    show(f"{name}: the smallest ESS for each CPU-second", table, 1)
    cold(fit, arguments, "temperature", table)


GERMAN_ARGUMENTS = [PRICES, "--since", SPAN["since"], "--as-of", SPAN["as_of"]]


def regimes():
    """ethier-mount on four series, against two Stan programs."""
    tables, settings = {}, ["defaults", "dense", "pre-tuned"]
    for series in SERIES:
        fit, same = price_fit("ethier-mount", series)
        ours, data = our_speed(fit), price_data(fit)
        starts = price_starts(fit, "level_spike_raw", "sigma_spike_raw")
        standardised = {"T": data["T"], "K": 6, "X": data["X"], "y": (data["z"] - data["centre"]) / data["spread"]}
        renamed = {"phi": 1 - same["reversion"], "q": same["stay_stable"], "p": same["stay_spike"]}
        levels = {"level": starts["level_raw"], "shift": starts["level_spike_raw"] - starts["level_raw"]}
        scales = {"sigma": starts["sigma_raw"], "excess": starts["sigma_spike_raw"], "beta": starts["calendar"]}
        first = race(ours, "switching", data, starts, same, settings)
        second = race(ours, "ethier_mount", standardised, renamed | levels | scales, renamed, settings)
        tables[series] = pd.concat([first, second])
    show("ethier-mount: the smallest ESS for each CPU-second", pd.concat(tables, names=["series"]), 1)
    cold(fit, GERMAN_ARGUMENTS, "ethier_mount", tables["German 2016-20"])


def garch():
    """switching-garch on 1,506 days."""
    fit, same = price_fit("switching-garch", "German 2016-20")
    starts, means = price_starts(fit, "alpha", "beta_raw"), fit.posterior.mean(("chain", "draw"))
    for name in ("level", "sigma"):
        starts[f"{name}_spike_raw"] = [float(means[f"{name}_{side}_raw"]) for side in ("high", "low")]
    table = race(our_speed(fit), "switching_garch", price_data(fit), starts, same, ["pre-tuned"])
    show("switching-garch: the smallest ESS for each CPU-second", table, 1)
    cold(fit, GERMAN_ARGUMENTS, "switching_garch", table)


def temperature():
    """temperature-4 on the thesis's sample."""
    temperatures("temperature-4", ["pre-tuned"], "echterdingen")


def dcc():
    """dcc on the thesis's sample. Stan must adapt its step here, because it diverges at the fixed ones."""
    temperatures("dcc", ["dense"], "echterdingen", "berlin")


if __name__ == "__main__":
    if not stan.available():
        sys.exit("CmdStan is absent. `make stan` installs it with micromamba.")
    main(regimes, garch, temperature, dcc)
