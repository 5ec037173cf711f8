"""Bend a shape until it reprices the quotes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from bayes_power.pricing.spline import smoothest

_SHORT = 4 * 24  # hours


@dataclass(frozen=True)
class Conditions:
    """Independent quotes, on the open hours of a curve."""

    hours: np.ndarray  # (quote, hour): whether it delivers then
    spans: np.ndarray  # (quote, 2): the first hour of its days, and the one after its last
    is_peak: np.ndarray
    prices: np.ndarray

    @property
    def sets_level(self) -> np.ndarray:
        """Base quotes, and peak quotes that base quotes do not wholly cover."""
        covered = self.hours[~self.is_peak].any(axis=0)
        return ~self.is_peak | (self.hours & ~covered).any(axis=1)

    def level(self) -> np.ndarray:
        """The curve without any shape or peak spread."""
        chosen = self.sets_level
        only = Conditions(self.hours[chosen], self.spans[chosen], self.is_peak[chosen], self.prices[chosen])
        return only.repriced(np.zeros(self.hours.shape[1]))

    def repriced(self, shape: np.ndarray) -> np.ndarray:
        """A spline meets the longer quotes that set the level. Local moves meet the others.

        A day or weekend gets a step, because a spline would carry the slope between two days on for months.
        A peak quote under base quotes moves its hours against the others.
        """
        weights = sparse.diags_array(1 / self.hours.sum(axis=1)) @ sparse.csr_array(self.hours)
        level, steps = self.sets_level, np.arange(self.hours.shape[1])
        smooth = level & (np.ptp(self.spans, axis=1) > _SHORT)
        smooth = smooth if smooth.any() else level
        if smooth.all():
            return shape + smoothest(self._knots(), weights, self.prices - weights @ shape)
        moves = [sparse.csr_array(1.0 * (a <= steps)[None] * (steps < b)) for a, b in self.spans[level & ~smooth]]
        local = sparse.vstack([*moves, *self._spreads(np.flatnonzero(~level))], format="csr")
        effects = (weights @ local.T).toarray()
        solve = np.linalg.pinv(effects[~smooth], rcond=1e-10)
        # What the local moves do to the longer quotes is linear in the spline, so it is taken out of those.
        passed_on = effects[smooth] @ solve
        net = weights[smooth] - sparse.csr_array(passed_on * (np.abs(passed_on) > 1e-14)) @ weights[~smooth]
        targets = self.prices[smooth] - passed_on @ self.prices[~smooth]
        curve = shape + smoothest(self._knots(smooth), net, targets - net @ shape)
        return curve + solve @ (self.prices - weights @ curve)[~smooth] @ local

    def _knots(self, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.unique([0, *self.spans[chosen].ravel(), self.hours.shape[1]])

    def _spreads(self, quotes: Sequence[int] | np.ndarray) -> list[sparse.csr_array]:
        """Moves of a quote's peak hours that leave the mean between two knots as it was.

        They are scaled so that the least-squares solution gives one spread to a quote's whole period.
        """
        knots, rows = self._knots(), {}
        for start, end in pairwise(knots):
            for peak in (self.hours[i, start:end] for i in quotes if self.hours[i, start:end].any()):
                moved = (peak - peak.mean()) / np.sqrt(peak.sum() * (1 - peak.mean()) + 1e-12)
                cells = (moved, np.arange(start, end), [0, end - start])
                rows[start, peak.tobytes()] = sparse.csr_array(cells, shape=(1, self.hours.shape[1]))
        return list(rows.values())
