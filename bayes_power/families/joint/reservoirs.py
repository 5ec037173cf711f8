"""Hydro series: when a weekly figure is known, and what is usual for the time of year."""

import numpy as np
import pandas as pd

from bayes_power.calendars.days import SUNDAY
from bayes_power.calendars.markets import DAY
from bayes_power.modelling.seasons import YEAR
from bayes_power.support.errors import require

DELAY = 3  # days from the Sunday that ends a week to the Wednesday on which its figure is published
FEWEST_YEARS, _MOST_YEARS = 3, 20


def on_sundays(weekly: pd.Series) -> pd.Series:
    """Each weekly figure, dated by the Sunday that ends its week."""
    known = weekly.dropna()
    return known.set_axis(known.index + (SUNDAY - known.index.day_of_week) * DAY)


def as_published(sundays: pd.Series) -> pd.Series:
    """For each day, the latest figure that has been published by its end."""
    days = pd.date_range(sundays.index[0], sundays.index[-1] + 6 * DAY, unit="ns", name="time")
    return sundays.reindex(days, method="ffill", limit=6).shift(DELAY, freq="D")


def check_not_filled(daily: pd.Series) -> None:
    """Refuse weekly figures that were filled to days. Most days then have no innovation, and no density fits that."""
    if daily.count() <= 50:
        return
    rounding = np.diff(np.unique(daily.dropna())).min(initial=np.inf)
    # Second differences vanish on most days of a held or linear fill, and fourth differences on those of a cubic one.
    for order, rounding_multiple in ((2, 1.1), (4, 4)):
        differences = np.abs(np.diff(daily.to_numpy(), order))
        require(
            np.nanmedian(differences) > max(0.25 * np.nanmean(differences), rounding_multiple * rounding),
            f"{daily.name!r} looks like weekly figures filled or interpolated to days. Give the weekly ones.",
        )


def usual_levels(levels: pd.Series, dates: pd.DatetimeIndex, first: pd.Timestamp) -> np.ndarray:
    """For each of the `dates`, the mean level on the same date in earlier years.

    It takes as many years as the `levels` have before the sample's `first` day, but at least 3 and at most 20.
    """
    start = levels.index[0]
    years = int(np.clip(((first - start).days - 14) // YEAR, FEWEST_YEARS, _MOST_YEARS))
    known_days = (levels.index - start).days.to_numpy()
    wanted_days = (dates - start).days.to_numpy()
    years_ahead = (wanted_days - known_days[-1]) / YEAR
    fewest_years_back = np.ceil(years_ahead).clip(1)  # more than a year ahead, the previous year is not known yet
    years_back = fewest_years_back[:, None] + np.arange(years)
    earlier_levels = np.interp(wanted_days[:, None] - YEAR * years_back, known_days, levels, left=np.nan)
    # An older year then takes its place. The jump that this would make is spread over the following year.
    jump = (levels.iloc[-1] - np.interp(known_days[-1] - years * YEAR, known_days, levels)) / years
    return earlier_levels.mean(axis=1) + (fewest_years_back > 1) * (fewest_years_back - years_ahead) * jump
