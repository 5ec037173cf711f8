"""The volatility of `daily`'s level, and the restoring terms that bound the level. `MovingLevel` has the equations."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.levels import size_of
from bayes_power.modelling.priors import Parameter

# These are not estimated, because a history holds at most one crisis. Rates are per day.
_RUN_PERSISTENCE, _VARIANCE_PERSISTENCE = 0.9, 0.996
_LEVERAGE = 0.035  # volatility rises with prices, by as much as that of German futures did in 2002 to 2009
_HIGHEST_VARIANCE = 16  # relative to that of ordinary times
_PULL = 0.1  # the share of the distance beyond the floor or ceiling that is removed each day
_USUAL_WEIGHT = 1 / 365  # of one day in the moving average that gives the usual size
_FLOOR = 0.15  # in c, which is half of the typical price
_CEILING = 4  # times the usual size

# Higher and tighter than with a fixed volatility, because in calm years the log variance offsets part of the gain.
LEVEL_GAIN_PRIOR = "LogNormal(-3.28, 0.05)"
# The prior is tight. A calm history would give a gain near 0, and the volatility could not rise in the next crisis.
GAIN = Parameter(
    "volatility_gain",
    "LogNormal(-2.45, 0.1)",
    "Response of the level's log variance to innovations that keep their sign (g_y)",
)


def floor_of(prices: np.ndarray) -> Arrays:
    """The level's floor, from prices in units of c. It lies below every 28-day mean in the data."""
    lowest = np.convolve(prices, np.full(28, 1 / 28), mode="valid").min()
    return {"floor": np.asarray(min(_FLOOR, lowest / 2)), "has_floor": np.asarray(float(lowest > 0))}


def initial(v: Values) -> dict[str, Any]:
    return {"run": 0.0, "log_variance": 0.0, "usual_size": size_of(v.first_level)}


def variance(v: Values) -> Tensor:
    """The variance of the level's daily change, where the change is a share of the level's size."""
    relative_variance = (1 + v.drift_gain * v.drift**2) * pt.exp(v.log_variance)
    return v.level_gain**2 * pt.minimum(relative_variance, _HIGHEST_VARIANCE)


def updated(v: Values, stable_shock: Tensor, size: Tensor) -> dict[str, Tensor]:
    """The new states. `stable_shock` leaves out spikes, or one extreme price would set the volatility for a year."""
    return {
        "run": _RUN_PERSISTENCE * v.run + np.sqrt(1 - _RUN_PERSISTENCE**2) * stable_shock,
        "log_variance": _VARIANCE_PERSISTENCE * v.log_variance + (v.volatility_gain * v.run + _LEVERAGE) * stable_shock,
        "usual_size": v.usual_size + _USUAL_WEIGHT * (size - v.usual_size),
    }


def pull(v: Values, fuels: Tensor) -> Tensor:
    """The level's move back towards its floor or ceiling. Between them it is 0."""
    below = v.has_floor * pt.maximum(v.floor - v.level - fuels, 0)
    above = pt.maximum(v.level - _CEILING * v.usual_size, 0)
    return _PULL * (below - above)
