"""Prices with the market's load, wind and solar. Importing this package makes its kinds of model known."""

import bayes_power.engine  # noqa: F401  (before PyTensor, in case the home folder cannot be written)
from bayes_power.families.system import model, volumes

__all__ = ["model", "volumes"]
