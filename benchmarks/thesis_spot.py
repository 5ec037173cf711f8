"""Estimates of Kosater (2007), tables 2.3.1 to 2.5.2, and prices simulated from them.

Each pair is (base, peak). The last column of table 2.5.1 is left out: it has a negative variance.
"""

from functools import partial
from math import cos, pi, sin, sqrt

import pandas as pd

import bayes_power as bp
from bayes_power.modelling.seasons import day_numbers
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.readers.datasets import read_dataset
from benchmarks.results import main, row, show
from benchmarks.support import in_parallel

DAYS = 1504
ORDER = ("saturday", "sunday", "holiday", "amplitude", "phase", "level", "reversion", "sigma")
DAY_TYPES = ("level_high", "level_low", "sigma_high", "sigma_low", "stay_spike", "stay_stable")
SPIKES = ("level_spike", "sigma_spike", "stay_spike", "stay_stable")
JUMPS = ("jump_rate", "jump_mean", "sigma_spike")
# fmt: off
TABLES = {
    "ar1": ((),
        (-0.285, -0.579, -0.597, 0.099, -90.18, 3.041, 0.337, 0.194),
        (-0.360, -0.682, -0.812, 0.098, -67.57, 3.259, 0.428, 0.237)),
    "jump": (JUMPS,
        (-0.270, -0.556, -0.507, -0.124, -87.141, 3.021, 0.327, 0.141, 0.066, 0.036, 0.506),
        (-0.337, -0.645, -0.638, 0.112, -79.940, 3.228, 0.414, 0.156, 0.091, 0.079, 0.556)),
    "ethier-mount": (SPIKES,
        (-0.272, -0.554, -0.482, -0.123, 87.031, 3.018, 0.327, 0.134, 2.918, 0.453, 0.779, 0.973),
        (-0.342, -0.648, -0.637, 0.107, -80.018, 3.230, 0.397, 0.153, 3.462, 0.584, 0.758, 0.973)),
    "de-jong-huisman": (SPIKES,
        (-0.279, -0.565, -0.496, -0.107, 90.815, 3.033, 0.260, 0.140, 3.057, 0.725, 0.600, 0.976),
        (-0.348, -0.655, -0.634, 0.107, -77.521, 3.234, 0.321, 0.154, 3.432, 0.751, 0.722, 0.975)),
    "ethier-mount-daytype": (DAY_TYPES,
        (-0.260, -0.544, -0.477, 0.121, 268.80, 3.018, 0.322, 0.132, 3.214, 2.732, 0.468, 0.359, 0.729, 0.970),
        (-0.330, -0.638, -0.588, 0.105, -78.839, 3.225, 0.398, 0.150, 3.569, 2.887, 0.544, 0.570, 0.684, 0.967)),
    "kosater-mosler": (DAY_TYPES,
        (-0.273, -0.556, -0.482, -0.115, 86.661, 3.033, 0.272, 0.137, 3.496, 2.526, 0.537, 0.451, 0.681, 0.976),
        (-0.338, -0.643, -0.608, 0.110, -79.033, 3.230, 0.338, 0.150, 3.835, 2.893, 0.530, 0.605, 0.736, 0.972)),
    "jump-garch": ((*JUMPS, "alpha", "beta"),
        (-0.272, -0.550, -0.484, 0.125, 271.27, 3.008, 0.304, sqrt(0.006), 0.033, 0.109, 0.612, 0.167, 0.521),
        (-0.343, -0.640, -0.636, 0.118, -78.742, 3.211, 0.380, sqrt(0.007), 0.049, 0.151, 0.662, 0.149, 0.562)),
    "switching-garch": ((*DAY_TYPES, "alpha", "beta"),
        (-0.268, -0.550, -0.486, -0.128, 87.657, 3.009, 0.312, sqrt(0.003),
         4.008, 1.296, sqrt(0.238), sqrt(0.195), 0.143, 0.967, 0.155, 0.404)),
    "switching-arch": ((*DAY_TYPES, "alpha"),
        (-0.265, -0.548, -0.481, -0.120, 88.071, 3.019, 0.305, sqrt(0.015),
         3.186, 2.667, 0.508, 0.370, 0.694, 0.975, 0.164),
        (-0.335, -0.642, -0.612, 0.107, -78.071, 3.224, 0.373, sqrt(0.020),
         3.571, 2.801, 0.571, 0.554, 0.604, 0.969, 0.135)),
    "kosater-mosler-arch": ((*DAY_TYPES, "alpha"),
        (-0.272, -0.557, -0.482, 0.127, -91.253, 3.031, 0.260, sqrt(0.015),
         3.559, 2.680, 0.556, 0.372, 0.500, 0.975, 0.266),
        (-0.342, -0.650, -0.618, 0.108, -475307.2, 3.234, 0.339, sqrt(0.022),
         3.886, 2.817, 0.553, 0.631, 0.671, 0.975, 0.103)),
}
# fmt: on


def printed(name, column):
    """One column in our terms: the wave as a sine and a cosine, and levels at the middle of the sample."""
    extra, *columns = TABLES[name]
    values = dict(zip(ORDER + extra, columns[column], strict=True))
    first = day_numbers(pd.DatetimeIndex(["2000-06-15"]))[0]
    amplitude, angle = values.pop("amplitude"), 2 * pi * (values.pop("phase") - first) / 365
    values |= {"wave_sin": amplitude * cos(angle), "wave_cos": amplitude * sin(angle), "trend": 0.0003 * 365.25}
    return {key: x + 0.0003 * DAYS / 2 if key.startswith("level") else x for key, x in values.items()}


def recover(name, column, seed=1):
    """The fit to prices simulated from a column, and how many posterior sd each mean is from the truth."""
    model, truth = bp.model(name, transform="log"), printed(name, column)
    start = read_dataset(pd.Series([20.0, 21.0], pd.date_range("2000-06-14", periods=2), name="price"))
    middle = day_numbers(start.days)[-1] + (DAYS + 1) / 2
    fit = model.fit(simulate_data(model, start, DAYS, truth, {"middle": middle}, seed), seed=seed)
    summary = fit.summary()
    return fit, (summary["mean"] - pd.Series(truth)) / summary["sd"]


def one_table(name):
    tables = {}
    for column, load in enumerate(("base", "peak")[: len(TABLES[name]) - 1]):
        fit, distance = recover(name, column, seed=1 + column)
        table = fit.summary()[["mean", "sd"]].rename(columns={"mean": "ours"}).assign(distance=distance)
        tables[load] = pd.concat([pd.Series(printed(name, column), name="thesis"), table], axis=1)
    return pd.concat(tables, names=["load", "parameter"])


def recovery():
    """The thesis's prices are not public, so these are fits to prices simulated from its estimates.

    Distances are in posterior standard deviations.
    """
    tables = in_parallel([partial(one_table, name) for name in TABLES])
    for name, table in zip(TABLES, tables, strict=True):
        show(name, table)
    distance = pd.concat(tables)["distance"].abs()
    row("Means within two sd", f"{(distance < 2).sum()} of {len(distance)}; the furthest is {distance.max():.1f} away")


if __name__ == "__main__":
    main(recovery)
