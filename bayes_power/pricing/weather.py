"""Instruments on a temperature index."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_power.calendars.periods import Period
from bayes_power.data.paths import Paths
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.indices import Index


@dataclass(frozen=True)
class Underlying:
    """One station's index over one period."""

    station: str
    index: Index
    period: Period

    def daily(self, paths: Paths) -> np.ndarray:
        """Each day's index points, as (draw, day)."""
        return self.index.daily(paths.during(self.station, self.period))

    def level(self, paths: Paths) -> np.ndarray:
        """The index at settlement, for each draw."""
        return self.daily(paths).sum(axis=1)


@dataclass(frozen=True)
class WeatherContract:
    """One lot, bought."""

    underlying: Underlying
    terms: Contract
    premium: float = 0.0

    @classmethod
    def quoted(cls, underlying: Underlying, terms: Contract, quote: float | None, paths: Paths) -> "WeatherContract":
        """A future's or swap's quote is an index level, and an option's a premium. The default is the fair one."""
        traded_at = terms.strike if quote is None else quote
        if terms.is_linear and traded_at is not None:
            return cls(underlying, replace(terms, strike=traded_at))
        levels = underlying.level(paths)
        terms = terms.struck_at(round(float(levels.mean()), 1))
        if terms.is_linear and terms.cap is None:
            return cls(underlying, terms)
        return cls(underlying, terms, terms.payoff(levels).mean() if quote is None else quote)

    def cashflows(self, paths: Paths) -> np.ndarray:
        return self.at_level(self.underlying.level(paths))

    def at_level(self, levels: np.ndarray) -> np.ndarray:
        """For an index that is known in another way: settled, or that of earlier years."""
        return self.terms.payoff(levels) - self.premium


@dataclass(frozen=True, eq=False)
class WeatherExposure:
    """What a business gains or loses with the weather, against the expected season."""

    underlying: Underlying
    ticks: np.ndarray  # (draw or 1, day): the money that one point of the index is worth

    def cashflows(self, paths: Paths) -> np.ndarray:
        daily = self.underlying.daily(paths)
        return ((daily - daily.mean(axis=0)) * self.ticks).sum(axis=1)
