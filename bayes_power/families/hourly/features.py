"""The regressors of `day-ahead`, for the 24 hours of one delivery day.

They are built in three steps:

1. The drivers are combined into one number for each hour, the market's *tightness*, much as load less wind and
   solar gives the residual load. A regression learns the weights, called the *direction*.
2. A linear spline in tightness, the *merit order*, turns that into a price.
3. Named groups of terms are made from past prices, the merit order's prices, the drivers and the calendar.

Prices are compressed (`Memory.compress`), and drivers are centred and scaled by trailing averages. So the same
coefficients serve a calm year and a crisis, and no setting depends on the market.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.families.hourly.learning import Learning
from bayes_power.families.hourly.memory import LINEAR_RANGE, Calendar, Known, Memory, day_mean
from bayes_power.families.hourly.more_terms import random_features, shape_terms, similarity_terms, surplus_terms
from bayes_power.families.hourly.terms import Ingredients, Lags, Terms, columns, hours_later, ramp_through

_HOURS = np.arange(24)
_EVENING = slice(17, 22)
_HOUR_DUMMIES = np.eye(24)

_FIRST_HOURS_DECAY = 2.5  # hours: yesterday's last prices matter mainly for the first few hours of today
# The pooled regression lets some coefficients vary over the day, as a sum of these shapes.
_DAILY_SHAPES = {
    "cosine 1": np.cos(np.pi * _HOURS / 23),
    "cosine 2": np.cos(np.pi * 2 * _HOURS / 23),
    "cosine 3": np.cos(np.pi * 3 * _HOURS / 23),
    "first hours": np.exp(-_HOURS / _FIRST_HOURS_DECAY),
}
_SHAPE_TABLE = np.column_stack(list(_DAILY_SHAPES.values()))

# The merit order bends at these values of tightness. Each hinge opens away from the middle.
_KNOTS = np.array([-2, -1.3, -0.6, 0, 0.6, 1.2])
_HINGE_SIGNS = np.where(_KNOTS < 0, -1, 1)
SPLINE_SIZE = 1 + len(_KNOTS)  # a straight line, and the hinges

# Below and above these values of tightness, prices get slopes that do not depend on the fast-changing merit order.
_SLACK, _TIGHT = -1, 0.8
# This share of a fuel's price today is added to its recent mean, which bounds a relative change if that is near zero.
_FUEL_FLOOR = 0.2


class Regressors(NamedTuple):
    """A day's design matrices, as (…, hour, column), and two series by hour. `regressor_names` names the columns."""

    drivers: np.ndarray  # for the regression that learns the direction
    spline: np.ndarray  # for the one that learns the merit order
    own: np.ndarray  # for each hour's own regression
    pooled: np.ndarray  # for the regression that all hours share
    tightness: np.ndarray
    merit: np.ndarray  # the merit order's compressed price


class RegressorNames(NamedTuple):
    """The columns of the two regressions that forecast the price."""

    own: list[str]
    pooled: list[str]


def regressors(memory: Memory, known: Known, direction: np.ndarray, merit_order: np.ndarray) -> Regressors:
    """The regressors of the day after `memory`, of which `known` is known.

    `direction` has a coefficient for each driver, and `merit_order` one for each basis function of the spline.
    """
    day = _ingredients(memory, known, direction, merit_order)
    own = columns(term for group in _own_groups(day, memory).values() for term in group.values())
    rows = own.shape[:-1]
    shaped = columns(_shaped_terms(day).values())[..., None] * _SHAPE_TABLE[:, None]  # (…, hour, term, shape)
    nonlinear = columns(_pooled_terms(day, memory.learning).values())
    hour_dummies = np.broadcast_to(_HOUR_DUMMIES, (*rows, 24))
    random = random_features(day, memory.learning.random_features)
    pooled = np.concatenate([own, shaped.reshape(*rows, -1), nonlinear, hour_dummies, random], axis=-1)
    return Regressors(day.drivers.today, day.spline, own, pooled, day.tightness.today, day.merit.today)


def regressor_names(drivers: Sequence[str], fuels: Sequence[str], learning: Learning) -> RegressorNames:
    """The name of each column, as "group: term". `drivers` and `fuels` name those of `Known`, in its order."""
    # The names come from the code that makes the columns, run on a blank day.
    known = Known(np.zeros((24, len(drivers))), np.zeros(len(fuels)), np.zeros(len(Calendar._fields)))
    memory = Memory.first(np.zeros(24), known, SPLINE_SIZE, learning)
    day = _ingredients(memory, known, np.zeros(len(drivers)), np.zeros(SPLINE_SIZE))

    titles = {f"driver {i}": name for i, name in enumerate(drivers)}
    titles |= {f"fuel {i}": name for i, name in enumerate(fuels)}
    own = [f"{titles.get(group, group)}: {term}" for group, terms in _own_groups(day, memory).items() for term in terms]
    shaped = [f"shaped: {term} × {shape}" for term in _shaped_terms(day) for shape in _DAILY_SHAPES]
    nonlinear = [f"nonlinear: {term}" for term in _pooled_terms(day, learning)]
    hour_dummies = [f"hour: {hour:02}" for hour in _HOURS]
    random = [f"random: {number}" for number in range(learning.random_features)]
    return RegressorNames(own, [*own, *shaped, *nonlinear, *hour_dummies, *random])


