"""The temperatures of a joint model's paths, from a model of their own that has seen the station's whole history."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.inference.draws import SampledModel
from bayes_power.inference.fit import Fit

TEMPERATURE = str(Role.TEMPERATURE)


def station_data(data: Dataset, known: SampledModel | None = None) -> Dataset:
    """All temperatures up to the last day of the joint `data`, with any others that the fit `known` holds."""
    values = data.values[TEMPERATURE]
    if TEMPERATURE in data.measured:
        values = values.combine_first(data.measured[TEMPERATURE])
    if known:
        values = values.combine_first(known.data.values[TEMPERATURE])
    table = values[values.first_valid_index() : data.last].asfreq("D").to_frame(TEMPERATURE).rename_axis("time")
    units, roles = {TEMPERATURE: data.units[TEMPERATURE]}, {TEMPERATURE: Role.TEMPERATURE}
    return Dataset(table, data.market, units, roles, simulated=data.simulated)


def station_paths(station: Fit, origin: pd.Timestamp, supplied: np.ndarray, seed: int, paths: int) -> np.ndarray:
    """Temperatures after the `origin`, as (path, day).

    They take the `supplied` values that are not NaN. After the last of those, the simulation starts again from them.
    """
    history, horizon = station.data.between(None, origin), len(supplied)
    temperatures = _simulated(station, history, horizon, seed, paths)
    supplied_days = np.flatnonzero(np.isfinite(supplied))
    days_given = supplied_days[-1] + 1 if supplied_days.size else 0
    if 0 < days_given < horizon:
        extended = history.extended(days_given)
        extended.values.iloc[-days_given:, 0] = supplied[:days_given]
        temperatures[:, days_given:] = _simulated(station, extended, horizon - days_given, seed, paths)
    return np.where(np.isfinite(supplied), supplied, temperatures)


def _simulated(station: Fit, history: Dataset, horizon: int, seed: int, paths: int) -> np.ndarray:
    # With the joint model's own seed, the temperatures would share its random numbers.
    (simulated,) = replace(station, data=history).simulate_from([len(history.days) - 1], [horizon], seed + 1, paths)
    return simulated["values"][..., 0]
