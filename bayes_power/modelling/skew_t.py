"""The skew-t of Bauwens and Laurent (2005), with mean 0 and variance 1."""

from functools import reduce
from math import prod
from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy import special

from bayes_power.engine.tape import Tensor

_STEPS_UP = 6
_SERIES = (-1 / 8, 1 / 192, -1 / 640, 17 / 14336, -31 / 18432)


def constants(nu: Any, xi: Any, maths: Any = pt) -> dict[str, Any]:
    """The mean and sd before standardising, and the log of the density's factor."""
    log_gamma = special.gammaln if maths is np else pt.gammaln
    log_ratio = log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - 0.5 * maths.log(np.pi * (nu - 2))
    return _from_ratio(log_ratio, nu, xi, maths)


def constants_in_a_step(nu: Tensor, xi: Tensor) -> dict[str, Tensor]:
    """The same to 12 digits, for a recursion's step, which has no gamma function.

    Γ(a + 1/2) / Γ(a) is taken from its asymptotic series at a + 6, and brought down by Γ(a + 1) = a Γ(a).
    """
    far = nu / 2 + _STEPS_UP
    inverse = 1 / far
    series = inverse * reduce(lambda rest, coefficient: coefficient + rest * inverse**2, reversed(_SERIES))
    down = prod((nu + 2 * k) / (nu + 2 * k + 1) for k in range(_STEPS_UP))
    return _from_ratio(series + 0.5 * pt.log(far * down**2 / (np.pi * (nu - 2))), nu, xi, pt)


def _from_ratio(log_ratio: Any, nu: Any, xi: Any, maths: Any) -> dict[str, Any]:
    shift = 2 * maths.exp(log_ratio) * (nu - 2) / (nu - 1) * (xi - 1 / xi)
    stretch = maths.sqrt(xi**2 + 1 / xi**2 - 1 - shift**2)
    return {"shift": shift, "stretch": stretch, "log_factor": log_ratio + maths.log(2 * stretch / (xi + 1 / xi))}


def log_density(z: Tensor, nu: Tensor, xi: Tensor, shift: Tensor, stretch: Tensor, log_factor: Tensor) -> Tensor:
    raw = stretch * z + shift
    kappa = raw * pt.switch(raw < 0, xi, 1 / xi)
    return log_factor - 0.5 * (nu + 1) * pt.log(1 + kappa**2 * (1 / (nu - 2)))


def draw(nu: np.ndarray, xi: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    size = np.abs(rng.standard_t(nu, shape)) * np.sqrt((nu - 2) / nu)
    is_right = rng.random(shape) < xi**2 / (1 + xi**2)
    return _standardised(size * np.where(is_right, xi, -1 / xi), nu, xi)


def from_normal(z: np.ndarray, nu: np.ndarray, xi: np.ndarray) -> np.ndarray:
    """The values that have the same ranks as these standard normal ones."""
    left_of_mode = 1 / (1 + xi**2)
    is_left = special.ndtr(z) < left_of_mode
    beyond = np.where(is_left, special.ndtr(z) / left_of_mode, special.ndtr(-z) / (1 - left_of_mode))
    size = -special.stdtrit(nu, beyond / 2) * np.sqrt((nu - 2) / nu)
    return _standardised(size * np.where(is_left, -1 / xi, xi), nu, xi)


def _standardised(from_mode: np.ndarray, nu: np.ndarray, xi: np.ndarray) -> np.ndarray:
    fixed = constants(nu, xi, np)
    return (from_mode - fixed["shift"]) / fixed["stretch"]
