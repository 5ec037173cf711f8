"""From a history of quotes to what `futures` observes: daily log returns of rolling contracts, and deliveries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, Market
from bayes_power.calendars.months import Months, Rolling, first_day_of, month_of
from bayes_power.data.dataset import Dataset
from bayes_power.data.futures import Futures, days_spanned
from bayes_power.data.variable import Role
from bayes_power.families.futures.screening import is_odd, is_thin
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

# Shortest first. Those further out trade little, and their settlements are mostly derived from these.
CONTRACTS = tuple(
    Rolling(letter, ahead) for letter, most in zip("MQSY", (4, 4, 4, 3), strict=True) for ahead in range(1, most + 1)
)
DELIVERY = "delivery"
LONGEST_GAP = 25  # trading days that one return may span, so that month ends are enough
_FEWEST_AFTER_A_GAP = 5  # returns that must follow a longer gap
_LAST_QUOTE_AGE = 7 * DAY  # the oldest that a month's last quote may be when its delivery begins
_LARGEST_MOVE = 6  # a factor, from one trade date to the next. German months have moved by at most 1.6 times
_SHORT_HISTORY = 250  # trade dates
_SPOT_MONTHS = 24  # of spot prices that set the initial volatility
_USUAL_SPOT_SD = 0.21  # the sd of their logs in 2002 to 2009, the years on which the priors are based
_MOST_UNREST = 4  # the largest factor by which they can raise the priors' volatility
_PRIORS = "priors from German futures of 2002 to 2009"


@dataclass(frozen=True, eq=False)
class Returns(Dataset):
    """`values` has a column for each rolling contract that is used on some day, and a last one for the deliveries.

    Most days lack some columns, so a day is `complete` if it has any.
    """

    @cached_property
    def complete(self) -> np.ndarray:
        return self.values.notna().any(axis=1).to_numpy()

    @property
    def contracts(self) -> list[Rolling]:
        return [Rolling.named(name) for name in self.values.columns.drop(DELIVERY)]


def returns_of(data: Dataset) -> Returns:
    """The returns of the data's quotes, from the first trade date to the last. With no quotes, one empty day."""
    futures = data.history_of_futures
    returns = _all_returns(futures, data.market)
    _require_plausible(returns)
    by_date = _without_overlap(returns.mask(is_thin(returns) | is_odd(returns)))
    by_date[DELIVERY] = _delivery_errors(futures, by_date.dropna(how="all").index)
    first, last = futures.trade_dates[[0, -1]] if len(by_date) else (data.last, data.last)
    return Returns(
        values=by_date.reindex(pd.date_range(first, last, unit="ns", name="time")),
        market=data.market,
        units=dict.fromkeys(by_date, data.unit),
        roles=dict.fromkeys(by_date, Role.PRICE),
        drivers=data.drivers,
        notes=data.notes,
        checksums=data.checksums,
        simulated=data.simulated,
        futures=futures,
    )


def spot_unrest(data: Returns) -> float:
    """The factor, at least one, by which spot prices before the first trade date raise the priors' volatility."""
    months = data.history_of_futures.delivered.loc[: data.days[0]].tail(_SPOT_MONTHS)
    logs = np.log(months[months > 0])
    if len(logs) < _SPOT_MONTHS / 2:
        return 1.0
    return float(np.clip(logs.std() / _USUAL_SPOT_SD, 1, _MOST_UNREST))


def notes_on(data: Returns) -> list[str]:
    """Where the fit relies on its priors, and which quotes gave no return."""
    scored = int(data.complete.sum())
    if not scored:
        return [_note_on_no_returns(data)]
    notes = []
    if scored < _SHORT_HISTORY:
        notes.append(f"The quotes give returns on only {scored} trade dates, so the fit relies largely on {_PRIORS}.")
    if data.values[DELIVERY].isna().all():
        notes.append(f"No month has both a last quote and its spot prices, so the delivery risk comes from {_PRIORS}.")
    return [*notes, *_notes_on_screening(data), *_notes_on_unused_quotes(data.history_of_futures, scored)]


def _note_on_no_returns(data: Returns) -> str:
    unrest = spot_unrest(data)
    raised = f" Their volatility is raised {unrest:.1f} times, as recent spot prices suggest." if unrest > 1.05 else ""
    return (
        f"With no returns from a history of quotes, {_PRIORS} stand in for the risk.{raised} That is a rough guess "
        "at today's volatility. To measure it, give the quotes of many trade dates, at most a month apart."
    )


