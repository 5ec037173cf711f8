"""The outcomes of futures, options, profiles and batteries."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.pricing.black import implied_volatility
from bayes_power.pricing.hedging import best_lots
from bayes_power.tasks.book.cells import for_both_loads
from bayes_power.tasks.book.draws import Draws
from bayes_power.tasks.book.expiries import Expiries
from bayes_power.tasks.book.legs import Delivery, HourlyLeg, Option, Storage
from bayes_power.tasks.book.outcome import (
    Outcome,
    Repricing,
    by_day,
    centred,
    in_proportion,
    linear_profits,
    on_a_grid,
    thinned,
)
from bayes_power.tasks.history import delivered_prices

_NO_DAYS = by_day(np.empty(0), 0, pd.DatetimeIndex([]))


def delivered(leg: Delivery | HourlyLeg, history: Dataset) -> pd.DataFrame:
    """The delivered part of a leg by day, at actual prices."""
    if leg.period.first > history.last:
        return _NO_DAYS
    if isinstance(leg, Delivery):
        prices = delivered_prices(history, leg.period)
        hours = leg.period.covers(prices.index, history.market) * ((prices.index[1] - prices.index[0]) / HOUR)
        table = by_day(prices * hours, hours, prices.index)
    elif isinstance(leg, Storage):
        schedule = leg.battery.schedule(delivered_prices(history, leg.period))
        table = by_day(schedule["revenue"], 0, schedule.index)
    else:
        assert leg.delivered
        table = by_day(leg.delivered.table["worth"], leg.delivered.table["mwh"], leg.delivered.table.index)
    return table.groupby(local_days(table.index)).sum()


@dataclass(eq=False)
class PowerOutcomes:
    history: Dataset
    draws: Draws | None  # None if nothing is left to deliver
    expiries: Expiries
    _deliveries: dict[Period, Outcome] = field(default_factory=dict)

    def of(self, leg: Delivery | Option | HourlyLeg) -> Outcome:
        if isinstance(leg, Delivery):
            return self.delivery(leg.period)
        if isinstance(leg, Option):
            return self._expired(leg) if self.expiries.has_expired(leg) else self._option(leg)
        return self._hourly(leg)

    def delivery(self, period: Period) -> Outcome:
        if period not in self._deliveries:
            outcome = self._delivery(period)
            money, mwh = outcome.by_day.sum()
            self._deliveries[period] = replace(outcome, price=money / mwh)
        return self._deliveries[period]

    def _delivery(self, period: Period) -> Outcome:
        past = delivered(Delivery(period), self.history)
        draws = self.draws
        if draws is None or period.last <= self.history.last:
            return Outcome(past)
        forwards = draws.forwards
        cells = draws.forwards.cells
        inside = cells.of(period)
        costs, hours = inside * forwards.costs, inside * cells.hours
        if not hours.any():  # a peak week has ended by Friday night
            return Outcome(past)
        marked = costs
        if (quote := forwards.quote(period)) is not None:
            # A contract that shorter ones imply differs from the curve by the quotes' rounding.
            gap = quote * (past["mwh"].sum() + hours.sum()) - past["money"].sum() - costs.sum()
            marked = costs + gap * hours / hours.sum()
        first, last = np.flatnonzero(hours.any(axis=1))[[0, -1]]
        spans = [slice(first, min(cut, last + 1)) for cut in draws.cuts]
        so_far = np.column_stack([np.einsum("pdc,dc->p", draws.costs[:, days], inside[days]) for days in spans])
        ahead = by_day(marked.sum(axis=1), hours.sum(axis=1), cells.days).iloc[first : last + 1]
        profits = linear_profits(so_far, costs, draws)
        return Outcome(pd.concat([past, ahead]), profits, cells.by_month(hours), in_proportion(cells.by_month(costs)))

    def _hourly(self, leg: HourlyLeg) -> Outcome:
        past = delivered(leg, self.history)
        draws = self.draws
        if draws is None or leg not in draws.flows:
            return Outcome(past, price=_per_mwh(past))
        cells = draws.forwards.cells
        flows = draws.flows[leg]
        mwh = 0 if isinstance(leg, Storage) else flows.mwh.sum(axis=1)
        days = pd.concat([past, by_day(flows.money.sum(axis=1), mwh, cells.days)[leg.period.first : leg.period.last]])
        profits = linear_profits(flows.so_far, flows.exposure, draws)
        exposure = cells.by_month(flows.exposure)
        error = self._mc_error(profits[-1], leg.period)
        return Outcome(days, profits, cells.by_month(flows.mwh), in_proportion(exposure), error, _per_mwh(days))

    def _mc_error(self, profit: np.ndarray, period: Period) -> float:
        """The Monte Carlo error of the mean profit. The curve fixes each month's mean price, so that part adds none."""
        assert self.draws
        months = pd.period_range(max(period.first, self.history.last + DAY), period.last, freq="M")
        periods = [Period(str(month), month.start_time, month.end_time.normalize()) for month in months]
        fixed = np.column_stack([self._spot_cost(one) for one in periods])
        return float((profit + fixed @ best_lots(profit, fixed)).std() / np.sqrt(len(profit)))

    def _spot_cost(self, month: Period) -> np.ndarray:
        assert self.draws
        days = self.draws.forwards.cells.days.slice_indexer(month.first, month.last)
        return self.draws.costs[:, days].sum(axis=(1, 2))

    def _expired(self, option: Option) -> Outcome:
        if self.expiries.has_lapsed(option):
            return Outcome(_NO_DAYS, price=0.0)
        future = self.delivery(option.period)
        sign = option.sign
        money = sign * (future.by_day["money"] - option.strike * future.by_day["mwh"])
        settled = Outcome(by_day(money, 0, money.index), price=sign * (future.price - option.strike))
        if future.profits is None or future.position is None or future.repriced is None:
            return settled
        repriced = partial(_scaled, sign, future.repriced)
        return replace(settled, profits=sign * future.profits, position=sign * future.position, repriced=repriced)

    def _option(self, option: Option) -> Outcome:
        """An unexpired option. Later values use the remaining price moves of all paths, so volatility is unchanged."""
        future = self.delivery(option.period)
        draws = cast(Draws, self.draws)
        changes, position = cast(np.ndarray, future.profits), cast(np.ndarray, future.position)
        repriced = cast(Repricing, future.repriced)
        hours = future.by_day["mwh"].sum()
        terms = _Payoff(option.sign, option.strike * hours)
        worth = future.price * hours

        def worth_on(day: pd.Timestamp) -> np.ndarray:
            return worth + repriced(for_both_loads(draws.quotes[day]))

        at_expiry = worth_on(option.expiry)
        is_exercised = terms.at(at_expiry) > 0
        values = []
        for end, change in zip([*draws.marks, option.period.last], changes, strict=True):
            if end < option.expiry:
                values.append(terms.expected(worth + change, at_expiry / worth_on(end)))
            else:
                values.append(is_exercised * option.sign * (worth + change - terms.strike))

        payoff = terms.at(at_expiry)
        moves = at_expiry / worth
        unexplained = payoff + at_expiry * best_lots(payoff, at_expiry[:, None])[0]  # the quote's mean has no error
        years = (option.expiry - self.expiries.quoted_day).days / 365
        return Outcome(
            by_day=by_day(payoff.mean() * future.by_day["mwh"] / hours, 0, future.by_day.index),
            profits=centred(np.array(values)),
            position=option.sign * np.mean(is_exercised * moves) * position,
            repriced=partial(terms.change, worth, moves, repriced),
            mc_error=float(unexplained.std() / np.sqrt(len(payoff))),
            price=payoff.mean() / hours,
            volatility=implied_volatility(payoff.mean() / hours, future.price, option.strike, years, option.sign),
        )


@dataclass(frozen=True)
class _Payoff:
    """An option's payoff, in money for all its hours."""

    sign: int
    strike: float

    def at(self, worth: np.ndarray) -> np.ndarray:
        return (self.sign * (worth - self.strike)).clip(0)

    def expected(self, worth: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """The expected payoff at each `worth` of the future, if `moves` are the price ratios up to expiry."""
        ratios = thinned(moves / moves.mean())
        return on_a_grid(lambda points: self.at(points * ratios), worth)

    def change(self, worth: float, moves: np.ndarray, of_future: Repricing, ratios: np.ndarray) -> np.ndarray:
        return self.expected(worth + of_future(ratios), moves) - self.expected(np.array([worth]), moves)


def _scaled(factor: float, repriced: Repricing, ratios: np.ndarray) -> np.ndarray:
    return factor * repriced(ratios)


def _per_mwh(days: pd.DataFrame) -> float:
    """A position that nets to about nothing has no price."""
    money, mwh = days.sum()
    return money / mwh if abs(mwh) > 0.1 * days["mwh"].abs().sum() else np.nan
