"""The default around a curve: hourly paths whose level is the market's, and whose own mean is the curve."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.forward.market_level import OnMarketLevel
from bayes_power.families.forward.on_curve import stand_in_error
from bayes_power.families.forward.spot_forward import Hour, SpotForward
from bayes_power.modelling.contract import Arrays, Start
from bayes_power.modelling.levels import size_of
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.priors import Parameter

_SPREAD = 0.6  # the mean absolute deviation over the sd, for tails as heavy as these


@dataclass(frozen=True, kw_only=True)
class SpotOnFutures(OnMarketLevel, SpotForward):
    """Y = c + M + X, and the price is Y, but compressed by 1 + stretch below a kink, where bids pile up.

    The kink, the lags of X, the swing M, the variances and the filter's level L are those of `spot-forward`. But spikes
    are mild or wild, with means of either sign, and only the wild ones' odds follow the terms. Neither the spikes nor
    the kink move the mean price F:

        X ~ N(m + w (offset - Σ q offset), (w · width)²)    q is a regime's probability before the hour
        r = m + u                                           the lags take the shock about its regime's mean
        c = F - stretch (sqrt(f² + 0.36 s² / (1 + stretch)) - f) / 2,  f = F - kink

    Compression raises the mean of prices near the kink, and c lies below F to allow for that. s² is about the variance
    of X: each hour it keeps the share that the lags explain, and gains the variance of u. In the filter F = curve + L,
    and z is the size of D + L, with D the curve's daily mean.

    In a path L stays where it is, or at zero if a curve is given. The level moves by R, the market's level on that path
    over today's, which averages one:

        F = R (curve + L),  z = R · the size of D + L

    R multiplies the shape and the noise too, as fuel prices multiply all costs. With a lower power of R, paths whose
    level has fallen have far too many negative hours.

    The stand-in for a curve knows less than a quote, so on its days R has one more factor. That is lognormal, and its
    variance grows by 1.25² g² (1 + a d²) on each of the first 28 days.

    Each path has its own pace for the shape's drift. A given curve knows the last days' prices, so M and the lags start
    at zero. The little that then lies between the paths' mean and the curve is taken out hour by hour, by a shift of Y
    in proportion to R, and the forecast reports it.
    """

    kind = "spot-on-futures"

    def parameters(self) -> list[Parameter]:
        changes: dict[str, dict[str, Any]] = {
            # Tight, because one-hour densities say little about the risk of a month.
            "swing_gain": {"prior": "Beta(600, 9400)"},
            # Mild spikes have no terms: the data could not tell them from those of the sd.
            "odds_terms": {"dims": ("term",), "meaning": "Coefficient in the log of the odds of a wild spike"},
            "spike_offset": {"prior": "Normal(0, 0.5)"},
            # In order, or the two kinds of spike could swap, and the posterior would have a mode for each way.
            "spike_width": {"value": lambda steps, v: 1 + steps.cumsum(), "prior_on": "its steps up from 1"},
        }
        return [replace(parameter, **changes.get(parameter.name, {})) for parameter in super().parameters()]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {"side": ["mild", "wild"]}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        inputs = super().inputs(data, constants)
        return inputs | {"by_amplitude": np.ones_like(inputs["by_curve"])}

    def initial(self, v: Values) -> dict[str, Any]:
        return super().initial(v) | {"variance": 1e-12}  # not zero, where its root has no gradient

    def size(self, v: Values, gap: Tensor) -> Tensor:
        return v.amplitude * size_of(v.level + gap)

    def odds(self, v: Values) -> list[Tensor]:
        mild, wild = v.spike_odds
        return [mild, wild * pt.exp(dot(v.odds_terms, v.terms))]

    def offsets(self, v: Values) -> list[Tensor]:
        return list(v.spike_offset)

    def baseline(self, v: Values, hour: Hour) -> tuple[Tensor, dict[str, Any]]:
        """The allowance is exact for Student's t with 2 degrees of freedom, whose partial mean is a hyperbola."""
        mean = v.curve + hour.gap
        above_kink = mean - v.kink
        allowance = v.stretch / 2 * (pt.sqrt(above_kink**2 + v.smoothing * v.variance) - above_kink)
        return mean - allowance - hour.mean_shock, {"variance": v.persistence * v.variance + hour.shock_variance}

    def lasting_shock(self, whole: Tensor, centred: Tensor) -> Tensor:
        return centred

    def run(self, hours: Named, initial: Named, parameters: Named) -> Named:
        return super().run(hours, initial, _with_derived(parameters))

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        """The input `level_ratio` is the market's part of R, as (day, path). Without it, that is one."""
        given = inputs["given"] > 0
        error = stand_in_error(_daily_sd_of_level(start), given, size, rng)
        ratio = (inputs.get("level_ratio", 1.0) * error).T[..., None]

        has_curve = bool(given.any())
        level = inputs["by_level"] + (0.0 if has_curve else _gap_ahead(start, inputs))
        pace = rng.standard_normal((size, 1, 1))
        shape = inputs["by_curve"] - inputs["by_level"] + pace * inputs["drift"]
        by_path = {"curve": ratio * (level + shape), "amplitude": ratio, "level": level, "moved": 0.0}
        latent = self.draw(self.step, _without_level(start, has_curve), inputs, size, rng, **by_path)
        return self.repriced(latent, start, inputs, weights=ratio)


def _daily_sd_of_level(start: Start) -> np.ndarray:
    return start.parameters["level_gain"] * np.sqrt(1 + start.parameters["drift_gain"] * start.state["drifted"] ** 2)


def _gap_ahead(start: Start, inputs: Arrays) -> np.ndarray:
    """(path, 1, 1): how far the filter's level lies above the stand-in's, which it may at most halve."""
    gap = start.state["gap"] - inputs["by_moved"].sum()
    return gap.clip(-abs(inputs["by_level"].mean()) / 2)[:, None, None]


def _without_level(start: Start, has_curve: bool) -> Start:
    """The level is in each path's curve. A quoted curve also knows what the last days' prices say about the next."""
    known = ("gap", "swing", "r", "variance") if has_curve else ("gap",)
    state = start.state | {name: 0 * start.state[name] for name in known}
    return Start(_with_derived(start.parameters) | {"level_gain": np.zeros(1)}, state, start.history)


def _with_derived(parameters: Named) -> dict[str, Any]:
    """What every hour needs of the parameters, worked out once. They may be tensors, or arrays of draws."""
    first, second = parameters["ar"][..., 0], parameters["ar"][..., 1]
    partial_autocorrelations = [first / (1 - second), second, parameters["ar_day"]]
    unexplained = math.prod(1 - x**2 for x in partial_autocorrelations)
    return {**parameters, "persistence": 1 - unexplained, "smoothing": _SPREAD**2 / (1 + parameters["stretch"])}
