"""A rough estimate of the covariance that a value omits when its volume is treated as fixed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.system import LOAD, SOLAR, WIND
from bayes_power.data.units import Unit
from bayes_power.pricing.volumes import has_one_sign

# The covariance of a volume with the price, for each MWh, in sds of the price. `benchmarks/system.py` measures them.
COVARIANCES = {LOAD: 0.014, WIND: -0.42, SOLAR: -0.07}
_MOST_AT_NIGHT = 0.05  # of the mean, in a profile of solar


class OmittedCovariance(NamedTuple):
    kind: str  # of volume that the profile is taken for
    per_mwh: float  # to be added to its price
    mwh: float | None  # None for a net position, which does not show the volumes behind it

    def in_words(self, unit: Unit) -> str:
        fixed = "This treats the volume as fixed"
        if self.mwh is None:
            less = f"{-self.per_mwh:.0f} {unit.currency} less"
            return f"{fixed}: each MWh of {self.kind} behind this net position is worth about {less}."
        money = float(f"{self.per_mwh * self.mwh:.2g}")
        side = "higher" if money > 0 else "lower"
        return f"{fixed}: if it moves like {self.kind}, the value is about {abs(money):,.0f} {unit.currency} {side}."


def left_out(table: pd.DataFrame, is_sold: bool, history: Dataset) -> OmittedCovariance:
    """From each interval's `mwh` and `price`. Generation counts as wind, or as solar if it is near zero at night."""
    price_sd = relative_price_sd(history) * float(table["price"].abs().mean())
    if not has_one_sign(table["mwh"]):
        return OmittedCovariance(WIND, COVARIANCES[WIND] * price_sd, None)
    gross = table["mwh"].abs()
    is_dark = gross[gross.index.hour < 3].mean() < _MOST_AT_NIGHT * gross.mean()
    kind = (SOLAR if is_dark else WIND) if is_sold else LOAD
    return OmittedCovariance(kind, COVARIANCES[kind] * price_sd, float(table["mwh"].sum()))


def relative_price_sd(history: Dataset) -> float:
    """The sd of hourly prices around the mean of their month, hour and type of day, over their mean absolute size.

    It uses the history's last year.
    """
    prices = history.values[history.complete].tail(365)
    usual = prices.groupby([prices.index.to_period("M"), history.market.is_day_off(prices.index)]).transform("mean")
    return float(np.std((prices - usual).to_numpy()) / prices.abs().mean(axis=None))
