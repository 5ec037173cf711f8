"""Helpers that several test files share."""

import os
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytensor
import pytest
import xarray as xr
from pytensor.compile.mode import Mode
from scipy import stats
from scipy.signal import lfilter

from bayes_power.cli import main
from bayes_power.engine.starts import prior_centres
from bayes_power.families.joint.fits import JointFit
from bayes_power.inference.fit import Fit
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.observations import Observations, distributions
from bayes_power.modelling.filtering import run_filter
from bayes_power.readers.datasets import read_dataset

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "fits"
DATA = Path(os.environ.get("BAYES_POWER_DATA", ROOT.parent / "shared" / "data")).resolve()
PYTHON = Mode(linker="py", optimizer=None)


def real_data(name):
    """The path of a real data file. Without it a test skips, except in CI."""
    path = DATA / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{name} not found: set BAYES_POWER_DATA to the data folder")
    return path


def finite_differences(f, point, step=1e-6):
    return np.array([(f(point + d) - f(point - d)) / (2 * step) for d in step * np.eye(len(point))])


def prices(days=400, seed=0, start="2021-01-01"):
    """Simulated prices with a weekly pattern and spikes, made without the package."""
    rng, index = np.random.default_rng(seed), pd.date_range(start, periods=days)
    stable = lfilter([1], [1, -0.7], rng.normal(0, 0.1, days)) - 0.2 * (index.day_of_week >= 5)
    spikes = (rng.random(days) < 0.08) * rng.normal(0, 0.7, days)
    return pd.Series(25 * np.sinh(1.4 + stable + spikes), index, name="price")


def temperatures(days=900, cities=2, seed=0, start="2011-01-01"):
    """Simulated °C in cities that share their weather, made without the package."""
    rng, index = np.random.default_rng(seed), pd.date_range(start, periods=days)
    shocks = 1.8 * rng.normal(size=(days, 1)) + 1.2 * rng.normal(size=(days, cities))
    normal = 10 - 9 * np.cos(2 * np.pi * (index.day_of_year.to_numpy() - 15) / 365)
    values = normal[:, None] + lfilter([1, 0.2], [1, -0.75], shocks, axis=0)
    return pd.DataFrame(values.round(2), index, [f"{name}_c" for name in ("home", "away", "third")[:cities]])


def joint_market(days=800, start="2021-01-01"):
    """Simulated temperature, hydro balance and price. Price falls with both."""
    temperature = temperatures(days, 1, seed=1, start=start).iloc[:, 0].rename("temperature_c")
    hydro = pd.Series(lfilter([1], [1, -0.98], np.random.default_rng(2).normal(size=days)), temperature.index)
    price = (prices(days, 3, start).clip(5) * np.exp(-0.02 * (hydro + temperature - 10))).rename("price")
    return pd.concat([temperature, hydro.rename("hydro_twh"), price], axis=1)


def reservoir(first, last):
    """Simulated weekly levels, on Sundays."""
    sundays = pd.date_range(first, last, freq="W")
    anomaly = lfilter([1], [1, -0.95], np.random.default_rng(4).normal(size=len(sundays)))
    return pd.Series(50 + 20 * np.sin(2 * np.pi * sundays.day_of_year / 365) + anomaly, sundays, name="stored_twh")


def hourly_market(first, last):
    """Simulated hourly prices that fall with the wind. A day's hours share a shock, and each has its own."""
    times = pd.date_range(first, f"{last} 23:00", freq="h", tz="Europe/Berlin", name="time")
    rng, day = np.random.default_rng(0), pd.factorize(times.date)[0]
    wind = 6 + 2 * rng.normal(size=day[-1] + 1)[day] + 0.5 * rng.normal(size=len(times))
    noise = 4 * rng.normal(size=day[-1] + 1)[day] + 2 * rng.normal(size=len(times))
    shape = 10 * np.sin(np.pi * times.hour / 24) - 8 * (times.day_of_week >= 5)
    return pd.DataFrame({"price": 65 + shape - 3 * wind + noise, "wind": wind}, times)


def viewed(model, data):
    return model.view(read_dataset(data))


def evaluate(model, data, parameters, part, constants=None):
    """One field of the model's filter at these parameters, with the constants that it used."""
    dataset = viewed(model, data)
    constants = constants or model.prepare(dataset)
    draws = {name: np.asarray(value, dtype=float)[None] for name, value in parameters.items()}
    return next(run_filter(model, part, draws, constants, model.inputs(dataset, constants))), constants


