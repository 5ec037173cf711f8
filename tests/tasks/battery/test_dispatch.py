"""A battery's schedule, against a MILP solver."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_power as bp
from bayes_power.tasks.battery.asset import Battery
from tests.tasks.battery.oracle import best_revenue

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("battery")]
BATTERIES = st.builds(
    lambda mw, hours, **terms: Battery(mw, mw * hours, **terms),
    st.sampled_from([0.5, 1, 40]),
    st.sampled_from([0.3, 1, 2, 3.7, 8]),
    efficiency=st.sampled_from([0.6, 0.88, 1]),
    wear=st.sampled_from([0, 5, 30]),
    cycles=st.sampled_from([0.5, 1, 1.5, 2, np.inf]),
)


def day_of(prices, day="2024-06-01", step="h"):
    return pd.Series(prices, pd.date_range(day, periods=len(prices), freq=step, tz="Europe/Berlin"), float)


def assert_possible(schedule, battery, hours):
    mwh = schedule["mw"] * hours
    stored = np.where(mwh < 0, -battery.efficiency * mwh, -mwh).cumsum()
    assert schedule["mw"].abs().max() <= battery.mw * (1 + 1e-6)
    assert -1e-6 <= stored.min() <= stored.max() <= battery.mwh + 1e-6
    assert stored[-1] == pytest.approx(0, abs=1e-6)
    assert mwh.clip(lower=0).sum() <= battery.cycles * battery.mwh + 1e-6
    np.testing.assert_allclose(schedule["stored_mwh"], stored, atol=1e-5)


@settings(max_examples=120)
@given(BATTERIES, st.integers(0, 10**6), st.sampled_from([-60, 10, 100]), st.sampled_from([1, 25]))
def test_an_hourly_day_earns_the_milps_optimum_also_with_negative_and_equal_prices(battery, seed, level, tick):
    prices = day_of(tick * np.round(np.random.default_rng(seed).normal(level, 60, 24) / tick))
    schedule = battery.schedule(prices)
    assert_possible(schedule, battery, hours=1)
    assert schedule["revenue"].sum() == pytest.approx(best_revenue(prices, battery), rel=1e-5, abs=1e-4)


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25), ("2025-06-01", 24)])
@pytest.mark.parametrize("step", [60, 15])
def test_each_local_day_is_planned_by_itself_whatever_its_length(day, hours, step):
    per_hour, battery = 60 // step, Battery(1, 2)
    times = np.arange((hours + 24) * per_hour) / per_hour
    values = 40 + 90 * np.cos(2 * np.pi * (times + 3) / 24) + np.random.default_rng(1).normal(0, 15, len(times))
    prices = day_of(values, day, f"{step}min")
    schedule = battery.schedule(prices)
    assert prices.min() < -50
    for intervals in (slice(hours * per_hour), slice(hours * per_hour, None)):
        assert_possible(schedule.iloc[intervals], battery, step / 60)
        optimum = best_revenue(prices.iloc[intervals], battery)
        assert schedule["revenue"].iloc[intervals].sum() == pytest.approx(optimum, rel=1e-5)


def test_it_does_not_burn_energy_by_charging_and_discharging_at_once():
    """Doing both would earn 12 EUR in each of the 24 hours. Taking turns earns that in every other one."""
    schedule = Battery(1, 0.88, wear=0, cycles=np.inf).schedule(day_of([-100] * 24))
    assert schedule["revenue"].sum() == pytest.approx(12 * 12)


def test_the_shorter_search_of_simulated_days_loses_next_to_nothing():
    prices, battery = day_of(np.random.default_rng(2).normal(-20, 60, 96), step="15min"), Battery(1, 1, wear=0)
    paths = np.tile(prices, (2, 1))
    revenue = battery.earnings(battery.trades(paths, prices.index), paths).sum(axis=1)
    np.testing.assert_allclose(revenue, best_revenue(prices, battery), rtol=2e-3)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"mw": 0}, "power must be above 0"),
        ({"mwh": 2000}, "must hold 0.1 to 24 hours"),
        ({"efficiency": 88}, "such as 0.88"),
        ({"wear": -1}, "wear must be 0 or more"),
        ({"cycles": np.nan}, "cycles of a day"),
    ],
)
def test_impossible_terms_are_refused(terms, message):
    with pytest.raises(bp.InputError, match=message):
        Battery(**{"mw": 1, "mwh": 2} | terms)
