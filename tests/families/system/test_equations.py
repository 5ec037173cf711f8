"""`residual-load` and its daily volumes, against loops written out with SciPy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_power as bp
from bayes_power.engine.scan import Values
from bayes_power.families.system import fleets
from bayes_power.families.system.fits import SystemFit
from bayes_power.families.system.merit import MeritOrder
from bayes_power.families.system.volumes import DailyVolumes, daily_volumes
from bayes_power.modelling.filtering import run_filter, simulate, states_at, take
from notebooks import simulated
from tests.support import as_a, assert_one_step_is_the_likelihood, fit_at

MARKET = simulated.system("2023-04-01", "2024-06-30")
SYSTEM = {name: MARKET[f"{name}_mw"] for name in ("load", "wind", "solar")}
RNG = np.random.default_rng(0)
PRICE = {
    "response": [0.2, -0.3, -0.25],
    "plateau_slope": 0.6,
    "low_slope": 0.3,
    "power": 0.8,
    "sigma": 0.1,
    "ar_hour": 0.9,
    "ar_day": 0.2,
    "hour_effect": RNG.normal(0, 0.05, (3, 24)),
    "steepness": RNG.uniform(0.8, 1.2, 39),
}
VOLUMES = {
    "level": [0.02, -0.1, 0.0],
    "season": [[0, 0.07, 0, 0, 0, 0], [0.05, 0.3, 0, 0, 0, 0.02], [0, -0.9, 0, -0.1, 0, 0]],
    "calendar": [0.01, -0.01, -0.15, -0.16, -0.02, 0.01, -0.01],
    "trend": [0.0, 0.04, 0.08],
    "growth": [[0.01, 0, 0, 0, 0], [0.06, 0.02, 0, 0, 0], [0.2, 0.1, 0, 0, 0]],
    "sd": [0.02, 0.13, 0.2],
    "sd_season": [[0, 0.1], [0.1, 0], [0, 0.2]],
    "ar": [[0.7, -0.1], [0.6, -0.1], [0.5, 0.0]],
    "memory": [0.3, 0.2, 0.1],
    "link": [0.2, -0.1, -0.3],
}
slow = [pytest.mark.slow, pytest.mark.xdist_group("system")]


@pytest.fixture(scope="module")
def data():
    return bp.model("residual-load").dataset(MARKET["price_eur_mwh"], system=SYSTEM)


@pytest.fixture(scope="module")
def hours(data):
    return fit_at(bp.model("residual-load"), data, PRICE)


@pytest.fixture(scope="module")
def volumes(data):
    return fit_at(DailyVolumes(), daily_volumes(data), VOLUMES)


def price_of(scarcity):
    """The merit order of PRICE, through its corners."""
    bottom = 0.2 - 0.25 / 0.6
    return np.interp(scarcity, [bottom - 100, bottom, 0.2, 100], [-0.05 - 30, -0.05, 0.2, 100])


def scarcity_of(price):
    bottom = 0.2 - 0.25 / 0.6
    return np.interp(price, [-0.05 - 30, -0.05, 0.2, 100], [bottom - 100, bottom, 0.2, 100])


class TestLikelihoods:
    pytestmark = slow

    def test_the_prices_density(self, hours):
        """Over the last 20 days, which have no holiday and no change of the clock, and lie in the latest run."""
        unit, sds = hours.constants["unit_price"], hours.constants["volume_sd"]
        table = MARKET["2024-04-15":].drop(columns="farm_mw")
        days = table.index.tz_localize(None).normalize()
        before = table.groupby(days).mean().rolling(28).mean().shift()
        level, usual = before["price_eur_mwh"][days].to_numpy() / unit, before.iloc[:, 1:].loc[days].to_numpy()
        amplitude = PRICE["steepness"][0] * np.hypot(before["price_eur_mwh"].iloc[-28] / unit, 0.25) ** 0.8
        effects = PRICE["hour_effect"][(days.day_of_week.to_numpy() - 4).clip(0), table.index.hour]
        expected = level + amplitude * ((table.iloc[:, 1:].to_numpy() - usual) / sds @ PRICE["response"] + effects)
        e = pd.Series(scarcity_of(table["price_eur_mwh"] / unit) - expected)
        centre = unit * price_of(expected + 0.9 * e.shift(1) + 0.2 * e.shift(24) - 0.18 * e.shift(25))
        terms = stats.t.logpdf(table["price_eur_mwh"], 3, centre, unit * 0.1 * amplitude / np.sqrt(3))
        np.testing.assert_allclose(hours.log_likelihood.values.ravel()[-20:], terms[-480:].reshape(20, 24).sum(axis=1))

    def test_the_volumes_density(self, volumes):
        """Over the same days, by the multivariate normal."""
        p = {name: np.array(x) for name, x in VOLUMES.items()}
        v, power = volumes.data.values["2024-05-11":], np.array([1, 0.3, 0.7])
        angles = 2 * np.pi * (v.index - pd.Timestamp("2000-01-01")).days.to_numpy() / 365.25
        waves = np.column_stack([f(k * angles) for k in (1, 2, 3) for f in (np.sin, np.cos)])
        years_back = (v.index[-1] - v.index).days.to_numpy()[:, None] / 365.25
        log_usual = p["level"] + waves @ p["season"].T - years_back * p["growth"][:, 0]
        log_usual[:, 0] += np.array([0.01, 0, 0, 0, -0.01, -0.15, -0.16])[v.index.day_of_week]
        log_usual[v.index == "2024-05-20", 0] -= 0.02  # Whit Monday
        usual, sd = volumes.constants["size"] * np.exp(log_usual), p["sd"] * np.exp(waves[:, :2] @ p["sd_season"].T)
        u = ((v / usual) ** power - 1) / sd
        m = p["memory"] * u.rolling(28).mean().shift()
        errors = u - m - p["ar"][:, 0] * (u.shift(1) - m) - p["ar"][:, 1] * (u.shift(2) - m)
        root = np.linalg.inv([[1, 0, 0], [-0.2, 1, 0], [0.1, 0.3, 1]])
        slopes = np.log(power * v ** (power - 1) / usual**power / sd).sum(axis=1)
        terms = stats.multivariate_normal(cov=root @ root.T).logpdf(errors[-20:]) + slopes[-20:]
        np.testing.assert_allclose(volumes.log_likelihood.values.ravel()[-20:], terms)

    def test_the_one_step_distributions_are_the_likelihoods(self, hours, volumes):
        assert_one_step_is_the_likelihood(hours)
        in_gigawatts = volumes.data.values / 1000  # the check's step suits values of that size
        assert_one_step_is_the_likelihood(fit_at(volumes.model, replace(volumes.data, values=in_gigawatts), VOLUMES))

    @pytest.mark.parametrize("name", ["hours", "volumes"])
    def test_a_simulated_day_has_the_filters_residuals(self, name, request):
        fit, last = request.getfixturevalue(name), slice(-1, None)
        (state,) = states_at(fit.model, [-2], fit.draws, fit.constants, fit.inputs)
        start = fit.draws, fit.constants, state, fit.history_to(-2), take(fit.inputs, last)
        drawn = simulate(fit.model, *start, 150, np.random.default_rng(1))["values"][:, 0]
        pits = []
        for values in drawn:
            inputs = fit.inputs | {"values": np.vstack([fit.inputs["values"][:-1], values])}
            found = next(run_filter(fit.model, "one_step", fit.draws, fit.constants, inputs))
            known = Values(**fit.constants, **take(fit.draws, 0))
            pits.append(fit.model.one_step_distribution(Values(**take(found, last)), known).cdf(values[None]))
        assert stats.kstest(np.ravel(pits), "uniform").pvalue > 0.001


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(-5, 5), st.floats(0.1, 3), st.floats(0.1, 3))
def test_the_merit_order_and_its_inverse(scarcity, plateau_slope, low_slope):
    merit = MeritOrder(plateau_slope, low_slope)
    assert merit.scarcity(merit.price(scarcity)) == pytest.approx(scarcity, abs=1e-9)
    assert MeritOrder(0.6, 0.3).price(scarcity) == pytest.approx(price_of(scarcity), abs=1e-9)


def test_growth_fades_from_the_last_years_to_the_trend():
    growth = fleets.growth_terms(np.array([-6, -1.5, 0, 1, 2])) @ [0.2, 0.1, 0, 0, 0.05, 0.04]
    first, second = 0.04 + 0.6 * 0.16, 0.04 + 0.36 * 0.16
    np.testing.assert_allclose(growth, [-0.4, -0.25, 0, first, first + second])


def test_the_table_of_growth_follows_the_weights_of_an_update(data, volumes):
    posterior = xr.concat([volumes.posterior, 2 * volumes.posterior.assign_coords(draw=[1])], "draw")
    statistics = xr.Dataset({"log_weight": (("chain", "draw"), np.log([[0.9, 0.1]]))})
    reweighted = replace(volumes, posterior=posterior, statistics=statistics)
    fit = replace(as_a(SystemFit, replace(volumes, data=data)), volumes=reweighted)
    # Solar grew by 20 or 40 % last year, and its trend is 8 or 16 %.
    np.testing.assert_allclose(fit._growth_table().loc["Solar"].astype(float), [22, 6, 8.8, 2.4])


def test_the_surprises_of_growth_are_those_of_its_autoregression():
    surprises = fleets.growth_surprises(np.array([1.0, 2.0]), 40_000, np.random.default_rng(0))
    np.testing.assert_allclose(surprises.std(axis=0), [0.8, 0.8 * np.hypot(1.6, 1)], rtol=0.02)


def test_stated_capacities_replace_the_expected_growth_between_their_dates():
    days = pd.date_range("2025-01-01", periods=300)
    expected = 0.001 * np.arange(300)[None]
    more = fleets.with_capacities(expected, 0 * expected, {"2025-04-11": 50, "2025-07-20": 75}, days)
    np.testing.assert_allclose((expected + more)[0, [100, 200, 299]], [0.1, 0.1 + np.log(1.5), 0.199 + np.log(1.5)])


@pytest.mark.parametrize(
    ("capacities", "cause"),
    [
        ({"coal": {"2025-01-01": 1, "2026-01-01": 2}}, "coal"),
        ({"wind": {"2025-01-01": 1}}, "two dates"),
        ({"wind": {"2025-01-01": 0, "2026-01-01": 2}}, "above zero"),
        ({"wind": {"2025-01-01": 70, "2026-01-01": 75_000}}, "one unit"),
    ],
)
def test_bad_capacities_are_refused(capacities, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.model("residual-load", capacities=capacities)


@pytest.mark.parametrize(
    ("system", "model", "cause"),
    [
        ({"coal": SYSTEM["wind"]}, None, "coal"),
        ({"solar": SYSTEM["wind"]}, None, "from midnight to 03:00"),
        ({"wind": MARKET["price_eur_mwh"]}, None, "must be a power or an energy"),
        ({"wind": SYSTEM["wind"]["2024":]}, None, "Too little overlap"),
        ({"wind": SYSTEM["wind"].tz_localize(None).resample("D").mean()}, None, "hourly or finer"),
        ({"wind": SYSTEM["wind"]}, "spot-forward", "takes no"),
        ({}, "residual-load", "needs the market's load, wind or solar"),
    ],
)
def test_a_bad_system_is_refused_before_anything_is_sampled(system, model, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.fit(MARKET["price_eur_mwh"], model, system=system)
