"""The distribution of each observation given all before it, at one draw of the parameters.

It is the very distribution whose density the filter gives. Arrays are (day, series). Several series, or a day's hours,
follow the chain rule: each is conditional on those before it in its day, so their log densities add up to the day's.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import logsumexp

from bayes_power.modelling.noise import Noise, Normal

type Elementwise = Callable[[np.ndarray], np.ndarray]


class OneStep(Protocol):
    def log_density(self, values: np.ndarray) -> np.ndarray: ...

    def cdf(self, values: np.ndarray) -> np.ndarray: ...

    def standardised(self, values: np.ndarray) -> np.ndarray:
        """Residuals with mean 0 and variance 1, if the model is right."""

    def draw(self, rng: np.random.Generator) -> np.ndarray: ...


class Scale(NamedTuple):
    """A rising function from the data's units to those in which a model is written, with its inverse."""

    forward: Elementwise
    backward: Elementwise
    log_slope: Elementwise

    @classmethod
    def in_units_of(cls, unit: float | np.ndarray) -> "Scale":
        return cls(lambda values: values / unit, lambda z: z * unit, lambda values: -np.log(unit) + 0 * values)


@dataclass(frozen=True)
class Mixture:
    """On its `scale`, an observation is mean + sd * noise of one component. Arrays are (day, series, component)."""

    means: np.ndarray
    sds: np.ndarray
    probabilities: np.ndarray | float = 1.0
    noise: Noise = field(default_factory=Normal)
    scale: Scale = field(default_factory=lambda: Scale.in_units_of(1.0))

    def log_density(self, values: np.ndarray) -> np.ndarray:
        of_components = self.noise.log_density(self._shocks(values)) - np.log(self.sds)
        is_single = of_components.shape[-1] == 1
        total = of_components[..., 0] if is_single else logsumexp(of_components, axis=-1, b=self.probabilities)
        return total + self.scale.log_slope(values)

    def cdf(self, values: np.ndarray) -> np.ndarray:
        return self._expected(self.noise.cdf(self._shocks(values)))

    def standardised(self, values: np.ndarray) -> np.ndarray:
        mean = self._expected(self.means)
        variance = self._expected(self.sds**2 + (self.means - mean[..., None]) ** 2)
        return (self.scale.forward(values) - mean) / np.sqrt(variance)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        of_components = self.means + self.sds * self.noise.draw(self.means.shape, rng)
        return self.scale.backward(one_of(of_components, self.probabilities, rng))

    def _shocks(self, values: np.ndarray) -> np.ndarray:
        return (self.scale.forward(values)[..., None] - self.means) / self.sds

    def _expected(self, of_components: np.ndarray) -> np.ndarray:
        return (self.probabilities * of_components).sum(axis=-1)


def one_of(of_components: np.ndarray, probabilities: np.ndarray | float, rng: np.random.Generator) -> np.ndarray:
    """Along the last axis, one entry that is picked with these probabilities."""
    cumulative = np.broadcast_to(probabilities, of_components.shape).cumsum(axis=-1)
    uniform = rng.random((*of_components.shape[:-1], 1))
    picked = (uniform > cumulative[..., :-1]).sum(axis=-1, keepdims=True)
    return np.take_along_axis(of_components, picked, axis=-1)[..., 0]
