"""Independent spikes: the stable process runs on unseen while a spike lasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot.moves import Move
from bayes_power.families.spot.parameters import REVERSION, SIGMA, STABLE_LEVEL, change
from bayes_power.families.spot.regimes import ARCH, STAY_STABLE, Regimes, TwoRegimes, wider
from bayes_power.families.spot.steps import Day
from bayes_power.modelling.priors import Parameter
from bayes_power.support.errors import require


@dataclass(frozen=True, kw_only=True)
class IndependentSpikes(TwoRegimes):
    """Stable: X[t] = μ + φ (X[t-1] - μ) + e[t], φ = 1 - ρ. Spike: X[t] = μ_S + u[t].

    De Jong and Huisman (2003). The hidden state is the number of days i since the last stable price:

        mean = μ + φ^i (X[t-i] - μ),   variance = Σ_{j<i} φ^(2j) Var e[t-j]     (Kosater 2007, 2.3.15-16)

    This is exact up to i = `memory`. Longer spells share one last state, whose normal distribution has the
    mean and variance of their mixture. With `arch`, Var e[t] = σ² + α e[t-1]² (2.5.14-21). With a `noise` that is
    not normal, the sum of the unseen innovations is one draw of it, with that same variance.
    """

    kind = "independent-spikes"
    memory: int = 10
    arch: bool = False

    def __post_init__(self) -> None:
        require(1 <= self.memory <= 30, f"memory must be 1 to 30 days, got {self.memory}.")
        super().__post_init__()

    def process(self) -> list[Parameter]:
        return [*super().process(), *([ARCH] if self.arch else [])]

    def initial(self, v: Values) -> dict[str, Any]:
        return {
            "regime": np.eye(self.memory + 1)[0],
            "unseen": np.zeros(self.memory + 1),  # today's expected stable deviation, by state
            "last_variance": v.sigma**2,
            **({"shocks": np.zeros(self.memory)} if self.arch else {}),  # squared, latest first
        }

    def regime_of_each_move(self, moves: list[Move]) -> list[str]:
        return ["spike" if move.spike else "stable" for move in moves]

    def _variances(self, v: Values) -> list[Tensor]:
        alpha = v.alpha if self.arch else 0.0
        keep = (1 - v.reversion) ** 2
        # A shock's variance and the process's are each a constant plus a multiple of the last known shock.
        shock, process = (0.0, 1.0), (0.0, 0.0)
        variances = []
        for known in v.shocks if self.arch else np.zeros(self.memory):
            shock = (v.sigma**2 + alpha * shock[0], alpha * shock[1])
            process = (keep * process[0] + shock[0], keep * process[1] + shock[1])
            variances.append(process[0] + process[1] * known)
        return [*variances, v.last_variance]

    def moves(self, v: Values) -> list[Move]:
        level_spike, sigma_spike = self.spike_moments(v)
        transition = self.transition(v)
        moves = []
        for state, variance in enumerate(self._variances(v)):
            to_stable, to_spike = transition[state > 0]
            moves.append(Move(v.level + v.unseen[state], pt.sqrt(variance), to_stable, state, 0))
            moves.append(Move(level_spike, sigma_spike, to_spike, state, min(state + 1, self.memory), spike=True))
        return moves

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        keep = 1 - v.reversion
        *younger, oldest, last = v.unseen
        arriving, staying = day.before[-3], day.before[-1]
        share = (arriving + 1e-60) / (arriving + staying + 1e-60)
        mean = last + share * (oldest - last)
        variance = share * self._variances(v)[-2] + (1 - share) * (v.last_variance + share * (oldest - last) ** 2)
        states = {
            "unseen": [keep * deviation for deviation in (day.x - v.level, *younger, mean)],
            "last_variance": keep**2 * variance + v.sigma**2 / (1 - v.alpha if self.arch else 1),
        }
        if self.arch:
            states["shocks"] = [day.error(v.level + v.regime @ v.unseen) ** 2, *v.shocks[:-1]]
        return states


@dataclass(frozen=True, kw_only=True)
class JumpAndReversal(Regimes):
    """Three regimes (Huisman and Mahieu 2003): a jump is always followed by a reversal, then a stable day.

        jump: X[t] = μ + μ_S + u[t]        reversal: X[t] = μ - μ_S + u[t]

    The stable AR(1) runs on unseen through both, so after them it looks three days back, with one draw of the noise
    for the three innovations. A stable day is followed by another with probability q, which drivers may move
    (Kosater 2006, 4.3).
    """

    kind = "jump-and-reversal"

    def process(self) -> list[Parameter]:
        jump = change("jump_mean", "Offset of a jump, and the opposite of its reversal's", "Normal(0, 2)")
        return [
            STABLE_LEVEL,
            REVERSION,
            SIGMA,
            jump,
            wider("sigma_spike", "Standard deviation of both"),
            STAY_STABLE,
            *self.transition_effects(stable="q"),
        ]

    def initial(self, v: Values) -> dict[str, Any]:
        return {"regime": np.eye(3)[0], "deviations": np.zeros(3)}

    def moves(self, v: Values) -> list[Move]:
        keep = 1 - v.reversion
        stay = self.staying(v, "stable")
        return [
            Move(v.level + keep * v.deviations[0], v.sigma, stay, 0, 0),
            Move(v.level + v.jump_mean, v.sigma_spike, 1 - stay, 0, 1, spike=True),
            Move(v.level - v.jump_mean, v.sigma_spike, 1.0, 1, 2, spike=True),
            Move(v.level + keep**3 * v.deviations[2], v.sigma * pt.sqrt(1 + keep**2 + keep**4), 1.0, 2, 0),
        ]

    def regime_of_each_move(self, moves: list[Move]) -> list[str]:
        return [("stable", "jump", "reversal")[move.target] for move in moves]

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        return {"deviations": [day.x - v.level, *v.deviations[:-1]]}
