"""What the terms of the regressions of `day-ahead` are made from, and how they become a table."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bayes_power.families.hourly.memory import Calendar

type Term = np.ndarray | float  # broadcasts to (…, hour)
type Terms = dict[str, Term]  # by name, in the order of their columns

HOUR_SIN = np.sin(np.arange(24) * np.pi / 12)
HOUR_COS = np.cos(np.arange(24) * np.pi / 12)
_HOURS_LATER = {shift: (np.arange(24) + shift).clip(0, 23) for shift in (-2, -1, 1, 2)}


class Lags(NamedTuple):
    today: np.ndarray  # the delivery day
    yesterday: np.ndarray
    two_days_ago: np.ndarray
    week_ago: np.ndarray


class Ingredients(NamedTuple):
    """The centred and scaled series from which a day's terms are made."""

    calendar: Calendar
    prices: dict[int, np.ndarray]  # compressed, by the number of days before delivery: 1 to 7
    drivers: Lags  # (hour, driver), in standard deviations from their recent means
    tightness: Lags
    recent_tightness: np.ndarray  # of the drivers' recent means
    spline: np.ndarray  # today's (hour, basis function)
    merit: Lags  # the merit order's compressed prices
    fuel_changes: np.ndarray  # relative to their recent means
    relative_level: np.ndarray  # the price level, divided by LINEAR_RANGE typical deviations


def columns(terms: Iterable[Term]) -> np.ndarray:
    """`terms` side by side, as (…, hour, column)."""
    terms = list(terms)
    rows = np.broadcast_shapes((24,), *{np.shape(term) for term in terms})
    table = np.empty((*rows, len(terms)))
    for column, term in enumerate(terms):
        table[..., column] = term
    return table


def hours_later(values: np.ndarray, hours: int) -> np.ndarray:
    """Each hour's value that many `hours` later. Beyond the ends of the day, its first or last hour is used."""
    return values[..., _HOURS_LATER[hours]]


def ramp_through(values: np.ndarray) -> np.ndarray:
    """The change from the hour before each hour to the hour after it."""
    return hours_later(values, 1) - hours_later(values, -1)
