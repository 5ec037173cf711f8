"""Price forecasts that a desk buys, which `day-ahead` takes as drivers named forecast_NAME."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayes_power.data.dataset import Dataset, driver_name
from bayes_power.data.hours import HOURS
from bayes_power.data.matching import unit_option
from bayes_power.data.units import UNSTATED, Quantity, Unit, convert
from bayes_power.support.errors import require

_PREFIX = "forecast_"
_MOST_APART = 3  # times the size of the price


def forecast_names(data: Dataset, delays: Mapping[str, int]) -> list[str]:
    """One that states another kind of unit, such as forecast_load in MW, is an ordinary driver."""
    units = {name: data.driver_units.get(name, UNSTATED) for name in data.driver_names if name.startswith(_PREFIX)}
    return [name for name, unit in units.items() if not delays.get(name) and _may_be_a_price(data, name, unit)]


def _may_be_a_price(data: Dataset, name: str, unit: Unit) -> bool:
    is_hourly = f"{name}@{HOURS[0]}" in data.drivers
    return is_hourly and (not unit or unit.quantity is Quantity.PRICE)


def without_forecasts(data: Dataset, names: Sequence[str]) -> Dataset:
    others = [column for column in data.drivers if driver_name(column) not in names]
    return replace(data, drivers=data.drivers[others]) if names else data


def forecasts_in(data: Dataset, names: Sequence[str]) -> np.ndarray:
    """(day, hour, forecast), in the unit of the prices."""
    forecasts = np.empty((len(data.days), 24, len(names)))
    for position, name in enumerate(names):
        values = data.drivers[[f"{name}@{hour}" for hour in HOURS]].reindex(data.days).to_numpy()
        unit = data.driver_units.get(name, UNSTATED)
        forecasts[..., position] = convert(values, unit, data.unit) if unit.energy else values
    return forecasts


def check_forecasts(data: Dataset, names: Sequence[str]) -> None:
    prices = np.abs(data.values.to_numpy())
    for name, forecasts in zip(names, np.abs(forecasts_in(data, names)).transpose(2, 0, 1), strict=True):
        both = np.isfinite(prices + forecasts)
        ratio = forecasts[both].sum() / prices[both].sum() if prices[both].any() else 1
        require(
            1 / _MOST_APART < ratio < _MOST_APART,
            f"{name} is taken for a forecast of the price, but it is {ratio:.3g} times as large. Give its unit, as in "
            f"{unit_option(name, 'ct/kWh')}. If it is no price, give it a name that does not start with {_PREFIX}.",
        )
