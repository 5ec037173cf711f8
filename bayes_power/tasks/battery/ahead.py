"""A battery on simulated prices."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.hours import starts_of_days
from bayes_power.inference.blocks import in_blocks
from bayes_power.inference.fit import Fit
from bayes_power.inference.shift import Shift
from bayes_power.tasks.battery.asset import Battery


class SimulatedRevenue(NamedTuple):
    """The battery's revenue on simulated paths, for the period's days after the history."""

    revenue: pd.DataFrame  # (path, month)
    mean_prices: pd.Series
    shift: Shift | None

    @classmethod
    def simulated(cls, battery: Battery, fit: Fit, period: Period, paths: int, seed: int) -> "SimulatedRevenue":
        horizon = (period.last - fit.data.last).days
        blocks = in_blocks(partial(cls._of_a_block, battery, fit, period, horizon), paths, horizon, seed)
        shifts = [block.shift for block in blocks if block.shift]
        return cls(
            pd.concat([block.revenue for block in blocks], ignore_index=True),
            sum(block.mean_prices * len(block.revenue) for block in blocks) / paths,
            Shift.pooled(shifts),
        )

    @classmethod
    def _of_a_block(
        cls, battery: Battery, fit: Fit, period: Period, horizon: int, size: int, seed: int
    ) -> "SimulatedRevenue":
        forecast = fit.forecast(horizon, seed=seed, paths=size)
        paths = forecast.as_paths()
        start = local_days(paths.times).searchsorted(period.first)
        prices = paths.ahead(paths.history.lead)[:, start:]
        times = paths.times[start:]
        earnings = battery.earnings(battery.trades(prices, times), prices)
        by_day = np.add.reduceat(earnings, starts_of_days(times), axis=1)
        by_month = pd.DataFrame(by_day.T).groupby(local_days(times).unique().to_period("M")).sum().T
        return cls(by_month, pd.Series(prices.mean(axis=0), times), forecast.shift)
