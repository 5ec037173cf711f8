"""Small symmetric matrices inside a step, as lists of scalars."""

from collections.abc import Sequence
from itertools import combinations

import pytensor.tensor as pt

from bayes_power.engine.tape import Tensor

type Triangle = list[list[Tensor]]  # row i has the entries left of the diagonal


def pairs(size: int) -> list[tuple[int, int]]:
    return list(combinations(range(size), 2))


def factor(correlations: Sequence[Tensor], size: int) -> tuple[Triangle, list[Tensor]]:
    """L and D of R = L D L', where L has a unit diagonal. `correlations` follows the order of `pairs`."""
    entries = dict(zip(pairs(size), correlations, strict=True))
    lower: Triangle = []
    pivots: list[Tensor] = []
    for i in range(size):
        scaled: list[Tensor] = []
        for j in range(i):
            scaled.append(entries[j, i] - dot(scaled, lower[j]))
        lower.append([x * (1 / pivot) for x, pivot in zip(scaled, pivots, strict=True)])
        pivots.append(1.0 - dot(scaled, lower[i]))
    return lower, pivots


def dot(left: Sequence[Tensor], right: Sequence[Tensor]) -> Tensor:
    return sum(a * b for a, b in zip(left, right, strict=True))


def solve(values: Sequence[Tensor], lower: Triangle) -> list[Tensor]:
    """L^-1 x."""
    solved: list[Tensor] = []
    for value, row in zip(values, lower, strict=True):
        solved.append(value - dot(row, solved))
    return solved


def squared_distance(values: Sequence[Tensor], lower: Triangle, pivots: Sequence[Tensor]) -> Tensor:
    """x' R^-1 x."""
    return sum(x**2 * (1 / pivot) for x, pivot in zip(solve(values, lower), pivots, strict=True))


def correlate(noise: Sequence[Tensor], lower: Triangle, pivots: Sequence[Tensor]) -> list[Tensor]:
    """Independent standard normals, given the correlation R."""
    scaled = [x * pt.sqrt(pivot) for x, pivot in zip(noise, pivots, strict=True)]
    return [scaled[i] + dot(row, scaled[:i]) for i, row in enumerate(lower)]
