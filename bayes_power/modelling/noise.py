"""Distributions with mean 0 and variance 1, on arrays. Their parameters broadcast against the values."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special

from bayes_power.modelling import skew_t


class Noise(Protocol):
    def log_density(self, z: np.ndarray) -> np.ndarray: ...

    def cdf(self, z: np.ndarray) -> np.ndarray: ...

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray: ...


@dataclass(frozen=True)
class Normal:
    def log_density(self, z: np.ndarray) -> np.ndarray:
        return -0.5 * (z**2 + np.log(2 * np.pi))

    def cdf(self, z: np.ndarray) -> np.ndarray:
        return special.ndtr(z)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return rng.standard_normal(shape)


@dataclass(frozen=True)
class SkewT:
    """The skew-t distribution of `skew_t.py`. With `xi` = 1 it is Student's t."""

    nu: Any
    xi: Any = 1.0

    def log_density(self, z: np.ndarray) -> np.ndarray:
        log_factor = skew_t.constants(self.nu, self.xi, np)["log_factor"]
        return log_factor - 0.5 * (self.nu + 1) * np.log1p(self._symmetric(z) ** 2 / self.nu)

    def cdf(self, z: np.ndarray) -> np.ndarray:
        t = self._symmetric(z)
        beyond = 2 * special.stdtr(self.nu, -np.abs(t))  # the share of its own side that lies further out
        left_of_mode = 1 / (1 + self.xi**2)
        return np.where(t < 0, left_of_mode * beyond, 1 - (1 - left_of_mode) * beyond)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return skew_t.draw(self.nu, self.xi, shape, rng)

    def _symmetric(self, z: np.ndarray) -> np.ndarray:
        """With the skew taken out, as Student's t with scale 1."""
        fixed = skew_t.constants(self.nu, self.xi, np)
        from_mode = fixed["stretch"] * z + fixed["shift"]
        return from_mode * np.where(from_mode < 0, self.xi, 1 / self.xi) * np.sqrt(self.nu / (self.nu - 2))
