"""Which model to fit, how to sample it, and what to do when the draws fail the convergence gate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from bayes_power.support.calls import explained
from bayes_power.support.errors import require
from bayes_power.support.lists import as_list, join_names
from bayes_power.support.wording import option

ENGINES = ("native", "pymc")
DEFAULT_PATHS = 4000
RISK_PATHS = 10_000  # the tails of a season need more
HOLDING_DAYS = (1, 10)
_LONGEST_HOLDING, _MOST_HOLDINGS = 250, 12


@dataclass(frozen=True)
class DefaultModel:
    """Stands for the default model for the data, with these settings changed."""

    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Sampling:
    draws: int = field(default=1000, metadata=explained("The number of posterior draws in each chain."))
    chains: int = field(default=4, metadata=explained("The number of chains that the sampler runs."))
    allow_unconverged: bool = field(
        default=False,
        metadata=explained(
            "If the fit fails the convergence gate, give a warning instead of raising `ConvergenceError`, and do not "
            "sample again."
        ),
    )
    engine: str = field(
        default="native",
        metadata=explained(
            '"native" samples this package\'s compiled density with nutpie, and "pymc" uses plain `pm.sample`.'
        ),
    )
    target_accept: float | None = field(
        default=None,
        metadata=explained(
            "The target acceptance rate of NUTS. A higher rate gives smaller steps and fewer divergences. The default "
            "is 0.88. A nearly normal posterior gets 0.82 and short trajectories, and a retry gets 0.96."
        ),
    )

    def __post_init__(self) -> None:
        require(10 <= self.draws <= 50_000, f"{option('draws')} must be between 10 and 50,000, got {self.draws}.")
        require(1 <= self.chains <= 32, f"{option('chains')} must be between 1 and 32, got {self.chains}.")
        require(self.engine in ENGINES, f"{option('engine')} must be 'native' or 'pymc', got {self.engine!r}.")
        is_share = self.target_accept is None or 0 < self.target_accept < 1
        require(is_share, f"{option('target_accept')} must be above 0 and below 1, got {self.target_accept}.")

    def as_recorded(self) -> dict[str, Any]:
        """What a fit keeps, so that a refit can ask for it again."""
        asked = {"draws": self.draws, "chains": self.chains, "target_accept": self.target_accept}
        return {name: value for name, value in asked.items() if value}


def holding_periods(given: Sequence[int]) -> list[int]:
    """The holding periods in trading days: checked, sorted and without repeats."""
    days = as_list(given)
    are_valid = all(isinstance(one, Integral) and 1 <= int(one) <= _LONGEST_HOLDING for one in days)
    rule = f"up to {_MOST_HOLDINGS} whole numbers from 1 to {_LONGEST_HOLDING}"
    require(
        are_valid and len(days) <= _MOST_HOLDINGS, f"{option('holding_days')} must be {rule}, got {join_names(days)}."
    )
    return sorted(set(map(int, days)))
