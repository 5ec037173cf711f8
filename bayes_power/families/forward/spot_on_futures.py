"""The default model around a curve: hourly paths that take their level from `futures` and average to the curve."""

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

_DEVIATION_OVER_SD = 0.6  # the ratio of mean absolute deviation to sd, for tails as heavy as those of X


@dataclass(frozen=True, kw_only=True)
class SpotOnFutures(OnMarketLevel, SpotForward):
    """The model with latent spikes, changed so that neither the spikes nor the kink move the mean price F.

    The latent price is Y = c + M + X. The kink, the autoregression of X, the swing M, the variances and the filter's
    level L are as described above. But the two kinds of spike are "mild" and "wild", their means can have either sign,
    and only the odds of a wild spike depend on the calendar terms.

        X ~ N(m + w (offset - Σ q offset), (w · width)²)    q is a regime's predicted probability
        r = m + u                                           u is the innovation, centred on its regime's mean
        c = F - stretch (sqrt(f² + 0.36 s² / (1 + stretch)) - f) / 2,  f = F - kink

    Compression raises the mean of prices near the kink, so c lies below F to offset it. s² approximates the variance of
    X: in each hour it keeps the share that the autoregression explains, and adds the variance of u. In the filter, F =
    curve + L, and z is the size of D + L, where D is the curve's daily mean.

    In a simulated path, L stays at its last value, or at zero if a curve is given. The level moves with R instead,
    which is the path's market level divided by today's, and has a mean of one:

        F = R (curve + L),  z = R · the size of D + L

    R also multiplies the shape and the noise, because fuel prices multiply all costs. With a lower power of R, paths
    whose level has fallen would have far too many negative hours.

    The stand-in for a curve is less informative than a quote, so on days without a curve R has an extra lognormal
    factor. Its log variance grows by 1.25² g² (1 + a d²) on each of the first 28 days.

    Each path has its own factor for the drift of the shape. A given curve already reflects the last days' prices, so M
    and the lags then start at zero. Any small difference that remains between the paths' mean and the curve is removed
    in each hour, by shifting Y in proportion to R. The forecast reports this shift.
    """

    kind = "spot-on-futures"

    def parameters(self) -> list[Parameter]:
        changes: dict[str, dict[str, Any]] = {
            # The prior is tight, because one-hour densities say little about the risk of a month.
            "swing_gain": {"prior": "Beta(600, 9400)"},
            # Mild spikes have no calendar terms, because the data cannot separate them from the terms of the sd.
            "odds_terms": {"dims": ("term",), "meaning": "Coefficient of a calendar term in a wild spike's log odds"},
            "spike_offset": {"prior": "Normal(0, 0.5)"},
            # The widths are ordered. Otherwise the two kinds of spike could swap labels, and give two posterior modes.
            "spike_width": {
                "value": lambda steps, v: 1 + steps.cumsum(),
                "prior_on": "the increments from 1 to mild to wild",
            },
        }
        return [replace(parameter, **changes.get(parameter.name, {})) for parameter in super().parameters()]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {"side": ["mild", "wild"]}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        inputs = super().inputs(data, constants)
        return inputs | {"by_amplitude": np.ones_like(inputs["by_curve"])}

    def initial(self, v: Values) -> dict[str, Any]:
        return super().initial(v) | {"variance": 1e-12}  # at zero, its square root would have no gradient

    def size(self, v: Values, gap: Tensor) -> Tensor:
        return v.amplitude * size_of(v.level + gap)

    def odds(self, v: Values) -> list[Tensor]:
        mild, wild = v.spike_odds
        return [mild, wild * pt.exp(dot(v.odds_terms, v.terms))]

    def offsets(self, v: Values) -> list[Tensor]:
        return list(v.spike_offset)

    def baseline(self, v: Values, hour: Hour) -> tuple[Tensor, dict[str, Any]]:
        """c minus the mean innovation. The allowance for the kink is exact for Student's t with ν = 2."""
        mean = v.curve + hour.gap
        above_kink = mean - v.kink
        allowance = v.stretch / 2 * (pt.sqrt(above_kink**2 + v.smoothing * v.variance) - above_kink)
        return mean - allowance - hour.mean_shock, {"variance": v.persistence * v.variance + hour.shock_variance}

    def lasting_shock(self, whole: Tensor, centred: Tensor) -> Tensor:
        return centred

    def run(self, hours: Named, initial: Named, parameters: Named) -> Named:
        return super().run(hours, initial, _with_derived(parameters))

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        """The input `level_ratio` is the market's part of R, as (day, path). It is one if it is left out."""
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
    """(path, 1, 1): the filter's level minus the stand-in's. It may lower the stand-in's level by at most half."""
    gap = start.state["gap"] - inputs["by_moved"].sum()
    return gap.clip(-abs(inputs["by_level"].mean()) / 2)[:, None, None]


def _without_level(start: Start, has_curve: bool) -> Start:
    """The start with L fixed at zero, since each path's curve has its level. A quoted curve also resets M and X."""
    known = ("gap", "swing", "r", "variance") if has_curve else ("gap",)
    state = start.state | {name: 0 * start.state[name] for name in known}
    return Start(_with_derived(start.parameters) | {"level_gain": np.zeros(1)}, state, start.history)


def _with_derived(parameters: Named) -> dict[str, Any]:
    """Add the derived parameters, so that the step need not compute them. They may be tensors or arrays of draws."""
    first, second = parameters["ar"][..., 0], parameters["ar"][..., 1]
    partial_autocorrelations = [first / (1 - second), second, parameters["ar_day"]]
    unexplained = math.prod(1 - x**2 for x in partial_autocorrelations)
    return {
        **parameters,
        "persistence": 1 - unexplained,
        "smoothing": _DEVIATION_OVER_SD**2 / (1 + parameters["stretch"]),
    }
