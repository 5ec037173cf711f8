"""The maximum-smoothness spline of Benth, Koekebakker and Ollmar (2007)."""

import numpy as np
from scipy import sparse
from scipy.linalg import null_space


def smoothest(knots: np.ndarray, weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The mean on each unit step of the smoothest function e with `weights @ means = targets`.

    e is quartic between the knots, which are whole numbers from 0 to the number of steps. It has two continuous
    derivatives and ends flat, and the integral of e''² is least. B-splines keep this well conditioned where
    powers of time would not be.
    """
    from scipy.interpolate import BSpline  # slow to import, and most forecasts have no quotes

    padded = np.r_[knots[[0, 0, 0]], knots.repeat(2), knots[[-1, -1, -1]]].astype(float)
    size = len(padded) - 5
    basis, widths = BSpline(padded, np.eye(size), 4), np.diff(knots)[:, None]
    nodes, shares = np.polynomial.legendre.leggauss(3)  # exact up to the fifth degree
    nodes, shares = (nodes + 1) / 2, shares / 2
    bending = basis((knots[:-1, None] + widths * nodes).ravel(), 2) * np.sqrt(widths * shares).reshape(-1, 1)
    steps = np.arange(knots[-1])
    means = sum(
        share * BSpline.design_matrix(steps + node, padded, 4) for node, share in zip(nodes, shares, strict=True)
    )
    flat_end = np.eye(size)[-1] - np.eye(size)[-2]
    conditions = np.vstack([sparse.csr_array(weights @ means).toarray(), flat_end])
    start, free = np.linalg.lstsq(conditions, np.r_[targets, 0])[0], null_space(conditions)
    return means @ (start - free @ np.linalg.lstsq(bending @ free, bending @ start)[0])
