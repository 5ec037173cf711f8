"""A profile on a curve: what it is worth there, and the futures that are worth the same."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, Market
from bayes_power.calendars.periods import Period
from bayes_power.data.hours import at_step
from bayes_power.data.timeline import step_of
from bayes_power.pricing.power import PowerFuture, energy_at


@dataclass(frozen=True, eq=False)
class PricedProfile:
    table: pd.DataFrame  # each interval's `mwh`, its `price` on the curve, its `worth`, and its length in `hours`
    market: Market

    @classmethod
    def of(cls, energy: pd.Series, curve: pd.Series, market: Market) -> "PricedProfile":
        step = min(step_of(energy), step_of(curve))
        mwh = energy_at(energy, step)
        prices = at_step(curve, step).reindex(mwh.index)
        return cls(pd.DataFrame({"mwh": mwh, "price": prices, "worth": mwh * prices, "hours": step / HOUR}), market)

    def future(self, period: Period) -> PowerFuture:
        """One MW, at the curve's price."""
        inside = self.table[self._covers(period)]
        return PowerFuture(period, inside["price"].mean(), inside["hours"].sum())

    def value_neutral(self, periods: Sequence[Period]) -> np.ndarray:
        """The MW of each contract with which peak and off-peak hours are each worth what the profile is there."""
        megawatts = []
        for period in periods:
            is_peak = self._covers(replace(period, peak=True))
            off_peak = self._flat_equivalent(self._covers(replace(period, peak=False)) & ~is_peak)
            megawatts.append(self._flat_equivalent(is_peak) - off_peak if period.peak else off_peak)
        return np.array(megawatts)

    def _covers(self, period: Period) -> np.ndarray:
        if not period.delivers_in(self.market):
            return np.zeros(len(self.table), bool)
        return period.covers(self.table.index, self.market)

    def _flat_equivalent(self, intervals: np.ndarray) -> float:
        rows = self.table[intervals]
        # Around a price of zero, values say nothing, so volumes are matched.
        is_clearly_positive = rows["price"].mean() > 0.3 * rows["price"].abs().mean()
        if is_clearly_positive:
            return float(rows["worth"].sum() / (rows["hours"] @ rows["price"]))
        return float(rows["mwh"].sum() / rows["hours"].sum())
