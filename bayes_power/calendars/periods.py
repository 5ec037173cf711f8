"""Delivery periods, by contract name or by dates."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market, local_days
from bayes_power.calendars.names import OFF_PEAK, PEAK, Days, Label, days_named, is_area_of, parse_label, stretched
from bayes_power.support.errors import InputError, require
from bayes_power.support.wording import option

type DayLike = str | date | pd.Timestamp

FIRST_YEAR = 1700  # the longest records of temperature start after it
LAST_YEAR = 2200

_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d|\d{8}|\d{4}-w\d\d-\d")
_DAY_AND_MONTH = re.compile(r"\d\d?[-. /]+[^\W\d_]{3,9}\.?")
_EXAMPLES = "W41-26, WE41-26, Oct-26, Q1-27, Win-26, Cal-27 or 2026-11-01..2027-03-31"


@dataclass(frozen=True)
class Period:
    """The days from `first` to `last`, both included. `peak` keeps the peak hours of the market's peak days."""

    name: str
    first: pd.Timestamp
    last: pd.Timestamp
    peak: bool = False
    area: str = ""  # where the name has one, as in DE Peak Jan-27

    @property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.first, self.last)

    def covers(self, times: pd.DatetimeIndex, market: Market) -> np.ndarray:
        """Which of these local interval starts it delivers in."""
        self.require_market(market)
        days = local_days(times)
        inside = (days >= self.first) & (days <= self.last)
        if not self.peak:
            return inside
        daytime = inside & market.is_peak_hour(times)
        if market.is_peak_day(self.days).any():
            return daytime & market.is_peak_day(days)
        require(
            self.delivers_in(market),
            f"Period {self.name!r} has no peak hours in {market.code}: all its days are days off.",
        )
        return daytime  # a peak weekend takes each of its days

    def require_market(self, market: Market) -> None:
        """Refuse a name that is another market's."""
        if self.area and is_area_of(self.area, market) is False:
            raise InputError(
                f"Period {self.name!r} is for {self.area}, but the market is {market.code}. "
                f"If the prices are those of {self.area}, name their market with {option('market')}."
            )
        may_be_poland = market.code == "PL" and not self.area and re.match(r"(?i)pl[-_ ]", self.name)
        require(not may_be_poland, f"Period {self.name!r}: PL may be Poland or peak load. Write Base or Peak too.")

    def delivers_in(self, market: Market) -> bool:
        return not self.peak or market.has_peak_on_days_off or bool(market.is_peak_day(self.days).any())

    def hours(self, market: Market) -> pd.DatetimeIndex:
        times = market.intervals(self.first, self.last)
        return times[self.covers(times, market)]


def parse_day(value: DayLike, what: str = "date") -> pd.Timestamp:
    """An ISO date. Other spellings are refused, because 03/04/2024 could be either of two days."""
    try:
        day = pd.Timestamp(date.fromisoformat(value.strip()) if isinstance(value, str) else value)
    except (ValueError, TypeError) as error:
        raise InputError(f"{what}: {value!r} is not a date. Write it as 2026-12-24.") from error
    require(
        FIRST_YEAR <= day.year <= LAST_YEAR,
        f"{what}: the year of {value!r} must be between {FIRST_YEAR} and {LAST_YEAR}.",
    )
    return day.tz_localize(None).normalize()


def parse_period(text: "str | Period") -> Period:
    """A day, `2026-11-01..2027-03-31`, or a contract's name such as `Q1-27`, `Q1-27:peak` or `DE Peak Jan-27`."""
    if isinstance(text, Period):
        return text
    name = text.strip()
    body, _, load = name.partition(":")
    is_a_load = not load or (parse_label(load).load and not parse_label(load).rest)
    require(is_a_load, f"Period {name!r}: the part after ':' must be base or peak.")
    label = parse_label(f"{body} {load}")
    require(
        label.load != OFF_PEAK, f"Period {name!r}: the load must be base or peak. Off-peak follows from base and peak."
    )
    days = days_of(label, name)
    if label.tenor:
        days = stretched(days, label.tenor)
    return period_of(name, days, label.load == PEAK, label.area)


def period_of(name: str, days: Days, peak: bool, area: str) -> Period:
    first, last = (parse_day(day, f"Period {name!r}") for day in days)
    require(first <= last, f"Period {name!r} ends before it starts.")
    return Period(name, first, last, peak, area)


def names_days(label: Label) -> bool:
    """Whether the label names a day, a range of days or a contract's period."""
    return ".." in label.rest or bool(_ISO_DAY.fullmatch(label.rest)) or days_named(label.rest) is not None


def days_of(label: Label, name: str) -> Days:
    """The first and last day. `A..B` runs from the start of A to the end of B. `name` is for error messages."""
    if label.is_relative:
        raise InputError(f"Period {name!r} has no year, so its days depend on when it was traded. Use {_EXAMPLES}.")
    start, dots, end = label.rest.partition("..")
    first, last = _days(start.strip(), name)
    if dots:
        _, last = _days(end.strip(), name)
    return first, last


def _days(text: str, name: str) -> Days:
    if _ISO_DAY.fullmatch(text):
        day = parse_day(text.upper(), f"Period {name!r}").date()
        return day, day
    if days := days_named(text):
        return days
    if _DAY_AND_MONTH.fullmatch(text):
        raise InputError(
            f"Period {name!r} may be a day with no year, or a month that a spreadsheet took for a day. "
            "Write a month as 2027-01, and a day as 2027-01-27."
        )
    lacks_year = re.search(r"[^\W\d_]", text) and days_named(f"{text}-2026")
    raise InputError(f"Unknown period {name!r}{': it has no year' if lacks_year else ''}. Use {_EXAMPLES}.")
