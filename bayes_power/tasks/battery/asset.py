"""A battery that trades in the day-ahead auction."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.data.hours import starts_of_days
from bayes_power.support.errors import require
from bayes_power.support.threads import pytensor_lock
from bayes_power.tasks.battery.dispatch import Terms, best_trades

# The most nodes in one day's branch and bound. A simulated day is one of thousands, so it may stop sooner.
_NODES_OF_A_REAL_DAY, _NODES_OF_A_SIMULATED_DAY = 5000, 20
_LONGEST, _SHORTEST = 24, 0.1  # hours of discharge


@dataclass(frozen=True)
class Battery:
    """It starts and ends each local day empty, and never charges and discharges in the same interval."""

    mw: float  # at the grid, in either direction
    mwh: float  # that a full battery can deliver
    efficiency: float = 0.88  # of the round trip
    wear: float = 5.0  # money for each MWh sold
    cycles: float = 2.0  # it sells at most so many times its `mwh` in a day

    def __post_init__(self) -> None:
        require(0 < self.mw < np.inf, f"A battery's power must be above 0 MW, got {self.mw}.")
        require(
            _SHORTEST <= self.mwh / self.mw <= _LONGEST,
            f"A battery of {self.mw:g} MW must hold {_SHORTEST} to {_LONGEST} hours of discharge, got {self.mwh:g} "
            "MWh. Each day is scheduled separately, so longer storage cannot be valued.",
        )
        require(0.2 <= self.efficiency <= 1, f"The efficiency must be 0.2 to 1, such as 0.88, got {self.efficiency}.")
        require(0 <= self.wear < np.inf, f"The wear must be 0 or more for each MWh sold, got {self.wear}.")
        require(self.cycles > 0, f"The cycles of a day must be above 0, got {self.cycles}.")

    def trades(self, prices: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
        """(path, time): the MWh sold, and negative where bought, knowing each day's prices and no later ones."""
        hours = (times[1] - times[0]) / HOUR
        terms = Terms(
            most_charged=float(self.efficiency * self.mw * hours),
            most_discharged=float(self.mw * hours),
            capacity=float(self.mwh),
            most_sold=float(self.cycles * self.mwh),
            efficiency=float(self.efficiency),
            wear=float(self.wear),
        )
        most_nodes = _NODES_OF_A_REAL_DAY if len(prices) == 1 else _NODES_OF_A_SIMULATED_DAY
        with pytensor_lock():
            solve = _solver()
        trades = np.empty(prices.shape)
        for day in np.split(np.arange(len(times)), starts_of_days(times)[1:]):
            intervals = slice(day[0], day[-1] + 1)
            trades[:, intervals] = solve(np.array(prices[:, intervals], float, order="C"), terms, most_nodes)
        return trades

    def earnings(self, trades: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """The revenue in each interval, after the cost of wear."""
        return trades * prices - self.wear * trades.clip(0)

    def schedule(self, prices: pd.Series) -> pd.DataFrame:
        """For whole days of prices: the `mw` sold, the `stored_mwh` at each interval's end, and its `revenue`."""
        trades = self.trades(prices.to_numpy()[None], prices.index)[0].round(9) + 0.0
        stored = np.where(trades < 0, -self.efficiency * trades, -trades)
        columns = {
            "price": prices,
            "mw": trades * (HOUR / (prices.index[1] - prices.index[0])),
            "stored_mwh": pd.Series(stored, prices.index).groupby(local_days(prices.index)).cumsum().round(6) + 0.0,
            "revenue": self.earnings(trades, prices.to_numpy()) + 0.0,
        }
        return pd.DataFrame(columns).rename_axis("time")

    def __str__(self) -> str:
        return f"{self.mw:g} MW, {self.mwh:g} MWh"


@cache
def _solver() -> Any:
    from bayes_power.engine.kernels import compile_function  # Numba is slow to import

    return compile_function(best_trades, np.zeros((2, 2)), Terms(*[1.0] * len(Terms._fields)), 1)
