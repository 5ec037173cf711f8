"""Hidden Markov states, summed out.

A chain is a list of edges (source state, target state). Each day one edge is taken, and the day's
density may depend on both of its ends. The functions on lists are pieces of a recursion's step.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate, product
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayes_power.recursions.scan import Values, recursion
from bayes_power.recursions.tape import Tensor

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


class Filtered(NamedTuple):
    log_density: Tensor  # (time,): log p(y[t] | y[:t])
    states: Tensor  # (time, state): P(S[t] | y[:t+1])
    edges: Tensor  # (time, edge): P(S[t-1], S[t] | y[:t+1]), in the order of `all_edges`


def all_edges(n_states: int) -> Edges:
    return list(product(range(n_states), range(n_states)))


def markov_filter(log_densities: Any, transition: Any, initial: Any) -> Filtered:
    """Hamilton's filter.

    `log_densities` is (time, state). `transition[i, j]` is the probability of moving from i to j, with
    a time axis in front if it changes. `initial` is the law of the state before the first step.
    """
    moving = {"transition": transition}
    timed, fixed = (moving, {}) if np.ndim(transition) == 3 else ({}, moving)
    result = recursion(_filter_step, {"log_densities": log_densities, **timed}, {"states": initial}, fixed)
    return Filtered(result["log_density"], result["states"], result["edges"])


def _filter_step(v: Values) -> dict[str, Any]:
    n_states = len(v.states)
    edges = all_edges(n_states)
    priors = [v.states[i] * v.transition[i, j] for i, j in edges]
    targets = [j for _, j in edges]
    # A state that cannot be reached must not set the scale for those that can.
    reachable = zip(total_by(targets, priors, n_states), v.log_densities, strict=True)
    exponents = [pt.switch(probability > 0, value, -np.inf) for probability, value in reachable]
    log_density, shares = weigh(priors, [exponents[j] for j in targets])
    return {"states": total_by(targets, shares, n_states), "edges": shares, "log_density": log_density}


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
