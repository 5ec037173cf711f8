"""What every entry of the catalogue must do. Parameters sit near their priors' centres: nothing is sampled."""

import tomllib
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import bayes_power as bp
from bayes_power.engine.graphs import interpreted
from bayes_power.families.catalogue import from_table
from bayes_power.modelling.building import build
from bayes_power.modelling.filtering import run_filter
from bayes_power.modelling.synthetic import simulate_data
from tests.support import (
    assert_gradient_matches_finite_differences,
    assert_one_step_is_the_likelihood,
    data_for,
    fit_at,
    near_the_centre,
    next_steps,
)

NAMES = list(bp.models().index)
# Models of hours have 24 densities a day. Their families' tests hold them to the other rules.
WHOLE_DAYS = ("day-ahead", "spot-forward", "paraschiv", "shape-arma", "shape-garch", "hourly-arima", "residual-load")
OF_QUOTES = ("futures", "futures-constant")  # they forecast contracts, not days. tests/families/futures has those rules
OF_DAYS = [name for name in NAMES if name not in (*WHOLE_DAYS, *OF_QUOTES)]
DAILY = {name: getattr(bp.model(name), "one", bp.model(name)) for name in OF_DAYS}
SAMPLED = [name for name, model in DAILY.items() if model.parameters()]


def each(names):
    """A model's tests share a process, so that it is built once."""
    marks = [pytest.mark.slow]
    marked = [pytest.param(name, marks=[*marks, pytest.mark.xdist_group(name)]) for name in names]
    return pytest.mark.parametrize("name", marked)


@cache
def built(name):
    model = DAILY[name]
    data = data_for(model)
    graph = build(model, data.between(None, data.days[120]), model.prepare(data))  # these days hold the gap
    return graph, near_the_centre(graph)


@cache
def fitted(name):
    model, values = DAILY[name], {}
    if model.parameters():
        graph, point = built(name)
        names = [parameter.name for parameter in model.parameters_for(data_for(model))]
        outputs = graph.replace_rvs_by_values([graph[name] for name in names])
        values = dict(zip(names, interpreted(graph.value_vars, outputs)(*point), strict=True))
    return fit_at(model, data_for(model), values)


def one_day_ranks(fit, days, paths=199):
    """Where each of some scored days fell in its one-day forecast, from 0 to 1. In sample."""
    scored = np.flatnonzero(fit.is_scored)
    rows = np.sort(np.random.default_rng(0).choice(scored, min(days, len(scored)), replace=False))
    simulated = next_steps(fit, rows - 1, paths)
    paths_below = (simulated < fit.inputs["values"][rows, None]).sum(axis=1)
    return (paths_below.ravel() + 0.5) / (paths + 1)


@pytest.mark.parametrize("name", NAMES)
def test_toml_round_trip(name):
    model = bp.model(name)
    assert from_table(tomllib.loads(model.to_toml()), name) == model
    assert model.name == name
    assert model.description


@each(SAMPLED)
def test_the_gradient_is_finite_and_matches_finite_differences(name):
    assert_gradient_matches_finite_differences(*built(name))


# Three series make too large a grid. The family's tests hold their density to an oracle.
@each([name for name in SAMPLED if DAILY[name].quantity != "joint"])
def test_the_density_integrates_to_one_and_the_simulator_follows_it(name):
    fit = fitted(name)
    fit = replace(fit, data=fit.data.between(fit.data.days[-max(fit.model.lags) - 10], None))
    inputs = fit.model.inputs(fit.data, fit.constants)
    draws = next_steps(fit, [len(fit.data.days) - 2], 20_000)[0]
    n_series = draws.shape[1]
    # The grid is fine where the draws are, and reaches far into the tails.
    low, middle, high = np.percentile(draws, [25, 50, 75], axis=0)
    steps = np.sinh(np.linspace(-7, 7, 600) if n_series == 1 else np.linspace(-2.6, 2.6, 33))
    axes = middle[:, None] + (high - low)[:, None] * steps * (0.2 if n_series == 1 else 0.7)
    density = np.empty([len(steps)] * n_series)
    for index in np.ndindex(density.shape):
        values = np.vstack([inputs["values"][:-1], axes[range(n_series), index]])
        terms = run_filter(fit.model, "log_density", fit.draws, fit.constants, inputs | {"values": values})
        density[index] = np.exp(next(terms)["log_density"][-1])
    for i in range(n_series):
        margin = density if n_series == 1 else np.trapezoid(density, axes[1 - i], axis=1 - i)
        cdf = cumulative_trapezoid(margin, axes[i], initial=0)
        assert cdf[-1] == pytest.approx(1, abs=0.01)
        inside = (draws[:, i].min() < axes[i]) & (axes[i] < draws[:, i].max())  # paths stop at the price limits
        np.testing.assert_allclose((draws[:, i, None] <= axes[i]).mean(axis=0)[inside], cdf[inside], atol=0.017)


@each(SAMPLED)
def test_a_long_path_has_uniform_ranks_under_the_filter(name):
    fit = fitted(name)
    parameters = {key: values[0] for key, values in fit.draws.items()}
    data = simulate_data(fit.model, fit.data, 600, parameters, fit.constants, seed=1)
    ranks = one_day_ranks(replace(fit, data=data), days=400).reshape(400, -1)
    assert stats.kstest(ranks, "uniform").pvalue.min() > 0.001


@each(SAMPLED)
def test_the_one_step_distribution_is_the_likelihood(name):
    assert_one_step_is_the_likelihood(fitted(name))


@each(DAILY)
def test_later_data_change_no_forecast(name):
    fit = fitted(name)
    origin, values = fit.data.days[-30], fit.data.values.copy()
    values.loc[origin + pd.Timedelta(days=1) :] += 7
    variants = [fit.data, replace(fit.data, values=values), fit.data.between(None, origin)]
    first, *others = (next(replace(fit, data=data).forecasts_from([origin], [10], 1, 50)).paths for data in variants)
    assert np.isfinite(first).all()
    for paths in others:
        xr.testing.assert_allclose(first, paths, rtol=1e-8, atol=1e-8)
