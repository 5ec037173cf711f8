"""Delivery periods, by contract name or by dates."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, Market, local_days
from bayes_power.support.errors import InputError, require

type DayLike = str | date | pd.Timestamp

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_NAME = re.compile(r"(?P<word>[a-z]+)(?P<number>\d{1,2}(?=[-_ /]))?[-_ /]?(?P<year>\d{2}|\d{4})")


@dataclass(frozen=True)
class Period:
    """The days from `first` to `last`, both included. `peak` keeps the peak hours of the market's peak days."""

    name: str
    first: pd.Timestamp
    last: pd.Timestamp
    peak: bool = False

    @property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.first, self.last)

    def covers(self, times: pd.DatetimeIndex, market: Market) -> np.ndarray:
        """Which of these local interval starts it delivers in."""
        days = local_days(times)
        inside = (days >= self.first) & (days <= self.last)
        if not self.peak:
            return inside
        daytime = inside & market.is_peak_hour(times)
        if market.is_peak_day(self.days).any():
            return daytime & market.is_peak_day(days)
        require(
            self.delivers_in(market), f"Period {self.name!r} has no peak hours in {market.code}: it is all days off."
        )
        return daytime  # a peak weekend takes each of its days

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
    require(1800 <= day.year <= 2200, f"{what}: the year of {value!r} must be between 1800 and 2200.")
    return day.tz_localize(None).normalize()


def parse_period(text: "str | Period") -> Period:
    """`2026-11-01..2027-03-31`, a day, `W41-26`, `WE41-26`, `Oct-26`, `Q1-27` or `Cal-27`; may end `:peak`."""
    if isinstance(text, Period):
        return text
    name = text.strip()
    body, _, load = name.lower().partition(":")
    require(load in ("", "base", "peak"), f"Period {name!r}: the part after ':' must be base or peak.")
    if body[:1].isdigit():
        start, dots, end = body.partition("..")
        first, last = (parse_day(day, f"Period {name!r}") for day in (start, end if dots else start))
        require(first <= last, f"Period {name!r} ends before it starts.")
    else:
        first, last = _named(body.strip(), name)
    return Period(name, first, last, load == "peak")


def _named(body: str, name: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    def months(month: int, count: int) -> tuple[pd.Timestamp, pd.Timestamp]:
        first = parse_day(date(year, month, 1), f"Period {name!r}")
        return first, first + pd.DateOffset(months=count) - DAY

    if found := _NAME.fullmatch(body):
        word, number, year = found["word"], int(found["number"] or 0), int(found["year"])
        if len(found["year"]) == 2:
            year += 2000 if year < 70 else 1900
        named = [i for i, month in enumerate(_MONTHS, 1) if len(word) >= 3 and month.startswith(word)]
        if year and not found["number"]:
            if word == "cal":
                return months(1, 12)
            if named:
                return months(named[0], 1)
        if year and word == "q" and 1 <= number <= 4:
            return months(3 * number - 2, 3)
        if year and word in ("w", "we") and 1 <= number <= date(year, 12, 28).isocalendar().week:
            monday = parse_day(date.fromisocalendar(year, number, 1), f"Period {name!r}")
            return monday + (5 * DAY if word == "we" else 0 * DAY), monday + 6 * DAY
    raise InputError(f"Unknown period {name!r}. Use W41-26, WE41-26, Oct-26, Q1-27, Cal-27 or 2026-11-01..2027-03-31.")
