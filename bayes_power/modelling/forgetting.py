"""Filter only the recent part of a long series, for a model whose states forget where they started.

Two runs that start on different days, and agree to rounding, have both forgotten their starts. They then agree with
a run over the whole series. If no such pair is found, the whole series is filtered.
"""

from collections.abc import Callable

import numpy as np

from bayes_power.modelling.contract import Arrays, Specification

_SHORTEST_RUN_IN = 1000  # scored days, because a state may stand still in a gap
_AGREEMENT = 1e-9


def from_recent_rows(model: Specification, inputs: Arrays, row: int, results: Callable[[int], Arrays]) -> Arrays:
    """`results(0)`, where `results(start)` filters from the row `start` and gives what it finds from `row` on."""
    # A user's own state may remember for ever and still agree in two runs, as a record high would.
    if not model.traits.forgets_its_start or model.is_custom:
        return results(0)
    scored_before = np.flatnonzero(inputs["scored"][:row])
    run_in = _SHORTEST_RUN_IN
    if len(scored_before) < 4 * run_in:  # two runs would save too little
        return results(0)
    shorter = results(scored_before[-run_in])
    while 4 * run_in <= len(scored_before):
        run_in *= 2
        longer = results(scored_before[-run_in])
        if all(np.allclose(shorter[name], longer[name], rtol=_AGREEMENT, atol=_AGREEMENT) for name in longer):
            return longer
        shorter = longer
    return results(0)
