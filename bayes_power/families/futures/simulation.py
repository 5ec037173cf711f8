"""Paths of the whole curve, as ratios to today's quotes. Each ratio is a martingale, so the quote is its mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, Market
from bayes_power.calendars.months import first_day_of, month_of
from bayes_power.engine.scan import run_batch
from bayes_power.families.futures.dynamics import (
    TREND_PERSISTENCE,
    delivery_variance,
    drawing_step,
    mixing_draws,
    with_limits,
)
from bayes_power.families.futures.maturities import FACTORS, Projection, exposure
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.filtering import count, take

_MOST_PATH_DAYS = 500_000  # at a time, which bounds the memory
# A cap on a price divided by today's. German deliveries have reached 7. With no cap, one path could decide the mean.
_HIGHEST_RATIO = 20
_FUELS = slice(FACTORS.index("short"))  # the factors that are not mostly weather


class CurveRatios(NamedTuple):
    """Simulated prices divided by today's. The months are those of the days ahead."""

    marks: np.ndarray  # (path, stop, month): the price of the month's undelivered days, at the end of each stop
    last_quotes: np.ndarray  # (path, month): the quote when delivery begins
    deliveries: np.ndarray  # (path, month): the mean spot price, for a user who simulates no hours
    level: np.ndarray  # (path, day), as `level_ratios` gives it


