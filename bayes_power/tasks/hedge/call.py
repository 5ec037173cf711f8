"""`hedge`: from stations and an exposure to a number of lots."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, Market
from bayes_power.calendars.periods import DayLike, Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.energy import to_mwh
from bayes_power.data.timeline import is_daily, step_of
from bayes_power.families.catalogue import ModelLike
from bayes_power.families.weather.load import LoadResponse
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import on_one_market
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.hedging import OBJECTIVES
from bayes_power.pricing.indices import Index, parse_days
from bayes_power.readers.datasets import read_dataset, to_days
from bayes_power.readers.reading import Source, read
from bayes_power.support.errors import require, unknown
from bayes_power.support.lists import as_list
from bayes_power.tasks.hedge.result import Hedge, Instrument
from bayes_power.tasks.weather.seasons import Season
from bayes_power.tasks.weather.stations import PATHS, Outlook, Sources, read_stations, simulate_weather, together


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
    unit: str | None = None,
    market: str | Path | Market | None = None,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    paths: int = PATHS,
    allow_unconverged: bool = False,
) -> Hedge:
    """How many lots on the `instruments` stations best hedge an index at the `exposure` station.

    Parameters
    ----------
    tick
        The money gained for each point of the index at home. Negative if a high index costs money.
    load, load_unit, margin, day_types
        In place of `tick`: a load series in "MW" or "MWh" per interval, and the margin on one MWh. Its slope
        on the index is fitted on the period's months, for every day or by type of day.
    contracts, quotes
        One for all instruments, or one for each. Left out: futures of 20 a point, at fair value. A future's
        or swap's quote is an index level, and an option's is the premium of one lot.
    objective
        "variance", or "shortfall" for the mean loss in the worst 5 % of seasons.
    weather_forecast
        Mean temperatures of the next days: a series for the exposure, or a dict by station.
    model
        A model, or a `Fit` to the same stations, which is updated.
    """
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    require((tick is None) != (load is None), "Give the exposure as either --tick, or --load with --margin.")
    require(tick is None or (tick and np.isfinite(tick)), f"tick must be a number other than 0, got {tick}.")
    require(load is not None or (margin is None and not day_types), "--margin and --day-types need --load.")
    traded, days = as_list(instruments), parse_days(period)
    require(1 <= len(traded) <= 8, f"A hedge takes 1 to 8 instruments, got {len(traded)}.")
    terms, prices = _each(contracts or Contract(), traded, "contract"), _each(quotes, traded, "quote")
    require(all(price is None or np.isfinite(price) for price in prices), "A quote must be a number.")
    for term, price in zip(terms, prices, strict=True):
        agree = not term.is_linear or None in (term.strike, price) or term.strike == price
        require(agree, f"A {term.type}'s strike and quote are both the index level that it trades at. Give one.")
    model, market = on_one_market(model, market)
    home, *others = read_stations([exposure, *traded], unit, market, since, as_of)
    offers = [(str(series.name), term) for series, term in zip(others, terms, strict=True)]
    require(len(set(offers)) == len(offers), "Two instruments are the same contract on the same station.")
    data = together([home, *others])
    measure = Index.named(index, data.unit, base)
    sampling: dict[str, Any] = {"seed": resolve_seed(seed), "draws": draws, "chains": chains}
    sampling["allow_unconverged"] = allow_unconverged

    response, energy = LoadResponse(day_types=day_types), None
    if load is not None:
        require(margin and np.isfinite(margin), "--load needs --margin: the money earned on one more MWh.")
        energy = _daily_energy(load, load_unit, data, measure, days)
        response.check(energy)
    season = Season(simulate_weather(data, model, [days], weather_forecast, paths=paths, **sampling), measure, days)
    require(np.ptp(season.draws.iloc[:, 0]), f"{measure} is the same on every path in {days.name}: nothing to hedge.")
    offered = tuple(Instrument.priced(*offer, price, season) for offer, price in zip(offers, prices, strict=True))
    if energy is None:
        return Hedge(season, np.full((1, len(days.days)), tick), offered, objective)
    fit = response.fit(energy, **sampling)
    slopes = fit.draws["slope"][fit.choose(paths, np.random.default_rng(fit.seed))]
    return Hedge(season, margin * slopes @ response.kinds_of_day(energy, days.days).T, offered, objective, fit)


def _each(given: Any, instruments: Sequence[Any], what: str) -> list[Any]:
    items, n = as_list(given), len(instruments)
    shared = len(items) == 1 and (what != "quote" or items[0] is None)  # stations never share a price
    require(shared or len(items) == n, f"Give one {what} for each of the {n} instruments, got {len(items)}.")
    return items * n if shared else items


def _daily_energy(load: Source, unit: str | None, weather: Dataset, index: Index, period: Period) -> Dataset:
    """MWh on each day in the period's months, with the index at home as the driver."""
    series = to_mwh(read(load, market=weather.market, as_of=weather.last), unit, "--load-unit")
    energy = to_days(series, "base")
    if not is_daily(series):
        energy *= weather.market.hours_in(energy.index) * (HOUR / step_of(series))
    home = weather.values.iloc[:, 0].dropna()
    energy = energy.where(energy.index.month.isin(period.days.month))
    require(energy.notna().any(), f"{series.name!r} has no values in the months of {period.name}.")
    driver = pd.Series(index.daily(home.to_numpy()), home.index)
    return replace(read_dataset(energy, drivers={"index": driver}, market=weather.market), unit="MWh")
