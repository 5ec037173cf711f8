"""The history of spot prices, as `value`, `battery` and `book` use it."""

import pandas as pd

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.prices import require_price
from bayes_power.data.timeline import step_of
from bayes_power.data.updates import in_units_of
from bayes_power.data.variable import Variable
from bayes_power.families.catalogue import ModelLike
from bayes_power.inference.fit import Fit
from bayes_power.inference.newer_data import require_contract_units
from bayes_power.readers.datasets import read_dataset
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names


def price_history(past: Variable, model: ModelLike | Fit | None) -> Dataset:
    """The prices as a dataset. If `model` is a fit they are converted to its unit, and so the curve is too."""
    require_price(past.name, past.unit)
    data = read_dataset(past)
    if not isinstance(model, Fit):
        return data
    require_contract_units(model.data, data)
    return in_units_of(model.data, data)


def real_prices(history: Dataset, first: pd.Timestamp, last: pd.Timestamp) -> pd.Series:
    """The price of every interval of these days, with NaN where the history has none."""
    prices = history.intervals(history.days[0])
    return prices.reindex(history.market.intervals(first, last, step_of(prices)).as_unit("ns"))


def delivered_prices(history: Dataset, period: Period) -> pd.Series:
    """The prices of the part of a period that is already delivered. A missing one is an error."""
    prices = real_prices(history, period.first, min(period.last, history.last))
    missing = local_days(prices.index[prices.isna()]).unique()
    require(missing.empty, f"{period.name} needs the prices of {join_names(missing.date, 3)}, which the history lacks.")
    return prices