def _ingredients(memory: Memory, known: Known, direction: np.ndarray, merit_order: np.ndarray) -> Ingredients:
    past = dict(enumerate(memory.drivers, start=1))
    lagged = Lags(today=known.drivers, yesterday=past[1], two_days_ago=past[2], week_ago=past[7])
    drivers = np.array(lagged)  # (lag, hour, driver), so that each step below serves all four days
    driver_sds = np.sqrt(memory.driver_variances)
    unit_direction = direction / np.sqrt(direction @ direction + 1e-9)

    def tightness_of(values: np.ndarray) -> np.ndarray:
        return (values - memory.usual_drivers) / driver_sds @ unit_direction

    standardised = (drivers - memory.recent_drivers) / driver_sds
    tightness = tightness_of(drivers)
    spline = _spline_basis(tightness) - memory.spline_means
    merit = spline @ merit_order
    fuel_sizes = np.abs(memory.recent_fuels) + _FUEL_FLOOR * np.abs(known.fuels) + 1e-9
    return Ingredients(
        calendar=Calendar(*known.calendar),
        prices={lag: memory.compress(prices) for lag, prices in enumerate(memory.prices, start=1)},
        drivers=Lags(*standardised),
        tightness=Lags(*tightness),
        recent_tightness=tightness_of(memory.recent_drivers),
        spline=Lags(*spline).today,
        merit=Lags(*merit),
        fuel_changes=(known.fuels - memory.recent_fuels) / fuel_sizes,
        relative_level=memory.level / (LINEAR_RANGE * memory.deviation),
    )


def _spline_basis(tightness: np.ndarray) -> np.ndarray:
    line = tightness[..., None]
    hinges = ((line - _KNOTS) * _HINGE_SIGNS).clip(0)
    return np.concatenate([line, hinges], axis=-1)


def _own_groups(day: Ingredients, memory: Memory) -> dict[str, Terms]:
    """The terms of each hour's own regression. The pooled regression has them too."""
    groups = {
        "calendar": _calendar_terms(day),
        "price": _price_terms(day.prices, memory),
        "merit order": _merit_terms(day.merit, memory),
        "extremes": _extreme_terms(day.tightness),
    }
    for i in range(day.drivers.today.shape[1]):
        groups[f"driver {i}"] = _driver_terms(Lags(*(table[:, i] for table in day.drivers)))
    for i, change in enumerate(day.fuel_changes):
        # A rise of 10 % in a fuel's price raises power prices by some share of 10 % of their level.
        groups[f"fuel {i}"] = {"change × price level": LINEAR_RANGE * day.relative_level * change}
    return groups


def _calendar_terms(day: Ingredients) -> Terms:
    calendar = day.calendar
    return {
        "constant": 1.0,
        "Monday": calendar.monday,
        "Friday": calendar.friday,
        "Saturday": calendar.saturday,
        "Sunday": calendar.sunday,
        "holiday": calendar.holiday,
        "day after a holiday": calendar.after_holiday,
        "year's end": calendar.year_end,
        # On these two days, yesterday was another type of day.
        "Monday × price yesterday": calendar.monday * day.prices[1],
        "Saturday × price yesterday": calendar.saturday * day.prices[1],
        "day off × merit order today": calendar.day_off * day.merit.today,
    }


def _price_terms(prices: dict[int, np.ndarray], memory: Memory) -> Terms:
    return {
        **_outline("yesterday", prices[1]),
        **_ending("yesterday", prices[1]),
        "yesterday, hour 22": _at_hour(prices[1], 22),
        "2 days ago": prices[2],
        "3 days ago": prices[3],
        "a week ago": prices[7],
        "2 days ago, mean": day_mean(prices[2]),
        "a week ago, mean": day_mean(prices[7]),
        "this hour over the last week": sum(prices.values()) / len(prices),
        "trailing profile": memory.compress(memory.profile),
        "slow level": memory.compress(memory.slow_level) / LINEAR_RANGE,
    }


