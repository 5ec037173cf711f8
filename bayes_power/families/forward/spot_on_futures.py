"""The default around a curve: hourly paths whose level is the market's, and whose own mean is the curve."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.forward.market_level import OnMarketLevel
from bayes_power.families.forward.spot_forward import Hour, SpotForward
from bayes_power.modelling.contract import Arrays, Start
from bayes_power.modelling.levels import size_of
from bayes_power.modelling.priors import Parameter

_POWER = 0.7  # deviations from a day's mean price grow with this power of the market's level
_SPREAD = 0.6  # the mean absolute deviation over the sd, for tails as heavy as these


@dataclass(frozen=True, kw_only=True)
class SpotOnFutures(OnMarketLevel, SpotForward):
    """Y = c + M + X, and the price is Y, but compressed by 1 + stretch below a kink, where bids pile up.

    The kink, the regimes of X, the swing M, the variances and the filter's level L are those of `spot-forward`. But the
    two kinds of spike are a mild and a wild one, each with a mean of either sign, and nothing moves the mean price:

        X ~ N(m + w (offset - Σ q offset), (w · width)²)    with q a regime's probability before the hour
        r = m + u                                           the lags take the shock about its regime's mean
        c = F + stretch (F - sqrt(F² + 0.36 s² / (1 + stretch))) / 2
        s² = ρ s² + the variance of u if the regime were seen,  ρ = the share of X's variance that its lags explain

    F is the mean price, and both it and c count from the kink. Compression raises the mean of the prices near the kink,
    so c lies below F by as much. In the filter, F = curve + L, and z is the size of D + L, with D the curve's daily mean.

    In a path L stays where it is, or at zero if a curve is given. The level moves by R, the market's level on that path
    over today's, which averages one:

        F = R (D + L) + A (curve - D),  z = A · the size of D + L,  A = R^0.7 / its mean over the paths

    Each path has its own pace for the shape's drift. A given curve knows the last days' prices, so M and the lags start
    at zero. The little that then lies between the paths' mean and the curve is taken out hour by hour, by a shift of Y
    in proportion to R, and the forecast reports it.
    """

    kind = "spot-on-futures"

    def parameters(self) -> list[Parameter]:
        changes: dict[str, dict[str, Any]] = {
            # Tight, because one-hour densities say little about the risk of a month.
            "swing_gain": {"prior": "Beta(600, 9400)"},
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
        return super().initial(v) | {"variance": 0.0}

    def size(self, v: Values, gap: Tensor) -> Tensor:
        return v.amplitude * size_of(v.level + gap)

    def offsets(self, v: Values) -> list[Tensor]:
        return list(v.spike_offset)

    def baseline(self, v: Values, hour: Hour) -> tuple[Tensor, dict[str, Any]]:
        variance = _persistence(v.ar, v.ar_day) * v.variance + hour.shock_variance
        above_kink = _before_compression(v.curve + hour.gap - v.kink, variance, v.stretch)
        return v.kink + above_kink - hour.mean_shock, {"variance": variance}

    def lasting_shock(self, whole: Tensor, centred: Tensor) -> Tensor:
        return centred

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        given = inputs["given"] > 0
        ratio = inputs.get("level_ratio", np.ones((len(given), size))).T[..., None]
        amplitude = ratio**_POWER / (ratio**_POWER).mean(axis=0)
        gap = 0.0 if given.any() else _gap_ahead(start, inputs)
        level = inputs["by_level"] + gap
        pace = rng.standard_normal((size, 1, 1))
        shape = inputs["by_curve"] - inputs["by_level"] + pace * inputs["drift"]
        by_path = {"curve": ratio * level + amplitude * shape, "amplitude": amplitude, "level": level, "moved": 0.0}
        latent = self.draw(self.step, _without_level(start, given.any()), inputs, size, rng, **by_path)
        return self.repriced(latent, start, inputs, weights=ratio)


def _gap_ahead(start: Start, inputs: Arrays) -> np.ndarray:
    """(path, 1, 1): how far the filter's level lies above the stand-in's. It never takes more than half of that."""
    gap = start.state["gap"] - inputs["by_moved"].sum()
    return gap.clip(-abs(inputs["by_level"].mean()) / 2)[:, None, None]


def _without_level(start: Start, has_curve: bool) -> Start:
    """The level is in each path's curve. A quoted curve also knows what the last days' prices say about the next."""
    known = ("gap", "swing", "r", "variance") if has_curve else ("gap",)
    state = start.state | {name: 0 * start.state[name] for name in known}
    return Start(start.parameters | {"level_gain": np.zeros(1)}, state, start.history)


def _persistence(ar: Tensor, ar_day: Tensor) -> Tensor:
    """The share of the variance of X that its lags explain, taking the two factors as unrelated."""
    first, second = ar
    return 1 - (1 - (first / (1 - second)) ** 2) * (1 - second**2) * (1 - ar_day**2)


def _before_compression(mean: Tensor, variance: Tensor, stretch: Tensor) -> Tensor:
    """The centre of a variable that has this `mean` once it is compressed below zero.

    That is exact for Student's t with two degrees of freedom, whose mean above zero is (c + sqrt(c² + s²)) / 2,
    with c its centre and s its mean absolute deviation.
    """
    return mean + stretch / 2 * (mean - pt.sqrt(mean**2 + _SPREAD**2 / (1 + stretch) * variance))