def _notes_on_screening(data: Returns) -> list[str]:
    returns = _all_returns(data.history_of_futures, data.market)
    thin = [f"{name} on {count:,} dates" for name, count in is_thin(returns).sum().items() if count]
    flags = is_odd(returns).stack()
    odd = [f"{name} on {date.date()}" for date, name in flags[flags].index[::-1]]  # the latest first
    notes = []
    if thin:
        notes.append(f"Left out while their quotes were often unchanged: {join_names(thin, len(CONTRACTS))}.")
    if odd:
        notes.append(f"Left out, as large moves that no other contract shared: {join_names(odd)}. Check those quotes.")
    return notes


def _notes_on_unused_quotes(futures: Futures, scored: int) -> list[str]:
    repeated = len(futures.trade_dates) - len(futures.active_dates)
    without_return = len(futures.active_dates) - 1 - scored
    not_positive = int((futures.tradable["price"] <= 0).sum())
    in_delivery = len(futures.quotes) - len(futures.tradable)
    after_gap = f"after a gap of over {LONGEST_GAP} trading days"
    counts = {
        "Trade dates that only repeat the quotes before them, taken as days off": repeated,
        f"Trade dates with no return, {after_gap} or a change in the contracts quoted": without_return,
        "Quotes of zero or less, which have no log return": not_positive,
        "Quotes of contracts in delivery, left out because they include part of the outcome": in_delivery,
    }
    return [f"{text}: {count:,}." for text, count in counts.items() if count > 0]


def _all_returns(futures: Futures, market: Market) -> pd.DataFrame:
    """The log returns of every rolling contract on each active date. They are missing after a long gap."""
    returns = pd.DataFrame({contract.name: futures.log_returns(contract) for contract in CONTRACTS})
    follows_closely = pd.Series(days_spanned(futures.active_dates, market) <= LONGEST_GAP, returns.index)
    return returns.where(follows_closely, axis=0)


def _without_overlap(returns: pd.DataFrame) -> pd.DataFrame:
    """A contract that shares a month with a shorter one is left out on that day, or that month would count twice."""
    taken: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    kept = {}
    for contract in CONTRACTS:
        first = contract.first_month(returns.index)
        end = first + contract.length
        is_used = returns[contract.name].notna().to_numpy(copy=True)
        for other_first, other_end, other_is_used in taken:
            is_used &= ~(other_is_used & (first < other_end) & (other_first < end))
        taken.append((first, end, is_used))
        if is_used.any() or contract == CONTRACTS[0]:
            kept[contract.name] = returns[contract.name].where(is_used)
    return pd.DataFrame(kept)


def require_known_volatility(data: Returns) -> None:
    """Refuse quotes that end soon after a long gap, since the filter would still have the volatility of before it."""
    dates = data.history_of_futures.active_dates
    after_gaps = dates[days_spanned(dates, data.market) > LONGEST_GAP]
    if len(after_gaps) and data.complete.any():
        resumed = str(after_gaps[-1].date())
        require(
            data.complete[data.days > resumed].sum() >= _FEWEST_AFTER_A_GAP,
            f"The quotes resume on {resumed} after a gap of over {LONGEST_GAP} trading days, and too few follow to "
            "estimate today's volatility. Fill the gap, or rely on the priors by fitting with "
            f"{option('since', resumed)}.",
        )


def _require_plausible(returns: pd.DataFrame) -> None:
    moves = returns.stack()
    leaps = moves[moves.abs() > np.log(_LARGEST_MOVE)]
    if leaps.empty:
        return
    date, name = leaps.index[0]
    contract = Rolling.named(name)
    period = Months(int(contract.first_month(date)), contract.length).period
    raise InputError(
        f"On {date.date()} the quote of {period.name} is {np.exp(leaps.iloc[0]):.3g} times that of the trade date "
        "before. That looks like a typing error or a change of unit. Correct it, or start after it with "
        f"{option('since')}."
    )


def _delivery_errors(futures: Futures, scored: pd.DatetimeIndex) -> pd.Series:
    """log(a month's mean spot price / its last quote), dated by the first trade date after that month."""
    is_a_months_first = np.diff(month_of(scored)) == 1
    dates = scored[1:][is_a_months_first]
    months = month_of(dates) - 1
    starts = pd.DatetimeIndex(first_day_of(months))
    eves = futures.trade_dates[(futures.trade_dates.searchsorted(starts) - 1).clip(0)]
    last_quotes = futures.price(eves, months, 1)
    averages = futures.delivered.reindex(first_day_of(months + 1) - DAY.to_timedelta64()).to_numpy()
    is_used = (last_quotes > 0) & (averages > 0) & (starts - eves <= _LAST_QUOTE_AGE)
    return pd.Series(np.log(averages[is_used] / last_quotes[is_used]), dates[is_used])
