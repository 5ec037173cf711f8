"""A filter that forgets its start runs over the recent days alone, with the results of a run over all."""

import numpy as np
import pytest

import bayes_power as bp
from bayes_power.modelling.building import scattered
from bayes_power.modelling.filtering import filter_blocks, states_at, summed_log_density
from bayes_power.modelling.forgetting import from_recent_rows
from bayes_power.readers.datasets import read_dataset
from tests.support import temperatures

DAYS = 20_000
SHOCKS = np.random.default_rng(0).normal(size=DAYS)
EVERY_DAY = np.ones(DAYS)


def smoothed(persistence, scored=EVERY_DAY, name="temperature"):
    """The last value of an exponential smoother that stands still in gaps, and the rows that it was started from."""
    starts = []

    def results(start):
        starts.append(start)
        shocks = SHOCKS[start:][scored[start:] > 0]
        return {"state": shocks[::-1] @ persistence ** np.arange(len(shocks))}

    found = from_recent_rows(bp.model(name), {"scored": scored}, DAYS - 1, results)["state"]
    used = list(starts)
    assert found == pytest.approx(results(0)["state"], abs=1e-9)
    return used


def test_a_short_memory_needs_few_days_and_a_longer_one_more():
    assert DAYS - min(smoothed(0.9)) == 2001
    assert DAYS - min(smoothed(0.993)) == 8001


def test_the_whole_series_is_filtered_if_the_state_remembers_or_the_model_does_not_say():
    assert smoothed(0.9999)[-1] == 0
    assert smoothed(0.5, name="daily") == [0]


def test_a_long_gap_does_not_pass_for_forgetting():
    scored = EVERY_DAY.copy()
    scored[-3000:-5] = 0
    assert max(smoothed(0.9, scored)) < DAYS - 3000


@pytest.mark.slow
@pytest.mark.parametrize(("name", "cities"), [("temperature", 1), ("cities", 2)])
def test_temperatures_have_the_states_and_likelihood_of_a_whole_run(name, cities):
    model = bp.model(name)
    data = model.view(read_dataset(temperatures(4500, cities)))
    constants = model.prepare(data)
    inputs = model.inputs(data, constants)
    arguments = (scattered(model, data, constants, count=8, reach=0.2), constants, inputs)

    (states,) = filter_blocks(model, "state", *arguments)
    for row, state in zip([4400, -1], states_at(model, [4400, -1], *arguments), strict=True):
        for key, values in states.items():
            np.testing.assert_allclose(state[key], values[:, row], atol=1e-8)
    (terms,) = filter_blocks(model, "log_density", *arguments)
    last_week = summed_log_density(model, slice(4493, None), *arguments)
    np.testing.assert_allclose(last_week, terms["log_density"][:, -7:].sum(axis=1))
