"""Predictive checks: does a fit reproduce its own data?"""

import numpy as np

from bayes_power.inference.draws import SampledModel


def replicates(fit: SampledModel, days: int = 91, paths: int = 100) -> list[np.ndarray]:
    """An array for each stretch of `days` days of the main series: the data in the first row, then simulated copies.

    The copies start from the filter's state on the day before the stretch, because a model whose level is a random
    walk cannot be expected to retrace years of history.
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
