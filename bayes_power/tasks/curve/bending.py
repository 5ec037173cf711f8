"""From a seasonal shape and the conditions that quotes set, to a price for each hour."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import local_days
from bayes_power.data.hours import positions
from bayes_power.families.forward.shape import Shape
from bayes_power.pricing.repricing import Conditions


class Bent(NamedTuple):
    curve: np.ndarray  # for each open hour
    shape: np.ndarray  # (day, hour), before it was bent


def bend(shape: Shape, conditions: Conditions, open_hours: pd.DatetimeIndex) -> Bent:
    """The shape at a smooth level, moved until it meets every condition."""
    days = local_days(open_hours)
    level = pd.Series(conditions.level()).groupby(days).mean()
    shaped = shape.at(level.index, level.to_numpy())
    return Bent(conditions.repriced(shaped.ravel()[positions(open_hours, days[0])]), shaped)
