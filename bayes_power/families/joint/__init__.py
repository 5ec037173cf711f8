"""Price, temperature and hydro together. Importing this package registers its kind of model."""

import bayes_power.engine  # noqa: F401  (before PyTensor, in case the home folder cannot be written)
from bayes_power.families.joint import long_memory

__all__ = ["long_memory"]
