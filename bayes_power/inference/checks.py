"""Predictive checks: does a fit reproduce its own data?"""

import numpy as np

from bayes_power.inference.fit import Fit


def one_day_ranks(fit: Fit, days: int = 250, paths: int = 199) -> np.ndarray:
    """Where each of some scored days fell in its one-day forecast, from 0 to 1. In sample."""
    rows = np.flatnonzero(fit.inputs["scored"])
    rows = np.sort(np.random.default_rng(0).choice(rows, min(days, len(rows)), replace=False))
    simulated = fit.replay(rows - 1, 1, paths)[:, :, 0]
    return ((simulated < fit.inputs["values"][rows, None]).sum(axis=1) + 0.5).ravel() / (paths + 1)


def replicates(fit: Fit, days: int = 91, paths: int = 100) -> list[np.ndarray]:
    """The leading series in stretches of scored days. Each has the data in its first row, and then simulated copies.

    Each starts from the filter's state on its eve, because a level that wanders does not retrace years of history.
    """
    rows = np.flatnonzero(fit.inputs["scored"])
    stretches = np.split(rows, np.flatnonzero(np.diff((rows - rows[0]) // days)) + 1)
    simulated = fit.simulate_from([x[0] - 1 for x in stretches], [x[-1] - x[0] + 1 for x in stretches], 0, paths)
    lead = fit.data.values.columns.get_loc(fit.data.lead)
    return [
        np.vstack([fit.inputs["values"][x, lead], copies["values"][:, x - x[0], lead]])
        for x, copies in zip(stretches, simulated, strict=True)
    ]