def data_for(model):
    """Simulated data that this model takes, with a short gap."""
    if model.quantity == "joint":
        table = joint_market()
        return viewed(model, table.drop(table.index[50:53]))
    table = prices(400).to_frame() if model.quantity == "price" else temperatures(900, model.needs.series[0])
    table.iloc[50:53, 0] = np.nan
    weather = temperatures(1100, 1, start="2021-01-01").iloc[:, 0]
    return read_dataset(table, drivers={"temperature": weather} if model.name in ("hourly-b", "hourly-c") else None)


def fit_at(model, data, parameters, constants=None):
    """A fit whose one draw is these parameters."""
    dataset = viewed(model, data)
    dims = {parameter.name: ("chain", "draw", *parameter.dims) for parameter in model.parameters()}
    labels = {dim: names for dim, names in model.coords(dataset).items() if names}
    variables = {name: (dims[name], np.asarray(value, dtype=float)[None, None]) for name, value in parameters.items()}
    posterior = xr.Dataset(variables, {"chain": [0], "draw": [0], **labels})
    statistics = xr.Dataset({"log_weight": (("chain", "draw"), [[0.0]])})
    constants = model.prepare(dataset) | (constants or {})
    return Fit(model, dataset, constants, posterior, statistics, Diagnostics(), 1, {}, dataset.last)


def as_a(kind, fit):
    """The same draws in a subclass of `Fit`."""
    return kind(**{one.name: getattr(fit, one.name) for one in fields(Fit)})


def assert_one_step_is_the_likelihood(fit):
    """Its density is the filter's, its distribution function has that slope, and its draws follow that function."""
    (distribution,) = distributions(fit, fit.draws)
    observed, exists = fit.inputs["values"][fit.is_scored], Observations.of(fit).exists
    terms = distribution.log_density(observed)
    np.testing.assert_allclose((terms * exists).sum(axis=1), fit.log_likelihood.values.ravel(), rtol=1e-7, atol=1e-7)
    slope = (distribution.cdf(observed + 1e-6) - distribution.cdf(observed - 1e-6)) / 2e-6
    assert np.isclose(slope, np.exp(terms), rtol=1e-3, atol=1e-7).mean() > 0.999  # a density may jump
    rng = np.random.default_rng(0)
    draws = [distribution.draw(rng) for _ in range(1 + 20_000 // observed.size)]
    assert stats.kstest(np.ravel([distribution.cdf(draw) for draw in draws]), "uniform").pvalue > 1e-4
    standardised = np.ravel([distribution.standardised(draw) for draw in draws])
    assert (standardised.mean(), standardised.std()) == pytest.approx((0, 1), abs=0.1)


def near_the_centre(graph):
    """A point of a PyMC model, on the sampler's scale, close to the centre of its priors."""
    rng = np.random.default_rng(0)
    return [np.asarray(x + rng.uniform(-0.05, 0.05, x.shape)) for x in prior_centres(graph)]


def assert_gradient_matches_finite_differences(graph, point):
    """For each variable of a PyMC model, along a random direction."""
    # Added two at a time, because in Python a sum takes at most 31 terms.
    logp, rng = sum(term.sum() for term in graph.logp(sum=False)), np.random.default_rng(1)
    value_at = pytensor.function(graph.value_vars, logp, mode=PYTHON)
    gradients = pytensor.function(graph.value_vars, pytensor.grad(logp, graph.value_vars), mode=PYTHON)(*point)
    assert np.isfinite(value_at(*point))
    for i, gradient in enumerate(gradients):
        direction = rng.normal(size=gradient.shape)
        moved = [[*point[:i], np.asarray(point[i] + h * direction), *point[i + 1 :]] for h in (1e-6, -1e-6)]
        slope = (value_at(*moved[0]) - value_at(*moved[1])) / 2e-6
        assert np.sum(gradient * direction) == pytest.approx(slope, rel=1e-4, abs=1e-4), graph.value_vars[i]


def exit_code(words):
    """Of a command line."""
    with pytest.raises(SystemExit) as stopped:
        main(words)
    return stopped.value.code


def next_steps(fit, rows, paths):
    """(row, path, series): the step after each of these rows. A weekly mean is not spread over its days."""
    in_own_steps = super(JointFit, fit) if isinstance(fit, JointFit) else fit
    return np.array([one["values"][:, 0] for one in in_own_steps.simulate_from(rows, [1] * len(rows), 0, paths)])
