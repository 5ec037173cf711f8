"""Forward curves, and spot prices around them. Importing this package makes its kinds of model known."""

import bayes_power.engine  # noqa: F401  (before PyTensor, in case the home folder cannot be written)
from bayes_power.families.forward import linear, spot_forward, spot_on_futures, thresholds

__all__ = ["linear", "spot_forward", "spot_on_futures", "thresholds"]
