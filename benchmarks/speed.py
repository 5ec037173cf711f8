"""Speed of the daily price models, beside plain `scan` and a hand-written loop in one run.

python -m benchmarks.speed [gradients] [commands] [reading] [catalogue]
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.data.timeline import format_times
from bayes_power.inference import sampling
from benchmarks import peers
from benchmarks.results import main, row
from benchmarks.support import PRICES, command, fastest

SPAN = {"since": "2016-01-01", "as_of": "2020-02-14"}


def gradient_of(fit, data):
    """The function that NUTS calls, at the posterior's mode."""
    density = sampling.compiled(fit.model, data, fit.constants)
    log_density = density.on(sampling.shared_values(fit.model, data, fit.constants))
    return partial(log_density, sampling.find_modes(log_density, [density.prior_centre])[0].centre)


def price_data(fit):
    inputs = fit.inputs
    return {
        "T": len(fit.data.days),
        "z": np.arcsinh(inputs["values"][:, 0] / fit.constants["scale"]),
        "X": np.column_stack([inputs[f"on_{term.name}"] for term in fit.model.calendar()]),
        "kind": 1 + fit.data.market.is_low_demand(fit.data.days),
        **{name: fit.constants[name] for name in ("centre", "spread")},
    }


def gradients():
    fit = bp.fit(bp.read(PRICES, daily="base", **SPAN), "ethier-mount", seed=1)
    data, means = price_data(fit), fit.summary()["mean"]
    first = ["level", "level_spike", "reversion", "sigma", "sigma_spike", "stay_stable", "stay_spike"]
    theta = means[first + [term.name for term in fit.model.calendar()]].to_numpy(copy=True)
    days = pd.date_range(end=fit.data.last, periods=10 * len(fit.data.days), unit="ns")
    longer = replace(fit.data, values=pd.concat([fit.data.values] * 10).set_axis(days))
    calls = {
        "ours": gradient_of(fit, fit.data),
        "longer": gradient_of(fit, longer),
        "scan": partial(peers.plain_scan(data["z"], data["X"]), theta),
        "hand": partial(peers.by_hand, theta, data["z"], data["X"]),
    }
    np.testing.assert_allclose(calls["hand"]()[1], calls["scan"]()[1], rtol=1e-6, atol=1e-6)
    t = fastest(calls)
    row(f"Gradient of ethier-mount, {data['T']} days", f"{t['ours'] * 1e6:.0f} µs")
    row("  plain scan", f"{t['scan'] * 1e6:.0f} µs: {t['scan'] / t['ours']:.1f}x ours", "10x")
    row("  hand-written Numba", f"{t['hand'] * 1e6:.0f} µs: ours is {t['ours'] / t['hand']:.1f}x that", "at most 2x")
    row("  ten times the data", f"{t['longer'] / t['ours']:.1f}x the time", "at most 12x")


def commands():
    with TemporaryDirectory() as name:
        folder = Path(name)
        job = ["forecast", PRICES, "--since", SPAN["since"], "--horizon", 45, "--period", "Mar-20", "--quiet"]
        fresh = [*job, "--model", "kosater-mosler", "--as-of", SPAN["as_of"], "--seed", 1, "--out", folder / "a"]
        cold, memory = command(*fresh, cache=folder / "cache")
        cached = set((folder / "cache").rglob("*.nb?"))
        warm = min(command(*fresh, cache=folder / "cache")[0] for _ in range(3))
        update = [*job, "--fit", folder / "a" / "fit.nc", "--as-of", "2020-02-15", "--out", folder / "b"]
        updating = min(command(*update, cache=folder / "cache")[0] for _ in range(3))
        command(*fresh, "--as-of", "2019-06-30", cache=folder / "cache")
        added = len(set((folder / "cache").rglob("*.nb?")) - cached)
    row("forecast with kosater-mosler, cold cache", f"{cold:.0f} s, {memory:.2f} GB", "60 s, 1.5 GB")
    row("  kernels that later runs compile, on other lengths too", str(added), "0")
    row("  warm cache", f"{warm:.1f} s", "20 s")
    row("  from a saved fit, with one new day", f"{updating:.1f} s: {updating / warm:.2f} of that", "under 0.5")
    row("--help", f"{min(command('--help')[0] for _ in range(3)):.2f} s", "0.5 s")


def reading():
    def measured(years):
        times = pd.date_range("2000", periods=35_040 * years, freq="15min", tz="Europe/Berlin")
        prices = pd.Series(np.random.default_rng(0).normal(80, 40, len(times)).round(2), times, name="price")
        with TemporaryDirectory() as folder:
            prices.set_axis(format_times(times)).rename_axis("time").to_csv(path := Path(folder, "p.csv"))
            began = perf_counter()
            bp.read(path)
            return perf_counter() - began, command("read", path, "--since", times[-1].date())[1]

    (seconds, memory), (longer, more) = measured(10), measured(100)
    row("Reading ten years of quarter-hours", f"{seconds:.1f} s, {memory:.2f} GB", "2 s")
    row("  ten times the rows", f"{longer / seconds:.1f}x the time, {more / memory:.1f}x the memory", "at most 12x")


def catalogue():
    """Seconds to fit, compiling included, and the gate: base 2016-2019, peak 2016-2019, base 2020-2025."""
    spans = [("base", "2016-01-01", "2019-12-31"), ("peak", "2016-01-01", "2019-12-31"), ("base", "2020-01-01", None)]
    series = [bp.read(PRICES, daily=load, since=since, as_of=as_of) for load, since, as_of in spans]
    for name in bp.models().index:
        model, cells = bp.model(name), []
        for prices in series if model.quantity == "price" and not model.needs.by_hour else ():
            began = perf_counter()
            try:
                verdict = "passes" if model.fit(prices, seed=1) else ""
            except bp.ConvergenceError:
                verdict = "FAILS"
            cells.append(f"{perf_counter() - began:3.0f} s {verdict:<7}")
        if cells:
            row(f"  {name}", " ".join(cells), "30 s")


if __name__ == "__main__":
    main(gradients, commands, reading, catalogue)
