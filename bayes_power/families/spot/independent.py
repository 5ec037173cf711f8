"""Independent spikes: the stable process continues unobserved while a spike lasts."""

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
    """Spikes are independent of the stable process, which continues unobserved (De Jong and Huisman 2003):

        stable   X[t] = μ + φ (X[t-1] - μ) + e[t],   φ = 1 - ρ
        spike    X[t] = μ_S + u[t]

    The hidden state is the number of days i since the last stable price. A stable day then has

        mean = μ + φ^i (X[t-i] - μ),   variance = Σ_{j<i} φ^(2j) Var e[t-j]     (Kosater 2007, 2.3.15-16)

    This is exact up to i = `memory`. Longer spells share one last state, in which a normal distribution has the mean
    and variance of their mixture. With `arch`, Var e[t] = σ² + α e[t-1]² (2.5.14-21). With a t or skew-t `noise`,
    the sum of the unobserved innovations is treated as a single such variable, with the variance above.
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
        states = {
            "regime": np.eye(self.memory + 1)[0],  # state i means that the last i days were spikes
            "unseen": np.zeros(self.memory + 1),  # in each state, today's expected deviation of the stable process
            "last_variance": v.sigma**2,  # its variance in the last state, which the long spells share
        }
        if self.arch:
            states["shocks"] = np.zeros(self.memory)  # squared innovations, latest first
        return states

    def regime_of_each_move(self, moves: list[Move]) -> list[str]:
        return ["spike" if move.spike else "stable" for move in moves]

    def _variances(self, v: Values) -> list[Tensor]:
        """The variance of today's stable value in each state."""
        alpha = v.alpha if self.arch else 0.0
        known_squares = v.shocks if self.arch else np.zeros(self.memory)
        decay = (1 - v.reversion) ** 2
        # The variances of the innovation and of the process are each linear in the last observed squared innovation.
        innovation_constant, innovation_slope = 0.0, 1.0
        constant, slope = 0.0, 0.0
        variances = []
        for known_square in known_squares:
            innovation_constant = v.sigma**2 + alpha * innovation_constant
            innovation_slope = alpha * innovation_slope
            constant = decay * constant + innovation_constant
            slope = decay * slope + innovation_slope
            variances.append(constant + slope * known_square)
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
        # If today is a spike, the last state mixes the spell that has just reached it with those already in it.
        # Those two moves are the spikes from the last two states.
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
    """Three regimes (Huisman and Mahieu 2003). A jump is always followed by a reversal, and then by a stable day:

        jump       X[t] = μ + μ_S + u[t]
        reversal   X[t] = μ - μ_S + u[t]

    The stable AR(1) process continues unobserved through both, so the next stable day is predicted from three days
    earlier. The sum of its three innovations is treated as a single draw of the `noise`. A stable day is followed by
    another with probability q, which may depend on drivers (Kosater 2006, 4.3).
    """

    kind = "jump-and-reversal"

    def process(self) -> list[Parameter]:
        jump = change("jump_mean", "Mean size of a jump; the reversal has the opposite sign (μ_S)", "Normal(0, 2)")
        return [
            STABLE_LEVEL,
            REVERSION,
            SIGMA,
            jump,
            wider("sigma_spike", "Standard deviation on the day of a jump or a reversal"),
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
