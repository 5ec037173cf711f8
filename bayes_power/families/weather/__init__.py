"""Daily temperature in one or several cities. Importing this package makes its kinds of model known."""

from bayes_power.families.weather import arma, cities

__all__ = ["arma", "cities"]
