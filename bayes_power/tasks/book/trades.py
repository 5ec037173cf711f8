"""From the rows of a book to its trades."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast
from zlib import crc32

import pandas as pd

from bayes_power.calendars.markets import DAY, Market, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.matching import unit_option
from bayes_power.data.system import NAMES
from bayes_power.data.variable import Variable
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.quantos import Quanto
from bayes_power.pricing.volumes import UncertainVolume
from bayes_power.readers.contracts.trades import BATTERY, CALL, FUTURE, PROFILE, PowerRow, Trades, WeatherRow
from bayes_power.readers.datasets import as_energy
from bayes_power.readers.given_units import VOLUMES
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source, read_opened
from bayes_power.readers.sources import Opener
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.tasks.battery.asset import Battery
from bayes_power.tasks.book.expiries import last_trading_day
from bayes_power.tasks.book.legs import Delivery, Leg, Option, ProfileLeg, Storage, Trade, Weather
from bayes_power.tasks.position.call import trade_of
from bayes_power.tasks.value.inputs import at_real_prices, in_whole_days, read_past_volume
from bayes_power.tasks.value.patterns import as_it_was_delivered, pattern_of


@contextmanager
def naming_the_trade(rows: Trades, line: int) -> Iterator[None]:
    """An error inside this block names the file, the line and the trade."""
    try:
        yield
    except InputError as error:
        trade = "" if rows.ids[line] == f"line {line}" else f", trade {rows.ids[line]!r}"
        raise InputError(f"{rows.table.source}, line {line}{trade}: {error}") from error


@dataclass(eq=False)
class Profiles:
    """Reads the series that the rows name, each once."""

    folder: Path
    given: Mapping[str, Source]
    reading: Reading
    read: dict[tuple[str, str], Variable] = field(default_factory=dict)
    opener: Opener = field(default_factory=Opener)

    def series(self, name: str, role: str) -> Variable:
        if (name, role) not in self.read:
            source = self.given[name] if name in self.given else self.folder / os.path.expanduser(name)
            reading = self.reading.for_input(role, *{name} & {*self.given}, kinds=VOLUMES)
            self.read[name, role] = read_opened(self.opener.open(source), reading)
        return self.read[name, role]

    def energy(self, name: str) -> Variable:
        volumes = as_energy(self.series(name, "profile"), "profile", how=unit_option("profile", "MW"))
        require(not volumes.is_daily, f"The profile must be hourly or finer, but {volumes.name!r} is daily.")
        return volumes

    @property
    def checksums(self) -> dict[str, str]:
        return {file: digest for one in self.read.values() for file, digest in one.checksums.items()}


@dataclass(eq=False)
class PowerTrades:
    """Makes the trade of each row. `history` has the hourly view if there are profiles."""

    history: Dataset
    profiles: Profiles
    level_sd: float
    notes: list[str] = field(default_factory=list)

    def of(self, row: PowerRow, name: str) -> Trade:
        terms: dict[str, Any] = dict(row.terms)
        scale = terms.pop("scale", 1.0)
        price = row.price or 0.0
        market = self.history.market
        require(scale > 0, f"its scale must be above 0, got {scale:g}.")
        self._check_sizes(row)
        period = _without_area(row.period, market) if row.period else cast(Period, None)
        leg: Leg
        if row.kind == PROFILE:
            leg = self._profile_leg(row, name)
            amount = row.volume * scale
            premium = 0.0
        elif row.kind == FUTURE:
            leg = Delivery(period)
            amount = row.volume
            premium = 0.0
        elif row.kind == BATTERY:
            leg = Storage(period, Battery(mw=abs(row.volume), **terms))
            amount = scale if row.volume > 0 else -scale
            premium = price * abs(row.volume) * len(period.hours(market)) / scale
            price = 0.0
        else:
            leg = Option(period, 1 if row.kind == CALL else -1, terms["strike"], _expiry(row, market))
            amount = row.volume
            premium = price * len(period.hours(market))
            price = 0.0
        days = row.period and (row.period.first, row.period.last, row.period.peak)
        written = repr((row.kind, str(days), row.volume, row.price, sorted(row.terms.items())))
        return Trade(name, row.line, row.kind, leg, amount, price, premium, written)

    def _check_sizes(self, row: PowerRow) -> None:
        market = self.history.market
        currency = self.history.unit.currency
        cap = max(limits.cap for limits in market.limits)
        is_possible = currency != market.currency or abs(row.price or 0) <= cap
        require(
            is_possible,
            f"its price of {row.price or 0:,.0f} is above the market's cap, so it cannot be for one MWh. Is it the "
            "trade's total?",
        )
        if row.period and row.kind != BATTERY and (stated := abs(cast(float, row.terms.get("mwh", 0)))):
            mwh = abs(row.volume) * len(row.period.hours(market))
            differs = (
                f"it states {stated:,.0f} MWh, but {abs(row.volume):g} MW of {row.period.name} are {mwh:,.0f} MWh. "
                "Correct one of them."
            )
            require(abs(stated - mwh) <= 0.002 * mwh + 0.5, differs)

    def _profile_leg(self, row: PowerRow, name: str) -> ProfileLeg:
        file, past_file, like = (str(row.terms.get(term, "")) for term in ("file", "past volume", "like"))
        like = like.lower()
        require(not (past_file and like), "fill in either the column past_volume or the column like, not both.")
        if like and like not in NAMES:
            raise unknown("volume to follow", like, NAMES)
        volumes = self.profiles.energy(file)
        energy = _within(volumes, row.period)
        if row.price is None:
            self.notes.append(f"{name} has no price, so its energy is valued at spot, with nothing paid for it.")
        self.notes += volumes.notes

        days = local_days(energy.index)
        history = self.history
        delivered = at_real_prices(energy[days <= history.last], history)
        measured = None
        if past_file:
            measured = read_past_volume(self.profiles.series(past_file, "past_volume"), self.profiles.reading)
            self.notes += measured.notes
        pattern = pattern_of(measured, like or None, history, energy)
        if delivered and pattern:
            delivered, unmeasured = as_it_was_delivered(delivered, pattern, measured, history)
            self.notes += [f"{name}: {text}" for text in unmeasured]
        still_open = energy[days > history.last]
        uncertain = UncertainVolume(still_open, pattern, self.level_sd) if pattern else None
        period = row.period or Period(f"{days[0].date()}..{days[-1].date()}", days[0], days[-1])
        seed = crc32(repr((file, past_file, like)).encode())
        return ProfileLeg(period, delivered, still_open, uncertain, row.price or 0.0, seed)


def weather_trade(row: WeatherRow, name: str, stations: Sequence[Variable], market: Market) -> Trade:
    held = trade_of(row.holding, stations)
    underlying, contract = held.contract.underlying, held.contract.terms
    terms: Contract | Quanto = contract
    if row.is_quanto:
        require(contract.type != "collar" or row.price_strike is None, "a quanto collar takes no price_strike.")
        on_price = None if row.price_strike is None else Contract(contract.type, 1, row.price_strike)
        terms = Quanto(replace(contract, cap=None), on_price, contract.cap)
    leg = Weather(_without_area(underlying.period, market), underlying, terms)
    kind = f"{'quanto' if row.is_quanto else 'weather'} {contract.type}"
    written = repr((row.holding.station, str(underlying.index), underlying.period.name, terms, held.lots))
    return Trade(name, row.line, kind, leg, held.lots, 0.0, held.contract.premium, f"{written} {held.contract.premium}")


def _without_area(period: Period, market: Market) -> Period:
    """Check the period against the market, and drop its area, so that equal periods compare equal."""
    period.require_market(market)
    require(period.delivers_in(market), f"{period.name} has no peak hours: it is all days off.")
    return replace(period, area="")


def _expiry(row: PowerRow, market: Market) -> pd.Timestamp:
    """An option's expiry, by default the last trading day before delivery."""
    first = cast(Period, row.period).first
    expiry = cast(pd.Timestamp, row.terms.get("expiry") or last_trading_day(first - DAY, market))
    require(
        expiry < first,
        f"it expires on {expiry.date()}, but an option must expire before its delivery starts on {first.date()}.",
    )
    return expiry


def _within(volumes: Variable, period: Period | None) -> pd.Series:
    if period is None:
        return in_whole_days(volumes)
    known = volumes.values.dropna()
    first, last = local_days(known.index[[0, -1]])
    require(
        first <= period.first and period.last <= last,
        f"its period is {period.name}, but {volumes.name!r} runs from {first.date()} to {last.date()}.",
    )
    days = local_days(volumes.values.index)
    inside = volumes.values[(period.first <= days) & (days <= period.last)]
    gaps = local_days(inside.index[inside.isna()])
    require(gaps.empty, f"{volumes.name!r} has a gap on {gaps.min().date()}. Write 0 where there is no energy.")
    return in_whole_days(replace(volumes, values=inside))
