"""Temperature and price within a week, drawn from past weeks of about the same season."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from bayes_power.calendars.days import MONDAY, SUNDAY
from bayes_power.modelling.seasons import YEAR, day_numbers, waves

SERIES = ["temperature", "price"]  # the columns of `past`, and the last axis of the arrays here
TEMPERATURE, PRICE = range(len(SERIES))

_NEIGHBOURS = 40  # past weeks of about the same season to draw from


def rest_of_week(
    known: pd.DataFrame,
    past: pd.DataFrame,
    supplied: np.ndarray,
    price_scale: float,
    paths: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """(path, day, series) from the day after the `known` ones up to Sunday, on that many `paths`.

    Each is a regression on the last day and the last seven days, plus the residuals of a week of the `past` that `rng`
    picks. Prices enter it as asinh(price / `price_scale`).

    `supplied` has the next days' temperatures, or NaN. Where it has one, price moves as its residuals have moved
    with those of temperature.
    """
    known, past = (days.assign(price=np.arcsinh(days["price"] / price_scale)) for days in (known, past))
    today = known.index[-1:]
    weekday = today[0].day_of_week
    days_left = SUNDAY - weekday

    # Each example is seven days that end on today's weekday, and then the days up to Sunday.
    examples, example_days = _windows(past, length=7 + days_left, anchor=6, weekday=weekday)
    design = _design(examples[:, :7], example_days)
    targets = examples[:, 7:].reshape(len(examples), -1)
    coefficients = np.linalg.lstsq(design, targets)[0]
    residuals = targets - design @ coefficients

    last_seven_days = known.ffill().to_numpy()[None, -7:]
    expected = _design(last_seven_days, today) @ coefficients
    picks = _same_season(example_days, today, paths, rng).ravel()
    drawn = (expected + residuals[picks]).reshape(paths, days_left, len(SERIES))

    temperature_change = np.nan_to_num(supplied[..., :days_left] - drawn[..., TEMPERATURE])
    drawn[..., TEMPERATURE] += temperature_change
    drawn[..., PRICE] += temperature_change * _price_per_degree(residuals)
    drawn[..., PRICE] = price_scale * np.sinh(drawn[..., PRICE])
    return drawn


def spread_over_days(
    means: np.ndarray, mondays: pd.DatetimeIndex, past: pd.DataFrame, price_scale: float, rng: np.random.Generator
) -> np.ndarray:
    """(path, day, series) that keep the (path, week, series) `means` of the weeks that start on these `mondays`.

    Each week takes its daily pattern from a week of the `past` that `rng` picks. The pattern of price grows with its
    level, as it does under asinh(price / `price_scale`).
    """
    patterns, past_mondays = _patterns(past, price_scale)
    paths = len(means)
    picks = _same_season(past_mondays, mondays, paths, rng)
    levels = means[:, :, None]  # (path, week, day, series)
    daily = levels + patterns[picks] * _amplitudes(levels, price_scale)
    return daily.reshape(paths, -1, len(SERIES))


def response_within_weeks(
    borrowed: np.ndarray, temperatures: np.ndarray, past: pd.DataFrame, price_scale: float
) -> np.ndarray:
    """(path, day): how the prices of `borrowed` days move where the `temperatures` take the place of their own.

    Both have the same weekly means, so the prices keep theirs.
    """
    by_week = borrowed.reshape(len(borrowed), -1, 7, len(SERIES))
    amplitudes = _amplitudes(by_week.mean(axis=2, keepdims=True), price_scale)[..., PRICE]
    change = np.nan_to_num(temperatures - borrowed[..., TEMPERATURE]).reshape(by_week.shape[:-1])
    patterns, _ = _patterns(past, price_scale)
    return (_price_per_degree(patterns) * amplitudes * change).reshape(len(borrowed), -1)


def _patterns(past: pd.DataFrame, price_scale: float) -> tuple[np.ndarray, pd.DatetimeIndex]:
    """(week, day, series): each past day's scaled deviation from its week's mean. Also each week's Monday."""
    weeks, mondays = _windows(past, length=7, anchor=0, weekday=MONDAY)
    means = weeks.mean(axis=1, keepdims=True)
    return (weeks - means) / _amplitudes(means, price_scale), mondays


def _design(seven_days: np.ndarray, last_days: pd.DatetimeIndex) -> np.ndarray:
    """From (example, day, series): a constant, the season, and each series' last value and mean."""
    constant = np.ones(len(last_days))
    season = waves(day_numbers(last_days), YEAR)
    return np.column_stack([constant, season, seven_days[:, -1], seven_days.mean(axis=1)])


def _price_per_degree(residuals: np.ndarray) -> float:
    """The slope of price's residuals on temperature's. It is zero on a Sunday, which leaves no residuals."""
    temperature, price = residuals.reshape(-1, len(SERIES)).T
    sum_of_squares = temperature @ temperature
    return temperature @ price / sum_of_squares if sum_of_squares else 0.0


def _amplitudes(levels: np.ndarray, price_scale: float) -> np.ndarray:
    """How large a week's pattern is at these levels: 1 for temperature, and d price / d asinh for price."""
    amplitudes = np.ones(levels.shape)
    amplitudes[..., PRICE] = np.hypot(price_scale, levels[..., PRICE])
    return amplitudes


def _windows(past: pd.DataFrame, length: int, anchor: int, weekday: int) -> tuple[np.ndarray, pd.DatetimeIndex]:
    """Every run of days without a gap that has this weekday at position `anchor`, and the dates at that position.

    The runs are (run, day, series).
    """
    windows = sliding_window_view(past.to_numpy(), length, axis=0).transpose(0, 2, 1)
    dates = past.index[anchor : anchor + len(windows)]
    is_whole = np.isfinite(windows).all(axis=(1, 2))
    kept = is_whole & (dates.day_of_week == weekday)
    return windows[kept], dates[kept]


def _same_season(known: pd.DatetimeIndex, wanted: pd.DatetimeIndex, paths: int, rng: np.random.Generator) -> np.ndarray:
    """(path, wanted day): the position of a random known day at about the same time of year."""
    closeness = waves(day_numbers(wanted), YEAR) @ waves(day_numbers(known), YEAR).T  # the cosine of the angle between
    nearest = np.argsort(-closeness, axis=1)[:, :_NEIGHBOURS]
    ranks = rng.integers(nearest.shape[1], size=(paths, len(wanted)))
    return nearest[np.arange(len(wanted)), ranks]
