"""Forward curves, and spot prices around them. Importing this package makes its kinds of model known."""

from bayes_power.families.forward import linear, spot_forward, thresholds

__all__ = ["linear", "spot_forward", "thresholds"]
