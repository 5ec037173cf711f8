"""The filter of `day-ahead`: it forecasts each day from the days before, and then learns from it."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.families.hourly.features import Known, Memory, Regressors, columns, day_mean, regressors
from bayes_power.families.hourly.regressions import Discounted, Drifting

# The terms of the location, of the log scale and of the skew.
SHIFTS = ("own against corrected", "pooled against corrected", "yesterday's error", "its mean", "its last hour", "bias")
SPREADS = (
    *("constant", "hour's errors", "last days' errors", "yesterday's error", "disagreement", "change", "height"),
    *("distance", "near zero", "slack", "tight", "day off", "monday", "holiday", "first hours", "hour sin", "hour cos"),
)
SKEWS = ("constant", "height", "near zero", "tightness", "day off")
_HOUR = np.arange(24)


class Coefficients(NamedTuple):
    direction: np.ndarray
    merit_order: np.ndarray
    pooled: np.ndarray
    corrections: np.ndarray  # of the pooled regression, by hour
    own: np.ndarray


class Errors(NamedTuple):
    """Of past forecasts, in prices."""

    last: np.ndarray
    mean_30: np.ndarray
    size_30: np.ndarray  # by hour
    size_3: np.ndarray  # over the day


class Guess(NamedTuple):
    """A day's point forecast and typical error, with the terms that turn them into a law. Hours come last."""

    centre: np.ndarray
    unit: np.ndarray
    shifts: np.ndarray
    spreads: np.ndarray
    skews: np.ndarray


class State(NamedTuple):
    memory: Memory
    coefficients: Coefficients
    errors: Errors

    def guess(self, known: Known) -> tuple[Guess, Regressors, Sequence[np.ndarray]]:
        memory, (direction, merit_order, *weights), errors = self
        day = regressors(memory, known, direction, merit_order)
        pooled = day.pooled @ weights[0]
        experts = pooled, pooled + (day.own * weights[1]).sum(axis=-1), (day.own * weights[2]).sum(axis=-1)
        shared, corrected, own = map(memory.expand, experts)
        centre, slow = (2 * corrected + own) / 3, day_mean(errors.size_30)
        unit = np.sqrt(errors.size_30 * slow)
        last = 3 * unit * np.tanh(errors.last / (3 * unit))
        shifts = own - corrected, shared - corrected, last, day_mean(last), last[..., 23:] * 0.7**_HOUR, errors.mean_30

        height, near_zero = np.arcsinh(experts[1]), 1 / (1 + (centre.clip(0) / (3 * slow)) ** 2)
        monday, *_, holiday, _, year_end, day_off = known.calendar
        spreads = columns(
            *(1.0, np.log(errors.size_30 / slow), np.log(errors.size_3 / slow)),
            *(np.log1p(np.abs(x) / unit) for x in (errors.last, 3 * (own - corrected), centre - memory.prices[0])),
            *(height, np.abs(height), near_zero, (-0.5 - day.tightness).clip(0, 3), (day.tightness - 0.5).clip(0, 3)),
            *(
                day_off,
                monday,
                max(holiday, year_end),
                0.7**_HOUR,
                np.sin(_HOUR * np.pi / 12),
                np.cos(_HOUR * np.pi / 12),
            ),
        )
        skews = columns(1.0, height, near_zero, day.tightness.clip(-3, 3), day_off)
        return Guess(centre, unit, columns(*shifts), spreads, skews), day, experts

    def after(self, prices: np.ndarray, known: Known, guess: Guess, day: Regressors, counts: bool = True) -> "State":
        """With the same coefficients. Unless the day `counts`, its errors say nothing."""
        memory, errors, error = self.memory, self.errors, prices - guess.centre
        size = np.minimum(np.abs(error), 10 * guess.unit) + 0.01 * memory.deviation_180
        if counts:
            mean = memory.fade(errors.mean_30, np.sign(error) * np.minimum(size, 2 * guess.unit), 30)
            sizes = memory.fade(errors.size_30, size, 30), memory.fade(errors.size_3, day_mean(size), 3)
        errors = Errors(error, mean, *sizes) if counts else errors._replace(last=0 * error)
        return State(memory.after(prices, known, day), self.coefficients, errors)


class Tracker:
    """Runs through the days once, and keeps each day's guess and state."""

    def __init__(self, prices: np.ndarray, known: Known) -> None:
        memory, direction, merit_order = Memory.first(prices, known), np.zeros(known.drivers.shape[1] + 1), np.zeros(8)
        day = regressors(memory, known, direction, merit_order)
        zeros = np.zeros(day.pooled.shape[1]), np.zeros(day.own.shape), np.zeros(day.own.shape)
        errors = Errors(np.zeros(24), np.zeros(24), np.full(24, memory.deviation_180[0]), memory.deviation_180)
        self.states = [State(memory, Coefficients(direction, merit_order, *zeros), errors)]
        self.guesses, self.known = [self.states[0].guess(known)[0]], known
        self.direction, self.merit_order, self.pooled = Discounted(180, 10), Discounted(6, 3), Discounted(730, 10)
        self.corrections, self.own = Drifting(0.02, 3e-6), Drifting(0.2, 1e-5)

    def take(self, prices: np.ndarray, known: Known) -> None:
        """A day with a gap teaches nothing. Its own forecast, or the last drivers, stand in as the next day's lags."""
        state, whole = self.states[-1], all(np.isfinite(x).all() for x in (prices, *known))
        self.known = known = Known(*(np.where(np.isnan(x), old, x) for x, old in zip(known, self.known, strict=True)))
        guess, day, (pooled, corrected, own) = state.guess(known)
        prices = np.where(np.isnan(prices), guess.centre, prices)
        if whole:
            y, old = state.memory.compress(prices), state.coefficients
            learnt = Coefficients(
                self.direction.learn(day.drivers, y),
                self.merit_order.learn(day.spline, y),
                self.pooled.learn(day.pooled, y, y - pooled),
                old.corrections + self.corrections.learn(day.own, y - corrected),
                old.own + self.own.learn(day.own, y - own),
            )
            state = state._replace(coefficients=learnt)
        self.states.append(state.after(prices, known, guess, day, whole))
        self.guesses.append(guess)


_latest = threading.local()


def track(prices: np.ndarray, known: Known) -> tuple[list[Guess], list[State]]:
    """For arrays with a row for each day. A backtest asks for ever longer histories, so the last run is kept."""
    arrays, n = (prices, *known), len(prices)
    seen = getattr(_latest, "arrays", None)
    shared = min(n, len(seen[0])) if seen else 0
    if not (
        seen and all(np.array_equal(a[:shared], b[:shared], equal_nan=True) for a, b in zip(arrays, seen, strict=True))
    ):
        _latest.tracker = Tracker(prices[0], Known(*(x[0] for x in known)))
    tracker, _latest.arrays = _latest.tracker, None  # until it is whole again, should this be interrupted
    longer = n >= len(tracker.states)
    for t in range(len(tracker.states), n):
        tracker.take(prices[t], Known(*(x[t] for x in known)))
    _latest.arrays = tuple(x.copy() for x in arrays) if longer else seen
    return tracker.guesses[:n], tracker.states[:n]
