"""The one-step distribution of an hour's price in the threshold model."""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads `stats` on first use
from scipy.special import ndtri

from bayes_power.families.forward.blocks import regime_of
from bayes_power.modelling.one_step import one_of

_SMALLEST_TAIL = 1e-15


@dataclass(frozen=True)
class BandAndSpikes:
    """Log-normal between the limits, and exponential beyond each. Arrays are (day, hour), in the price's unit."""

    probabilities: np.ndarray  # with a last axis for base, down and up
    curve: np.ndarray
    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray  # of log(price / curve), before it is truncated
    sd: np.ndarray
    sizes: np.ndarray  # the mean size of a spike, with a last axis for down and up

    def log_density(self, values: np.ndarray) -> np.ndarray:
        inside = values.clip(self.low, self.high)
        regime = regime_of(values, self.low, self.high)
        base = scipy.stats.truncnorm.logpdf(self._innovation(inside), *self._standardised_limits) - np.log(
            self.sd * inside
        )
        spikes = -np.log(self.sizes) - np.abs(values - inside)[..., None] / self.sizes
        by_regime = np.log(self.probabilities) + np.concatenate([base[..., None], spikes], axis=-1)
        return np.take_along_axis(by_regime, regime[..., None], axis=-1)[..., 0]

    def cdf(self, values: np.ndarray) -> np.ndarray:
        base = scipy.stats.truncnorm.cdf(self._innovation(values.clip(self.low, self.high)), *self._standardised_limits)
        down = np.exp(-(self.low - values).clip(0) / self.sizes[..., 0])
        up = -np.expm1(-(values - self.high).clip(0) / self.sizes[..., 1])
        return (self.probabilities * np.stack([base, down, up], axis=-1)).sum(axis=-1)

    def standardised(self, values: np.ndarray) -> np.ndarray:
        """Normal scores, because the regimes share no scale."""
        return ndtri(self.cdf(values).clip(_SMALLEST_TAIL, 1 - _SMALLEST_TAIL))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        base = self.curve * np.exp(
            self.mean + self.sd * scipy.stats.truncnorm.rvs(*self._standardised_limits, random_state=rng)
        )
        spikes = rng.exponential(self.sizes)
        by_regime = np.stack([base, self.low - spikes[..., 0], self.high + spikes[..., 1]], axis=-1)
        return one_of(by_regime, self.probabilities, rng)

    def _innovation(self, prices: np.ndarray) -> np.ndarray:
        return (np.log(prices / self.curve) - self.mean) / self.sd

    @property
    def _standardised_limits(self) -> tuple[np.ndarray, np.ndarray]:
        return self._innovation(self.low), self._innovation(self.high)
