"""Price, temperature and hydro together. Importing this package makes its kind of model known."""

from bayes_power.families.joint import long_memory

__all__ = ["long_memory"]
