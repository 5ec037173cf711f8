"""Bend a shape until it reprices the quotes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from bayes_power.forward.spline import smoothest


@dataclass(frozen=True)
class Conditions:
    """Independent quotes, on the open hours of a curve."""

    hours: np.ndarray  # (quote, hour): whether it delivers then
    spans: np.ndarray  # (quote, 2): the first hour of its days, and the one after its last
    is_peak: np.ndarray
    prices: np.ndarray

    @property
    def sets_level(self) -> np.ndarray:
        """Base quotes, and peak quotes that no base quote overlaps."""
        covered = self.hours[~self.is_peak].any(axis=0)
        return ~self.is_peak | ~(self.hours & covered).any(axis=1)

    def level(self) -> np.ndarray:
        """The curve without any shape."""
        return self._spline(np.zeros(self.hours.shape[1]))

    def repriced(self, shape: np.ndarray) -> np.ndarray:
        """The spline meets the quotes that set the level. Then peak hours move against the others."""
        curve, weights, level = self._spline(shape), self._weights, self.sets_level
        if level.all():
            return curve
        spreads = self._spreads(np.flatnonzero(~level))
        return curve + np.linalg.lstsq((weights @ spreads.T).toarray(), self.prices - weights @ curve)[0] @ spreads

    @cached_property
    def _weights(self) -> sparse.csr_array:
        return sparse.diags_array(1 / self.hours.sum(axis=1)) @ sparse.csr_array(self.hours)

    def _spline(self, shape: np.ndarray) -> np.ndarray:
        weights, level = self._weights, self.sets_level
        return shape + smoothest(self._knots(level), weights[level], (self.prices - weights @ shape)[level])

    def _knots(self, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.unique([0, *self.spans[chosen].ravel(), self.hours.shape[1]])

    def _spreads(self, quotes: Sequence[int] | np.ndarray) -> sparse.csr_array:
        """Moves of a quote's peak hours that leave the mean between two knots as it was.

        They are scaled so that the least-squares solution gives one spread to a quote's whole period.
        """
        knots, rows = self._knots(), {}
        for start, end in pairwise(knots):
            for peak in (self.hours[i, start:end] for i in quotes if self.hours[i, start:end].any()):
                moved = (peak - peak.mean()) / np.sqrt(peak.sum() * (1 - peak.mean()) + 1e-12)
                cells = (moved, np.arange(start, end), [0, end - start])
                rows[start, peak.tobytes()] = sparse.csr_array(cells, shape=(1, self.hours.shape[1]))
        return sparse.vstack(list(rows.values()), format="csr")
