"""Daily temperature in one or several cities. Importing this package registers its kinds of model."""

import bayes_power.engine  # noqa: F401  (before PyTensor, in case the home folder cannot be written)
from bayes_power.families.weather import arma, cities

__all__ = ["arma", "cities"]
