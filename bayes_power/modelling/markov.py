"""Hidden Markov states, summed out.

A chain is a list of edges (source state, target state). Each day one edge is taken, and the day's
density may depend on both of its ends. The functions on lists are pieces of a recursion's step.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate, product
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayes_power.engine.scan import Values, recursion
from bayes_power.engine.tape import Tensor

Edges = Sequence[tuple[int, int]]
_TINY = 1e-300


def weigh(weights: Sequence[Tensor], exponents: Sequence[Tensor]) -> tuple[Tensor, list[Tensor]]:
    """Bayes' rule: the log of the sum of weight x exp(exponent), and each term's share of that sum.

    Exponents are taken relative to the largest, so the sum cannot underflow while that term has weight.
    """
    if len(weights) == 1:
        return pt.log(weights[0]) + exponents[0], [1.0]
    largest = disconnected_grad(reduce(pt.maximum, exponents))
    terms = [w * pt.exp(e - largest) for w, e in zip(weights, exponents, strict=True)]
    total = sum(terms)
    inverse = 1 / total
    return pt.log(total) + largest, [term * inverse for term in terms]


def total_by(states: Sequence[int], values: Sequence[Tensor], n_states: int) -> list[Tensor]:
    return [sum(v for s, v in zip(states, values, strict=True) if s == state) for state in range(n_states)]


def draw(probabilities: Sequence[Tensor], uniform: Tensor) -> list[Tensor]:
    """Draw a state or an edge: 1 for the one that `uniform` falls on, 0 for the others."""
    passed = [pt.switch(uniform >= bound, 1.0, 0.0) for bound in accumulate(probabilities[:-1])]
    return [before - after for before, after in zip([1.0, *passed], [*passed, 0.0], strict=True)]


def all_edges(n_states: int) -> Edges:
    return list(product(range(n_states), range(n_states)))


def smooth(filtered_edges: Any, edges: Edges) -> Tensor:
    """Kim's smoother: P(S[t] | all data) as (time, state), from the filtered probabilities of edges."""
    sources, targets = zip(*edges, strict=True)
    n_states = max(targets) + 1

    def step(v: Values) -> dict[str, Any]:
        filtered = total_by(targets, v.edges, n_states)
        smoothed = [pt.switch(v.last, now, later) for now, later in zip(filtered, v.earlier, strict=True)]
        joint = [e / (filtered[j] + _TINY) * smoothed[j] for e, j in zip(v.edges, targets, strict=True)]
        return {"earlier": total_by(sources, joint, n_states), "smoothed": smoothed}

    filtered_edges = pt.as_tensor(filtered_edges)
    last = pt.zeros(filtered_edges.shape[:1])[-1:].set(1.0)
    sequences = {"edges": filtered_edges, "last": last}
    return recursion(step, sequences, {"earlier": np.zeros(n_states)}, reverse=True)["smoothed"]


def occupancy(transitions: np.ndarray, edges: Edges, membership: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The unconditional share of days in each group of edges, and of days that enter it, each as (draw, group).

    `transitions` is (day, draw, edge), and `membership` (edge, group). The chain starts from the stationary
    distribution of the mean transitions, so that constant ones need one day only.
    """
    sources, targets = np.array(edges).T
    states = np.eye(np.max(edges) + 1)
    leads_to = (targets[:, None] == sources).astype(float)  # (edge, next edge)
    stays_in_group = leads_to * (membership @ membership.T)

    mean = transitions.mean(axis=0)
    matrices = np.einsum("de,ei,ej->dij", mean, states[sources], states[targets])
    taken = _stationary(matrices)[:, sources] * mean
    days, entries = np.zeros(taken.shape), np.zeros(taken.shape)
    for today in transitions:
        entries += taken @ (leads_to - stays_in_group) * today
        taken = taken @ leads_to * today
        days += taken
    return days @ membership / len(transitions), entries @ membership / len(transitions)


def _stationary(matrices: np.ndarray) -> np.ndarray:
    """The stationary distributions π of (draw, from, to) matrices P. π P = π and Σ π = 1 give π (I - P + 1) = 1."""
    return np.linalg.pinv(np.eye(matrices.shape[-1]) - matrices + 1).sum(axis=1)
