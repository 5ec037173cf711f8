"""One day's index at a traded station, given that day's temperature at home."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.pricing.indices import Index
from bayes_power.support.errors import require
from bayes_power.tasks.weather.seasons import Season

_QUANTILES = 100_000


class OneDay(NamedTuple):
    """A normal temperature (Kosater 2007, 4.6.4), and the day's index that follows from it (4.6.5-7)."""

    temperature_mean: float
    temperature_sd: float
    measure: Index

    def cdf(self, value: float) -> float:
        """The chance that the index is at most `value`. At 0, that of a day with no HDD or CDD."""
        return float((self._values() <= value).mean())

    def quantile(self, level: float) -> float:
        return float(np.quantile(self._values(), level))

    def mean(self) -> float:
        return float(self._values().mean())

    def _values(self) -> np.ndarray:
        """The index at evenly spaced quantiles of the temperature, which works for every kind of index."""
        normal = ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        return self.measure.daily(self.temperature_mean + self.temperature_sd * normal)


def has_normal_noise(season: Season) -> bool:
    return getattr(season.forecast.fit.model, "noise", "normal") == "normal"


def given_home(season: Season, day: DayLike, temperature: float, traded: str) -> OneDay:
    forecast = season.forecast
    home = season.stations[0]
    when = parse_day(day, "day")
    require(
        has_normal_noise(season),
        "The one-day distribution needs normal noise, but this model's noise is not normal. Select among the paths "
        "of `hedge.fit.forecast`, or fit with normal noise.",
    )
    require(when in forecast.days, f"{when.date()} is not among the forecast's days.")
    require(
        traded in season.stations[1:],
        f"{traded!r} is not one of the traded stations. Name a station other than {home!r}.",
    )
    pair = forecast.paths.sel(time=when, series=[traded, home]).values
    traded_mean, home_mean = pair.mean(axis=0)
    (traded_variance, covariance), (_, home_variance) = np.cov(pair.T)
    slope = covariance / home_variance
    mean = traded_mean + slope * (temperature - home_mean)
    return OneDay(mean, np.sqrt(traded_variance - slope * covariance), season.index)
