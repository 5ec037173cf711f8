"""How the usual output of a fleet, or the usual load, grows from year to year. Growth is that of the logarithm."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import parse_day
from bayes_power.data.system import NAMES
from bayes_power.modelling.seasons import day_numbers
from bayes_power.support.errors import require, unknown

type Capacities = Mapping[str, Mapping[str, float]]  # by series and date, in any one unit for each series

YEARS = 5  # past years that each have their own growth rate
_PERSISTENCE = 0.6  # the autocorrelation of yearly growth around its trend
_STATED_SD = 0.4  # the factor on the sd of growth between the dates of stated capacities


def correlated_years(years: int) -> np.ndarray:
    """The matrix that turns independent normals into a stationary AR(1) series of yearly growth with an sd of one."""
    apart = np.abs(np.arange(years)[:, None] - np.arange(years))
    return np.linalg.cholesky(_PERSISTENCE**apart).T


def growth_terms(years: np.ndarray) -> np.ndarray:
    """(day, term) regressors for each past year's growth and the trend, given the years since the fit's last day.

    In the future, expected growth reverts from the last year's rate to the trend.
    """
    past = -_time_in_each_year(-years, YEARS)
    ahead = _time_in_each_year(years, _years_in(years))
    like_last_year = ahead @ _PERSISTENCE ** np.arange(1, ahead.shape[1] + 1)
    past[:, 0] += like_last_year
    return np.column_stack([past, years.clip(0) - like_last_year])


def growth_surprises(years: np.ndarray, paths: int, rng: np.random.Generator) -> np.ndarray:
    """(path, day): cumulative unexpected growth in sds of a year's growth, given the years since the origin."""
    count = _years_in(years)
    given_last_year = correlated_years(count + 1)[1:, 1:]
    return rng.standard_normal((paths, count)) @ given_last_year @ _time_in_each_year(years, count).T


def with_capacities(
    expected: np.ndarray, surprises: np.ndarray, stated: Mapping[str, float], days: pd.DatetimeIndex
) -> np.ndarray:
    """(path, day): what to add to the `expected` growth, so that it follows the `stated` one between their dates."""
    if not stated:
        return surprises
    capacities = _by_date(stated)
    numbers = np.r_[day_numbers(days[:1]) - 1, day_numbers(days)]
    stated_steps = np.diff(np.interp(numbers, day_numbers(capacities.index), np.log(capacities), np.nan, np.nan))
    expected_steps, surprise_steps = (np.diff(x, prepend=x[:, :1]) for x in (expected, surprises))
    corrections = stated_steps - expected_steps + _STATED_SD * surprise_steps
    return np.where(np.isnan(stated_steps), surprise_steps, corrections).cumsum(axis=1)


def check_capacities(capacities: Capacities) -> None:
    for name, stated in capacities.items():
        if name not in NAMES:
            raise unknown("series in capacities", name, NAMES)
        by_date = _by_date(stated)
        require(
            len(by_date) > 1 and by_date.index.is_unique,
            f"capacities.{name} needs two dates or more, such as today's and next year's, as only their growth is "
            "used.",
        )
        given = ", ".join(f"{capacity:g}" for capacity in by_date)
        require(by_date.between(0, np.inf, "neither").all(), f"capacities.{name} must all be above zero, got {given}.")
        require(
            by_date.max() < 100 * by_date.min(),
            f"capacities.{name} differ by a factor of 100 or more: {given}. Give them in one unit.",
        )


def stated_beyond(capacities: Capacities, day: pd.Timestamp) -> list[str]:
    """The series that have a stated capacity for a date after this day."""
    return [name for name, stated in capacities.items() if _by_date(stated).index[-1] > day]


def _by_date(stated: Mapping[str, float]) -> pd.Series:
    dates = pd.DatetimeIndex([parse_day(date, "A date in capacities") for date in stated])
    return pd.Series(list(stated.values()), dates, float).sort_index()


def _years_in(years: np.ndarray) -> int:
    return max(1, int(np.ceil(years.max())))


def _time_in_each_year(years: np.ndarray, count: int) -> np.ndarray:
    """(day, year): how much of each of `count` years lies between zero and that day. The last has no end."""
    lengths = np.r_[np.ones(count - 1), np.inf]
    return (years[:, None] - np.arange(count)).clip(0, lengths)
