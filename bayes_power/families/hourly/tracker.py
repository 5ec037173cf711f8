"""The filter of `day-ahead`: it forecasts each day from the days before, and then learns from it."""

import threading
from typing import NamedTuple

import numpy as np

from bayes_power.families.hourly.features import SPLINE_SIZE, Regressors, regressors
from bayes_power.families.hourly.guesses import Errors, Guess, Predictions, guess_from
from bayes_power.families.hourly.learning import Learning
from bayes_power.families.hourly.memory import Known, Memory
from bayes_power.families.hourly.regressions import Discounted, Drifting


class Coefficients(NamedTuple):
    """The posterior means of the five regressions."""

    direction: np.ndarray  # (driver,)
    merit_order: np.ndarray  # (basis function,)
    pooled: np.ndarray  # (pooled regressor,)
    corrections: np.ndarray  # (hour, own regressor): added to the pooled regression
    own: np.ndarray  # (hour, own regressor)
    deviations: np.ndarray  # (pooled regressor, draw): how uncertain the pooled ones are

    def predict(self, day: Regressors) -> tuple[Predictions, np.ndarray]:
        """The compressed predictions for a `day`, and the pooled one's variance divided by that of the noise."""
        pooled = day.pooled @ self.pooled
        correction = (day.own * self.corrections).sum(axis=-1)
        own = (day.own * self.own).sum(axis=-1)
        leverage = ((day.pooled @ self.deviations) ** 2).mean(axis=-1)
        return Predictions(pooled=pooled, corrected=pooled + correction, own=own), leverage


class State(NamedTuple):
    """All that a forecast needs of the past, at the end of a day."""

    memory: Memory
    coefficients: Coefficients
    errors: Errors

    @classmethod
    def first(cls, prices: np.ndarray, known: Known, learning: Learning) -> "State":
        """After the first day's `prices` and `known` values. Every coefficient is zero."""
        memory = Memory.first(prices, known, SPLINE_SIZE, learning)
        direction = np.zeros(known.drivers.shape[1])
        merit_order = np.zeros(SPLINE_SIZE)
        day = regressors(memory, known, direction, merit_order)  # only for its shapes
        coefficients = Coefficients(
            direction=direction,
            merit_order=merit_order,
            pooled=np.zeros(day.pooled.shape[1]),
            corrections=np.zeros(day.own.shape),
            own=np.zeros(day.own.shape),
            deviations=np.zeros((day.pooled.shape[1], 1)),
        )
        return cls(memory, coefficients, Errors.first(memory, known))

    def guess(self, known: Known) -> tuple[Guess, Regressors, Predictions]:
        """The next day's guess from what is `known` of it, with the regressors and compressed predictions behind it."""
        day = regressors(self.memory, known, self.coefficients.direction, self.coefficients.merit_order)
        predictions, leverage = self.coefficients.predict(day)
        guess = guess_from(predictions, leverage, day.tightness, known, self.memory, self.errors)
        return guess, day, predictions

    def after(self, prices: np.ndarray, known: Known, guess: Guess, day: Regressors, has_gap: bool = False) -> "State":
        """The state once the next day's `prices` are out, with the same coefficients.

        `guess` and `day` are what `State.guess` made of `known`. If the day `has_gap`, its errors do not count.
        """
        memory = self.memory.after(prices, known, day.spline, day.merit)
        errors = self.errors.after_gap() if has_gap else self.errors.after(prices, guess, known, self.memory)
        return State(memory, self.coefficients, errors)


class Tracker:
    """Runs through the days once, from a first day's `prices` and `known` values. It keeps each guess and state."""

    def __init__(self, prices: np.ndarray, known: Known, learning: Learning) -> None:
        state = State.first(prices, known, learning)
        guess, _, _ = state.guess(known)  # fills the first day's row, which is never scored
        self.states = [state]
        self.guesses = [guess]
        self.last_known = known

        self.learning = learning
        self.direction = Discounted(learning.direction_half_life, learning.direction_ridge)
        self.merit_order = Discounted(learning.merit_half_life, learning.merit_ridge)
        self.pooled = Discounted(learning.pooled_half_life, learning.pooled_ridge)
        self.corrections = Drifting(learning.correction_prior, learning.correction_drift)
        self.own = Drifting(learning.own_prior, learning.own_drift)

    def take(self, prices: np.ndarray, known: Known) -> None:
        """Forecast the next day from what was `known`, and then learn from its `prices`.

        A day with missing values does not update the coefficients. For later lags, its forecast replaces missing
        prices, and the previous day's values replace missing drivers.
        """
        has_gap = not all(np.isfinite(values).all() for values in (prices, *known.of_the_regressions))
        known = known.filled_from(self.last_known)
        state = self.states[-1]
        guess, day, predictions = state.guess(known)
        if has_gap:
            prices = np.where(np.isnan(prices), guess.centre, prices)
        else:
            state = state._replace(coefficients=self._learn(state, day, predictions, prices))
        self.states.append(state.after(prices, known, guess, day, has_gap))
        self.guesses.append(guess)
        self.last_known = known

    def _learn(self, state: State, day: Regressors, predictions: Predictions, prices: np.ndarray) -> Coefficients:
        targets = state.memory.compress(prices)
        old = state.coefficients
        return Coefficients(
            direction=_slopes(self.direction, day.drivers, targets),
            merit_order=_slopes(self.merit_order, day.spline, targets),
            pooled=self.pooled.learn(day.pooled, targets, targets - predictions.pooled),
            corrections=old.corrections + self.corrections.learn(day.own, targets - predictions.corrected),
            own=old.own + self.own.learn(day.own, targets - predictions.own),
            deviations=self.pooled.deviations() if self.learning.more_terms else old.deviations,
        )


def _slopes(regression: Discounted, rows: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Learn with an intercept, which takes up the level of prices, and return the other coefficients."""
    with_intercept = np.ones((len(rows), rows.shape[1] + 1))
    with_intercept[:, :-1] = rows
    return regression.learn(with_intercept, targets)[:-1]


class _Run(NamedTuple):
    tracker: Tracker
    history: tuple[np.ndarray, ...]  # the prices and known values that the tracker has processed

    def agrees_with(self, history: tuple[np.ndarray, ...]) -> bool:
        """Whether the two histories are the same on the days that both have."""
        pairs = zip(self.history, history, strict=True)
        return all(np.array_equal(old[: len(new)], new[: len(old)], equal_nan=True) for old, new in pairs)


_latest = threading.local()  # a backtest asks for ever longer histories, so each thread keeps its last run


def track(prices: np.ndarray, known: Known, learning: Learning) -> tuple[list[Guess], list[State]]:
    """Each day's guess from the days before it, and the state at its end. `prices` and `known` have a row a day."""
    history = (prices, *known)
    run: _Run | None = getattr(_latest, "run", None)
    can_go_on = run and run.tracker.learning == learning and run.agrees_with(history)
    tracker = run.tracker if run and can_go_on else Tracker(prices[0], known.on(0), learning)

    days = len(prices)
    if days >= len(tracker.states):
        _latest.run = None  # an interruption would leave the tracker halfway through a day
        for day in range(len(tracker.states), days):
            tracker.take(prices[day], known.on(day))
        _latest.run = _Run(tracker, tuple(values.copy() for values in history))
    return tracker.guesses[:days], tracker.states[:days]
