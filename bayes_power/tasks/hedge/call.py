"""`hedge`: from stations and an exposure to a number of lots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR
from bayes_power.calendars.periods import Period
from bayes_power.data.assembly import of_one_quantity
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Variable
from bayes_power.families.catalogue import ModelLike
from bayes_power.families.weather.load import LoadResponse
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import reading_for
from bayes_power.inference.options import RISK_PATHS, Sampling
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.hedging import OBJECTIVES, best_lots
from bayes_power.pricing.indices import Index, parse_days
from bayes_power.pricing.instruments import cashflow_table
from bayes_power.pricing.weather import WeatherContract, WeatherExposure
from bayes_power.readers.datasets import read_energy
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require, unknown
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option
from bayes_power.tasks.hedge.result import Hedge
from bayes_power.tasks.weather.seasons import Season
from bayes_power.tasks.weather.stations import Outlook, Sources, read_stations, simulate_weather, station_dataset

_MOST_INSTRUMENTS = 8
_POSTERIOR_DRAWS, _PATHS_OF_EACH = 40, 1000  # for the range of the ratios


@public_call(without=["daily"])
def hedge(
    exposure: Source,
    instruments: Sources,
    *,
    period: str,
    index: str = "hdd",
    base: float | None = None,
    tick: float | None = None,
    load: Source | None = None,
    load_unit: str | None = None,
    margin: float | None = None,
    day_types: bool = False,
    contracts: Contract | Sequence[Contract] | None = None,
    quotes: float | Sequence[float | None] | None = None,
    objective: str = "variance",
    weather_forecast: Outlook | None = None,
    model: ModelLike | Fit | None = None,
    seed: int | None = None,
    paths: int = RISK_PATHS,
    reading: Reading,
    sampling: Sampling,
) -> Hedge:
    """How many lots of weather contracts on traded stations best hedge an exposure to your own station's index.

    Parameters
    ----------
    exposure, instruments
        The temperatures of your own station, and those of the stations that can be traded.
    period, index, base
        The period, index and base temperature of the exposure, as in `index`.
    tick
        Your gain for each index point at your own station. It is negative if a high index costs money.
    load, load_unit, margin, day_types
        An alternative to `tick`: a load series in "MW" or "MWh" per interval, and the margin on one MWh. The load is
        regressed on the index in the period's months, with one slope or, with `day_types`, one for each type of day.
    contracts, quotes
        One contract for all instruments or one for each, and a quote for each. The default is futures that pay 20 a
        point, at fair value. The quote of a future or swap is an index level, and that of an option is the premium of
        one lot.
    objective
        What the hedge minimises: "variance", or "shortfall" for the mean loss in the worst 5 % of seasons.
    weather_forecast
        A forecast of daily mean temperatures: a series for your own station, or a dict by station.
    model
        A model, or a `Fit` to update. The fit may have further stations, and in any order.
    """
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    _check_exposure(tick, load, margin, day_types)
    traded = as_list(instruments)
    days = parse_days(period)
    seed = resolve_seed(seed)
    offers = _offers(len(traded), contracts or Contract(), quotes)
    reading = reading_for(model, reading)
    home, *others = read_stations([exposure, *traded], reading)
    different = {(station.name, terms) for station, (terms, _) in zip(others, offers, strict=True)}
    require(len(different) == len(offers), "Two instruments are the same contract on the same station.")
    degrees = {station.unit for station in (home, *others)}
    require(
        len(degrees) == 1,
        "The stations are in different units, °C and °F, and so are their contracts. Use stations with one unit.",
    )
    data = station_dataset([home, *others])
    measure = Index.named(index, data.unit, base)
    response = LoadResponse(day_types=day_types)
    energy = None
    if load is not None:
        up_to_today = replace(reading.beside(data.market), as_of=data.last)
        energy = _daily_energy(read_energy(load, up_to_today, "load", load_unit), data, measure, days)
        response.check(energy)

    forecast = simulate_weather(
        data, model, [days], weather_forecast, seed=seed, paths=paths, reading=reading, sampling=sampling
    )
    season = Season(forecast, measure, days, data.names)
    require(np.ptp(season.draws[home.name]), f"{measure} is the same on every path in {days.name}: nothing to hedge.")
    offered = [
        WeatherContract.quoted(season.underlying(station.name), terms, quote, forecast.as_paths())
        for station, (terms, quote) in zip(others, offers, strict=True)
    ]
    if energy is None:
        return best_hedge(season, np.full((1, len(days.days)), tick), offered, objective)
    load_fit = response.fit(energy, seed=seed, sampling=sampling)
    slopes = load_fit.draws["slope"][load_fit.choose(paths, np.random.default_rng(seed))]
    ticks = margin * slopes @ response.kinds_of_day(energy, days.days).T
    return replace(best_hedge(season, ticks, offered, objective), load_fit=load_fit)


def best_hedge(season: Season, ticks: np.ndarray, contracts: Sequence[WeatherContract], objective: str) -> Hedge:
    """`ticks` is (path or 1, day): the value of one index point at the exposure's station."""
    paths = season.forecast.as_paths()
    home = season.underlying(season.stations[0])
    business = WeatherExposure(home, ticks)
    exposure = business.cashflows(paths)
    gains = cashflow_table(contracts, paths).to_numpy()
    lots = best_lots(exposure, gains, objective)
    deviations = _lot_deviations(season, WeatherExposure(home, ticks.mean(keepdims=True)), contracts)
    return Hedge(season, business, tuple(contracts), objective, exposure, gains, lots, deviations)


