"""A market: its time zone, holidays, peak hours and price limits."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pandas as pd

from bayes_power.calendars.days import SATURDAY, is_weekend
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.settings import from_settings, read_toml

DAY = pd.Timedelta(days=1)
HOUR = pd.Timedelta(hours=1)
SHORTEST_DAY = 23 * HOUR  # when summer time begins
DAY_TYPES = ("working day", "Saturday", "Sunday or holiday")
# Germany's zone was DE-AT-LU until October 2018, and a long German series joins the two.
_OTHER_NAMES = {"DELU": "DE", "DEATLU": "DE", "ITNORD": "IT-North", "UK": "GB"}


@dataclass(frozen=True)
class Limits:
    """The lowest and highest price that the auction allows, from the day `since`."""

    since: date
    floor: float
    cap: float

    def __post_init__(self) -> None:
        require(self.floor < self.cap, f"The floor must be below the cap, got {self.floor} and {self.cap}.")


@dataclass(frozen=True)
class Market:
    """The rules of one market. The package's `calendars/markets.toml` explains the fields."""

    code: str
    timezone: str
    holidays: str
    currency: str
    peak_hours: tuple[int, int]
    limits: tuple[Limits, ...]

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError) as error:
            raise InputError(f"Unknown time zone {self.timezone!r}. Use a name like Europe/Oslo.") from error
        start, end = self.peak_hours
        require(
            0 <= start < end <= 24,
            f"peak_hours must be a start hour and a later end hour, from 0 to 24, got {start} and {end}.",
        )
        require(self.limits, "limits needs at least one row.")
        _holidays(self.holidays, 2020)

    def is_same_but_for_limits(self, other: "Market") -> bool:
        """Price limits move over the years, and it is still the same market."""
        return replace(self, limits=other.limits) == other

    def is_holiday(self, days: pd.DatetimeIndex) -> np.ndarray:
        dates = [day for year in days.year.unique() for day in _holidays(self.holidays, int(year))]
        return days.isin(pd.DatetimeIndex(dates))

    def is_day_off(self, days: pd.DatetimeIndex) -> np.ndarray:
        return is_weekend(days) | self.is_holiday(days)

    def day_types(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Each day's position in `DAY_TYPES`."""
        is_saturday = (days.day_of_week == SATURDAY) & ~self.is_holiday(days)
        return np.where(is_saturday, 1, 2 * self.is_day_off(days))

    def is_low_demand(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Weekends, holidays and the two days either side of a holiday (Kosater 2007, 2.3.17)."""
        near = [self.is_holiday(days + shift * DAY) for shift in range(-2, 3)]
        return is_weekend(days) | np.any(near, axis=0)

    def is_peak_hour(self, times: pd.DatetimeIndex) -> np.ndarray:
        return (times.hour >= self.peak_hours[0]) & (times.hour < self.peak_hours[1])

    @property
    def has_peak_on_days_off(self) -> bool:
        """Europe lists peak weekends, and has a peak index on every day. In North America a day off is all off-peak."""
        return self.holidays != "NERC"

    def is_peak_day(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Monday to Friday. Europe's peak contracts deliver on public holidays, but North America's skip NERC's."""
        weekdays = ~is_weekend(days)
        return weekdays if self.has_peak_on_days_off else weekdays & ~self.is_holiday(days)

    def midnight(self, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """The instant at which each local day starts."""
        return days.tz_localize(self.timezone, ambiguous=True, nonexistent="shift_forward")

    def hours_in(self, days: pd.DatetimeIndex) -> np.ndarray:
        return np.asarray((self.midnight(days + DAY) - self.midnight(days)) / HOUR)

    def intervals(self, first: pd.Timestamp, last: pd.Timestamp, step: pd.Timedelta = HOUR) -> pd.DatetimeIndex:
        """The local start of every interval of these days."""
        start, end = self.midnight(pd.DatetimeIndex([first, last + DAY]))
        return pd.date_range(start, end, freq=step, inclusive="left")

    def price_limits(self, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        rows = sorted(self.limits, key=lambda row: row.since)
        starts = pd.DatetimeIndex([row.since for row in rows])
        in_force = (starts.searchsorted(days, side="right") - 1).clip(0)
        return np.array([row.floor for row in rows])[in_force], np.array([row.cap for row in rows])[in_force]


type MarketLike = str | Path | Market


def get_market(market: MarketLike = "DE", timezone: str | None = None) -> Market:
    """A market by its code, or from a TOML file of your own. `timezone` overrides its zone."""
    if not isinstance(market, Market):
        market = _from_file(Path(market)) if str(market).lower().endswith(".toml") else _listed(str(market))
    return replace(market, timezone=timezone) if timezone else market


def local_days(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return times.tz_localize(None).normalize()


def _from_file(path: Path) -> Market:
    return _build({"code": path.stem, **read_toml(path)}, str(path))


def plain_code(name: str) -> str:
    """What all spellings of a zone share: DK1 for dk1, DK-1 and DK_1."""
    return re.sub(r"[-_/ ]", "", name).upper()


@cache
def _listed(name: str) -> Market:
    table = read_toml(Path(__file__).with_name("markets.toml"))
    codes = {plain_code(code): code for code in table} | _OTHER_NAMES
    code = codes.get(plain_code(name))
    if code is None:
        raise unknown("market", name, table)
    return _build({"code": code, **table[code]}, name)


def _build(settings: dict, source: str) -> Market:
    inherited = vars(_listed(str(settings.pop("like")))) if "like" in settings else {}
    return from_settings(Market, inherited | settings, source)


@cache
def _holidays(calendar: str, year: int) -> list[date]:
    if calendar == "none":
        return []
    if calendar == "NERC":
        names = (
            "New Year's Day",
            "Memorial Day",
            "Independence Day",
            "Labor Day",
            "Thanksgiving",
            "Christmas",
        )
        federal = holidays.country_holidays("US", years=year, observed=False, language="en_US")
        days = [day for day, name in federal.items() if name.startswith(names)]
        return [day + timedelta(days=day.weekday() == 6) for day in days]  # only Sundays move
    place, *more_categories = calendar.split("+")
    country, _, state = place.partition("-")
    categories = (holidays.PUBLIC, *more_categories) if more_categories else None
    try:
        return list(holidays.country_holidays(country, subdiv=state or None, years=year, categories=categories))
    except (NotImplementedError, ValueError) as error:
        raise InputError(f"Unknown holidays {calendar!r}. Use a country code, 'NERC' or 'none'.") from error
