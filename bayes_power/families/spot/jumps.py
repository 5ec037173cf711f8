"""Mean reversion with jumps, which decay only as fast as any other innovation."""

from dataclasses import dataclass
from math import factorial
from typing import Any, Literal

import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.families.spot.base import SpotModel
from bayes_power.families.spot.moves import Move
from bayes_power.families.spot.parameters import REVERSION, SIGMA, STABLE_LEVEL, change
from bayes_power.families.spot.regimes import ARCH, GARCH, wider
from bayes_power.families.spot.steps import Day
from bayes_power.modelling.priors import Parameter

_MOST_JUMPS = 10


@dataclass(frozen=True, kw_only=True)
class Jumps(SpotModel):
    """Mean reversion with normal jumps (Kosater 2007, 2.3.2 and 2.5.1):

        X[t] = μ + (1 - ρ)(X[t-1] - μ) + e[t] + the sum of n[t] jumps, each N(μ_S, σ_S²)

    The number of jumps n[t] is Poisson(λ), truncated at 10, or Bernoulli(λ). With `garch`, e[t] has the variance
    h[t] = σ² + α (X[t-1] - E X[t-1])² + β h[t-1]. With a t or skew-t `noise`, the sum of e[t] and the jumps is
    treated as a single such variable, with the same mean and variance given n[t].
    """

    kind = "jumps"
    arrivals: Literal["poisson", "bernoulli"] = "poisson"
    garch: bool = False

    def process(self) -> list[Parameter]:
        rate = "Gamma(2, 10)" if self.arrivals == "poisson" else "Beta(2, 10)"
        return [
            STABLE_LEVEL,
            REVERSION,
            SIGMA,
            Parameter("jump_rate", rate, "Expected number of jumps (λ)", "per day"),
            change("jump_mean", "Mean size of a jump (μ_S)"),
            wider("sigma_spike", "Standard deviation of a jump (σ_S)"),
            *([ARCH, GARCH] if self.garch else []),
        ]

    def initial(self, v: Values) -> dict[str, Any]:
        return {"deviation": 0.0, **({"variance": v.sigma**2 / (1 - v.beta)} if self.garch else {})}

    def moves(self, v: Values) -> list[Move]:
        if self.arrivals == "poisson":
            weights = [v.jump_rate**n / factorial(n) for n in range(_MOST_JUMPS + 1)]
        else:
            weights = [1 - v.jump_rate, v.jump_rate]
        total = sum(weights)
        mean = v.level + (1 - v.reversion) * v.deviation
        variance = v.variance if self.garch else v.sigma**2
        return [
            Move(mean + n * v.jump_mean, pt.sqrt(variance + n * v.sigma_spike**2), weight / total, spike=n > 0)
            for n, weight in enumerate(weights)
        ]

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        states = {"deviation": day.x - v.level}
        if self.garch:
            states["variance"] = v.sigma**2 + v.alpha * day.squared_error(v.variance) + v.beta * v.variance
        return states
