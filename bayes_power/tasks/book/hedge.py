"""The listed contracts, in whole lots, that cut the book's risk to delivery most."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.calendars.periods import Period
from bayes_power.pricing.hedging import best_lots, rounding_warnings, searched_lots, useful_instruments
from bayes_power.pricing.quotes import Quote
from bayes_power.readers.contracts.trades import FUTURE
from bayes_power.support.wording import option
from bayes_power.tasks.book.legs import Delivery, Trade, needs_prices
from bayes_power.tasks.book.power import PowerOutcomes


class Hedge(NamedTuple):
    trades: list[Trade]
    warnings: list[str]


def best_hedge(profit: np.ndarray, trades: Sequence[Trade], power: PowerOutcomes, objective: str, lot: float) -> Hedge:
    """Only a contract that shares a day with a trade is tried, and only one that helps by more than chance is used."""
    held = {trade.leg.period for trade in trades if needs_prices(trade.leg)}
    listed = [quote for quote in (power.draws.forwards.listed if power.draws else []) if _overlaps(quote.period, held)]
    outcomes = {quote: power.delivery(quote.period).profits for quote in sorted(listed, key=_by_delivery)}
    per_lot = {quote: lot * profits[-1] for quote, profits in outcomes.items() if profits is not None}
    if not per_lot or not profit.any():
        return Hedge([], [])

    useful = useful_instruments(profit, np.column_stack(list(per_lot.values())))
    quotes = [list(per_lot)[position] for position in useful]
    if not quotes:
        return Hedge([], [])
    gains = np.column_stack([per_lot[quote] for quote in quotes])
    exact = best_lots(profit, gains, objective)
    lots = searched_lots(profit, gains, exact, objective)
    remedy = f"A lot is {lot:g} MW. If you can trade less, give that as {option('lot')}."
    warnings = rounding_warnings(profit, profit + gains @ exact, profit + gains @ lots, remedy)
    bought = {quote.period: round(count * lot, 9) for quote, count in zip(quotes, lots, strict=True) if count}
    return Hedge([_trade(period, mw, power.delivery(period).price) for period, mw in bought.items()], warnings)


def _overlaps(contract: Period, periods: set[Period]) -> bool:
    return any(period.first <= contract.last and contract.first <= period.last for period in periods)


def _by_delivery(quote: Quote) -> tuple[object, ...]:
    return quote.period.first, quote.period.last, quote.period.peak


def _trade(period: Period, mw: float, price: float) -> Trade:
    return Trade(f"hedge {period.name}", 0, FUTURE, Delivery(period), mw, price, premium=0.0, terms="")
