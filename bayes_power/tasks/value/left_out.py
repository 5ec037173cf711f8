"""About how wrong a value is whose volume is treated as fixed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.system import LOAD, SOLAR, WIND

# The covariance of a volume with the price, for each MWh, in sds of the price. `benchmarks/system.py` measures them.
COVARIANCES = {LOAD: 0.014, WIND: -0.42, SOLAR: -0.07}
_MOST_AT_NIGHT = 0.05  # of the mean, in a profile of solar


class LeftOut(NamedTuple):
    kind: str  # of volume that the profile is taken for
    money: float  # to be added to the value


def left_out(table: pd.DataFrame, is_sold: bool, history: Dataset) -> LeftOut:
    """From each interval's `mwh` and `price`. What is sold is wind, unless its nights are dark."""
    gross = table["mwh"].abs()
    is_dark = gross[gross.index.hour < 3].mean() < _MOST_AT_NIGHT * gross.mean()
    kind = (SOLAR if is_dark else WIND) if is_sold else LOAD
    price_sd = relative_price_sd(history) * table["price"].abs().mean()
    return LeftOut(kind, float(COVARIANCES[kind] * price_sd * table["mwh"].sum()))


def relative_price_sd(history: Dataset) -> float:
    """In its last year: that of an hour's price about the mean of its month, hour and type of day, over their size."""
    prices = history.values[history.complete].tail(365)
    usual = prices.groupby([prices.index.to_period("M"), history.market.is_day_off(prices.index)]).transform("mean")
    return float(np.std((prices - usual).to_numpy()) / prices.abs().mean(axis=None))
