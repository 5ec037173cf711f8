"""Drivers as regressors: centred, and for some with orthogonal powers."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.engine.graphs import Arrays


def without_drivers(data: Dataset) -> Dataset:
    return replace(data, drivers=data.drivers[[]])


def term_names(drivers: Iterable[str], powers: Mapping[str, int]) -> list[str]:
    return [name + ["", "²", "³"][k] for name in drivers for k in range(powers.get(name, 1))]


def prepare_terms(drivers: pd.DataFrame, powers: Mapping[str, int]) -> Arrays:
    """The constants of `terms`. `driver_mix` makes each power of a driver orthogonal to its lower powers."""
    limits = {"driver_range": np.array([drivers.min(), drivers.max()])}
    raw = _powers(drivers, powers, limits)
    centred = raw - raw.mean(axis=0)
    mix = np.eye(raw.shape[1])
    start = 0
    for name in drivers:
        own = slice(start, start + powers.get(name, 1))
        start = own.stop
        upper = np.linalg.qr(centred[:, own], mode="r")
        mix[own, own] = np.linalg.pinv(upper / np.diag(upper)[:, None])
    return limits | {"driver_centre": raw.mean(axis=0), "driver_mix": mix, "driver_spread": (centred @ mix).std(axis=0)}


def terms(drivers: pd.DataFrame, powers: Mapping[str, int], constants: Arrays) -> np.ndarray:
    return np.nan_to_num((_powers(drivers, powers, constants) - constants["driver_centre"]) @ constants["driver_mix"])


def _powers(drivers: pd.DataFrame, powers: Mapping[str, int], constants: Arrays) -> np.ndarray:
    """A driver with higher powers is clipped to its training range, because a polynomial extrapolates badly."""
    columns = []
    for (name, values), (low, high) in zip(drivers.items(), constants["driver_range"].T, strict=True):
        degree = powers.get(name, 1)
        columns += [(values.clip(low, high) if degree > 1 else values) ** k for k in range(1, degree + 1)]
    return np.column_stack(columns).astype(float)
