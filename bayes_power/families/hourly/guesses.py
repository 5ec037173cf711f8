"""A day's point forecast in `day-ahead`, and the terms that shape the distribution around it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.families.hourly.learning import Learning
from bayes_power.families.hourly.memory import Calendar, Known, Memory, day_mean
from bayes_power.families.hourly.terms import Terms, columns

# The terms of the location, of the log scale and of the skew. Stored fits have these names, in this order.
SHIFTS = ("own against corrected", "pooled against corrected", "yesterday's error", "its mean", "its last hour", "bias")
SPREADS = (
    *("constant", "hour's errors", "last days' errors", "yesterday's error", "disagreement", "change", "height"),
    *("distance", "near zero", "slack", "tight", "day off", "monday", "holiday", "first hours", "hour sin", "hour cos"),
)
SKEWS = ("constant", "height", "near zero", "tightness", "day off")
MORE_SPREADS = ("ramp", "range of the day", "peak", "uncertainty of the regression")
MORE_SKEWS = ("peak", "sign", "negative")
# For each forecast that is bought: its gap to ours less the usual one, that usual gap, and the size of the first.
SHIFTS_OF_A_FORECAST, SPREADS_OF_A_FORECAST = ("trust", "usual gap"), ("gap",)

_HOURS = np.arange(24)
_FIRST_HOURS = 0.7**_HOURS
_HOUR_SIN = np.sin(_HOURS * np.pi / 12)
_HOUR_COS = np.cos(_HOURS * np.pi / 12)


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
    """Of past point forecasts, in prices. All but the first are trailing averages."""

    last: np.ndarray  # yesterday's, by hour
    bias: np.ndarray  # the mean error, by hour
    size: np.ndarray  # the mean absolute error, by hour
    recent_size: np.ndarray  # the same over all hours of the last few days
    usual_gaps: np.ndarray  # (forecast,): how far other people's lie above ours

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
        """Once the `prices` are known of the day that had this `guess`. `memory` is that of the day before."""
        error = prices - guess.centre
        # Capped so that one spike does not widen weeks of forecasts, and kept above zero for the logarithm.
        size = np.minimum(np.abs(error), 10 * guess.unit) + 0.01 * memory.deviation
        capped_error = np.sign(error) * np.minimum(size, 2 * guess.unit)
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

    last_error = 3 * unit * np.tanh(errors.last / (3 * unit))  # softly capped at three units
    shifts: Terms = {
        "own against corrected": prices.own - prices.corrected,
        "pooled against corrected": prices.pooled - prices.corrected,
        "yesterday's error": last_error,
        "its mean": day_mean(last_error),
        "its last hour": last_error[..., -1:] * _FIRST_HOURS,
        "bias": errors.bias,
    }

    height = np.arcsinh(compressed.corrected)  # of the forecast, above the recent level of prices
    near_zero = 1 / (1 + (centre.clip(0) / (3 * usual_size)) ** 2)
    spreads: Terms = {
        "constant": 1.0,
        "hour's errors": np.log(errors.size / usual_size),
        "last days' errors": np.log(errors.recent_size / usual_size),
        "yesterday's error": log_size(errors.last),
        "disagreement": log_size(3 * (prices.own - prices.corrected)),
        "change": log_size(centre - memory.prices[0]),
        "height": height,
        "distance": np.abs(height),
        "near zero": near_zero,
        "slack": (-0.5 - tightness).clip(0, 3),
        "tight": (tightness - 0.5).clip(0, 3),
        "day off": calendar.day_off,
        "monday": calendar.monday,
        "holiday": max(calendar.holiday, calendar.year_end),
        "first hours": _FIRST_HOURS,
        "hour sin": _HOUR_SIN,
        "hour cos": _HOUR_COS,
    }
    skews: Terms = {
        "constant": 1.0,
        "height": height,
        "near zero": near_zero,
        "tightness": tightness.clip(-3, 3),
        "day off": calendar.day_off,
    }
    if memory.learning.more_terms:
        peak = np.exp((centre - centre.max(axis=-1, keepdims=True)) / unit)
        spreads |= {
            "ramp": log_size(np.gradient(centre, axis=-1)),
            "range of the day": np.log1p(np.ptp(centre, axis=-1, keepdims=True) / day_mean(unit)) - 2,
            "peak": peak,
            "uncertainty of the regression": np.log(leverage.clip(0.002, 1) / 0.02),
        }
        skews |= {"peak": peak, "sign": np.tanh(centre / unit / 3), "negative": centre < 0}
    gaps = _gaps(known, centre, errors.usual_gaps)
    for number in range(gaps.shape[-1]):
        shifts |= {f"trust {number}": gaps[..., number], f"usual gap {number}": errors.usual_gaps[..., number, None]}
        spreads[f"gap {number}"] = log_size(gaps[..., number])
    return Guess(centre, unit, *(columns(terms.values()) for terms in (shifts, spreads, skews)))


def term_names(learning: Learning, forecasts: Sequence[str]) -> dict[str, list[str]]:
    """In the order of a `Guess`."""

    def of_forecasts(terms: Sequence[str]) -> list[str]:
        return [f"{name}: {term}" for name in forecasts for term in terms]

    return {
        "shift_term": [*SHIFTS, *of_forecasts(SHIFTS_OF_A_FORECAST)],
        "spread_term": [*SPREADS, *MORE_SPREADS * learning.more_terms, *of_forecasts(SPREADS_OF_A_FORECAST)],
        "skew_term": [*SKEWS, *MORE_SKEWS * learning.more_terms],
    }


def _gaps(known: Known, centre: np.ndarray, usual_gaps: np.ndarray) -> np.ndarray:
    """(…, hour, forecast): other people's forecasts less ours, beyond the usual. Zero where there is none."""
    return np.nan_to_num(known.forecasts - centre[..., None] - usual_gaps[..., None, :])
