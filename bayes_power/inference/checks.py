"""Predictive checks: does a fit reproduce its own data?"""

import numpy as np

from bayes_power.inference.fit import Fit


def one_day_ranks(fit: Fit, days: int = 250, paths: int = 199) -> np.ndarray:
    """Where each of some scored days fell in its one-day forecast, from 0 to 1. In sample."""
    rows = np.flatnonzero(fit.inputs["scored"])
    rows = np.sort(np.random.default_rng(0).choice(rows, min(days, len(rows)), replace=False))
    simulated = fit.replay(rows - 1, 1, paths)[:, :, 0]
    return ((simulated < fit.inputs["values"][rows, None]).sum(axis=1) + 0.5).ravel() / (paths + 1)


def replicates(fit: Fit, paths: int = 100) -> tuple[np.ndarray, np.ndarray]:
    """The scored values of the leading series, and (path, day) copies simulated from the first of those days."""
    rows = np.flatnonzero(fit.inputs["scored"])
    simulated = fit.replay(rows[:1] - 1, len(fit.data.days) - rows[0], paths)
    lead = fit.data.values.columns.get_loc(fit.data.lead)
    return fit.inputs["values"][rows, lead], simulated[0][:, rows - rows[0], lead]
