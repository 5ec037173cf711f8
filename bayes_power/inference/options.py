"""How much to sample, and what to do when the draws fail the convergence gate."""

from dataclasses import dataclass

from bayes_power.support.errors import require


@dataclass(frozen=True)
class Sampling:
    draws: int = 1000  # in each chain
    chains: int = 4
    allow_unconverged: bool = False  # the first draws will do, so a fit that fails the gate is not sampled again

    def __post_init__(self) -> None:
        require(10 <= self.draws <= 50_000, f"draws must be between 10 and 50,000, got {self.draws}.")
        require(1 <= self.chains <= 32, f"chains must be between 1 and 32, got {self.chains}.")
