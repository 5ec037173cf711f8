"""Choose analogue days: for each day of each path, the past day from which it takes its hourly profile."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.system import LOAD, SOLAR, WIND
from bayes_power.modelling.one_step import one_of
from bayes_power.modelling.seasons import YEAR, day_numbers

_SEASON = 25  # days to either side
_FEWEST = 12  # candidates, for which the season is widened
_HALF_LIFE = 240  # days of age that halve a past day's probability
_WEIGHTS = {LOAD: 0.0, WIND: 5.0, SOLAR: 2.5}  # of a squared distance in sds. Load is rescaled, so it need not match
_NEXT_DAY = 20  # how much likelier the day after the last pick is, which keeps nights and weather spells unbroken


class Days(NamedTuple):
    days: pd.DatetimeIndex
    anomalies: np.ndarray  # (day, series) of the past, or (path, day, series) ahead


def pick_analogues(past: Days, ahead: Days, names: list[str], market: Market, rng: np.random.Generator) -> np.ndarray:
    """(path, day): positions among the past days. Days with similar weather and recent days are more likely."""
    weights = np.array([_WEIGHTS[name] for name in names])
    sds = past.anomalies.std(axis=0)
    known = past.anomalies / sds * np.sqrt(weights)
    # Ordinary days are the most common, so picks would be milder than wanted. A wider target keeps the variance.
    wanted = ahead.anomalies / sds * np.sqrt(weights + 0.5)
    numbers, was_off = day_numbers(past.days), market.is_day_off(past.days)
    recency = np.log(2) * (numbers - numbers[-1]) / _HALF_LIFE

    picks = np.empty(wanted.shape[:2], int)
    last_pick = np.full(len(wanted), numbers[-1])
    for day, (number, is_off) in enumerate(zip(day_numbers(ahead.days), market.is_day_off(ahead.days), strict=True)):
        candidates = _in_season(numbers, number, was_off == is_off)
        # Minus the squared distance in weather, up to a term that is the same for all of a path's candidates.
        likeness = 2 * wanted[:, day] @ known[candidates].T - (known[candidates] ** 2).sum(axis=1)
        follows = numbers[candidates] == last_pick[:, None] + 1
        log_chances = likeness + recency[candidates] + np.log(_NEXT_DAY) * follows
        chances = np.exp(log_chances - log_chances.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        picks[:, day] = one_of(np.broadcast_to(candidates, chances.shape), chances, rng)
        last_pick = numbers[picks[:, day]]
    return picks


def _in_season(numbers: np.ndarray, wanted: float, is_of_its_type: np.ndarray) -> np.ndarray:
    """The positions of the days of that type that lie at about that time of the year."""
    apart = np.abs((numbers - wanted + YEAR / 2) % YEAR - YEAR / 2)
    reach = max(_SEASON, np.sort(apart[is_of_its_type])[:_FEWEST].max())
    return np.flatnonzero(is_of_its_type & (apart <= reach))
