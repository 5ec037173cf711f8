"""Months as numbers, and the rolling contracts that count from a trade date, such as M+1 and Y+2."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, Market
from bayes_power.calendars.periods import Period
from bayes_power.support.errors import InputError

# By letter: how many months a contract lasts, and a month in which one starts, with 0 for January.
TENORS = {"M": (1, 0), "Q": (3, 0), "S": (6, 3), "Y": (12, 0)}


def month_of(days: Any) -> Any:
    """The number of each day's month, with 0 for January 1970."""
    return np.asarray(days, dtype="datetime64[M]").astype(int)


def first_day_of(months: Any) -> Any:
    return np.asarray(months).astype(int).astype("datetime64[M]").astype("datetime64[ns]")


def hours_of(months: np.ndarray, market: Market) -> np.ndarray:
    starts, ends = (market.midnight(pd.DatetimeIndex(first_day_of(one))) for one in (months, months + 1))
    return np.asarray((ends - starts) / HOUR)


class Months(NamedTuple):
    """A run of whole months."""

    first: int
    length: int

    @classmethod
    def of(cls, period: Period) -> "Months | None":
        if period.first.day != 1 or not period.last.is_month_end:
            return None
        first = int(month_of(period.first))
        return cls(first, int(month_of(period.last)) - first + 1)

    @property
    def numbers(self) -> np.ndarray:
        return np.arange(self.first, self.first + self.length)

    @property
    def period(self) -> Period:
        first, after = pd.DatetimeIndex(first_day_of([self.first, self.first + self.length]))
        last = after - DAY
        names = {
            "M": f"{first:%b-%y}",
            "Q": f"Q{first.quarter}-{first:%y}",
            "S": f"{'Sum' if first.quarter == 2 else 'Win'}-{first:%y}",
            "Y": f"Cal-{first:%y}",
        }
        for letter, (length, start) in TENORS.items():
            if self.length == length and (self.first - start) % length == 0:
                return Period(names[letter], first, last)
        return Period(f"{first.date()}..{last.date()}", first, last)


class Rolling(NamedTuple):
    """The n-th month, quarter, season or year that has not begun."""

    letter: str
    ahead: int

    @classmethod
    def named(cls, text: str) -> "Rolling":
        found = re.fullmatch(rf"([{''.join(TENORS)}]) ?\+ ?([1-9]\d?)", str(text).strip().upper())
        if not found:
            raise InputError(
                f"{text!r} is not a rolling contract. "
                "Write M, Q, S or Y (month, quarter, season or year) and how many ahead, as in M+1 or Y+2."
            )
        return cls(found[1], int(found[2]))

    @property
    def name(self) -> str:
        return f"{self.letter}+{self.ahead}"

    @property
    def length(self) -> int:
        return TENORS[self.letter][0]

    @property
    def overlap(self) -> int:
        """How many contracts of this name, one struck at each month end, are still open at the same time on average."""
        return self.length * self.ahead + (self.length - 1) // 2

    def first_month(self, trade_dates: Any) -> Any:
        length, start = TENORS[self.letter]
        return start + length * ((month_of(trade_dates) - start) // length + self.ahead)