def _merit_terms(merit: Lags, memory: Memory) -> Terms:
    """The past days' terms let a regression subtract from a past price the part that its drivers explain."""
    return {
        **_outline("today", merit.today),
        "today, 2 hours later": hours_later(merit.today, 2),
        "today, 2 hours earlier": hours_later(merit.today, -2),
        "yesterday": merit.yesterday,
        "yesterday, mean": day_mean(merit.yesterday),
        **_ending("yesterday", merit.yesterday),
        "2 days ago": merit.two_days_ago,
        "a week ago": merit.week_ago,
        "trailing profile": memory.merit_profile,
    }


def _extreme_terms(tightness: Lags) -> Terms:
    """How far tightness lies beyond the limits of a slack or a tight market."""
    return {
        "slack today": (_SLACK - tightness.today).clip(0),
        "tight today": (tightness.today - _TIGHT).clip(0),
        "slack yesterday": (_SLACK - tightness.yesterday).clip(0),
        "tight yesterday": (tightness.yesterday - _TIGHT).clip(0),
    }


def _driver_terms(driver: Lags) -> Terms:
    return {
        "today": driver.today,
        "yesterday": driver.yesterday,
        "a week ago": driver.week_ago,
        "today, mean": day_mean(driver.today),
        "yesterday, mean": day_mean(driver.yesterday),
        "today, ramp": ramp_through(driver.today),
        "yesterday, hour 23": _at_hour(driver.yesterday, 23),
    }


def _shaped_terms(day: Ingredients) -> Terms:
    """The terms that the pooled regression multiplies by each of the daily shapes."""
    prices, merit, calendar = day.prices, day.merit, day.calendar
    return {
        "price yesterday": prices[1],
        "merit order today": merit.today,
        "merit order yesterday": merit.yesterday,
        "price yesterday, hour 23": _at_hour(prices[1], 23),
        "merit order yesterday, hour 23": _at_hour(merit.yesterday, 23),
        "price yesterday, mean": day_mean(prices[1]),
        "merit order today, mean": day_mean(merit.today),
        "merit order yesterday, mean": day_mean(merit.yesterday),
        "price a week ago": prices[7],
        "day off": calendar.day_off,
        "Monday": calendar.monday,
        "Sunday": calendar.sunday,
    }


def _pooled_terms(day: Ingredients, learning: Learning) -> Terms:
    more = shape_terms(day) | surplus_terms(day) | similarity_terms(day) if learning.more_terms else {}
    return _nonlinear_terms(day) | more


def _nonlinear_terms(day: Ingredients) -> Terms:
    """Only the pooled regression has these, because it gets 24 observations a day to estimate them from."""
    price, merit = day.prices[1], day.merit
    residual = price - merit.yesterday  # what the merit order left unexplained yesterday
    carried = price + merit.today - merit.yesterday  # yesterday's price, moved along the merit order
    height = np.tanh(merit.today)  # where the hour stands on the merit order, from -1 to 1
    change = np.tanh(merit.today - merit.yesterday)  # and how far it has moved since yesterday
    return {
        "height × price yesterday": height * price,
        "height × residual yesterday": height * residual,
        "height × merit order today, mean": height * day_mean(merit.today),
        "height × price yesterday, mean": height * day_mean(price),
        "|change| × residual yesterday": np.abs(change) * residual,
        "|change| × change": np.abs(change) * change,
        "tanh(residual yesterday)": np.tanh(residual),
        "tanh(price yesterday)": np.tanh(price),
        "tanh(carried price)": np.tanh(carried),
        "|price yesterday|": np.abs(price),
        "|merit order today|": np.abs(merit.today),
        "|merit order yesterday|": np.abs(merit.yesterday),
        "|carried price|": np.abs(carried),
        "carried price towards zero": (1 - day.relative_level - carried).clip(0),
        "height × recent tightness": height * np.tanh(day.recent_tightness),
    }


def _outline(name: str, values: np.ndarray) -> Terms:
    """An hour's value, its neighbours' values, and the day's mean, minimum and maximum."""
    return {
        name: values,
        f"{name}, 1 hour later": hours_later(values, 1),
        f"{name}, 1 hour earlier": hours_later(values, -1),
        f"{name}, mean": day_mean(values),
        f"{name}, minimum": values.min(axis=-1, keepdims=True),
        f"{name}, maximum": values.max(axis=-1, keepdims=True),
    }


def _ending(name: str, values: np.ndarray) -> Terms:
    """The last hours of a day, which are the best predictors of the next day's first hours."""
    return {f"{name}, hour 23": _at_hour(values, 23), f"{name}, evening": day_mean(values[..., _EVENING])}


def _at_hour(values: np.ndarray, hour: int) -> np.ndarray:
    return values[..., hour : hour + 1]
