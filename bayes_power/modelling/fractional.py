"""Fractional differences (1 - L)^d, untruncated and from a zero presample."""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.fft import irfft, next_fast_len, rfft

LOWEST, HIGHEST = -0.5, 2.0  # of d
_TERMS = 24


def weights(d: np.ndarray, length: int) -> np.ndarray:
    """The coefficients of L⁰ to L^(length - 1), on a new first axis."""
    k = np.arange(1, length).reshape(-1, *[1] * np.ndim(d))
    return np.concatenate([np.ones((1, *np.shape(d))), np.cumprod((k - 1 - d) / k, axis=0)])


def memory_table(x: np.ndarray) -> np.ndarray:
    """(time, term), such that (1 - L)^d x = x + table @ basis(d). A row depends on earlier values only.

    For fixed data the difference is so smooth in d that a Chebyshev series is exact to 1e-8. A gradient then
    costs one small product, where a convolution would take longer than the rest of the model.
    """
    nodes = chebyshev.chebpts1(_TERMS)
    past = weights(LOWEST + (HIGHEST - LOWEST) * (nodes + 1) / 2, len(x))
    past[0] = 0
    coefficients = np.linalg.solve(chebyshev.chebvander(nodes, _TERMS - 1), past.T).T
    padded = next_fast_len(2 * len(x))  # scipy.signal has this convolution, but takes half a second to import
    return irfft(rfft(x, padded)[:, None] * rfft(coefficients, padded, axis=0), padded, axis=0)[: len(x)]


def basis(d: Any, maths: Any = np) -> Any:
    """(term, d) for a vector of d."""
    return maths.cos(np.arange(_TERMS)[:, None] * maths.arccos(2 * (d - LOWEST) / (HIGHEST - LOWEST) - 1))
