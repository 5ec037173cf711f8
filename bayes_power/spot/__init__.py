"""Daily spot prices. Importing this package makes its kinds of model known."""

from bayes_power.spot import independent, linear, switching

__all__ = ["independent", "linear", "switching"]
