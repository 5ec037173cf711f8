"""Simulated data sets for `calibration`, as the arrays that a model's density reads.

Each function takes one draw of the parameters, and gives None if the data set must be drawn again. That choice
depends on the data alone, so it leaves every posterior, and the uniformity of the ranks, as they are.
"""

from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.families.system import volumes
from bayes_power.inference.model import Model
from bayes_power.modelling.building import shared_values
from bayes_power.modelling.contract import Start
from bayes_power.modelling.filtering import states_at, take
from bayes_power.modelling.synthetic import simulate_data


class Design(NamedTuple):
    """The constants are held, so that the prior is the same in the simulation and in the fit."""

    model: Model
    data: Dataset
    constants: dict
    days: int  # that are simulated and scored. The filter also runs through the days before them


def after_the_data(design, truth, seed):
    """New days that follow the data. A path that reaches a limit is left out, because the likelihood has no limits."""
    model, start, constants, days = design
    with np.errstate(all="ignore"):
        new = simulate_data(model, start, days, truth, constants, seed).values
    low, high = model.bounds(start, new.index)
    if not ((low < new.to_numpy()) & (new.to_numpy() < high)).all():
        return None
    whole = replace(start, values=pd.concat([start.values, new]))
    return _scoring_the_last(days, shared_values(model, whole, constants))


def with_distant_limits(design, truth, seed):
    """For a model whose own limits follow the range of the past, so that most paths from the prior would reach them."""
    distant = np.full((design.days, len(design.data.names)), 1e6)
    with patch.object(type(design.model), "bounds", lambda *_: (-distant, distant)):
        return after_the_data(design, truth, seed)


def in_place_of_the_last_days(design, truth, seed):
    """New values for the last days, with all other inputs held as regressors."""
    model, data, constants, days = design
    draw, inputs = {name: x[None] for name, x in truth.items()}, model.inputs(data, constants)
    (state,) = states_at(model, [-days - 1], draw, constants, inputs)
    start = Start(draw | take(constants, None), state, data.between(None, data.days[-days - 1]))
    new = model.simulate(start, take(inputs, slice(-days, None)), 1, np.random.default_rng(seed))["values"][0]
    arrays = shared_values(model, data, constants)
    arrays["values"] = np.vstack([inputs["values"][:-days], np.nan_to_num(new)])
    arrays["observed"] = arrays["values"][arrays["scored_rows"]]
    return _scoring_the_last(days, arrays)


def past_volumes(design, truth, seed):
    """Past days have no growth beyond that in the parameters. A volume that would be negative is left out."""
    no_more_growth = patch.object(volumes.DailyVolumes, "_more_growth", lambda *_: 0.0)
    with no_more_growth, patch.object(volumes, "_LEAST_RELATIVE", 0.0):
        arrays = in_place_of_the_last_days(design, truth, seed)
    return arrays if (arrays["observed"] > 0).all() else None


def errors_of_the_regressions(design, truth, seed):
    """`day-ahead`'s equation, with the online regressions' forecasts held as regressors."""
    arrays = shared_values(design.model, design.data, design.constants)
    z = np.random.default_rng(seed).standard_normal(arrays["centre"].shape)
    shock = np.sinh((z + arrays["skews"] @ truth["skew"]) / truth["tails"]) + arrays["skews"] @ truth["offset"]
    scale = arrays["unit"] * np.exp(arrays["spreads"] @ truth["spread"])
    arrays["stretched"] = arrays["centre"] + arrays["shifts"] @ truth["shift"] + scale * shock
    return _scoring_the_last(design.days, arrays)


def _scoring_the_last(days, arrays):
    is_new = arrays["scored_rows"] >= len(arrays["values"]) - days
    return arrays | {name: arrays[name][is_new] for name in ("scored_rows", "observed")}