def _lot_deviations(season: Season, exposure: WeatherExposure, contracts: Sequence[WeatherContract]) -> np.ndarray:
    """How the minimum-variance lots vary between posterior draws, each treated as the true parameters."""
    forecast, lots = season.forecast, []
    mean_path = forecast.paths.values.mean(axis=0)
    for position in forecast.fit.choose(_POSTERIOR_DRAWS, np.random.default_rng(forecast.seed)):
        # One seed for all, so that Monte Carlo error hardly adds to their spread.
        known = forecast.fit.at_draw(position)
        paths = known.forecast(len(forecast.days), seed=forecast.seed, paths=_PATHS_OF_EACH).as_paths()
        paths = replace(paths, values=paths.values - paths.values.mean(axis=0) + mean_path)
        lots.append(best_lots(exposure.cashflows(paths), cashflow_table(contracts, paths).to_numpy()))
    return np.array(lots) - np.mean(lots, axis=0)


def _check_exposure(tick: float | None, load: Source | None, margin: float | None, day_types: bool) -> None:
    ways = f"Give the exposure as either {option('tick')}, or {option('load')} with {option('margin')}."
    require((tick is None) != (load is None), ways)
    if load is None:
        require(tick and np.isfinite(tick), f"{option('tick')} must be a number other than 0, got {tick}.")
        require(
            margin is None and not day_types, f"{option('margin')} and {option('day_types')} need {option('load')}."
        )
    else:
        needs_margin = f"{option('load')} needs {option('margin')}: the money earned on one more MWh."
        require(margin and np.isfinite(margin), needs_margin)


def _offers(count: int, contracts: Any, quotes: Any) -> list[tuple[Contract, float | None]]:
    """The terms and the quote of each instrument. Terms may be shared, but stations never share a price."""
    require(1 <= count <= _MOST_INSTRUMENTS, f"A hedge takes 1 to {_MOST_INSTRUMENTS} instruments, got {count}.")
    contracts, quotes = as_list(contracts), as_list(quotes)
    contracts = contracts * count if len(contracts) == 1 else contracts
    quotes = quotes * count if quotes == [None] else quotes
    for what, given in (("contract", contracts), ("quote", quotes)):
        require(len(given) == count, f"Give one {what} for each of the {count} instruments, got {len(given)}.")
    offers = list(zip(contracts, quotes, strict=True))
    for terms, quote in offers:
        require(quote is None or np.isfinite(quote), "A quote must be a number.")
        agree = not terms.is_linear or None in (terms.strike, quote) or terms.strike == quote
        require(agree, f"A {terms.type}'s strike and quote are both the index level that it trades at. Give one.")
    return offers


def _daily_energy(load: Variable, weather: Dataset, index: Index, period: Period) -> Dataset:
    """MWh on each day in the period's months, with the index at home as the driver."""
    daily = load.by_day("base")
    energy = daily.values
    if not load.is_daily:  # from the mean of a day's intervals to their sum
        energy = energy * weather.market.hours_in(energy.index) * (HOUR / load.step)
    energy = energy.where(energy.index.month.isin(period.days.month)).rename(load.name)
    require(energy.notna().any(), f"{load.name!r} has no values in the months of {period.name}.")
    home = weather.values[weather.lead]
    driver = Variable(pd.Series(index.daily(home.to_numpy()), home.index).where(home.notna()), weather.market)
    return of_one_quantity([replace(daily, values=energy)]).with_drivers({"index": driver})
