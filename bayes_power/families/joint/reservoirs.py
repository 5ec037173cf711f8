"""Hydro series: when a weekly figure is known, and what is usual for the time of year."""

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.support.errors import require

DELAY = 3  # days from the Sunday that ends a week to the Wednesday on which its figure is published
FEWEST_YEARS, _MOST_YEARS = 3, 20


def on_sundays(weekly: pd.Series) -> pd.Series:
    known = weekly.dropna()
    return known.set_axis(known.index + (6 - known.index.day_of_week) * DAY)


def as_published(sundays: pd.Series) -> pd.Series:
    """For each day, the latest figure that is out by its end."""
    days = pd.date_range(sundays.index[0], sundays.index[-1] + 6 * DAY, unit="ns", name="time")
    return sundays.reindex(days, method="ffill", limit=6).shift(DELAY, freq="D")


def check_not_filled(daily: pd.Series) -> None:
    """Held or interpolated between weeks, most days have no shock of their own, and no density fits that."""
    rounding = np.diff(np.unique(daily.dropna())).min(initial=np.inf)
    for order, noise in ((2, 1.1), (4, 4)) if daily.count() > 50 else ():
        bends = np.abs(np.diff(daily.to_numpy(), order))
        require(
            np.nanmedian(bends) > max(0.25 * np.nanmean(bends), noise * rounding),
            f"{daily.name!r} looks like weekly figures filled or interpolated to days. Give the weekly ones.",
        )


def usual_levels(levels: pd.Series, dates: pd.DatetimeIndex, first: pd.Timestamp) -> np.ndarray:
    """The mean on the same date of earlier years: as many as lie before the sample's `first` day, from 3 to 20."""
    year, start = 365.25, levels.index[0]
    years = int(np.clip(((first - start).days - 14) // year, FEWEST_YEARS, _MOST_YEARS))
    known, wanted = (levels.index - start).days.to_numpy(), (dates - start).days.to_numpy()
    ahead = (wanted - known[-1]) / year
    nearest = np.ceil(ahead).clip(1)  # far ahead, last year is not known yet
    usual = np.interp(wanted[:, None] - year * (nearest[:, None] + np.arange(years)), known, levels, left=np.nan)
    # There an older year takes its place. The step that this would make is spread over the following year.
    step = (levels.iloc[-1] - np.interp(known[-1] - years * year, known, levels)) / years
    return usual.mean(axis=1) + (nearest > 1) * (nearest - ahead) * step
