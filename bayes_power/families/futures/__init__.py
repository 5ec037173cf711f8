"""How the whole curve of futures moves. Importing this package makes its kind of model known."""

import bayes_power.engine  # noqa: F401  (before PyTensor, in case the home folder cannot be written)
from bayes_power.families.futures import model

__all__ = ["model"]
