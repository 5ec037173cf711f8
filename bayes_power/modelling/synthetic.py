"""Data simulated from known parameters, for the demo and for recovery studies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.modelling.contract import Specification
from bayes_power.modelling.filtering import simulate, states_at, take


def simulate_data(
    model: Specification,
    start: Dataset,
    days: int,
    parameters: Mapping[str, Any],
    constants: Mapping[str, Any],
    seed: int,
) -> Dataset:
    """The `days` days that follow `start`. `constants` replaces those that would be prepared from it."""
    draw = {name: np.asarray(value, dtype=float)[None] for name, value in parameters.items()}
    fixed = model.prepare(start) | {name: np.asarray(value, dtype=float) for name, value in constants.items()}
    whole = start.extended(days)
    inputs = model.inputs(whole, fixed)
    n = len(start.days)
    (state,) = states_at(model, [n - 1], draw, fixed, take(inputs, slice(n)))
    paths = simulate(model, draw, fixed, state, start, take(inputs, slice(n, None)), 1, np.random.default_rng(seed))
    values = whole.values.iloc[n:].copy()
    values[:] = paths["values"][0]
    return replace(start, values=values, simulated=True)
