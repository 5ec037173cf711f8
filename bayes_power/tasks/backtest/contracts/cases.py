"""What a backtest of futures forecasts, and what then happened."""

from collections.abc import Sequence

import pandas as pd

from bayes_power.calendars.months import Rolling
from bayes_power.data.dataset import Dataset
from bayes_power.data.futures import days_spanned
from bayes_power.pricing.months import at_month_ends
from bayes_power.tasks.backtest.contracts.block import DELIVERY


def cases_of(data: Dataset, contracts: Sequence[Rolling], holding_days: Sequence[int]) -> pd.DataFrame:
    """A row for each forecast to make, indexed by origin, with the columns that a `ContractBlock` takes."""
    tables = []
    for contract in contracts:
        deliveries = at_month_ends(data.history_of_futures, contract, data.market).assign(days=DELIVERY)
        moves = [_later_quotes(data, contract, days) for days in holding_days]
        tables += [table.assign(contract=contract.name) for table in (deliveries, *moves)]
    return pd.concat(tables).sort_index(kind="stable")


def _later_quotes(data: Dataset, contract: Rolling, days: int) -> pd.DataFrame:
    """Each trade date's quote, and the same contract's quote `days` trading days later.

    The later quote is an outcome, so it may be of a contract that has gone into delivery.
    """
    futures = data.history_of_futures
    dates = futures.active_dates
    elapsed = pd.Index(days_spanned(dates, data.market).cumsum())
    positions = elapsed.get_indexer(elapsed + days)
    origins, later = dates[positions >= 0], dates[positions[positions >= 0]]
    first = contract.first_month(origins)
    quote = futures.price(origins, first, contract.length)
    actual = futures.even_in_delivery(later, first, contract.length)
    return (
        pd.DataFrame({"first": first, "quote": quote, "actual": actual, "days": days}, origins)
        .query("quote > 0")
        .dropna()
    )
