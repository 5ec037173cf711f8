"""Further terms of the pooled regression of `day-ahead`, for markets in which solar and storage shape the day.

The tightness and the merit order's prices are by hour. Past prices may have an axis of paths in front.
"""

from functools import cache

import numpy as np

from bayes_power.families.hourly.memory import LINEAR_RANGE, day_mean
from bayes_power.families.hourly.terms import Ingredients, Terms, columns, hours_later

_HOURS = np.arange(24)
_LENGTH_SCALE, _AMPLITUDE = 2.0, 3.8  # of the Gaussian process that the random features stand for


def shape_terms(day: Ingredients) -> Terms:
    """Where the hour stands in its day. Storage and start-up costs make prices depend on that."""
    today, yesterday, merit = day.tightness.today, day.tightness.yesterday, day.merit.today
    return {
        "rank today": _rank(today),
        "rank yesterday": _rank(yesterday),
        "rank × range of the merit order": _rank(today) * np.ptp(merit),
        "ramp × height": _ramp(today) * np.tanh(merit),
        "|ramp| today": np.abs(_ramp(today)),
        "|ramp| yesterday": np.abs(_ramp(yesterday)),
        "peak today": np.exp(-3 * (today.max() - today)),
        "peak yesterday": np.exp(-3 * (yesterday.max() - yesterday)),
        "trough today": np.exp(-3 * (today - today.min())),
    }


def surplus_terms(day: Ingredients) -> Terms:
    """In a surplus the price goes to zero, however far that is below its level."""
    today, yesterday = day.tightness.today, day.tightness.yesterday
    zero = -LINEAR_RANGE * np.arcsinh(day.relative_level)  # as a compressed price

    def below(tightness: np.ndarray, limit: float) -> np.ndarray:
        return (limit - tightness).clip(0)

    return {
        "zero × slack today": zero * np.tanh(2 * below(today, -0.5)),
        "zero × slack yesterday": zero * np.tanh(2 * below(yesterday, -0.5)),
        "zero × very slack today": zero * np.tanh(2 * below(today, -1.2)),
        "a little slack": below(today, -0.4),
        "very slack": below(today, -1.6),
        "very tight": below(-today, -1.4),
    }


def similarity_terms(day: Ingredients) -> Terms:
    """A past price says more if its hour was about as tight as this one will be."""
    tightness, merit = day.tightness, day.merit.today
    terms: Terms = {}
    past = {"yesterday": (1, tightness.yesterday), "2 days ago": (2, tightness.two_days_ago)}
    for name, (lag, then) in (past | {"a week ago": (7, tightness.week_ago)}).items():
        likeness = np.exp(-4 * (tightness.today - then) ** 2)
        terms |= {f"likeness × price {name}": likeness * day.prices[lag], f"likeness {name} × merit": likeness * merit}
    weights = np.exp(-12 * (tightness.today[:, None] - tightness.yesterday) ** 2)  # (hour, yesterday's hour)
    weights /= weights.sum(axis=1, keepdims=True) + 0.05
    return terms | {
        "price in yesterday's similar hours": day.prices[1] @ weights.T,
        "their weight × merit": weights.sum(axis=1) * merit,
    }


def random_features(day: Ingredients, count: int) -> np.ndarray:
    """(…, hour, feature): random Fourier features (Rahimi and Recht 2007). A ridge on them is a Gaussian process."""
    tightness = day.tightness
    inputs = columns(
        [
            tightness.today,
            tightness.today - tightness.yesterday,
            day_mean(tightness.today),
            day.recent_tightness,
            day.prices[1] / 2,
            day.merit.today / 2,
            np.sin(_HOURS * np.pi / 12),
            np.cos(_HOURS * np.pi / 12),
            day.calendar.day_off,
            day.relative_level,
        ]
    )
    frequencies, phases = _waves(inputs.shape[-1], count)
    return _AMPLITUDE / np.sqrt(max(count, 1)) * np.cos(inputs @ frequencies + phases)


@cache
def _waves(inputs: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`RandomState` gives the same numbers in every version of NumPy, as a stored fit needs."""
    numbers = np.random.RandomState(0)
    return numbers.normal(size=(inputs, count)) / _LENGTH_SCALE, numbers.uniform(0, 2 * np.pi, count)


def _rank(values: np.ndarray) -> np.ndarray:
    return values.argsort(kind="stable").argsort() / 23 - 0.5


def _ramp(values: np.ndarray) -> np.ndarray:
    return hours_later(values, 1) - hours_later(values, -1)
