"""The outcomes of weather contracts and quantos."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.data.paths import Paths
from bayes_power.data.variable import Variable
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.indices import accrued
from bayes_power.pricing.quantos import Quanto
from bayes_power.pricing.weather import Underlying
from bayes_power.tasks.book.legs import Weather
from bayes_power.tasks.book.outcome import Outcome, Repricing, by_day, centred, on_a_grid, thinned

_INNER_PATHS = 400  # over which a quanto is revalued on each path
_SIGNIFICANT = 3  # times the variance that chance would explain


@dataclass(eq=False)
class WeatherOutcomes:
    stations: Sequence[Variable]
    paths: Paths | None  # None if every index has settled
    count: int  # of paths
    days_held: Sequence[int]  # calendar days, in each holding period
    today: pd.Timestamp
    _levels: dict[Underlying, np.ndarray] = field(default_factory=dict)

    def of(self, leg: Weather, future: Outcome | None) -> Outcome:
        """For a quanto, `future` is the outcome of the power future over the same period."""
        levels = self.levels(leg.underlying)
        if isinstance(leg.terms, Quanto):
            assert future
            outcome = _quanto(leg, leg.terms, levels, future)
        else:
            values = [_expected(leg.terms, level, levels[-1]) for level in levels[:-1]]
            outcome = _outcome(leg, np.array([*values, leg.terms.payoff(levels[-1])]), levels[-1])
        if np.ptp(levels[-1]) and leg.period.last <= self.today:  # not delivered until its last temperatures come
            return replace(outcome, by_day=outcome.by_day.set_axis(pd.DatetimeIndex([self.today + DAY])))
        return outcome

    def levels(self, underlying: Underlying) -> np.ndarray:
        """(holding period and then the end, path): the index that is expected by then."""
        if underlying not in self._levels:
            (station,) = (one for one in dict.fromkeys(self.stations) if one.name == underlying.station)
            if self.paths is None or underlying.period.last <= station.last:
                settled = accrued(station.values, underlying.index, underlying.period.days)
                self._levels[underlying] = np.full((len(self.days_held) + 1, self.count), settled)
            else:
                self._levels[underlying] = _expected_levels(underlying, self.paths, self.days_held)
        return self._levels[underlying]


def _expected_levels(underlying: Underlying, paths: Paths, days_held: Sequence[int]) -> np.ndarray:
    """The index expected after each holding period: the measured days, plus a regression for the remaining ones."""
    daily = underlying.daily(paths)
    temperatures = paths.ahead(underlying.station)
    rows = []
    for days in days_held:
        is_measured = underlying.period.days <= paths.history.last + days * DAY
        seen = temperatures[:, :days]
        predictors = np.column_stack([seen[:, -2:], seen.mean(axis=1)])
        rows.append(daily[:, is_measured].sum(axis=1) + _predicted_rest(daily[:, ~is_measured].sum(axis=1), predictors))
    return np.array([*rows, daily.sum(axis=1)])


def _predicted_rest(rest: np.ndarray, predictors: np.ndarray) -> np.ndarray:
    """Predict the rest of an index. The prediction is shrunk, so that sampling noise is not mistaken for risk."""
    predictors = predictors - predictors.mean(axis=0)
    slopes, _, rank, _ = np.linalg.lstsq(predictors, rest - rest.mean())
    fitted = predictors @ slopes
    by_chance = rank * rest.var() / len(rest)
    is_real = fitted.var() > _SIGNIFICANT * by_chance
    return rest.mean() + fitted * (np.sqrt(1 - by_chance / fitted.var()) if is_real else 0)


def _expected(terms: Contract, expected_level: np.ndarray, final_level: np.ndarray) -> np.ndarray:
    to_come = final_level - expected_level
    if np.ptp(to_come) < 1e-6:
        return terms.payoff(final_level)
    return on_a_grid(lambda points: terms.payoff(points + thinned(to_come)), expected_level)


def _outcome(leg: Weather, values: np.ndarray, levels: np.ndarray, **on_price: object) -> Outcome:
    payoff = values[-1]
    paid = by_day(np.array([payoff.mean()]), 0, pd.DatetimeIndex([leg.period.last]))
    profits = centred(values) if np.ptp(payoff) else None
    error = float(payoff.std() / np.sqrt(len(payoff))) if np.ptp(payoff) else 0.0
    return Outcome(paid, profits, mc_error=error, price=levels.mean(), **on_price)  # type: ignore[arg-type]


def _quanto(leg: Weather, terms: Quanto, levels: np.ndarray, future: Outcome) -> Outcome:
    hours = future.by_day["mwh"].sum()
    prices = future.price + (np.zeros(levels.shape) if future.profits is None else future.profits / hours)
    values = []
    for level, price in zip(levels[:-1], prices[:-1], strict=True):
        levels_to_come = (levels[-1] - level)[:_INNER_PATHS]
        prices_to_come = (prices[-1] - price)[:_INNER_PATHS]
        to_come = zip(centred(levels_to_come), centred(prices_to_come), strict=True)
        values.append(sum(terms.payoff(level + x, price + y) for x, y in to_come) / len(levels_to_come))
    values.append(terms.payoff(levels[-1], prices[-1]))
    if future.position is None or future.repriced is None:
        return _outcome(leg, np.array(values), levels[-1])

    repriced = partial(_quanto_change, terms, levels[-1], prices[-1], hours, future.repriced)
    one_percent = np.multiply.outer([0.99, 1.01], np.ones(future.position.shape))
    delta = np.diff(repriced(one_percent))[0] / np.diff(future.repriced(one_percent))[0]
    return _outcome(leg, np.array(values), levels[-1], position=delta * future.position, repriced=repriced)


def _quanto_change(
    terms: Quanto, levels: np.ndarray, prices: np.ndarray, hours: float, of_future: Repricing, ratios: np.ndarray
) -> np.ndarray:
    factors = 1 + of_future(ratios) / hours / prices.mean()
    return (
        on_a_grid(lambda points: terms.payoff(levels, points * prices), factors) - terms.payoff(levels, prices).mean()
    )
