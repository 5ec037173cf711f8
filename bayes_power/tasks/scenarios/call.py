"""`scenarios`."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bayes_power.data.assembly import of_roles
from bayes_power.data.paths import check_period
from bayes_power.data.variable import Role
from bayes_power.families.catalogue import ModelLike, resolve_model
from bayes_power.families.joint.what_if import read_what_if
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import fit_or_update, reading_for
from bayes_power.inference.forecast import check_forecast
from bayes_power.inference.newer_data import require_contract_units
from bayes_power.inference.options import RISK_PATHS, Sampling
from bayes_power.pricing.indices import Index, parse_days
from bayes_power.pricing.quantos import Quanto, Retailer
from bayes_power.readers.datasets import read_in_role
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option
from bayes_power.tasks.scenarios.result import FEWEST_PATHS, Conditions, Scenarios, check_conditions
from bayes_power.tasks.weather.seasons import burn_years


@public_call()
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
        The paths run to its end, at most about two years ahead.
    given
        Percentile ranges to report on, as in `{"temperature": (0, 10), "hydro": (0, 25)}`.
    temperature_path, hydro_path
        What-if values for days after the data, in the history's unit. Other days are simulated.
    index, base, quantos, retailer
        The temperature index, the contracts to value on it, and the retailer to hedge.
    model
        A model, or a `Fit` to update. Left out, `price-weather`.
    """
    require(paths >= FEWEST_PATHS, f"{option('paths')} must be at least {FEWEST_PATHS}, got {paths}.")
    days, seed, reading = parse_days(period), resolve_seed(seed), reading_for(model, reading)
    sources = {Role.TEMPERATURE: temperature, Role.HYDRO: hydro, Role.PRICE: price}
    variables = {role: read_in_role(source, role, reading) for role, source in sources.items() if source is not None}
    data = of_roles(variables, reading.daily)
    chosen = resolve_model(model, data)
    if isinstance(model, Fit):
        require_contract_units(model.data, data)
    data = model.joined(data, reading) if isinstance(model, Fit) else chosen.view(data)
    chosen.check(data)
    check_period(data, days)
    horizon, measure = (days.last - data.last).days, Index.named(index, data.units[Role.TEMPERATURE], base)
    check_forecast(chosen, data, horizon, paths)
    check_conditions(given or {}, [*data.names, measure.kind], paths)
    supplied = {Role.TEMPERATURE: temperature_path, Role.HYDRO: hydro_path}
    what_if = read_what_if(supplied, reading, chosen, data, days.last)
    reading.require_used()

    fit = fit_or_update(model, chosen, data, seed, sampling)
    forecast = fit.conditioned_on(what_if.values).forecast(horizon, seed=seed, paths=paths)
    history = forecast.history.noting(checksums=what_if.checksums)
    forecast = replace(forecast, fit=fit, history=history, periods=(days,), remarks=what_if.notes)

    station = pd.DataFrame(variables[Role.TEMPERATURE].values[: data.last])
    past_years = burn_years(station, measure, days.days[days.days > data.last])
    past_sd = past_years.std(ddof=2).iloc[0] if len(past_years) and what_if.values.empty else None
    return Scenarios(forecast, days, measure, as_list(quantos), retailer or Retailer(), given or {}, past_sd)
