"""Price forecasts that a desk buys, which `day-ahead` takes as drivers named forecast_NAME."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset, driver_name
from bayes_power.data.hours import HOURS
from bayes_power.data.matching import unit_option
from bayes_power.data.units import UNSTATED, Quantity, convert
from bayes_power.support.errors import require

_PREFIX = "forecast_"
_MOST_APART = 3  # the largest ratio between the sizes of a forecast and of the price, over the first days
_FIRST_DAYS = 28  # updates do not change these days, so a driver keeps its role
_MOST_APART_IN_A_DAY = 5  # the largest ratio to our own forecast on one day. A wrong unit gives 10 or more


def forecast_names(data: Dataset, delays: Mapping[str, int]) -> list[str]:
    """The drivers that are price forecasts. One that cannot be a price, such as forecast_load in MW, is left out."""
    return [name for name in _named_as_forecasts(data) if not delays.get(name) and _may_be_a_price(data, name)]


def notes_on_forecasts(data: Dataset, names: Sequence[str]) -> list[str]:
    """For each driver named forecast_NAME, a note on whether it is used as a price forecast."""
    ordinary = (
        "{} counts as an ordinary driver, because its unit, size or delay does not fit a forecast of the price. "
        "If it is one, give its unit, as in {}."
    )
    return [
        f"{name} counts as a forecast of the price."
        if name in names
        else ordinary.format(name, unit_option(name, "ct/kWh"))
        for name in _named_as_forecasts(data)
    ]


def _named_as_forecasts(data: Dataset) -> list[str]:
    return [name for name in data.driver_names if name.startswith(_PREFIX)]


def _may_be_a_price(data: Dataset, name: str) -> bool:
    unit = data.driver_units.get(name, UNSTATED)
    if f"{name}@{HOURS[0]}" not in data.drivers or (unit and unit.quantity is not Quantity.PRICE):
        return False
    prices, forecasts = np.abs(data.values.to_numpy()), np.abs(forecasts_in(data, [name])[..., 0])
    first_days = np.flatnonzero(np.isfinite(prices + forecasts).all(axis=1))[:_FIRST_DAYS]
    return _are_alike(prices[first_days].sum(), forecasts[first_days].sum(), _MOST_APART)


def _are_alike(first: float, second: float, times: float) -> bool:
    return max(first, second) <= times * min(first, second)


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


def check_days_ahead(name: str, days: pd.DatetimeIndex, theirs: np.ndarray, ours: np.ndarray) -> None:
    """Refuse what looks like a failed feed or a changed unit, because the blend would follow it.

    `theirs` and `ours` are (day, hour) forecasts of the price. They run through the past and end with these `days`.
    """
    gaps, is_flat = np.abs(theirs - ours).mean(axis=1), np.ptp(theirs, axis=1) == 0
    past = slice(-len(days))
    largest_gap = np.nanmax(gaps[past], initial=0)
    remedy = "Check the file, or fit again without this driver."
    for row, day in enumerate(days, start=-len(days)):
        require(
            not is_flat[row] or is_flat[past].any(),
            f"{name} is {theirs[row, 0]:.4g} in every hour of {day.date()}, but was never constant before. {remedy}",
        )
        is_alike = _are_alike(np.abs(theirs[row]).mean(), np.abs(ours[row]).mean(), _MOST_APART_IN_A_DAY)
        require(
            is_alike or not gaps[row] > largest_gap,
            f"{name} averages {theirs[row].mean():.4g} on {day.date()}, but the model's own forecast averages "
            f"{ours[row].mean():.4g}. They were never so far apart, so its unit may have changed. {remedy}",
        )
