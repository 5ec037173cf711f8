"""The listed contracts, in whole lots, that cut the book's risk to delivery most."""

from typing import NamedTuple

import numpy as np

from bayes_power.calendars.periods import Period
from bayes_power.pricing.hedging import best_lots, rounding_warnings, searched_lots, useful_instruments
from bayes_power.readers.contracts.trades import FUTURE
from bayes_power.tasks.advice import smaller_lot_advice
from bayes_power.tasks.book.draws import Draws, by_load
from bayes_power.tasks.book.legs import Delivery, Trade, needs_prices
from bayes_power.tasks.book.outcome import centred
from bayes_power.tasks.book.power import PowerOutcomes
from bayes_power.tasks.book.valued import Valued

# Base and peak, and neighbouring months, move almost as one on the paths. Left to itself, the optimiser would take
# large opposite positions in them for a small gain that rests on the model. So while the hedge is chosen, each month's
# price and its peak's ratio to it have further shocks of their own. Their sds are these multiples of the price's sd.
_MONTH_SHOCK, _PEAK_SHOCK = 0.2, 1.5
_DELIVERY_SD = 0.15  # about that of a month's spot average against its last quote


class HedgeTrades(NamedTuple):
    trades: list[Trade]
    warnings: list[str]


def best_hedge(book: Valued, power: PowerOutcomes, objective: str, lot: float, seed: int) -> HedgeTrades:
    """Choose among the contracts that overlap a trade, and keep those that reduce the risk significantly."""
    if power.draws is None or not book.profits[-1].any():
        return HedgeTrades([], [])
    shocks = _basis_shocks(power.draws, seed)
    profit = book.profits[-1] + centred(book.repriced(shocks))
    per_lot = {}
    for period in _candidates(book, power.draws):
        future = power.delivery(period)
        if future.profits is not None and future.repriced:
            per_lot[period] = lot * (future.profits[-1] + centred(future.repriced(shocks)))
    useful = useful_instruments(profit, np.column_stack(list(per_lot.values()))) if per_lot else []
    if not useful:
        return HedgeTrades([], [])

    # Peak alone can stand in for base on the paths, but a desk that did so would be open in the other hours.
    chosen = [list(per_lot)[position] for position in useful]
    spans = {(one.first, one.last) for one in chosen}
    periods = [one for one in per_lot if one in chosen or (not one.peak and (one.first, one.last) in spans)]
    gains = np.column_stack([per_lot[period] for period in periods])
    exact = best_lots(profit, gains, objective)
    lots = searched_lots(profit, gains, exact, objective)
    warnings = rounding_warnings(profit, profit + gains @ exact, profit + gains @ lots, smaller_lot_advice(lot))
    bought = {period: round(float(count * lot), 9) for period, count in zip(periods, lots, strict=True) if count}
    return HedgeTrades([_trade(period, mw, power.delivery(period).price) for period, mw in bought.items()], warnings)


def _basis_shocks(draws: Draws, seed: int) -> np.ndarray:
    """(path, month, load): price ratios with the further shocks that are used only to choose the hedge."""
    sds = np.hypot(np.log(draws.last_quotes).std(axis=0), _DELIVERY_SD)
    of_base, of_peak = sds * np.random.default_rng([seed, 6]).standard_normal((2, *draws.last_quotes.shape))
    costs = draws.forwards.cells.by_month(draws.forwards.costs)
    return by_load(1 + _MONTH_SHOCK * of_base, 1 + _PEAK_SHOCK * of_peak, costs)


def _candidates(book: Valued, draws: Draws) -> list[Period]:
    held = {leg.period for leg in book.amounts if needs_prices(leg)}
    listed = sorted(draws.forwards.listed, key=lambda one: (one.first, one.last, one.peak))
    return [one for one in listed if any(one.first <= other.last and other.first <= one.last for other in held)]


def _trade(period: Period, mw: float, price: float) -> Trade:
    return Trade(f"hedge {period.name}", 0, FUTURE, Delivery(period), mw, price, premium=0.0, terms="")
