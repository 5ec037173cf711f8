"""Predictive checks: does a fit reproduce its own data?"""

import numpy as np

from bayes_power.inference.draws import SampledModel


def replicates(fit: SampledModel, days: int = 91, paths: int = 100) -> list[np.ndarray]:
    """The leading series in stretches of scored days. Each has the data in its first row, and then simulated copies.

    Each starts from the filter's state on its eve, because a level that wanders does not retrace years of history.
    """
    scored = np.flatnonzero(fit.is_scored)
    numbers = (scored - scored[0]) // days
    stretches = [scored[numbers == number] for number in np.unique(numbers)]
    eves = [rows[0] - 1 for rows in stretches]
    lengths = [rows[-1] - rows[0] + 1 for rows in stretches]
    lead = fit.data.values.columns.get_loc(fit.data.lead)
    return [
        np.vstack([fit.inputs["values"][rows, lead], copies["values"][:, rows - rows[0], lead]])
        for rows, copies in zip(stretches, fit.simulate_from(eves, lengths, 0, paths), strict=True)
    ]
