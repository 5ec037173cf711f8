"""A day's point forecast in `day-ahead`, and the terms that shape the distribution around it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.families.hourly.learning import Learning
from bayes_power.families.hourly.memory import Calendar, Known, Memory, day_mean
from bayes_power.families.hourly.terms import HOUR_COS, HOUR_SIN, Terms, columns

# The terms of the location, of the log scale and of the skew. Stored fits have these names, in this order.
SHIFTS = ("own against corrected", "pooled against corrected", "yesterday's error", "its mean", "its last hour", "bias")
SPREADS = (
    *("constant", "hour's errors", "last days' errors", "yesterday's error", "disagreement", "change", "height"),
    *("distance", "near zero", "slack", "tight", "day off", "monday", "holiday", "first hours", "hour sin", "hour cos"),
)
SKEWS = ("constant", "height", "near zero", "tightness", "day off")
MORE_SPREADS = ("ramp", "range of the day", "peak", "uncertainty of the regression")
MORE_SKEWS = ("peak", "sign", "negative")
# For each external forecast: its gap to ours minus the usual gap, that usual gap, and the size of the first.
SHIFTS_OF_A_FORECAST, SPREADS_OF_A_FORECAST = ("trust", "usual gap"), ("gap",)

_FIRST_HOURS = 0.7 ** np.arange(24)  # the error in yesterday's last hour carries over to the first few of today

# Caps on an error, as multiples of the typical error, so that one spike does not affect weeks of forecasts.
_CAP_IN_SIZE = 10  # in the trailing mean absolute error
_CAP_IN_BIAS = 2  # in the trailing mean error
_CAP_IN_SHIFT = 3  # in the next day's location, where the cap is smooth
_LEAST_ERROR = 0.01  # of the prices' deviation. It is added to each absolute error, to keep the logarithm finite

_NEAR_ZERO = 3  # a forecast within about so many typical errors of zero counts as near it
_DISAGREEMENT_GAIN = 3  # the regressions differ by less than a typical error, so their difference is magnified
_ORDINARY_TIGHTNESS = 0.5  # within this distance of zero, tightness does not change the scale of the errors
_MOST_TIGHTNESS = 3  # a cap, so that an extreme day cannot blow up the scale or the skew
# These two centre their terms, so that a coefficient does not trade off against the constant.
_USUAL_LOG_RANGE = 2
_USUAL_LEVERAGE = 0.02  # the variance of the pooled prediction, divided by that of the noise
_LEVERAGE_LIMITS = (0.002, 1)  # they keep its logarithm bounded, even on the first day, when it is zero


class Predictions(NamedTuple):
    """What each of the three regressions expects, by hour."""

    pooled: np.ndarray  # the one that all hours share
    corrected: np.ndarray  # that one, with each hour's correction
    own: np.ndarray  # each hour's own


class Guess(NamedTuple):
    """A day's point forecast and typical error, by hour, and its three tables of (…, hour, term)."""

    centre: np.ndarray
    unit: np.ndarray
    shifts: np.ndarray
    spreads: np.ndarray
    skews: np.ndarray


class Errors(NamedTuple):
    """The errors of past point forecasts, on the scale of prices. All but the first field are trailing averages."""

    last: np.ndarray  # yesterday's, by hour
    bias: np.ndarray  # the mean error, by hour
    size: np.ndarray  # the mean absolute error, by hour
    recent_size: np.ndarray  # the same over all hours of the last few days
    usual_gaps: np.ndarray  # (forecast,): how far each external forecast lies above ours

    @classmethod
    def first(cls, memory: Memory, known: Known) -> "Errors":
        """Before any forecast, errors are taken to be as large as the deviation of the prices in `memory`."""
        deviation = memory.deviation
        return cls(
            last=np.zeros(24),
            bias=np.zeros(24),
            size=np.full(24, deviation),
            recent_size=deviation,
            usual_gaps=np.zeros(known.forecasts.shape[1]),
        )

    def after(self, prices: np.ndarray, guess: Guess, known: Known, memory: Memory) -> "Errors":
        """Update with the `prices` of the day that had this `guess`. `memory` is that of the day before."""
        error = prices - guess.centre
        size = np.minimum(np.abs(error), _CAP_IN_SIZE * guess.unit) + _LEAST_ERROR * memory.deviation
        capped_error = np.sign(error) * np.minimum(size, _CAP_IN_BIAS * guess.unit)
        gaps = _gaps(known, guess.centre, self.usual_gaps).mean(axis=-2)
        learning = memory.learning
        return Errors(
            usual_gaps=memory.fade(self.usual_gaps, self.usual_gaps + gaps, learning.error_half_life),
            last=error,
            bias=memory.fade(self.bias, capped_error, learning.error_half_life),
            size=memory.fade(self.size, size, learning.error_half_life),
            recent_size=memory.fade(self.recent_size, day_mean(size), learning.recent_error_half_life),
        )

    def after_gap(self) -> "Errors":
        """After a day with missing values, whose errors say nothing."""
        return self._replace(last=np.zeros_like(self.last))


