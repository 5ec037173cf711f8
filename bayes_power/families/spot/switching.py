"""Regimes that share one autoregression, so a spike leaves a trace in the days after it."""

from dataclasses import dataclass
from typing import Any, Literal

import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot.moves import Move
from bayes_power.families.spot.regimes import ARCH, GARCH, TwoRegimes, stationary_regimes
from bayes_power.families.spot.steps import Day
from bayes_power.modelling.markov import all_edges
from bayes_power.modelling.priors import Parameter


@dataclass(frozen=True, kw_only=True)
class Switching(TwoRegimes):
    """One autoregression, whose level and variance depend on the regime S[t] (Ethier and Mount 1998):

        X[t] = μ(S[t]) + (1 - ρ)(X[t-1] - μ(S[t-1])) + e[t]

    The variance of e[t] is σ(S[t])². The setting `variance` can add a term from Kosater (2007):

        "arch"    α (X[t-1] - E[X[t-1] | S[t-1]])², in the stable regime only       (2.5.10-12)
        "garch"   α (X[t-1] - E X[t-1])² + β h[t-1], in both regimes, where h is
                  the variance of X over the two regimes (Gray 1996)                (2.5.3-5)
    """

    kind = "switching"
    variance: Literal["constant", "arch", "garch"] = "constant"

    def process(self) -> list[Parameter]:
        return [*super().process(), *{"constant": [], "arch": [ARCH], "garch": [ARCH, GARCH]}[self.variance]]

    def initial(self, v: Values) -> dict[str, Any]:
        # `deviation` is from the level of each regime. `added` is the ARCH or GARCH term of the variance.
        states: dict[str, Any] = {"regime": stationary_regimes(v), "deviation": [0.0, 0.0]}
        if self.variance == "arch":
            states["added"] = [0.0, 0.0]  # by yesterday's regime
        if self.variance == "garch":
            states["added"] = 0.0
        return states

    def moves(self, v: Values) -> list[Move]:
        level_spike, sigma_spike = self.spike_moments(v)
        transition = self.transition(v)
        levels, sigmas = (v.level, level_spike), (v.sigma, sigma_spike)

        def sd(source: int, target: int) -> Tensor:
            if self.variance == "garch":
                return pt.sqrt(sigmas[target] ** 2 + v.added)
            if self.variance == "arch" and target == 0:
                return pt.sqrt(v.sigma**2 + v.added[source])
            return sigmas[target]

        return [
            Move(levels[j] + (1 - v.reversion) * v.deviation[i], sd(i, j), transition[i][j], i, j, spike=j == 1)
            for i, j in all_edges(2)
        ]

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        states = {"deviation": [day.x - v.level, day.x - self.spike_moments(v)[0]]}
        # Moves j and j + 2 end in regime j.
        chance = [day.before[j] + day.before[j + 2] for j in (0, 1)]
        means = [sum(day.before[i] * day.moves[i].mean for i in (j, j + 2)) / chance[j] for j in (0, 1)]
        if self.variance == "arch":
            states["added"] = [v.alpha * day.error(mean) ** 2 for mean in means]
        if self.variance == "garch":
            within = sum(chance[j] * day.moves[j].sd ** 2 for j in (0, 1))
            variance = within + chance[0] * chance[1] * (means[0] - means[1]) ** 2
            states["added"] = v.alpha * day.squared_error(variance) + v.beta * variance
        return states
