"""Further terms of the pooled regression of `day-ahead`, for markets in which solar and storage shape the day.

The tightness and the merit order's prices are by hour. Past prices may have an axis of paths in front.
"""

from functools import cache

import numpy as np

from bayes_power.families.hourly.memory import LINEAR_RANGE, day_mean
from bayes_power.families.hourly.terms import HOUR_COS, HOUR_SIN, Ingredients, Terms, columns, ramp_through

# Tightness is measured in standard deviations of the drivers, so these constants do not depend on the market.
_PEAK_DECAY = 3  # per unit of tightness, so that only hours close to the day's extreme count as its peak or trough
# Thresholds of tightness. Several give the regression a curve that can bend at each.
_A_LITTLE_SLACK, _VERY_SLACK, _VERY_TIGHT = -0.4, -1.6, 1.4
_SURPLUS, _DEEP_SURPLUS = -0.5, -1.2  # below these, prices are pulled towards zero
_SURPLUS_SPEED = 2  # the pull is nearly complete one unit of tightness below its threshold
# The Gaussian kernels exp(-precision · squared difference in tightness) that say how alike two hours are.
_SAME_HOUR_PRECISION = 4  # for the same hour of an earlier day
_ANY_HOUR_PRECISION = 12  # narrower, since all 24 of yesterday's hours are candidates
_NO_MATCH_WEIGHT = 0.05  # added to the sum of the weights, so that the term fades out if no hour was similar
_LENGTH_SCALE, _AMPLITUDE = 2.0, 3.8  # of the Gaussian process that the random features approximate
_PRICE_SCALE = 2  # compressed prices are divided by this, so that process varies more slowly with them


def shape_terms(day: Ingredients) -> Terms:
    """Where the hour stands in its day. Storage and start-up costs make prices depend on that."""
    today, yesterday, merit = day.tightness.today, day.tightness.yesterday, day.merit.today
    return {
        "rank today": _rank(today),
        "rank yesterday": _rank(yesterday),
        "rank × range of the merit order": _rank(today) * np.ptp(merit),
        "ramp × height": ramp_through(today) * np.tanh(merit),
        "|ramp| today": np.abs(ramp_through(today)),
        "|ramp| yesterday": np.abs(ramp_through(yesterday)),
        "peak today": np.exp(-_PEAK_DECAY * (today.max() - today)),
        "peak yesterday": np.exp(-_PEAK_DECAY * (yesterday.max() - yesterday)),
        "trough today": np.exp(-_PEAK_DECAY * (today - today.min())),
    }


def surplus_terms(day: Ingredients) -> Terms:
    """In a surplus the price goes to zero, however far that is below its level."""
    today, yesterday = day.tightness.today, day.tightness.yesterday
    zero = -LINEAR_RANGE * np.arcsinh(day.relative_level)  # as a compressed price

    def below(tightness: np.ndarray, limit: float) -> np.ndarray:
        return (limit - tightness).clip(0)

    return {
        "zero × slack today": zero * np.tanh(_SURPLUS_SPEED * below(today, _SURPLUS)),
        "zero × slack yesterday": zero * np.tanh(_SURPLUS_SPEED * below(yesterday, _SURPLUS)),
        "zero × very slack today": zero * np.tanh(_SURPLUS_SPEED * below(today, _DEEP_SURPLUS)),
        "a little slack": below(today, _A_LITTLE_SLACK),
        "very slack": below(today, _VERY_SLACK),
        "very tight": (today - _VERY_TIGHT).clip(0),
    }


def similarity_terms(day: Ingredients) -> Terms:
    """A past price is more informative if its hour was about as tight as this one will be."""
    tightness, merit = day.tightness, day.merit.today
    terms: Terms = {}
    past = {
        "yesterday": (1, tightness.yesterday),
        "2 days ago": (2, tightness.two_days_ago),
        "a week ago": (7, tightness.week_ago),
    }
    for name, (lag, then) in past.items():
        likeness = np.exp(-_SAME_HOUR_PRECISION * (tightness.today - then) ** 2)
        terms[f"likeness × price {name}"] = likeness * day.prices[lag]
        terms[f"likeness {name} × merit"] = likeness * merit
    differences = tightness.today[:, None] - tightness.yesterday  # (hour, yesterday's hour)
    weights = np.exp(-_ANY_HOUR_PRECISION * differences**2)
    weights /= weights.sum(axis=1, keepdims=True) + _NO_MATCH_WEIGHT
    return terms | {
        "price in yesterday's similar hours": day.prices[1] @ weights.T,
        "their weight × merit": weights.sum(axis=1) * merit,
    }


def random_features(day: Ingredients, count: int) -> np.ndarray:
    """(…, hour, feature): random Fourier features (Rahimi and Recht 2007).

    A ridge regression on them approximates a Gaussian process.
    """
    tightness = day.tightness
    inputs = columns(
        [
            tightness.today,
            tightness.today - tightness.yesterday,
            day_mean(tightness.today),
            day.recent_tightness,
            day.prices[1] / _PRICE_SCALE,
            day.merit.today / _PRICE_SCALE,
            HOUR_SIN,
            HOUR_COS,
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
    """Each hour's rank within its day, from -0.5 to 0.5."""
    return values.argsort(kind="stable").argsort() / 23 - 0.5
