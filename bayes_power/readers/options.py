"""What a user says about the files that a call reads."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from bayes_power.calendars.markets import Market, MarketLike, get_market
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.spellings import named_unit
from bayes_power.data.units import UNSTATED, Quantity, Unit
from bayes_power.support.calls import explained
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_CHOICES = {"dates": ("dmy", "mdy"), "decimal": (".", ","), "stamps": ("start", "end")}
_MARKS_IN_WORDS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Reading:
    daily: str | None = field(
        default=None,
        metadata=explained(
            '"base" or "peak" averages intraday values into local days, and "midrange" each day\'s extremes. '
            "A day that lacks an hour is missing."
        ),
    )
    market: str | Path | Market | None = field(
        default=None, metadata=explained("A market's code or TOML file. Left out, a fit's own market, or \"DE\".")
    )
    timezone: str | None = field(
        default=None, metadata=explained("A zone to use in place of the market's. Times without an offset are local.")
    )
    unit: str | None = field(default=None, metadata=explained('"C" or "F", for temperatures whose file does not say.'))
    since: DayLike | None = field(
        default=None,
        metadata=explained("The first day that may be read. A fit that is updated keeps the days that it has."),
    )
    as_of: DayLike | None = field(default=None, metadata=explained("The last day of the history that may be used."))
    dates: str | None = field(
        default=None, metadata=explained('"dmy" or "mdy", where a file leaves it open, as in 03/04/2024.')
    )
    decimal: str | None = field(
        default=None, metadata=explained('The decimal mark, "." or ",", where a file leaves it open, as in 1.234.')
    )
    stamps: str | None = field(
        default=None, metadata=explained('Whether times "start" or "end" intervals, where a file leaves it open.')
    )

    time_column: str | None = field(
        default=None, metadata=explained("The column that gives the time of delivery, where a file has several.")
    )

    def __post_init__(self) -> None:
        daily = f"{option('daily')} must be 'base' or 'peak', got {self.daily!r}."
        require(self.daily in (None, "base", "peak", "midrange"), daily)
        for name in _CHOICES:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _choice(name, getattr(self, name)))

    @property
    def temperature_unit(self) -> Unit:
        """`unit` as °C or °F, or unstated."""
        if self.unit is None:
            return UNSTATED
        unit = named_unit(self.unit)
        require(unit.quantity is Quantity.TEMPERATURE, f"{option('unit')} must be C or F, got {self.unit!r}.")
        return unit

    def market_or(self, usual: MarketLike = "DE") -> Market:
        """The market that these options name, in their time zone."""
        return get_market(self.market or usual, self.timezone)

    @property
    def first_day(self) -> pd.Timestamp | None:
        return None if self.since is None else parse_day(self.since, option("since"))

    @property
    def last_day(self) -> pd.Timestamp | None:
        return None if self.as_of is None else parse_day(self.as_of, option("as_of"))

    def on(self, market: Market) -> "Reading":
        return replace(self, market=market, timezone=None)

    def beside(self, market: Market, unit: str | None = None) -> "Reading":
        """For a file that goes with the history, such as a driver or a curve. It is read whole, as it stands."""
        return replace(self.on(market), unit=unit, daily=None, since=None, as_of=None)


def _choice(name: str, given: str) -> str:
    """In the one spelling that the readers know."""
    spelling = str(given).lower()
    choice = _MARKS_IN_WORDS.get(spelling, spelling)
    require(
        choice in _CHOICES[name], f"{option(name)} must be {' or '.join(map(repr, _CHOICES[name]))}, got {choice!r}."
    )
    return choice


# The options that describe the history itself, and so do not apply to a call that reads only other files.
OF_THE_HISTORY = ("daily", "market", "timezone", "unit", "since", "as_of")
