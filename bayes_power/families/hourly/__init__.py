"""Prices hour by hour. Importing this package makes its kinds of model known."""

import bayes_power.engine  # noqa: F401  (before PyTensor, in case the home folder cannot be written)
from bayes_power.families.hourly import day_ahead, each_hour

__all__ = ["day_ahead", "each_hour"]