def guess_from(
    compressed: Predictions, leverage: np.ndarray, tightness: np.ndarray, known: Known, memory: Memory, errors: Errors
) -> Guess:
    """Combine the regressions' `compressed` predictions for a day with this `tightness`.

    `memory` and `errors` are those at the end of the day before.
    """
    prices = Predictions(*map(memory.expand, compressed))
    calendar, share = Calendar(*known.calendar), memory.learning.own_share
    centre = (1 - share) * prices.corrected + share * prices.own
    usual_size = day_mean(errors.size)
    unit = np.sqrt(errors.size * usual_size)  # each hour's own typical error, shrunk halfway to that of all hours

    def log_size(difference: np.ndarray) -> np.ndarray:
        return np.log1p(np.abs(difference) / unit)

    cap = _CAP_IN_SHIFT * unit
    last_error = cap * np.tanh(errors.last / cap)
    shifts: Terms = {
        "own against corrected": prices.own - prices.corrected,
        "pooled against corrected": prices.pooled - prices.corrected,
        "yesterday's error": last_error,
        "its mean": day_mean(last_error),
        "its last hour": last_error[..., -1:] * _FIRST_HOURS,
        "bias": errors.bias,
    }

    height = np.arcsinh(compressed.corrected)  # of the forecast, above the recent level of prices
    near_zero = 1 / (1 + (centre.clip(0) / (_NEAR_ZERO * usual_size)) ** 2)
    spreads: Terms = {
        "constant": 1.0,
        "hour's errors": np.log(errors.size / usual_size),
        "last days' errors": np.log(errors.recent_size / usual_size),
        "yesterday's error": log_size(errors.last),
        "disagreement": log_size(_DISAGREEMENT_GAIN * (prices.own - prices.corrected)),
        "change": log_size(centre - memory.prices[0]),
        "height": height,
        "distance": np.abs(height),
        "near zero": near_zero,
        "slack": (-_ORDINARY_TIGHTNESS - tightness).clip(0, _MOST_TIGHTNESS),
        "tight": (tightness - _ORDINARY_TIGHTNESS).clip(0, _MOST_TIGHTNESS),
        "day off": calendar.day_off,
        "monday": calendar.monday,
        "holiday": max(calendar.holiday, calendar.year_end),
        "first hours": _FIRST_HOURS,
        "hour sin": HOUR_SIN,
        "hour cos": HOUR_COS,
    }
    skews: Terms = {
        "constant": 1.0,
        "height": height,
        "near zero": near_zero,
        "tightness": tightness.clip(-_MOST_TIGHTNESS, _MOST_TIGHTNESS),
        "day off": calendar.day_off,
    }
    if memory.learning.more_terms:
        peak = np.exp((centre - centre.max(axis=-1, keepdims=True)) / unit)
        spreads |= {
            "ramp": log_size(np.gradient(centre, axis=-1)),
            "range of the day": np.log1p(np.ptp(centre, axis=-1, keepdims=True) / day_mean(unit)) - _USUAL_LOG_RANGE,
            "peak": peak,
            "uncertainty of the regression": np.log(leverage.clip(*_LEVERAGE_LIMITS) / _USUAL_LEVERAGE),
        }
        skews |= {"peak": peak, "sign": np.tanh(centre / unit / _NEAR_ZERO), "negative": centre < 0}
    gaps = _gaps(known, centre, errors.usual_gaps)
    for number in range(gaps.shape[-1]):
        shifts |= {f"trust {number}": gaps[..., number], f"usual gap {number}": errors.usual_gaps[..., number, None]}
        spreads[f"gap {number}"] = log_size(gaps[..., number])
    return Guess(centre, unit, *(columns(terms.values()) for terms in (shifts, spreads, skews)))


def term_names(learning: Learning, forecasts: Sequence[str]) -> dict[str, list[str]]:
    """The names of the columns of a `Guess`'s three tables, by dim."""

    def of_forecasts(terms: Sequence[str]) -> list[str]:
        return [f"{name}: {term}" for name in forecasts for term in terms]

    return {
        "shift_term": [*SHIFTS, *of_forecasts(SHIFTS_OF_A_FORECAST)],
        "spread_term": [*SPREADS, *MORE_SPREADS * learning.more_terms, *of_forecasts(SPREADS_OF_A_FORECAST)],
        "skew_term": [*SKEWS, *MORE_SKEWS * learning.more_terms],
    }


def _gaps(known: Known, centre: np.ndarray, usual_gaps: np.ndarray) -> np.ndarray:
    """(…, hour, forecast): each external forecast minus ours, minus its usual gap. Zero where it is missing."""
    return np.nan_to_num(known.forecasts - centre[..., None] - usual_gaps[..., None, :])
