"""Contracts on an index."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_power.support.errors import require, unknown

TYPES = ("future", "swap", "call", "put", "collar")


@dataclass(frozen=True)
class Contract:
    """The terms of a contract on an index, which say what one lot pays its buyer.

    `type` is "future", "swap", "call", "put" or "collar". A future or swap pays `tick` for each index point above
    `strike`, and costs `tick` for each point below it. A call pays only for points above the strike, and a put only
    for points below it. A collar has the strike (low, high), and is a bought call at high with a sold put at low.
    `cap` limits the payment in either direction. If no strike is given, the expected index is used.
    """

    type: str = "future"
    tick: float = 20.0
    strike: float | tuple[float, float] | None = None
    cap: float | None = None

    def __post_init__(self) -> None:
        if self.type not in TYPES:
            raise unknown("type of contract", self.type, TYPES)
        require(0 < self.tick < np.inf, f"A contract's tick must be above 0, got {self.tick}.")
        check_cap(self.cap)
        strikes = np.ravel([] if self.strike is None else self.strike)
        require(np.isfinite(strikes).all(), f"A strike must be a number, got {self.strike}.")
        if self.type == "collar":
            is_range = len(strikes) == 2 and strikes[0] <= strikes[1]
            require(is_range, f"A collar needs two strikes, as LOW..HIGH, got {self.strike}.")
        else:
            require(len(strikes) < 2, f"A {self.type} has one strike, got {self.strike}. Only a collar has two.")

    @property
    def is_linear(self) -> bool:
        return self.type in ("future", "swap")

    def struck_at(self, level: float) -> "Contract":
        """This contract with `level` as its strike, unless it already has one."""
        return replace(self, strike=level) if self.strike is None else self

    def payoff(self, index: np.ndarray) -> np.ndarray:
        """The money that one lot pays at each value of `index`."""
        require(self.strike is not None, f"The {self.type} needs a strike.")
        low, high = np.broadcast_to(np.asarray(self.strike), 2)
        above, below = np.maximum(index - high, 0), np.maximum(low - index, 0)
        points = {"call": above, "put": below}.get(self.type, above - below)
        return capped(self.tick * points, self.cap)

    def __str__(self) -> str:
        strike = "" if self.strike is None else " at " + " to ".join(f"{x:,.6g}" for x in np.ravel(self.strike))
        return self.type + strike + cap_in_words(self.cap)


def check_cap(cap: float | None) -> None:
    require(cap is None or cap > 0, f"A cap must be above 0, got {cap}. Leave it out for none.")


def capped(payoff: np.ndarray, cap: float | None) -> np.ndarray:
    limit = cap or np.inf
    return np.clip(payoff, -limit, limit)


def cap_in_words(cap: float | None) -> str:
    return f", capped at {cap:,.0f}" if cap else ""
