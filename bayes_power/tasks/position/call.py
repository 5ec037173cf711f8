"""`position`: what weather contracts that are already held are worth."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_power.data.units import UNSTATED
from bayes_power.data.variable import Variable
from bayes_power.families.catalogue import ModelLike
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import reading_for
from bayes_power.inference.options import RISK_PATHS, Sampling
from bayes_power.pricing.indices import Index, accrued, currency_of
from bayes_power.pricing.measures import value_figures
from bayes_power.pricing.weather import Underlying, WeatherContract
from bayes_power.readers.contracts.holdings import Book, Holding, read_book
from bayes_power.readers.options import Reading
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list
from bayes_power.tasks.position.result import Position
from bayes_power.tasks.weather.seasons import Season
from bayes_power.tasks.weather.stations import (
    Outlook,
    Sources,
    find_station,
    read_stations,
    simulate_weather,
    station_dataset,
)


class WeatherTrade(NamedTuple):
    station: Variable
    contract: WeatherContract
    lots: float

    @property
    def is_settled(self) -> bool:
        return self.contract.underlying.period.last <= self.station.last


class _Levels(NamedTuple):
    """The levels of a contract's index."""

    accrued: float
    on_paths: np.ndarray
    in_past_years: np.ndarray


@public_call(without=["daily"])
def position(
    holdings: PathLike | pd.DataFrame | list[Holding],
    temperatures: Sources,
    *,
    weather_forecast: Outlook | None = None,
    model: ModelLike | Fit | None = None,
    seed: int | None = None,
    paths: int = RISK_PATHS,
    reading: Reading,
    sampling: Sampling,
) -> Position:
    """Revalue weather contracts that are already held. One whose period has ended is worth its settlement.

    Parameters
    ----------
    holdings
        A file or table of `station,index,period,type,lots,tick,strike,cap,price` rows. Sold lots are negative,
        unless a column `side` says buy or sell. A future's or swap's price is the index level that it was traded at,
        and an option's is the premium of one lot.
    temperatures
        A series for each station that the holdings name.
    weather_forecast
        A forecast of daily mean temperatures: a series for the first station, or a dict by station.
    model
        A model, or a `Fit` to update. The fit may have further stations, and in any order.
    """
    reading = reading_for(model, reading)
    book = Book(holdings) if isinstance(holdings, list) else read_book(holdings, reading)
    stations = read_stations(as_list(temperatures), reading)
    trades = [trade_of(holding, stations) for holding in book.holdings]
    levels = {trade.contract.underlying: _settled(trade, paths) for trade in trades if trade.is_settled}
    units = {trade.station.unit for trade in trades}
    require(
        len(units) == 1,
        "Some stations are in °C and some in °F, so their contracts are in two currencies. Value them separately.",
    )

    forecast, warnings = None, []
    running = [trade.contract.underlying for trade in trades if not trade.is_settled]
    if running:
        data = station_dataset(_simulated_stations(stations, running, model, weather_forecast))
        periods = [one.period for one in running]
        forecast = simulate_weather(
            data, model, periods, weather_forecast, seed=seed, paths=paths, reading=reading, sampling=sampling
        )
        seasons = {(one.index, one.period): Season(forecast, one.index, one.period, data.names) for one in running}
        levels |= {one: _simulated(seasons[one.index, one.period], one.station) for one in running}
        warnings = [text for season in seasons.values() for text in season.disagreements()]

    rows, profits = zip(*(_valued(trade, levels[trade.contract.underlying]) for trade in trades), strict=True)
    profit = pd.DataFrame(np.column_stack(profits)).round(6)
    currency = book.currency or currency_of(trades[0].station.unit, trades[0].station.market)
    table = pd.DataFrame(list(rows))
    return Position(table, profit, forecast, tuple(stations), tuple(warnings), currency, tuple(book.notes))


def _simulated_stations(
    stations: list[Variable], running: list[Underlying], model: ModelLike | Fit | None, outlook: Outlook | None
) -> list[Variable]:
    """The stations to simulate. The default model takes only those with unsettled contracts.

    A model that the user chose takes all stations, and a fit also keeps its own.
    """
    names = {one.station for one in running}
    if outlook is not None and not isinstance(outlook, Mapping):  # it is the first station's
        names.add(stations[0].name)
    if isinstance(model, Fit):
        names.update(model.data.names)
    elif model is not None:
        return stations
    return [one for one in stations if one.name in names]


def trade_of(holding: Holding, stations: Sequence[Variable]) -> WeatherTrade:
    station = find_station(stations, holding.station)
    require(
        holding.degrees in (UNSTATED, station.unit),
        f"A contract on {holding.station} is in {holding.degrees}, but its temperatures are in {station.unit}. Give "
        f"them in {holding.degrees}, the unit in which the contract settles.",
    )
    underlying = Underlying(station.name, Index.named(holding.index, station.unit, holding.base), holding.period)
    return WeatherTrade(station, WeatherContract(underlying, holding.contract, holding.premium), holding.lots)


def _settled(trade: WeatherTrade, paths: int) -> _Levels:
    underlying = trade.contract.underlying
    level = accrued(trade.station.values, underlying.index, underlying.period.days)
    return _Levels(level, np.full(paths, level), np.array([level]))


def _simulated(season: Season, station: str) -> _Levels:
    return _Levels(season.accrued[station], season.draws[station].to_numpy(), season.burn[station].to_numpy())


def _valued(trade: WeatherTrade, levels: _Levels) -> tuple[dict[str, Any], np.ndarray]:
    """Its row of the table, and its profit on each path."""
    terms = trade.contract.terms.struck_at(round(levels.on_paths.mean(), 1))
    underlying = trade.contract.underlying
    profit = trade.lots * replace(trade.contract, terms=terms).at_level(levels.on_paths)
    burn_value = trade.lots * terms.payoff(levels.in_past_years).mean() if len(levels.in_past_years) else np.nan
    figures = {
        "accrued": levels.accrued,
        "index_mean": levels.on_paths.mean(),
        "index_sd": levels.on_paths.std(),
        **value_figures(trade.lots * terms.payoff(levels.on_paths)),
        "burn_value": burn_value,
        "profit": profit.mean(),
    }
    row = {
        "station": underlying.station,
        "index": str(underlying.index),
        "period": underlying.period.name,
        "contract": str(terms),
        "lots": trade.lots,
        "settled": trade.is_settled,
    }
    return row | pd.Series(figures).round(6).to_dict(), profit
