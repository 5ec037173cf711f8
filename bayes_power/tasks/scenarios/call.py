"""`scenarios`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import Period
from bayes_power.data.assembly import of_roles
from bayes_power.data.paths import check_period
from bayes_power.data.variable import Role, Variable
from bayes_power.families.catalogue import ModelLike, resolve_model
from bayes_power.families.joint.what_if import read_what_if
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import data_for, fit_or_update, reading_for
from bayes_power.inference.forecast import check_forecast
from bayes_power.inference.newer_data import require_contract_units
from bayes_power.inference.options import RISK_PATHS, Sampling
from bayes_power.pricing.indices import Index, parse_days
from bayes_power.pricing.quantos import Quanto, Retailer
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import read_in_role
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option
from bayes_power.tasks.scenarios.quoted import BaseQuotes, with_scaled_prices
from bayes_power.tasks.scenarios.result import FEWEST_PATHS, Conditions, Scenarios, check_conditions
from bayes_power.tasks.weather.seasons import burn_years


@public_call()
def scenarios(
    price: Source,
    temperature: Source,
    hydro: Source | None = None,
    *,
    period: str,
    quotes: Quotes | None = None,
    given: Conditions | None = None,
    temperature_path: Source | None = None,
    hydro_path: Source | None = None,
    index: str = "hdd",
    base: float | None = None,
    quantos: Quanto | Sequence[Quanto] = (),
    retailer: Retailer | None = None,
    model: ModelLike | Fit | None = None,
    seed: int | None = None,
    paths: int = RISK_PATHS,
    reading: Reading,
    sampling: Sampling,
) -> Scenarios:
    """Joint paths of price, temperature and hydro, and the quantos and hedges that depend on them.

    Parameters
    ----------
    price, temperature, hydro
        Daily or intraday prices; the temperature that drives demand; weekly reservoir levels or a daily balance.
    period
        The period to report on. The paths run to its end, which may be about two years ahead at most.
    quotes
        A file or table of futures. The price paths are then scaled so that their mean matches the base quotes.
    given
        Report on the paths within these percentile ranges, as in `{"temperature": (0, 10), "hydro": (0, 25)}`.
    temperature_path, hydro_path
        What-if values for days after the data, in the history's unit. Other days are simulated.
    index, base, quantos, retailer
        The temperature index and its base, the quanto contracts to value on it, and the retailer to hedge.
    model
        A model, or a `Fit` to update. By default, `price-weather`.
    """
    require(paths >= FEWEST_PATHS, f"{option('paths')} must be at least {FEWEST_PATHS}, got {paths}.")
    days = parse_days(period)
    seed = resolve_seed(seed)
    reading = reading_for(model, reading)
    sources = {Role.TEMPERATURE: temperature, Role.HYDRO: hydro, Role.PRICE: price}
    variables = {role: read_in_role(source, role, reading) for role, source in sources.items() if source is not None}
    data = of_roles(variables, reading.daily)
    chosen = resolve_model(model, data)
    if isinstance(model, Fit):
        require_contract_units(model.data, data)
    data = data_for(model, chosen, data, reading)
    chosen.check(data)
    check_period(data, days)
    quoted = None if quotes is None else BaseQuotes.read(quotes, days, data, reading)
    horizon = (max(days.last, quoted.last if quoted else days.last) - data.last).days
    measure = Index.named(index, data.units[Role.TEMPERATURE], base)
    check_forecast(chosen, data, horizon, paths)
    check_conditions(given or {}, [*data.names, measure.kind], paths)
    supplied = {Role.TEMPERATURE: temperature_path, Role.HYDRO: hydro_path}
    what_if = read_what_if(supplied, reading, chosen, data, days.last)
    reading.require_used()

    fit = fit_or_update(model, chosen, data, seed, sampling)
    forecast = fit.conditioned_on(what_if.values).forecast(horizon, seed=seed, paths=paths)
    history = forecast.history.noting(checksums=what_if.checksums)
    if quoted:  # the quotes know nothing of a what-if path, so it must still move the price
        as_expected = forecast if what_if.values.empty else fit.forecast(horizon, seed=seed, paths=paths)
        forecast = with_scaled_prices(forecast, quoted.factors(as_expected))
        history = history.noting(checksums=quoted.checksums)
        fit = replace(fit, data=fit.data.noting(*quoted.notes))
    remarks = (*what_if.notes, *([quoted.remark] if quoted else []))
    forecast = replace(forecast, fit=fit, history=history, periods=(days,), remarks=remarks)

    burn = _burn_indices(variables[Role.TEMPERATURE], fit, measure, days) if what_if.values.empty else np.empty(0)
    return Scenarios(forecast, days, measure, as_list(quantos), retailer or Retailer(), given or {}, burn_indices=burn)


def _burn_indices(temperature: Variable, fit: Fit, index: Index, period: Period) -> np.ndarray:
    """The index accrued so far, plus the rest of the period from each earlier year, detrended to today's climate."""
    known = fit.rests_on.get("station", fit).data.values[Role.TEMPERATURE]
    last = fit.data.last
    station = pd.DataFrame(known.combine_first(temperature.by_day().values)[:last])
    accrued = index.daily(station.loc[period.first :].to_numpy()).sum()
    return accrued + burn_years(station, index, period.days[period.days > last]).to_numpy()[:, 0]
