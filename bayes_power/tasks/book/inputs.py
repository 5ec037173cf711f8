"""The files of a book, read and checked against each other before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeGuard

import pandas as pd

from bayes_power.calendars.markets import Market, get_market
from bayes_power.data.dataset import Dataset
from bayes_power.data.futures import Futures
from bayes_power.data.variable import Role, Variable
from bayes_power.families.catalogue import ModelLike
from bayes_power.inference.fit import Fit
from bayes_power.inference.options import Sampling
from bayes_power.pricing.indices import accrued, currency_of
from bayes_power.readers.contracts.quotes import Quotes, read_quote_history
from bayes_power.readers.contracts.trades import BATTERY, PROFILE, Trades, read_trades
from bayes_power.readers.datasets import read_in_role
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.readers.system import Volumes, with_system
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option
from bayes_power.tasks.book.forwards import by_the_hour
from bayes_power.tasks.book.legs import Leg, Option, ProfileLeg, Trade, Weather, needs_prices
from bayes_power.tasks.book.market import Plan, PowerMarket
from bayes_power.tasks.book.trades import PowerTrades, Profiles, naming_the_trade, weather_trade
from bayes_power.tasks.history import delivered_prices, price_history
from bayes_power.tasks.weather.stations import Sources, read_stations


@dataclass(frozen=True, eq=False)
class Inputs:
    rows: Trades
    trades: list[Trade]  # in the order of the rows
    power: PowerMarket | None  # None if no trade depends on a price
    futures: Futures
    stations: list[Variable]
    market: Market
    currency: str
    reading: Reading
    notes: list[str]
    checksums: dict[str, str]
    companions: list[Path]  # the files that the trades name, from their folder

    @classmethod
    def read(
        cls,
        source: PathLike | pd.DataFrame,
        quotes: Quotes | None,
        history: Source | None,
        temperatures: Sources,
        system: Volumes | None,
        series: Mapping[str, Source],
        level_sd: float,
        model: ModelLike | Fit | None,
        reading: Reading,
    ) -> "Inputs":
        prices = None if history is None else read_in_role(history, Role.PRICE, reading.for_input("history"))
        market = prices.market if prices else reading.market_or()
        rows = read_trades(source, reading, market)
        power = _power_market(rows, prices, quotes, system, model, reading)
        if power:  # later temperatures would be hindsight
            reading = replace(reading.on(market), as_of=power.history.last)
        stations = _stations(rows, temperatures, reading)

        profiles = Profiles(rows.folder, series, reading.beside(market))
        trades = []
        notes = list(rows.notes)
        if power:
            maker = PowerTrades(power.history, profiles, level_sd, notes)
            for row in rows.power:
                with naming_the_trade(rows, row.line):
                    is_by_hour = row.kind in (PROFILE, BATTERY) or (row.period and row.period.peak)
                    require(
                        not (is_by_hour and power.prices.is_daily), f"it needs hourly prices in {option('history')}."
                    )
                    trades.append(maker.of(row, rows.ids[row.line]))
        for weather_row in rows.weather:
            with naming_the_trade(rows, weather_row.line):
                trades.append(weather_trade(weather_row, rows.ids[weather_row.line], stations, market))
        trades.sort(key=lambda trade: trade.line)

        checksums = {rows.table.source: rows.table.checksum} if rows.table.checksum else {}
        checksums |= {file: digest for station in stations for file, digest in station.checksums.items()}
        checksums |= {**profiles.checksums, **(power.checksums if power else {})}
        futures = power.futures() if power else Futures.none()
        currency = _currency(rows, power, stations)
        companions = _inside(rows.folder, profiles.checksums)
        inputs = cls(rows, trades, power, futures, stations, market, currency, reading, notes, checksums, companions)
        inputs._check_the_past()
        return inputs

    @property
    def history(self) -> Dataset | None:
        """The past prices, by the hour."""
        return self.power.history if self.power else None

    @property
    def today(self) -> pd.Timestamp:
        return self.history.last if self.history else max(station.last for station in self.stations)

    @cached_property
    def open_trades(self) -> list[Trade]:
        """The trades that still depend on a power price."""
        return [
            trade
            for trade in self.trades
            if needs_prices(trade.leg) and trade.leg.period.last > self.today and not self._has_lapsed(trade.leg)
        ]

    def plan(self, model: ModelLike | Fit | None, seed: int, sampling: Sampling) -> Plan | None:
        trades = self.open_trades
        return self.power.plan(trades, self.rows, model, seed, sampling) if self.power and trades else None

    @property
    def quoted_day(self) -> pd.Timestamp:
        return self.power.expiries.quoted_day if self.power and self.open_trades else self.today

    def is_running_option(self, leg: Leg) -> TypeGuard[Option]:
        return isinstance(leg, Option) and not (self.power and self.power.expiries.has_expired(leg))

    def _has_lapsed(self, leg: Leg) -> bool:
        return isinstance(leg, Option) and bool(self.power and self.power.expiries.has_lapsed(leg))

    def _check_the_past(self) -> None:
        """Every day that is delivered must have its prices and temperatures."""
        for leg, trade in {trade.leg: trade for trade in reversed(self.trades)}.items():
            with naming_the_trade(self.rows, trade.line):
                is_live = needs_prices(leg) and not self._has_lapsed(leg)
                if self.history and is_live and leg.period.first <= self.today and not isinstance(leg, ProfileLeg):
                    delivered_prices(self.history, leg.period)
                if isinstance(leg, Weather):
                    station = next(one for one in self.stations if one.name == leg.underlying.station)
                    accrued(station.values, leg.underlying.index, leg.period.days[leg.period.days <= station.last])


def _stations(rows: Trades, temperatures: Sources, reading: Reading) -> list[Variable]:
    if not rows.weather:
        return []
    with naming_the_trade(rows, rows.weather[0].line):
        flag = option("temperatures", flag="--temperature")
        require(len(as_list(temperatures)), f"it needs the temperatures of its station. Give them with {flag}.")
    return read_stations(as_list(temperatures), reading)


def _power_market(
    rows: Trades,
    prices: Variable | None,
    quotes: Quotes | None,
    system: Volumes | None,
    model: ModelLike | Fit | None,
    reading: Reading,
) -> PowerMarket | None:
    lines = [*(row.line for row in rows.power), *(row.line for row in rows.weather if row.is_quanto)]
    if not lines:
        return None
    with naming_the_trade(rows, min(lines)):
        require(prices, f"it needs spot prices. Give them with {option('history')}.")
    assert prices
    data = with_system(price_history(prices, model), system, reading)
    if isinstance(model, Fit) and model.data.by_hour and not prices.is_daily:
        history = model.joined(data, reading)
    else:
        history = by_the_hour(prices) if prices.is_daily else data.hourly({})
    for_quotes = reading.beside(data.market).without_used_units()
    table = None if quotes is None else read_quote_history(quotes, for_quotes, data.market, data.last)
    return PowerMarket(prices, data, history, table, for_quotes)


def _currency(rows: Trades, power: PowerMarket | None, stations: Sequence[Variable]) -> str:
    """The book's one currency. A weather contract that states none takes the prices', unless it is in Fahrenheit."""
    market = stations[0].market if stations else get_market()
    usual = {currency_of(station.unit, market) for station in stations}
    found = {*rows.currencies, *([power.data.unit.currency] if power else [])}
    if not rows.currencies:
        found |= usual - {market.currency} if found else usual
    require(
        len(found) == 1,
        f"The trades and their series are in {' and '.join(sorted(found))}. Value each currency in a separate book.",
    )
    return found.pop()


def _inside(folder: Path, files: Mapping[str, str]) -> list[Path]:
    paths = [Path(file) for file in files]
    relative = [path.relative_to(folder) for path in paths if path.is_relative_to(folder)]
    return [path for path in relative if not path.is_absolute() and ".." not in path.parts]
