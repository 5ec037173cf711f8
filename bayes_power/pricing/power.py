"""Instruments on the price of power."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import Period
from bayes_power.data.hours import at_step
from bayes_power.data.paths import Paths
from bayes_power.data.timeline import step_of

# The length of a listed contract, with pandas' name for it and the spelling of the contract's name.
CONTRACT_LENGTHS = {"month": ("M", "%b-%y"), "quarter": ("Q", "Q%q-%y"), "year": ("Y", "Cal-%y")}


@dataclass(frozen=True)
class PowerFuture:
    """`mwh` in all, spread evenly over the period's delivery hours, bought at `price`."""

    period: Period
    price: float = 0.0
    mwh: float = 1.0

    def cashflows(self, paths: Paths) -> np.ndarray:
        return self.mwh * (paths.average(paths.history.lead, self.period) - self.price)


@dataclass(frozen=True, eq=False)
class Profile:
    """Fixed volumes, sold at each interval's spot price."""

    energy: pd.Series  # MWh in each interval

    def per_mwh(self, prices: np.ndarray) -> np.ndarray:
        return prices

    def slope(self, prices: np.ndarray) -> np.ndarray:
        """The derivative of `per_mwh` with respect to the price."""
        return np.ones((1, prices.shape[1]))

    def cashflows(self, paths: Paths, mwh: np.ndarray | None = None) -> np.ndarray:
        """The cash flows of its own volumes, or of the (draw, time) volumes `mwh` if they are given."""
        per_mwh = self.per_mwh(paths.ahead(paths.history.lead))
        return (per_mwh * (self.volumes(paths) if mwh is None else mwh)).sum(axis=1)

    def linear_part(self, paths: Paths) -> np.ndarray:
        """The part of the cash flows that is linear in the price. On a curve, its mean has no Monte Carlo error."""
        prices = paths.ahead(paths.history.lead)
        return prices @ (self.slope(prices).mean(axis=0) * self.volumes(paths))

    def volumes(self, paths: Paths) -> np.ndarray:
        return energy_at(self.energy, paths.step).reindex(paths.times).fillna(0).to_numpy()


@dataclass(frozen=True, eq=False)
class ProfilePaidAbove(Profile):
    """Intervals below `threshold` earn nothing."""

    threshold: float

    def per_mwh(self, prices: np.ndarray) -> np.ndarray:
        return prices * self.slope(prices)

    def slope(self, prices: np.ndarray) -> np.ndarray:
        return prices >= self.threshold


@dataclass(frozen=True, eq=False)
class Cap(Profile):
    """Pays what each interval's price exceeds `strike` by."""

    strike: float

    def per_mwh(self, prices: np.ndarray) -> np.ndarray:
        return (prices - self.strike).clip(0)

    def slope(self, prices: np.ndarray) -> np.ndarray:
        return prices > self.strike


@dataclass(frozen=True, eq=False)
class Floor(Profile):
    """Pays what each interval's price falls short of `strike` by."""

    strike: float

    def per_mwh(self, prices: np.ndarray) -> np.ndarray:
        return (self.strike - prices).clip(0)

    def slope(self, prices: np.ndarray) -> np.ndarray:
        return -1.0 * (prices < self.strike)


def energy_at(energy: pd.Series, step: pd.Timedelta) -> pd.Series:
    """The same MWh in longer or shorter intervals."""
    return at_step(energy, step) * (step / step_of(energy))


def listed_contracts(first: pd.Timestamp, last: pd.Timestamp, length: str, market: Market) -> list[Period]:
    """The base and peak contracts of this length. One that reaches beyond `first` or `last` is cut off there."""
    frequency, spelling = CONTRACT_LENGTHS[length]
    contracts = []
    for span in pd.period_range(first, last, freq=frequency):
        whole = span.start_time, span.end_time.normalize()
        days = max(whole[0], first), min(whole[1], last)
        name = span.strftime(spelling) if days == whole else f"{days[0].date()}..{days[1].date()}"
        contracts += [Period(name, *days), Period(f"{name}:peak", *days, peak=True)]
    return [contract for contract in contracts if contract.delivers_in(market)]
