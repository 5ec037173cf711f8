"""The BEKK covariance recursion, on scalar tensors or on arrays of draws.

A matrix is a list of rows that stop at the diagonal: either lower triangular, or one half of a symmetric one.
"""

from collections.abc import Sequence
from typing import Any

from bayes_power.modelling.matrices import dot

type Rows = list[list[Any]]


def triangle(diagonal: Sequence[Any], below: Sequence[Any]) -> Rows:
    """A matrix from its diagonal and the entries below it, which are listed row by row."""
    return [[*below[i * (i - 1) // 2 : i * (i + 1) // 2], x] for i, x in enumerate(diagonal)]


def unpack(entries: Sequence[Any], size: int) -> Rows:
    return [list(entries[i * (i + 1) // 2 : (i + 1) * (i + 2) // 2]) for i in range(size)]


def pack(matrix: Rows) -> list[Any]:
    return [x for row in matrix for x in row]


def square(lower: Rows) -> Rows:
    """L L'."""
    return _times_transpose(lower, lower)


def cholesky(symmetric: Rows, maths: Any) -> Rows:
    root: Rows = []
    for *left, diagonal in symmetric:
        row = solve(root, left)
        root.append([*row, maths.sqrt(diagonal - dot(row, row))])
    return root


def solve(lower: Rows, values: Sequence[Any]) -> list[Any]:
    solved: list[Any] = []
    for (*left, diagonal), value in zip(lower, values, strict=True):
        solved.append((value - dot(left, solved)) * (1 / diagonal))
    return solved


def bekk(covariance: Rows, errors: Sequence[Any], seen: Any, a: Rows, b: Rows, c: Rows) -> Rows:
    """C C' + A e e' A' + B H B'. Where the errors are not `seen` they are 0, and H stands in for e e'."""
    news = [
        [e * f + (1 - seen) * h for f, h in zip(errors, row, strict=False)]
        for e, row in zip(errors, covariance, strict=True)
    ]
    parts = zip(square(c), _sandwich(a, news), _sandwich(b, covariance), strict=True)
    return [[x + y + z for x, y, z in zip(*rows, strict=True)] for rows in parts]


def _sandwich(lower: Rows, symmetric: Rows) -> Rows:
    """L S L'."""
    product = [
        [sum(x * symmetric[max(j, k)][min(j, k)] for k, x in enumerate(row)) for j in range(len(row))] for row in lower
    ]
    return _times_transpose(product, lower)


def _times_transpose(left: Rows, lower: Rows) -> Rows:
    """The lower half of M L', for which the lower half of M is enough."""
    return [[dot(row[: len(other)], other) for other in lower[: len(row)]] for row in left]
