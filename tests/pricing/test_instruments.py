"""Instruments on made-up paths, against sums written out and closed forms."""

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.calendars.periods import parse_period
from bayes_power.data.paths import Paths
from bayes_power.data.units import CELSIUS
from bayes_power.pricing.hedging import best_lots, hedge_ladder
from bayes_power.pricing.indices import Index
from bayes_power.pricing.instruments import cashflow_table
from bayes_power.pricing.power import Cap, Floor, PowerFuture, Profile
from bayes_power.pricing.quantos import QuantoContract, RetailMargin
from bayes_power.pricing.weather import Underlying, WeatherContract
from bayes_power.readers.datasets import read_dataset
from tests.support import hourly_market

PAST = pd.DataFrame({"air_c": [3.0, 5.0], "price": [70.0, 40.0]}, pd.date_range("2026-01-01", periods=2))


def daily_paths(days=1):
    """Of temperature and price, from 3 January."""
    values = np.random.default_rng(0).multivariate_normal([2, 50], [[9, -18], [-18, 100]], (5000, days))
    return Paths(values, pd.date_range("2026-01-03", periods=days), read_dataset(PAST))


def hdd(period):
    return Underlying("temperature", Index.named("hdd", CELSIUS), parse_period(period))


def test_a_quanto_swap_is_worth_the_covariance_and_independence_misses_it():
    index, price = np.random.default_rng(0).multivariate_normal([1000, 50], [[1e4, 600], [600, 100]], 200_000).T
    swap = bp.Quanto(bp.Contract("swap", 2, 990))
    assert swap.payoff(index, price).mean() == pytest.approx(2 * (10 * 50 + 600), abs=100)
    assert swap.value_if_independent(index, price) == pytest.approx(2 * 10 * 50, abs=100)
    double = bp.Quanto(bp.Contract("call", 2, 990), bp.Contract("call", 1, 40), cap=500)
    assert double.payoff(np.array([1000, 1000, 980, 2000]), np.array([45, 30, 45, 45])).tolist() == [100, 0, 0, 500]


def test_power_weather_and_quanto_contracts_settle_on_the_same_draws_and_count_known_days():
    paths, underlying = daily_paths(2), hdd("2026-01-02..2026-01-04")
    index = 13 + (18 - paths.values[..., 0]).clip(0).sum(axis=1)
    price = (40 + paths.values[..., 1].sum(axis=1)) / 3
    book = [
        PowerFuture(underlying.period, price=45, mwh=72),
        WeatherContract(underlying, bp.Contract("call", 20, 45), premium=30),
        QuantoContract(underlying, bp.Quanto(bp.Contract("swap", 2, 45))),
    ]
    expected = [72 * (price - 45), 20 * (index - 45).clip(0) - 30, 2 * (index - 45) * price]
    np.testing.assert_allclose(cashflow_table(book, paths).T, expected, atol=1e-9)


def test_three_instruments_span_a_linear_retailer():
    paths, underlying = daily_paths(), hdd("2026-01-03")
    margin = RetailMargin(underlying, bp.Retailer(300, 2, sale_price=60))
    swap = bp.Contract("swap", 1, 16)
    instruments = [
        PowerFuture(underlying.period),
        WeatherContract(underlying, swap),
        QuantoContract(underlying, bp.Quanto(swap)),
    ]
    ladder = hedge_ladder(margin.cashflows(paths), cashflow_table(instruments, paths))
    assert ladder["sd"].is_monotonic_decreasing
    np.testing.assert_allclose(ladder.iloc[-1][[0, 1, 2]], [300 + 2 * 16, -120, 2])


def test_an_instrument_that_does_not_vary_gets_no_position():
    price = np.random.default_rng(0).normal(50, 10, 1000)
    lots = best_lots(-3 * price, np.column_stack([price, np.full(1000, 0.1) + price - price]))
    np.testing.assert_allclose(lots, [3, 0], atol=1e-9)


def test_a_cap_less_a_floor_is_the_profile_less_its_strike():
    history = read_dataset(hourly_market("2026-01-01", "2026-01-02")["price"]).hourly({})
    times = pd.date_range("2026-01-03", periods=24, freq="h", tz="Europe/Berlin", unit="ns")
    paths = Paths(np.random.default_rng(0).normal(50, 40, (100, 24, 1)), times, history)
    energy = pd.Series(np.arange(24.0), times)
    flows = cashflow_table([Profile(energy), Cap(energy, 60), Floor(energy, 60)], paths)
    np.testing.assert_allclose(flows[0], paths.values[..., 0] @ np.arange(24))
    np.testing.assert_allclose(flows[1] - flows[2], flows[0] - 60 * 276)
