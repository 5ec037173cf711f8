"""`contract` and `position`: what weather contracts are worth."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import DayLike
from bayes_power.families.catalogue import ModelLike
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import on_one_market
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.indices import Index, accrued, parse_days, read_station
from bayes_power.pricing.measures import value_figures
from bayes_power.readers.reading import Source
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list
from bayes_power.tasks.position.result import Holding, Position, read_holdings
from bayes_power.tasks.weather.seasons import Season
from bayes_power.tasks.weather.stations import (
    PATHS,
    Outlook,
    Sources,
    find_station,
    read_stations,
    simulate_weather,
    together,
)


def position(
    holdings: PathLike | pd.DataFrame | list[Holding],
    temperatures: Sources,
    *,
    weather_forecast: Outlook | None = None,
    model: ModelLike | Fit | None = None,
    unit: str | None = None,
    market: str | Path | Market | None = None,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    paths: int = PATHS,
    allow_unconverged: bool = False,
) -> Position:
    """Revalue a file or table of `station,index,period,type,lots,tick,strike,cap,price` rows.

    Sold lots are negative. A future's or swap's price is the index level that it was traded at, and an
    option's is the premium of one lot. A contract whose period has ended is worth its settlement.
    """
    held: list[Holding] = holdings if isinstance(holdings, list) else read_holdings(holdings)
    model, market = on_one_market(model, market)
    stations = read_stations(as_list(temperatures), unit, market, since, as_of)
    series = [find_station(stations, holding.station) for holding in held]
    indices = [Index.named(h.index, s.attrs["unit"], h.base) for h, s in zip(held, series, strict=True)]
    running = [i for i, holding in enumerate(held) if holding.period.last > series[i].last_valid_index()]
    settled = {i: accrued(series[i], indices[i], h.period.days) for i, h in enumerate(held) if i not in running}

    units = {one.attrs["unit"] for one in series}
    require(len(units) == 1, "The stations are in °C and in °F, so in two currencies. Value them apart.")
    forecast, seasons = None, {}
    if running:
        needed = stations if model is not None else [s for s in stations if any(series[i] is s for i in running)]
        sampling: dict[str, Any] = {"seed": seed, "draws": draws, "chains": chains, "paths": paths}
        periods = [held[i].period for i in running]
        forecast = simulate_weather(
            together(needed), model, periods, weather_forecast, allow_unconverged=allow_unconverged, **sampling
        )
        seasons = {key: Season(forecast, *key) for key in dict.fromkeys((indices[i], held[i].period) for i in running)}

    rows, profits = [], {}
    for i, (holding, index, name) in enumerate(zip(held, indices, (s.name for s in series), strict=True)):
        if i in settled:
            so_far, outcomes, past = settled[i], np.full(paths, settled[i]), np.array([settled[i]])
        else:
            season = seasons[index, holding.period]
            so_far, outcomes, past = season.accrued[name], season.draws[name].to_numpy(), season.burn[name].to_numpy()
        terms = holding.contract
        terms = replace(terms, strike=round(outcomes.mean(), 1)) if terms.strike is None else terms
        payoff = holding.lots * terms.payoff(outcomes)
        profits[i] = payoff - holding.lots * holding.premium
        about = {"station": name, "index": str(index), "period": holding.period.name, "contract": str(terms)}
        levels = {"accrued": so_far, "index_mean": outcomes.mean(), "index_sd": outcomes.std()}
        burn = {"burn_value": holding.lots * terms.payoff(past).mean() if len(past) else np.nan}
        figures = levels | value_figures(payoff) | burn | {"profit": profits[i].mean()}
        rows.append(about | {"lots": holding.lots, "settled": i in settled} | pd.Series(figures).round(6).to_dict())
    warnings = tuple(text for season in seasons.values() for text in season.disagreements())
    return Position(pd.DataFrame(rows), pd.DataFrame(profits).round(6), forecast, tuple(stations), warnings)


def contract(
    temperature: Source, terms: Contract, *, period: str, index: str = "hdd", base: float | None = None, **options: Any
) -> Position:
    """The fair value and payoff of one lot, with burn analysis beside it. `options` are those of `position`."""
    _, market = on_one_market(options.get("model"), options.get("market"))
    series = read_station(temperature, options.get("unit"), market, as_of=options.get("as_of"))
    return position([Holding(str(series.name), index, parse_days(period), terms, base=base)], series, **options)
