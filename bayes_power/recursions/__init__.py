"""Recursions written once as a `scan` step, and run as a Numba loop with a derived gradient."""

from bayes_power.recursions.scan import Lags, recursion, run_batch

__all__ = ["Lags", "recursion", "run_batch"]
