"""Two lognormal forecasts that a desk could make in a spreadsheet. Each has the quote as its mean."""

import numpy as np
import pandas as pd
from scipy import stats

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.months import Rolling, first_day_of
from bayes_power.data.dataset import Dataset
from bayes_power.inference.scores import score_draws
from bayes_power.pricing.months import at_month_ends
from bayes_power.tasks.backtest.contracts.block import DELIVERY

_EWMA_MEMORY = 0.94
_FEWEST_RETURNS, _FEWEST_ERRORS = 20, 12
_TRADING_SHARE = 252 / 365.25
_NORMALS = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)[:, None]


def benchmark_forecasts(data: Dataset, cases: pd.DataFrame) -> pd.DataFrame:
    """The benchmarks' forecasts, scored like a model's, for the cases that have enough history."""
    tables = []
    for name, own in cases.groupby("contract", sort=False):
        contract = Rolling.named(name)
        deliveries = own[own["days"] == DELIVERY]
        tables.append(_lognormal(deliveries, _past_errors(data, contract, deliveries.index)).assign(model="plain"))
        tables.append(_lognormal(own, _black(data, contract, own)).assign(model="black"))
    return pd.concat(tables, ignore_index=True)


def _past_errors(data: Dataset, contract: Rolling, origins: pd.DatetimeIndex) -> np.ndarray:
    """The root mean square of all log errors from month ends that were settled by each origin."""
    past = at_month_ends(data.history_of_futures, contract, data.market).query("actual > 0")
    mean_squares = (np.log(past["actual"] / past["quote"]) ** 2).expanding(_FEWEST_ERRORS).mean().to_numpy()
    settled_on = first_day_of(past["first"] + contract.length) - DAY.to_timedelta64()
    return np.sqrt(np.append(np.nan, mean_squares)[settled_on.searchsorted(origins, side="right")])


def _black(data: Dataset, contract: Rolling, cases: pd.DataFrame) -> np.ndarray:
    """The rolling contract's EWMA volatility, over the holding period or up to the middle of delivery."""
    returns = data.history_of_futures.log_returns(contract).dropna()
    daily_variance = (returns**2).ewm(alpha=1 - _EWMA_MEMORY, min_periods=_FEWEST_RETURNS).mean()
    start, end = first_day_of(cases["first"]), first_day_of(cases["first"] + contract.length)
    to_the_middle = _TRADING_SHARE * ((start + (end - start) / 2 - cases.index) / DAY)
    days = np.where(cases["days"] == DELIVERY, to_the_middle, cases["days"])
    return np.sqrt(daily_variance.reindex(cases.index, method="ffill").to_numpy() * days)


def _lognormal(cases: pd.DataFrame, sds: np.ndarray) -> pd.DataFrame:
    cases, sds = cases[sds > 0], sds[sds > 0]
    draws = cases["quote"].to_numpy() * np.exp(sds * _NORMALS - sds**2 / 2)
    return cases.assign(origin=cases.index, **score_draws(draws, cases["actual"].to_numpy()))
