"""Lunina's seasonal estimates, against nonlinear least squares and against repeated samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, special

import bayes_power as bp
from bayes_power.families.joint.fits import JointFit
from tests.support import as_a, fit_at, joint_market, reservoir

MEMORY = {"d_temperature": 0.2, "ar_temperature": [0.6, -0.2, 0.0], "d_price": 0.6, "ar_price": [0.1, 0.2, 0.1]}
TABLE = joint_market()


def known(name, data, memory=MEMORY):
    model = bp.model(name)
    dataset = model.dataset(data)
    coords = model.coords(dataset)
    others = {one.name: np.zeros([len(coords[dim]) for dim in one.dims]) for one in model.parameters()}
    return as_a(JointFit, fit_at(model, dataset, others | memory))


def test_estimates_and_the_papers_errors_are_those_of_its_equation_1():
    table = TABLE.drop(TABLE.index[300:305])
    fit = known("lunina", table)
    t = (table.index - pd.Timestamp("2000-01-01")).days.to_numpy()
    day_off = fit.data.market.is_day_off(table.index)

    def mean(t, constant, amplitude, peak, trend, off):
        wave = amplitude * np.cos(2 * np.pi * (t - peak) / 365.25)
        return constant + wave + trend * (t - t.mean()) / 365.25 + off * day_off

    values = np.log(table["price"])
    best, covariance = optimize.curve_fit(mean, t, values, [4, 0.2, 340, 0, 0])
    ours = fit.seasonal_estimates().loc["price"]
    assert list(ours.index) == ["constant", "yearly amplitude", "yearly peak", "trend", "day off", "R²"]
    np.testing.assert_allclose(ours["estimate"][:5], best, rtol=1e-3)
    np.testing.assert_allclose(ours["se_independent"][:5], np.diag(covariance) ** 0.5, rtol=1e-3)
    assert ours["estimate"]["R²"] == pytest.approx(np.corrcoef(mean(t, *best), values)[0, 1] ** 2)


def test_the_standard_error_is_the_spread_of_repeated_samples():
    """Of temperature, as an ARFIMA(2, 0.2, 0) whose shocks are larger in winter."""
    size, rng = len(TABLE), np.random.default_rng(0)
    angles = 2 * np.pi * (TABLE.index - pd.Timestamp("2000-01-01")).days.to_numpy() / 365.25
    difference = np.tril(linalg.toeplitz(special.binom(0.2, np.arange(size)) * (-1.0) ** np.arange(size)))
    autoregression = np.eye(size) - 0.6 * np.eye(size, k=-1) + 0.2 * np.eye(size, k=-2)
    shocks = (1.5 + 0.5 * np.cos(angles))[:, None] * rng.normal(size=(size, 3000))
    samples = (9 - 8 * np.cos(angles))[:, None] + np.linalg.solve(autoregression @ difference, shocks)
    constant, sine, cosine = np.linalg.lstsq(np.column_stack([np.ones(size), np.sin(angles), np.cos(angles)]), samples)[
        0
    ]
    spread = np.std([constant, np.hypot(sine, cosine), np.arctan2(sine, -cosine) * 365.25 / (2 * np.pi)], axis=1)
    tables = [known("lunina", TABLE.assign(temperature_c=x)).seasonal_estimates() for x in samples.T[:5]]
    errors = sum(table.loc["temperature", ["se", "se_independent"]][:3] for table in tables) / 5
    np.testing.assert_allclose(errors["se"], spread, rtol=0.06)
    assert (errors["se_independent"] < spread / 2).all()


def test_weekly_steps_reach_the_report_and_the_summary():
    series = [TABLE["temperature_c"], reservoir("2015-01-01", TABLE.index[-1]), TABLE["price"]]
    fit = known("price-weather", series, MEMORY | {"ar_temperature": [0.3], "ar_price": [0.1]})
    table = fit.seasonal_estimates()
    daily = known("price-weather", TABLE).seasonal_estimates()
    peak = "temperature", "yearly peak"
    assert table["estimate"][peak] == pytest.approx(daily["estimate"][peak], abs=1)
    assert len(fit.exhibits()[-1].table) == len(fit.outputs().figures["seasonal_estimates"]) == 10
