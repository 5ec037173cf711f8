"""A price level that wanders, and variances that follow recent errors. Days and hours share these equations."""

from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor

# For a day. They are fixed, because the data cannot tell a slower swing from the level, or say how long a drift is
# remembered.
_SWING_PERSISTENCE, _DRIFT_PERSISTENCE = 0.85, 0.998


class Innovation(NamedTuple):
    """One step's innovation, averaged over the regimes by their probabilities."""

    shock: Tensor  # in the units of the price
    standardised: Tensor
    excess_variance: Tensor  # the squared standardised error, less one


class Level(NamedTuple):
    level: Tensor
    swing: Tensor  # a move that lasts for a week or two
    drift: Tensor  # the recent mean of the standardised shocks
    slow: Tensor  # variances, against those of ordinary times
    fast: Tensor

    def updated(self, v: Values, innovation: Innovation, size: Tensor, steps_a_day: int = 1) -> "Level":
        """`v` has the gains, and `size` is that of the price level, by which the level's moves are scaled."""
        gain = v.level_gain / np.sqrt(steps_a_day) * pt.sqrt(1 + v.drift_gain * self.drift**2)
        return self.moved(v, innovation, gain * size, steps_a_day)

    def moved(self, v: Values, innovation: Innovation, level_sd: Tensor, steps_a_day: int = 1) -> "Level":
        """The next state, where `level_sd` is the level's move for a shock of one standard deviation."""
        shock, standardised, excess = innovation
        swing_persistence, drift_persistence = (
            x ** (1 / steps_a_day) for x in (_SWING_PERSISTENCE, _DRIFT_PERSISTENCE)
        )
        return Level(
            level=self.level + level_sd * standardised,
            swing=swing_persistence * self.swing + v.swing_gain * shock,
            drift=drift_persistence * self.drift + np.sqrt(1 - drift_persistence**2) * standardised,
            slow=1 + (1 - v.scale_return) * (self.slow * (1 + v.scale_gain * excess) - 1),
            fast=1 + v.alpha * self.fast * excess + (v.alpha + v.beta) * (self.fast - 1),
        )


def size_of(level: Tensor) -> Tensor:
    """The size of a price level, which stays above zero when the level does not."""
    return pt.sqrt(0.25 + level**2)
