"""Contracts on an index."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_power.support.errors import require, unknown

TYPES = ("future", "swap", "call", "put", "collar")


@dataclass(frozen=True)
class Contract:
    """What one lot pays its buyer.

    A future or swap pays `tick` for each point above `strike`, and costs as much for each below. A call pays
    above it only, and a put below. A collar's strike is (low, high): a call at high less a put at low.
    `cap` is the most money that changes hands, either way. With no strike, it is set at the expected index.
    `type` is "future", "swap", "call", "put" or "collar".
    """

    type: str = "future"
    tick: float = 20.0
    strike: float | tuple[float, float] | None = None
    cap: float | None = None

    def __post_init__(self) -> None:
        if self.type not in TYPES:
            raise unknown("type of contract", self.type, TYPES)
        require(0 < self.tick < np.inf, f"A contract's tick must be above 0, got {self.tick}.")
        require(self.cap is None or self.cap > 0, f"A cap must be above 0, got {self.cap}. Leave it out for none.")
        strikes = np.ravel([] if self.strike is None else self.strike)
        require(np.isfinite(strikes).all(), f"A strike must be a number, got {self.strike}.")
        if self.type == "collar":
            require(len(strikes) == 2 and strikes[0] <= strikes[1], "A collar needs two strikes, as LOW..HIGH.")
        else:
            require(len(strikes) < 2, f"A {self.type} has one strike.")

    @property
    def is_linear(self) -> bool:
        return self.type in ("future", "swap")

    def struck_at(self, level: float) -> "Contract":
        """With this strike, if it has none."""
        return replace(self, strike=level) if self.strike is None else self

    def payoff(self, index: np.ndarray) -> np.ndarray:
        """The money that one lot pays at each value of `index`."""
        require(self.strike is not None, f"The {self.type} needs a strike.")
        low, high = np.broadcast_to(np.asarray(self.strike), 2)
        above, below = np.maximum(index - high, 0), np.maximum(low - index, 0)
        points = {"call": above, "put": below}.get(self.type, above - below)
        return np.clip(self.tick * points, -(self.cap or np.inf), self.cap or np.inf)

    def __str__(self) -> str:
        strike = "" if self.strike is None else " at " + " to ".join(f"{x:,.6g}" for x in np.ravel(self.strike))
        return self.type + strike + (f", capped at {self.cap:,.0f}" if self.cap else "")
