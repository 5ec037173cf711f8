"""The moving volatility of `daily`'s level, and the pulls that bound it. `MovingLevel` has the equations."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.levels import size_of
from bayes_power.modelling.priors import Parameter

# These are fixed, because a history holds one crisis or none. Rates are for a day.
_RUN_PERSISTENCE, _VARIANCE_PERSISTENCE = 0.9, 0.996
_LEVERAGE = 0.035  # volatility rises with prices, by as much as that of German futures did in 2002 to 2009
_HIGHEST_VARIANCE = 16  # against that of ordinary times
_PULL, _USUAL_WEIGHT = 0.1, 1 / 365
_FLOOR = 0.15  # in c, which is half of the typical price
_CEILING = 4  # times the usual size

# Higher and tighter than with a fixed volatility, because the log variance takes back part of it in calm years.
LEVEL_GAIN_PRIOR = "LogNormal(-3.28, 0.05)"
# Tight: a calm history would choose no gain, and the next crisis would find the level's volatility fixed.
GAIN = Parameter("volatility_gain", "LogNormal(-2.45, 0.1)", "Weight of a day in the level's log variance (g_y)")


def floor_of(prices: np.ndarray) -> Arrays:
    """For prices in c. The floor lies below every month that was seen."""
    lowest = np.convolve(prices, np.full(28, 1 / 28), mode="valid").min()
    return {"floor": np.asarray(min(_FLOOR, lowest / 2)), "has_floor": np.asarray(float(lowest > 0))}


def initial(v: Values) -> dict[str, Any]:
    return {"run": 0.0, "log_variance": 0.0, "usual_size": size_of(v.first_level)}


def variance(v: Values) -> Tensor:
    """That of the level's move in a day, as a share of its size."""
    against_ordinary = (1 + v.drift_gain * v.drift**2) * pt.exp(v.log_variance)
    return v.level_gain**2 * pt.minimum(against_ordinary, _HIGHEST_VARIANCE)


def updated(v: Values, stable_shock: Tensor, size: Tensor) -> dict[str, Tensor]:
    """Spikes have no part in `stable_shock`, or one wild price would set the volatility for a year."""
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
