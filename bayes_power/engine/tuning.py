"""The ways in which NUTS is run."""

from dataclasses import dataclass
from typing import Any

# The integrator follows a standard normal exactly, so steps can be long. Near π they would only mirror a draw,
# which flatters the mean's ESS and never mixes the tails.
_INTEGRATOR = {"exact_normal_trajectory": True, "max_step_size": 1.15}


@dataclass(frozen=True)
class Tuning:
    """One way to run the sampler. The tests hold each member of `TUNINGS` to targets with known moments."""

    warm_up: int
    target_accept: float
    fixed_depth: int | None = None  # every trajectory then has 2**depth points, and no U-turn ends it
    most_depth: int = 10  # no trajectory has more than 2**depth points

    def for_nutpie(self) -> dict[str, Any]:
        settings = _INTEGRATOR | {"tune": self.warm_up, "target_accept": self.target_accept}
        if self.fixed_depth is None:
            return settings | {"maxdepth": self.most_depth}
        # Never nutpie's `mindepth`: it skips the first U-turn checks only, which is not reversible and biases draws.
        return settings | {"check_turning": False, "maxdepth": self.fixed_depth}


USUAL = Tuning(warm_up=150, target_accept=0.88)
# On a nearly normal posterior, three long steps already reach an independent point. A U-turn would come after seven.
SHORT = Tuning(warm_up=150, target_accept=0.82, most_depth=2)
CAREFUL = Tuning(warm_up=450, target_accept=0.96)
LONG = Tuning(warm_up=450, target_accept=0.96, fixed_depth=5)
TUNINGS = {"short": SHORT, "usual": USUAL, "careful": CAREFUL, "long": LONG}


@dataclass(frozen=True)
class Run:
    """One run of an engine's sampler."""

    draws: int  # in each chain
    chains: int
    tuning: Tuning
    cores: int | None = None  # the most that it may use, or None for all. The draws do not depend on it

    @property
    def steps(self) -> int:
        return self.chains * (self.draws + self.tuning.warm_up)
