"""Simulated data for the demo."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import get_market
from bayes_power.data.dataset import Dataset
from bayes_power.data.units import CELSIUS, UNSTATED, Unit
from bayes_power.data.variable import Variable
from bayes_power.families import catalogue
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import to_series


def demo_prices() -> Dataset:
    """Three years of prices simulated from `kosater-mosler`, at about today's German level."""
    start = read_dataset(pd.Series([80.0, 85.0], pd.date_range("2022-12-30", periods=2), name="price"))
    calendar = {"saturday": -0.17, "sunday": -0.3, "holiday": -0.25, "trend": 0.02, "wave_sin": -0.08}
    stable = {"level": 1.5, "reversion": 0.25, "sigma": 0.12, "stay_stable": 0.94, "wave_cos": 0.1}
    spikes = {"level_high": 1.9, "sigma_high": 0.35, "level_low": 0.8, "sigma_low": 0.5, "stay_spike": 0.55}
    parameters = calendar | stable | spikes
    return simulate_data(catalogue.model("kosater-mosler"), start, 1096, parameters, {"scale": 42}, seed=7)


def demo_temperatures(years: int = 15) -> list[pd.Series]:
    """Two cities simulated from `cities` up to September 2025, with about the climate of Stuttgart and Berlin."""
    days = pd.date_range(end=f"{2025 - years}-09-30", periods=4)
    start = read_dataset(
        pd.DataFrame({"home": [13.0, 14, 12, 13], "traded": [14.0, 13, 13, 12]}, days), Reading(unit="C")
    )
    both: dict[str, Any] = {"trend": 0.4, "level": 10.0, "sigma": 2.05, "alpha": 0.04, "beta": 0.7}
    both |= {"wave": [-2.6, -8.9, 0.3, 0, 0, 0], "variance_wave": [0.08, 0.2, 0, 0.1]}
    lags = [[[0.85, -0.22, 0.04], [0.1, -0.05, 0]], [[0.27, -0.12, 0], [0.75, -0.15, 0.03]]]
    parameters = {name: np.array([value, value]) for name, value in both.items()}
    own = {"slow": [0.04, 0.03, 0.03], "ar_wave": [0, 0.04], "slow_wave": [0, 0.02]}
    parameters |= {name: np.eye(2)[:, :, None] * value for name, value in own.items()}
    linked = {"ar": lags, "correlation": [0.5], "phi": 0.06, "psi": 0.5}
    model = catalogue.model("cities")
    length = (pd.Timestamp("2025-09-30") - days[-1]).days
    data = simulate_data(model, start, length, parameters | linked, {}, seed=3)
    return [_labelled_simulated(column, CELSIUS) for _, column in data.values.items()]


def demo_book() -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """A supplier's made-up trades, made-up quotes of 30 September 2025, and the simulated prices up to that day."""
    weather = {"station": "traded", "index": "hdd", "lots": 1, "tick": 2000}
    trades = [
        {"id": "Sold to customers", "type": "future", "period": "Cal-26", "volume": -20, "price": 94},
        {"id": "Sold for the autumn", "type": "future", "period": "Q4-25", "volume": -25, "price": 97},
        {"id": "Winter cover", "type": "future", "period": "Q1-26", "volume": 15, "price": 91},
        {"id": "September", "type": "future", "period": "Sep-25", "volume": 10, "price": 80},
        {"id": "Summer cap", "type": "call", "period": "Q3-26", "volume": 10, "price": 6, "strike": 90},
        {"id": "Mild winter", "type": "put", "period": "Q1-26", "strike": 1300, "price": 40_000} | weather,
    ]
    quoted = {"Oct-25": 88, "Nov-25": 96, "Dec-25": 94, "Q1-26": 95, "Q2-26": 76, "Q3-26": 82, "Q4-26": 93}
    quotes = pd.DataFrame({"contract": list(quoted), "price_eur_mwh": list(quoted.values())})
    prices = demo_prices().values["price"][:"2025-09-30"].rename("price_eur_mwh")
    return pd.DataFrame(trades), quotes, _labelled_simulated(prices, Unit("EUR/MWh"))


def _labelled_simulated(values: pd.Series, unit: Unit = UNSTATED) -> pd.Series:
    return to_series(Variable(values, get_market(), unit, simulated=True))
