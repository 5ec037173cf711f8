"""Daily spot prices. Importing this package makes its kinds of model known."""

from bayes_power.families.spot import independent, jumps, linear, moving, naive, switching

__all__ = ["independent", "jumps", "linear", "moving", "naive", "switching"]
