"""The realised risk premium: what sellers of futures earned by holding them to delivery."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.months import Rolling
from bayes_power.data.futures import Futures
from bayes_power.inference.scores import interval_of_mean
from bayes_power.pricing.months import at_month_ends

_HEADINGS = ["n", "deliveries", "premium", "q05", "q95", "in_logs"]


def risk_premium(futures: Futures, contracts: Sequence[Rolling], market: Market) -> pd.DataFrame:
    """A contract has a row only if enough of its deliveries are known to give an interval."""
    rows = {}
    for contract in contracts:
        cases = at_month_ends(futures, contract, market).query("actual > 0")
        ratios = (cases["actual"] / cases["quote"]).to_numpy()
        premiums = 100 * (1 - ratios)
        low, high = interval_of_mean(premiums, contract.overlap)
        if np.isfinite(low):
            in_logs = -100 * np.log(ratios).mean()
            rows[contract.name] = [len(cases), cases["first"].nunique(), premiums.mean(), low, high, in_logs]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="contract"), _HEADINGS)
