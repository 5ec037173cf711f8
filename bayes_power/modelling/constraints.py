"""Maps from unconstrained values to valid parameters, so that the sampler never meets a hard boundary."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Values, recursion
from bayes_power.engine.tape import Tensor


def stationary_ar(partial: Tensor) -> Tensor:
    """(series, lag) AR coefficients, from partial autocorrelations inside (-1, 1) (Durbin and Levinson)."""
    n_series, order = partial.type.shape
    if order <= 2:
        return partial if order == 1 else pt.stack([partial[:, 0] * (1 - partial[:, 1]), partial[:, 1]], axis=1)
    one = np.tile(np.eye(order + 1)[0], (n_series, 1))
    return -recursion(_lattice, {"partial": partial.T}, {"forward": one, "backward": one})["forward"][-1, :, 1:]


def _lattice(v: Values) -> dict[str, Any]:
    """One more order of the forward and backward prediction-error polynomials, for each series."""
    rows = [
        [(a - k * b, b - k * a) for a, b in zip(forward, [0.0, *backward[:-1]], strict=True)]
        for k, forward, backward in zip(v.partial, v.forward, v.backward, strict=True)
    ]
    return {name: [[pair[i] for pair in row] for row in rows] for i, name in enumerate(("forward", "backward"))}


def correlations(free: Tensor, size: int) -> Tensor:
    """The upper triangle of a correlation matrix. `free` has the rows of its Cholesky factor over their diagonal."""
    if size == 2:
        return free / pt.sqrt(1 + free**2)
    rows, columns = np.triu_indices(size, 1)
    root = pt.as_tensor(np.eye(size))[columns, rows].set(free)
    root /= pt.sqrt((root**2).sum(axis=1, keepdims=True))
    return (root[rows] * root[columns]).sum(axis=1)


def absolutely_below_one(free: Tensor) -> Tensor:
    """AR coefficients whose absolute values sum to less than 1, which makes the process stationary at any lags."""
    return free / pt.sqrt(1 + pt.sqrt(free**2 + 0.01).sum() ** 2)
