"""Prices hour by hour. Importing this package makes its kinds of model known."""

from bayes_power.families.hourly import day_ahead, each_hour

__all__ = ["day_ahead", "each_hour"]
