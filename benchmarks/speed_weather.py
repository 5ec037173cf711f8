"""Speed of the temperature models and the hedge.

python -m benchmarks.speed_weather [gradients] [hedge] [five_cities]
"""

from tempfile import TemporaryDirectory

import numpy as np

import bayes_power as bp
from benchmarks import stan
from benchmarks.results import main, row
from benchmarks.seasons import GERMANY
from benchmarks.speed import gradient_of
from benchmarks.support import THESIS_CITIES, command, fastest


def gradients():
    if not stan.available():
        return print(stan.ABSENT)
    program, _ = stan.build("temperature")
    for name, stations in (("temperature-4", ["echterdingen"]), ("dcc", ["echterdingen", "berlin"])):
        fit = bp.fit([bp.read(f"{THESIS_CITIES}::{one}", as_of="2005-04-29") for one in stations], name, seed=1)
        inputs, means = fit.inputs, fit.posterior.mean(("chain", "draw"))
        data = {"T": len(fit.data.days), "K": len(stations), "y": inputs["values"].T, "waves": inputs["on_waves"]}
        data |= {"legendre": np.polynomial.legendre.legvander(2 * inputs["on_day"] / 365 - 1, 2)}
        data |= {key: fit.constants[key] for key in ("centre", "spread")}
        starts = {key: means[key].values for key in ("wave", "ma", "alpha", "beta_raw", "gamma_raw", "omega_raw")}
        starts |= {"ar": means["ar"].values[:, 0], "variance_raw": means["variance_wave_raw"].values}
        result = stan.sample(program, data, stan.SETTINGS["dense, short warm-up"], 1, 300, starts)
        np.testing.assert_allclose(result["means"]["ma.1"], means["ma"][0], atol=0.01)  # the same posterior
        ours, theirs = fastest({name: gradient_of(fit, fit.data)})[name], result["gradient"]
        row(f"Gradient of {name}, Stan", f"{theirs * 1e6:.0f} µs: {theirs / ours:.1f}x our {ours * 1e6:.0f} µs", "3x")
        ours, theirs = fit.diagnostics.ess_min / fit.seconds["sample"], result["ess"] / result["seconds"]
        row(
            "  smallest ESS per second; Stan dense, 300 + 300 draws",
            f"{ours:.0f}: {ours / theirs:.1f}x Stan's {theirs:.1f}",
            "5x",
        )


def timed(what, target, exposure, instruments, *more, runs=1):
    line = ["hedge", "--exposure", exposure, "--instrument", *instruments, "--period", "2024-11-01..2025-03-31"]
    with TemporaryDirectory() as out:
        for _ in range(runs):
            seconds, memory = command(*line, *more, "--as-of", "2024-09-30", "--tick", 5000, "--quiet", "--out", out)
    row(what, f"{seconds:.0f} s, {memory:.2f} GB", target)


def hedge():
    home, traded = f"{THESIS_CITIES}::echterdingen", f"{THESIS_CITIES}::berlin"
    timed("hedge, two cities over 34 years, second run", "180 s, 3 GB", home, [traded], runs=2)


def five_cities():
    names = ("echterdingen", "tempelhof", "duesseldorf", "hamburg", "muenchen")
    home, *traded = (f"{GERMANY}::{name}" for name in names)
    timed("hedge, five cities over 20 years", "1200 s", home, traded, "--since", "2004-10-01")


if __name__ == "__main__":
    main(gradients, hedge, five_cities)
