"""`scenarios`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import DayLike
from bayes_power.data.assembly import joint_dataset, to_days
from bayes_power.data.dataset import Dataset
from bayes_power.families.catalogue import ModelLike, resolve_model
from bayes_power.families.joint.reservoirs import is_weekly, on_sundays
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import fit_or_update, on_one_market
from bayes_power.inference.forecast import check_forecast, check_period
from bayes_power.inference.model import Model
from bayes_power.pricing.indices import Index, parse_days, read_station
from bayes_power.pricing.quantos import Quanto, Retailer
from bayes_power.readers.reading import Source, read
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import as_list
from bayes_power.tasks.scenarios.result import FEWEST_PATHS, Conditions, Scenarios, check_conditions
from bayes_power.tasks.weather.seasons import burn_years
from bayes_power.tasks.weather.stations import PATHS


def scenarios(
    price: Source,
    temperature: Source,
    hydro: Source | None = None,
    *,
    period: str,
    given: Conditions | None = None,
    temperature_path: Source | None = None,
    hydro_path: Source | None = None,
    index: str = "hdd",
    base: float | None = None,
    quantos: Quanto | Sequence[Quanto] = (),
    retailer: Retailer | None = None,
    model: ModelLike | Fit | None = None,
    daily: str | None = None,
    unit: str | None = None,
    market: str | Path | Market | None = None,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    paths: int = PATHS,
    allow_unconverged: bool = False,
) -> Scenarios:
    """Joint paths to the end of `period`, at most about two years ahead.

    Parameters
    ----------
    given
        Percentile ranges to report on, as in `{"temperature": (0, 10), "hydro": (0, 25)}`.
    temperature_path, hydro_path
        What-if values for days after the data, in the history's unit. Other days are simulated.
    index, base, quantos, retailer
        The temperature index, the contracts to value on it, and the retailer to hedge.
    model
        A model, or a `Fit` to update. Left out, `price-weather`.
    """
    model, market = on_one_market(model, market)
    if isinstance(model, Fit):
        unit, daily = unit or model.data.temperature_unit, daily or model.data.load
    series = {"temperature": read_station(temperature, unit, market, since, as_of)}
    series |= {} if hydro is None else {"hydro": read(hydro, market=market, as_of=as_of)}
    data = joint_dataset(series | {"price": read(price, market=market, since=since, as_of=as_of)}, daily)
    data = model.joined(data) if isinstance(model, Fit) else data
    chosen, days, seed = resolve_model(model, data), parse_days(period), resolve_seed(seed)
    chosen.check(data)
    check_period(data, days)
    horizon, measure = (days.last - data.last).days, Index.named(index, data.units["temperature"], base)
    require(paths >= FEWEST_PATHS, f"paths must be at least {FEWEST_PATHS}, got {paths}.")
    check_forecast(chosen, data, horizon, paths)
    check_conditions(given or {}, [*data.names, measure.kind], paths)
    sources = {name: x for name, x in (("temperature", temperature_path), ("hydro", hydro_path)) if x is not None}
    what_if = {name: _supplied(name, source, data, chosen, days.last) for name, source in sources.items()}
    notes = [
        f"What-if: {name} follows the given path, {x.index[0].date()} to {x.index[-1].date()}."
        for name, x in what_if.items()
    ]
    notes += ["Up to that path, hydro's anomaly runs straight from its last known value."] * ("hydro" in what_if)
    checksums = {file: digest for x in what_if.values() for file, digest in x.attrs["checksums"].items()}

    fit = fit_or_update(model, chosen, data, seed=seed, draws=draws, chains=chains, allow_unconverged=allow_unconverged)
    forecast = fit.conditioned_on(pd.DataFrame(what_if)).forecast(horizon, seed=seed, paths=paths)
    history = forecast.history.noting(checksums=checksums)
    forecast = replace(forecast, fit=fit, history=history, periods=(days,), remarks=tuple(notes))
    past = burn_years(series["temperature"][: data.last].to_frame(), measure, days.days[days.days > data.last])
    usual = past.std(ddof=2).iloc[0] if len(past) and not what_if else None
    return Scenarios(forecast, days, measure, as_list(quantos), retailer or Retailer(), given or {}, usual)


def _supplied(name: str, source: Source, data: Dataset, model: Model, last: pd.Timestamp) -> pd.Series:
    require(name in data.units, f"A {name} path needs the history of {name} too. Give --{name}.")
    if name == "temperature":
        series = read_station(source, data.units[name], data.market)
    else:
        series = to_days(read(source, market=data.market))
        series = on_sundays(series) if data.weekly and is_weekly(series) else series
    ahead = series[series.index > data.last].dropna()
    require(
        len(ahead) and ahead.index[0] <= last,
        f"The {name} path has no day after {data.last.date()} and up to {last.date()}.",
    )
    low, high = (x[0, data.names.index(name)] for x in model.bounds(data, data.days_ahead(1)))
    past = data.values[name]
    near = np.abs(ahead - past.mean()) < 8 * past.std()
    if len(bad := ahead[~(ahead.between(low, high) & near)]):
        seen = f"the history runs from {past.min():g} to {past.max():g} {data.units[name]}"
        raise InputError(
            f"The {name} path is {bad.iloc[0]:g} on {bad.index[0].date()}, but {seen}. Give it on that scale."
        )
    return ahead