@dataclass(frozen=True)
class CurveSimulator:
    """Simulates the curve from the end of the day `origin`. `parameters` and `state` have a row for each path."""

    half_lives: tuple[float, ...]
    parameters: Arrays
    state: Arrays
    origin: pd.Timestamp
    market: Market
    rng: np.random.Generator

    def quote_ratios(self, months: np.ndarray, holding_days: Sequence[int], to_delivery: bool = False) -> np.ndarray:
        """(path, holding period, month): each month's quote after each holding period, divided by today's.

        `holding_days` are trading days, in increasing order. `to_delivery` adds a last holding period, after which each
        month's price is its delivery average.
        """
        end = pd.Timestamp(first_day_of(months[-1] + 1).item()) if to_delivery else self.origin
        dates = self._trading_days(end, at_least=max(holding_days, default=1))
        stops = [*holding_days, len(dates)] if to_delivery else holding_days

        def of_block(shocks: "_Shocks") -> np.ndarray:
            stretches = [slice(start, stop) for start, stop in pairwise([0, *stops])]
            moves = [shocks.before_delivery(months, days) + shocks.in_delivery(months, days) for days in stretches]
            return np.cumsum(np.stack(moves, axis=1), axis=1)

        return self._with_mean_one(of_block, dates)

    def level_ratios(self, horizon: int) -> np.ndarray:
        """(path, day): the spot price level divided by today's curve, without the weather of the month itself.

        It is the month's last quote, multiplied by the moves of the long and medium factors since the month began.
        """
        days = pd.date_range(self.origin + DAY, periods=horizon, unit="ns")
        months = np.unique(month_of(days))

        def of_block(shocks: "_Shocks") -> np.ndarray:
            return shocks.level(days, shocks.before_delivery(months, slice(None)))

        return self._with_mean_one(of_block, self._trading_days(days[-1], at_least=1))

    def joint_ratios(self, days: pd.DatetimeIndex, stops: Sequence[pd.Timestamp]) -> CurveRatios:
        """Quotes, deliveries and the spot price level on the same shocks. `days` may start well after the origin."""
        months, horizon = np.unique(month_of(days)), len(days)
        dates = self._trading_days(max([pd.Timestamp(first_day_of(months[-1] + 1).item()), *stops]), at_least=1)
        ends = [*dates.searchsorted(stops, side="right"), len(dates)]
        stretches = [slice(start, end) for start, end in pairwise([0, *ends])]

        def of_block(shocks: "_Shocks") -> np.ndarray:
            *quotes, last_quotes = np.cumsum([shocks.before_delivery(months, one) for one in stretches], axis=0)
            balances = np.cumsum([shocks.of_balance(months, one) for one in stretches[:-1]], axis=0)
            deliveries = last_quotes + shocks.in_delivery(months, slice(None))
            marks = [quote + balance for quote, balance in zip(quotes, balances, strict=True)]
            return np.hstack([*marks, last_quotes, deliveries, shocks.level(days, last_quotes)])

        ratios = self._with_mean_one(of_block, dates)
        by_month = ratios[:, :-horizon].reshape(len(ratios), -1, len(months))
        return CurveRatios(by_month[:, :-2], by_month[:, -2], by_month[:, -1], ratios[:, -horizon:])

    def _trading_days(self, end: pd.Timestamp, at_least: int) -> pd.DatetimeIndex:
        """The market's working days after the origin, up to the first that is not before `end`."""
        days = pd.date_range(self.origin + DAY, end + (2 * at_least + 14) * DAY, unit="ns")
        working_days = days[~self.market.is_day_off(days)]
        return working_days[: max(at_least, working_days.searchsorted(end) + 1)]

    def _with_mean_one(self, log_ratios: Callable[["_Shocks"], np.ndarray], dates: pd.DatetimeIndex) -> np.ndarray:
        """Simulate in blocks of paths. Dividing by the mean removes its Monte Carlo error (Duan and Simonato 1998)."""
        paths = count(self.parameters)
        blocks = np.array_split(np.arange(paths), 1 + paths * len(dates) // _MOST_PATH_DAYS)
        ratios = np.exp(np.concatenate([log_ratios(_Shocks(self, block, dates)) for block in blocks]))
        ratios = ratios.clip(max=_HIGHEST_RATIO)
        return ratios / ratios.mean(axis=0)


class _Shocks:
    """The shocks of a block of paths on every trading day. A log move is a shock minus half its variance."""

    def __init__(self, simulator: CurveSimulator, paths: np.ndarray, dates: pd.DatetimeIndex) -> None:
        self.half_lives, self.rng = simulator.half_lives, simulator.rng
        self.dates = dates.to_numpy()
        self.parameters = take(simulator.parameters, paths)

        inputs = self._random_inputs(len(paths))
        wanted = ["drawn", "variances", "unrest"]
        state = take(simulator.state, paths)
        drawn = run_batch(drawing_step, inputs, state, with_limits(self.parameters, state), wanted)
        variances = drawn["variances"] * inputs["mixing"][..., None]
        self.shocks, self.variances, self.own_variance = drawn["drawn"], variances[..., :-1], variances[..., -1]
        self.unrest = drawn["unrest"]

    def _random_inputs(self, paths: int) -> Arrays:
        shape = (paths, len(self.dates))
        root, contracts = _usual_day(self.half_lives)
        same_each_day: dict[str, Any] = {
            "root": root,
            "count": contracts,
            "days": 1,
            "same_month": 0,
            "month_loadings": [0, 0, 0],
        }
        shared = {name: np.broadcast_to(x, (1, shape[1], *np.shape(x))) for name, x in same_each_day.items()}
        return shared | {
            "mixing": mixing_draws(self.parameters["nu"], shape[1], self.rng),
            "normals": self.rng.standard_normal((*shape, len(FACTORS))),
            "own_sums": self.rng.standard_normal((*shape, len(FACTORS))),
            "own_rest": self.rng.chisquare(contracts - len(FACTORS), shape),
        }

    def _by_path(self, name: str) -> np.ndarray:
        return self.parameters[name][:, None]

    @cached_property
    def _amplifiers(self) -> np.ndarray:
        """(path, day, factor): the cumulative effect of a unit shock after that many days of momentum.

        Over n days, the fitted autocorrelated moves have the same variance as independent shocks scaled by the first n
        of these. Scaling the shocks therefore gives the right variance at every horizon, with no predictable trend.
        """
        days = np.arange(len(self.dates))
        next_day = self._by_path("ma") * (days > 0)
        of_trend = self._by_path("trend_gain") * (1 - TREND_PERSISTENCE**days)
        return 1 + next_day[..., None] + of_trend[..., None] / np.sqrt(self.unrest)

    def level(self, days: pd.DatetimeIndex, last_quotes: np.ndarray) -> np.ndarray:
        """(path, day): each month's log move until it began, plus that of the long and medium factors since then."""
        moves = self._amplifiers * self.shocks - self._amplifiers**2 * self.variances / 2
        fuels = np.pad(moves[..., _FUELS].sum(axis=-1).cumsum(axis=1), ((0, 0), (1, 0)))
        months = month_of(days)
        before_day, before_month = (self.dates.searchsorted(x) for x in (days.to_numpy(), first_day_of(months)))
        return last_quotes[:, months - months[0]] + fuels[:, before_day] - fuels[:, before_month]

    def before_delivery(self, months: np.ndarray, days: slice) -> np.ndarray:
        """(path, month): the log move on these trading days, as long as the month has not begun."""
        return self._of_quotes(months, days, month_of(self.dates[days, None]) < months)

    def of_balance(self, months: np.ndarray, days: slice) -> np.ndarray:
        """(path, month): the log move of the balance of a month in delivery, taken to follow the next month."""
        return self._of_quotes(months + 1, days, month_of(self.dates[days, None]) == months)

    def _of_quotes(self, months: np.ndarray, days: slice, counts: np.ndarray) -> np.ndarray:
        exposed = exposure(self.half_lives, self.dates[days, None], months, 1)
        of_factors = self._of_factors(days, exposed.loadings * counts[..., None], self._amplifiers[:, days])
        return of_factors + self._noise(self.own_variance[:, days] @ (exposed.own_variance * counts))

    def in_delivery(self, months: np.ndarray, days: slice) -> np.ndarray:
        """(path, month): the log move on these trading days, once the month has begun."""
        dates = self.dates[days, None]
        loadings = exposure(self.half_lives, dates, months, 1).loadings * (month_of(dates) == months)[..., None]
        of_factors = self._of_factors(days, loadings, self._by_path("delivery_gain")[..., None])

        sizes = (self._by_path(name) for name in ("delivery_sd", "delivery_power"))
        newly_known = np.diff(_weather_known(self.dates, months), axis=0, prepend=0)[days]
        weather = delivery_variance(self.unrest[:, days], *sizes) @ newly_known
        return of_factors + self._noise(weather * mixing_draws(self.parameters["delivery_nu"], len(months), self.rng))

    def _of_factors(self, days: slice, loadings: np.ndarray, gain: np.ndarray) -> np.ndarray:
        days_and_factors = ([1, 2], [0, 2])
        moves = np.tensordot(gain * self.shocks[:, days], loadings, days_and_factors)
        return moves - np.tensordot(gain**2 * self.variances[:, days], loadings**2, days_and_factors) / 2

    def _noise(self, variance: np.ndarray) -> np.ndarray:
        return np.sqrt(variance) * self.rng.standard_normal(variance.shape) - variance / 2


def _weather_known(dates: np.ndarray, months: np.ndarray) -> np.ndarray:
    """(day, month): the share of a month's residual variance that is resolved. Weather forecasts resolve it early."""
    start, end = first_day_of(months), first_day_of(months + 1)
    share_left = ((end - dates[:, None] - np.timedelta64(1, "D")) / (end - start)).clip(0, 1)
    return 1 - share_left**2


@cache
def _usual_day(half_lives: tuple[float, ...]) -> tuple[np.ndarray, int]:
    """The projection's root and the number of contracts, for the quotes that update the variances on a simulated day.

    These are taken to be three months, three quarters and two years.
    """
    first = np.array([0, 1, 2, 3, 6, 9, 12, 24])
    length = np.array([1, 1, 1, 3, 3, 3, 12, 12])
    middle_of_the_month_before = first_day_of(0) - np.timedelta64(16, "D")
    exposed = exposure(half_lives, middle_of_the_month_before, first, length)
    return Projection.of(exposed, np.ones(len(first))).root, len(first)
