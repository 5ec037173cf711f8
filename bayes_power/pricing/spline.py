"""The maximum-smoothness spline of Benth, Koekebakker and Ollmar (2007)."""

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

_DEGREE = 4

# Gauss-Legendre quadrature, moved from [-1, 1] to [0, 1]. Three nodes are exact up to the fifth degree.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)
_NODES = (_NODES + 1) / 2
_NODE_WEIGHTS = _NODE_WEIGHTS / 2


def smoothest(knots: np.ndarray, weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The mean on each unit step of the smoothest function e with `weights @ means = targets`.

    e is quartic between the knots, has two continuous derivatives and ends flat, and the integral of e''² is least.
    B-splines keep this well conditioned where powers of time would not be.

    `knots` are rising whole numbers, from 0 to the number of steps. `weights` is (condition, step) and may be sparse.
    `targets` has a value for each condition.
    """
    from scipy.interpolate import BSpline  # slow to import, and most forecasts have no quotes

    knot_vector = _knot_vector(knots)
    size = len(knot_vector) - _DEGREE - 1
    identity = np.eye(size)
    basis = BSpline(knot_vector, identity, _DEGREE)

    # The integral of e''² is the squared length of `curvature @ coefficients`.
    widths = np.diff(knots)[:, None]
    points = (knots[:-1, None] + widths * _NODES).ravel()
    curvature = basis(points, nu=2) * np.sqrt(widths * _NODE_WEIGHTS).reshape(-1, 1)

    steps = np.arange(knots[-1])
    # Every point is inside the knots. `extrapolate` only skips SciPy's slow check of that.
    step_means = sum(  # (step, coefficient)
        weight * BSpline.design_matrix(steps + node, knot_vector, _DEGREE, extrapolate=True)
        for node, weight in zip(_NODES, _NODE_WEIGHTS, strict=True)
    )
    weighted_means = sparse.csr_array(weights @ step_means).toarray()
    final_slope = identity[-1] - identity[-2]  # up to a factor, which is all the same for a slope of zero
    conditions = np.vstack([weighted_means, final_slope])
    return step_means @ _least_norm(curvature, conditions, np.r_[targets, 0])


def _knot_vector(knots: np.ndarray) -> np.ndarray:
    """A quartic has two continuous derivatives at a double knot. Five knots at each end close the basis there."""
    repeats = np.full(len(knots), 2)
    repeats[[0, -1]] = _DEGREE + 1
    return knots.repeat(repeats).astype(float)


def _least_norm(penalty: np.ndarray, conditions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The x with `conditions @ x = targets` for which `penalty @ x` is shortest."""
    feasible = np.linalg.lstsq(conditions, targets)[0]
    free_directions = null_space(conditions)
    excess = np.linalg.lstsq(penalty @ free_directions, penalty @ feasible)[0]
    return feasible - free_directions @ excess
