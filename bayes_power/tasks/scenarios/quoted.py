"""Daily price paths whose mean is the market's: each day is scaled until the base quotes are repriced."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.paths import check_period
from bayes_power.inference.forecast import Forecast
from bayes_power.pricing.quotes import Quote, stretches
from bayes_power.readers.contracts.quotes import Quotes, read_quote_history, read_quotes
from bayes_power.readers.options import Reading
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

_LARGEST_FACTOR = 10


class BaseQuotes(NamedTuple):
    quotes: list[Quote]  # those that price the period, shortest first
    notes: list[str]
    checksums: dict[str, str]

    @classmethod
    def read(cls, source: Quotes, period: Period, data: Dataset, reading: Reading) -> "BaseQuotes":
        require(data.load == "base", f"Futures settle on base prices. Drop {option('daily', data.load)}.")
        reading, today = reading.without_used_units(), reading.last_day or data.last
        board = read_quotes(read_quote_history(source, reading, data.market, today), reading, data.only(data.lead))
        base = sorted((one for one in board.quotes if not one.period.peak), key=lambda one: len(one.period.days))

        needed = []
        unpriced = period.days[period.days > data.last]
        for quote in base:
            if unpriced.isin(quote.period.days).any():
                needed.append(quote)
                unpriced = unpriced.difference(quote.period.days)
        require(
            unpriced.empty,
            f"No base quote covers {join_names(stretches(unpriced))}. Add a quote, or shorten the period.",
        )

        def is_inside_a_needed_one(inner: Period) -> bool:
            return any(one.period.first <= inner.first and inner.last <= one.period.last for one in needed)

        used = [one for one in base if one.period.last > data.last and is_inside_a_needed_one(one.period)]
        for quote in used:
            check_period(data, quote.period)
        return cls(used, list(board.notes), dict(board.checksums))

    @property
    def remark(self) -> str:
        names = join_names((quote.period.name for quote in self.quotes), 12)
        return (
            f"Prices are scaled so that their mean matches the base quotes of {names}. Their relative spread still "
            "comes from the model."
        )

    @property
    def last(self) -> pd.Timestamp:
        return max(quote.period.last for quote in self.quotes)

    def factors(self, forecast: Forecast) -> np.ndarray:
        """Each day's scale factor. Shorter contracts are matched first, and a longer one scales the remaining days."""
        history, days = forecast.history, forecast.days
        expected = pd.Series(forecast.as_paths().ahead(history.lead).mean(axis=0), days)
        prices = history.values[history.lead].reindex(history.days.union(days))
        factors = pd.Series(np.nan, days)
        for period, price in self.quotes:
            hours = pd.Series(history.weights(period), period.days)
            still_open = period.days[prices[period.days].isna()]
            if still_open.empty:
                continue
            remainder = price * hours.sum() - (prices * hours).sum()
            factor = remainder / (expected * hours)[still_open].sum()
            require(
                1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR,
                f"{period.name} at {price:g} implies {remainder / hours[still_open].sum():,.1f} for its remaining "
                f"days, but the model expects {expected[still_open].mean():,.1f}. Check that quote and its unit.",
            )
            factors[still_open], prices[still_open] = factor, factor * expected[still_open]
        return factors.bfill().ffill().to_numpy()


def with_scaled_prices(forecast: Forecast, factors: np.ndarray) -> Forecast:
    paths = forecast.paths.copy()
    paths.loc[{"series": forecast.history.lead}] *= factors
    return replace(forecast, paths=paths)
