"""What a user says about the files that a call reads."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from bayes_power.calendars.markets import Market, MarketLike, get_market
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.units import UNSTATED, Quantity, Unit
from bayes_power.readers.given_units import GivenUnit, Input, Matches, UnitsLike, named_for, parse_units, require_used
from bayes_power.support.calls import INTERNAL, explained
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_CHOICES = {"dates": ("dmy", "mdy"), "decimal": (".", ","), "stamps": ("start", "end")}
_MARKS_IN_WORDS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Reading:
    daily: str | None = field(
        default=None,
        metadata=explained(
            'How intraday values become daily values. "base" is the mean of all hours of the local day, "peak" the '
            'mean of its peak hours, and "midrange" the mean of its highest and lowest value. A day is missing if '
            "one of those hours is."
        ),
    )
    market: str | Path | Market | None = field(
        default=None,
        metadata=explained("A market's code or TOML file. The default is a saved fit's own market, or else \"DE\"."),
    )
    timezone: str | None = field(
        default=None,
        metadata=explained(
            "A time zone to use in place of the market's. Times without a UTC offset are read as local time."
        ),
    )
    unit: UnitsLike | None = field(
        default=None,
        metadata=explained(
            'The unit of inputs whose files do not state one. A unit alone, such as "F" or "ct/kWh", applies to the '
            'inputs that measure that quantity. `{"wind": "GW"}` applies to the driver, role, argument, column or '
            "file of that name."
        ),
    )
    since: DayLike | None = field(
        default=None,
        metadata=explained("The first day of the history to read. A saved fit that is updated keeps its earlier days."),
    )
    as_of: DayLike | None = field(default=None, metadata=explained("The last day of the history that may be used."))
    dates: str | None = field(
        default=None,
        metadata=explained('The order of day and month, "dmy" or "mdy", for ambiguous dates such as 03/04/2024.'),
    )
    decimal: str | None = field(
        default=None, metadata=explained('The decimal mark, "." or ",", for ambiguous numbers such as 1.234.')
    )
    stamps: str | None = field(
        default=None,
        metadata=explained(
            'Whether a timestamp is the "start" or the "end" of its interval, if the file does not show it.'
        ),
    )

    time_column: str | None = field(
        default=None, metadata=explained("The column that gives the time of delivery, where a file has several.")
    )
    current: Input = field(default=Input(), repr=False, metadata=INTERNAL)
    matches: Matches = field(default_factory=Matches, repr=False, compare=False, metadata=INTERNAL)

    def __post_init__(self) -> None:
        parse_units(self.unit)
        daily = f"{option('daily')} must be 'base', 'peak' or 'midrange', got {self.daily!r}."
        require(self.daily in (None, "base", "peak", "midrange"), daily)
        for name in _CHOICES:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _choice(name, getattr(self, name)))

    def for_input(self, *names: str, kinds: Collection[Quantity] | None = None) -> "Reading":
        """For the input that also has these names, and that takes a bare unit of these kinds."""
        kinds = self.current.kinds if kinds is None else kinds
        return replace(self, current=replace(self.current, names=(*self.current.names, *names), kinds=kinds))

    def apart_from(self, others: Iterable[str]) -> "Reading":
        """For an input that takes no unit given by these names, such as those of the drivers."""
        return replace(self, current=replace(self.current, others=(*self.current.others, *others)))

    def assuming(self, unit: Unit | None) -> "Reading":
        """Assume this unit for a series if neither its file nor the user states one."""
        return replace(self, current=replace(self.current, usual_unit=unit or UNSTATED))

    def unit_for(self, *names: str, stated: Unit = UNSTATED, kind: Quantity | None = None) -> Unit:
        """The unit of the input of these names: the one that it has `stated`, or else the one given, or UNSTATED.

        A bare unit counts if it is of the input's `kind`. A unit that contradicts the stated one is refused.
        """
        names = (*self.current.names, *names)
        self.matches.names.extend(name for name in names if name and Path(name).name == name and "::" not in name)
        given = self._named_units(names) or self._bare_units(stated, kind)
        if not given:
            return stated
        unit, source = given[0].unit, names[-1] if names else "The series"
        require(
            len({one.unit for one in given}) == 1,
            f"{source} could take more than one of the units given. "
            f"In {option('unit')}, name the input that each is for.",
        )
        if stated and not _completes(unit, stated):
            is_for_others = not given[0].name and unit.quantity is not Quantity.TEMPERATURE
            require(
                is_for_others, f"{source} is in {stated}, not {unit}. Drop {option('unit')}, or name another input."
            )
            return stated
        self.matches.used.update(given)
        return unit

    def _named_units(self, names: Iterable[str]) -> list[GivenUnit]:
        return named_for(parse_units(self.unit), [name for name in names if name not in self.current.others])

    def _bare_units(self, stated: Unit, kind: Quantity | None) -> list[GivenUnit]:
        kinds = [kind] if kind else self.current.kinds
        bare = [one for one in parse_units(self.unit) if not one.name and one.unit.quantity in kinds]
        return [one for one in bare if stated and one.unit.quantity is stated.quantity] or bare

    def has_bare(self, unit: Unit) -> bool:
        """Whether this unit was given with no input's name."""
        return GivenUnit("", unit) in parse_units(self.unit)

    def without_used_units(self) -> "Reading":
        """For a further input of the same kind. A bare unit that went to both would hide a factor between them."""
        left = [one for one in parse_units(self.unit) if one.name or one not in self.matches.used]
        return replace(self, unit=[f"{one.name}={one.unit}" for one in left])

    def require_used(self) -> None:
        """Once every input is read, refuse a unit that went to none of them."""
        require_used(parse_units(self.unit), self.matches)

    @property
    def temperature_unit(self) -> Unit:
        """The unit of temperature that was given for the input being read, or unstated."""
        given = self._named_units(self.current.names) or self._bare_units(UNSTATED, None)
        units = [*(one.unit for one in given), self.current.usual_unit]
        return next((unit for unit in units if unit.quantity is Quantity.TEMPERATURE), UNSTATED)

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

    def beside(self, market: Market, degrees: Unit | None = None) -> "Reading":
        """For a file that goes with the history, such as a driver or a curve. It is read whole, as it stands.

        It takes no bare unit until `for_input` says of which kinds. `degrees` is as in `assuming`.
        """
        other = Input(kinds=(), usual_unit=degrees or UNSTATED)
        return replace(self.on(market), current=other, daily=None, since=None, as_of=None)


def _completes(given: Unit, stated: Unit) -> bool:
    """Whether it is the stated unit, or completes a stated currency, as EUR/MWh does for EUR."""
    return given == stated or (stated.is_money and bool(set(given.currencies) & set(stated.currencies)))


def _choice(name: str, given: str) -> str:
    """In the one spelling that the readers know."""
    spelling = str(given).lower()
    choice = _MARKS_IN_WORDS.get(spelling, spelling)
    require(
        choice in _CHOICES[name], f"{option(name)} must be {' or '.join(map(repr, _CHOICES[name]))}, got {choice!r}."
    )
    return choice


# The options that describe the history itself, and so do not apply to a call that reads only other files.
OF_THE_HISTORY = ("daily", "market", "timezone", "since", "as_of")
