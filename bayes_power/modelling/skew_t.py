"""The skew-t of Bauwens and Laurent (2005), with mean 0 and variance 1."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy import special

from bayes_power.engine.tape import Tensor


def constants(nu: Any, xi: Any, maths: Any = pt) -> dict[str, Any]:
    """The mean and sd before standardising, and the log of the density's factor."""
    log_gamma = special.gammaln if maths is np else pt.gammaln
    log_ratio = log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - 0.5 * maths.log(np.pi * (nu - 2))
    shift = 2 * maths.exp(log_ratio) * (nu - 2) / (nu - 1) * (xi - 1 / xi)
    stretch = maths.sqrt(xi**2 + 1 / xi**2 - 1 - shift**2)
    return {"shift": shift, "stretch": stretch, "log_factor": log_ratio + maths.log(2 * stretch / (xi + 1 / xi))}


def log_density(z: Tensor, nu: Tensor, xi: Tensor, shift: Tensor, stretch: Tensor, log_factor: Tensor) -> Tensor:
    raw = stretch * z + shift
    kappa = raw * pt.switch(raw < 0, xi, 1 / xi)
    return log_factor - 0.5 * (nu + 1) * pt.log(1 + kappa**2 * (1 / (nu - 2)))


def draw(nu: np.ndarray, xi: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    size, fixed = np.abs(rng.standard_t(nu, shape)) * np.sqrt((nu - 2) / nu), constants(nu, xi, np)
    raw = size * np.where(rng.random(shape) < xi**2 / (1 + xi**2), xi, -1 / xi)
    return (raw - fixed["shift"]) / fixed["stretch"]
