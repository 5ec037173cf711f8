"""Daily spot prices. Importing this package registers its kinds of model."""

import bayes_power.engine  # noqa: F401  (before PyTensor, in case the home folder cannot be written)
from bayes_power.families.spot import independent, jumps, linear, moving, naive, switching

__all__ = ["independent", "jumps", "linear", "moving", "naive", "switching"]
