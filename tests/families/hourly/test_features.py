"""The names of the regressors of `day-ahead` belong to their columns."""

import numpy as np
import pytest

from bayes_power.families.hourly.features import SPLINE_SIZE, regressor_names, regressors
from bayes_power.families.hourly.learning import Learning
from bayes_power.families.hourly.memory import Calendar, Known, Memory

LEARNING = Learning(more_terms=True, random_features=5)
MONDAY = Calendar(*np.zeros(len(Calendar._fields)))._replace(monday=1.0)


def after_eight_days(drivers, fuels):
    """Random prices, what is known of the ninth day, the memory before it, and its regressors."""
    rng = np.random.default_rng(0)
    prices = rng.normal(50, 10, (8, 24))
    known = Known(
        rng.normal(size=(9, 24, drivers)),
        rng.uniform(20, 40, (9, fuels)),
        np.tile(MONDAY, (9, 1)),
        np.empty((9, 24, 0)),
    )
    memory = Memory.first(prices[0], known.on(0), SPLINE_SIZE, LEARNING)
    for day in range(1, 8):
        memory = memory.after(prices[day], known.on(day), np.zeros((24, SPLINE_SIZE)), np.zeros(24))
    today = known.on(8)
    return prices, today, memory, regressors(memory, today, np.ones(drivers), rng.normal(size=SPLINE_SIZE))


@pytest.mark.parametrize(("drivers", "fuels"), [([], []), (["load"], []), (["load", "wind"], ["gas", "carbon"])])
def test_each_column_has_a_name_of_its_own(drivers, fuels):
    *_, day = after_eight_days(len(drivers), len(fuels))
    names = regressor_names(drivers, fuels, LEARNING)
    assert len(set(names.own)) == len(names.own) == day.own.shape[1]
    assert len(set(names.pooled)) == len(names.pooled) == day.pooled.shape[1]


def test_a_column_holds_what_its_name_says():
    prices, known, memory, day = after_eight_days(drivers=2, fuels=2)
    names = regressor_names(["load", "wind"], ["gas", "carbon"], LEARNING)
    yesterday, hours = memory.compress(prices[-1]), np.arange(24)
    wind = ((known.drivers - memory.recent_drivers) / np.sqrt(memory.driver_variances))[:, 1]
    carbon, recent_carbon = known.fuels[1], memory.recent_fuels[1]
    carbon_change = (carbon - recent_carbon) / (recent_carbon + 0.2 * carbon)
    in_both = {
        "calendar: Monday": 1,
        "calendar: Friday": 0,
        "price: yesterday, maximum": yesterday.max(),
        "price: a week ago": memory.compress(prices[-7]),
        "merit order: today, 1 hour later": np.r_[day.merit[1:], day.merit[-1]],
        "extremes: tight today": np.maximum(day.tightness - 0.8, 0),
        "wind: today": wind,
        "carbon: change × price level": carbon_change * memory.level[0] / memory.deviation[0],
    }
    only_pooled = {
        "shaped: merit order today × cosine 2": day.merit * np.cos(2 * np.pi * hours / 23),
        "nonlinear: |price yesterday|": np.abs(yesterday),
        "hour: 07": hours == 7,
    }
    for name, expected in in_both.items():
        np.testing.assert_allclose(day.own[:, names.own.index(name)], expected, err_msg=name)
    for name, expected in (in_both | only_pooled).items():
        np.testing.assert_allclose(day.pooled[:, names.pooled.index(name)], expected, err_msg=name)
