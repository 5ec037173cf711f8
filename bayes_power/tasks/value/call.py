"""`value`: from a profile and a curve to its value, risk and hedge."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.data.matching import in_unit_of
from bayes_power.data.prices import require_price
from bayes_power.data.units import UNSTATED, Quantity
from bayes_power.data.updates import in_units_of
from bayes_power.data.variable import Role, Variable
from bayes_power.families.catalogue import CURVE_DEFAULT, CURVE_DRIVER, ModelLike, named_model, resolve_model
from bayes_power.inference.blocks import BLOCK, forecasts_in_blocks
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import fit_or_update, reading_for
from bayes_power.inference.forecast import Forecast, check_size
from bayes_power.inference.newer_data import require_contract_units
from bayes_power.inference.options import Sampling
from bayes_power.inference.shift import Shift
from bayes_power.pricing.instruments import cashflow_table
from bayes_power.pricing.power import (
    CONTRACT_LENGTHS,
    Cap,
    Floor,
    PowerFuture,
    Profile,
    ProfilePaidAbove,
    energy_at,
    listed_contracts,
)
from bayes_power.pricing.profiles import PricedProfile
from bayes_power.readers.attrs import market_of
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import read_dataset, read_energy, read_in_role
from bayes_power.readers.given_units import VOLUMES
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source, read_variable
from bayes_power.support.calls import public_call
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option
from bayes_power.tasks.curve.result import Curve
from bayes_power.tasks.quoted import curve_beside, with_past_quotes
from bayes_power.tasks.value.capture import capture_bias, last_year
from bayes_power.tasks.value.result import Outcomes, Valuation

_LEAST_MEASURED_HOURS = 8000
_BY_HOUR = "The profile, curve and history must be hourly or finer."


@public_call(without=["daily"])
def value(
    profile: Source,
    curve: Source | Curve | None = None,
    history: Source | None = None,
    *,
    quotes: Quotes | None = None,
    profile_unit: str | None = None,
    generation: bool = False,
    hedge_by: str = "month",
    hedge: str = "value",
    lot: float = 1.0,
    cap: float | None = None,
    floor: float | None = None,
    no_pay_below: float | None = None,
    past_volume: Source | None = None,
    model: ModelLike | Fit | None = None,
    seed: int | None = None,
    paths: int = 2000,
    reading: Reading,
    sampling: Sampling,
) -> Valuation:
    """The value of a load or generation profile on a curve, its risk at spot, and its base and peak hedge.

    Parameters
    ----------
    profile, curve, history
        The volumes, the forward curve and the past prices. Each is hourly or finer. A `Curve` from a history of quotes
        brings that history, which teaches the risk.
    quotes
        In place of `curve`: a file or table of futures, from which it is built.
    profile_unit
        A power such as "MW" or "kW", or an energy such as "MWh" for each interval, where the column does not say.
    generation
        The profile is sold, not bought.
    hedge_by, hedge
        "month", "quarter" or "year"; "value" for value-neutral, or "variance" for the least.
    lot
        The smallest amount that can be traded, in MW. The hedge is rounded to whole lots.
    cap, floor, no_pay_below
        Value options on each interval's price; leave out the intervals below a price. These are per MWh.
    past_volume
        Last year's measured volumes, for the backtest of the price per MWh.
    model
        A model, or a `Fit` to update. Left out, `spot-forward`.
    """
    if hedge_by not in CONTRACT_LENGTHS:
        raise unknown("period of a hedge", hedge_by, CONTRACT_LENGTHS)
    require(hedge in ("value", "variance"), f"{option('hedge')} must be 'value' or 'variance', got {hedge!r}.")
    require(100 <= paths <= 200_000, f"{option('paths')} must be 100 to 200,000, got {paths}.")
    require(0 < lot < np.inf, f"{option('lot')} must be above 0 MW, got {lot}.")
    require((curve is None) != (quotes is None), f"Give either {option('curve')} or {option('quotes')}.")
    if history is None:
        raise InputError(f"A value needs past hourly prices. Give them with {option('history')}.")
    seed, reading = resolve_seed(seed), replace(reading_for(model, reading), daily=None)
    if isinstance(curve, Curve) and not (reading.market or market_of(history)):
        reading = replace(reading, market=curve.history.market)

    past = read_in_role(history, Role.PRICE, reading.for_input("history"))
    beside = reading.beside(past.market)
    volumes = read_energy(profile, beside, "profile", profile_unit)
    require(not (past.is_daily or volumes.is_daily), _BY_HOUR)
    data = _price_history(past, model)
    if quotes is not None:
        curve = curve_beside(data, quotes, seed, reading, sampling)
    quoted = _read_curve(curve, past, beside)
    require(not quoted.is_daily, _BY_HOUR)
    data = data.with_drivers({CURVE_DRIVER: quoted})
    prices = data.intraday_drivers[CURVE_DRIVER]
    if isinstance(curve, Curve):
        data = with_past_quotes(data, curve, named_model(model))
    energy = _in_whole_days(volumes, prices)
    first, last = local_days(energy.index[[0, -1]])

    chosen, horizon = resolve_model(model, data), (last - data.last).days
    early = f"The profile starts on {first.date()}, but prices are set up to {data.last.date()}"
    require(first > data.last, f"{early}. Cut the profile, or use {option('as_of')}.")
    require(chosen.needs.by_hour, f"{chosen.name} gives no hourly paths. Use {CURVE_DEFAULT}.")
    check_size(chosen, chosen.view(data), horizon, BLOCK)
    measured = None if past_volume is None else _last_years_volumes(past_volume, beside, data)
    reading.require_used()

    if isinstance(model, Fit):  # an update ignores `draws` and `chains`, so its check of last year does too
        whole_history = model.joined(data, reading)
        for_check = replace(sampling, draws=Sampling.draws, chains=Sampling.chains)
    else:
        whole_history, for_check = chosen.view(data), sampling
    # Before the long fit, so that a shape that fails its gate costs little.
    capture = capture_bias(whole_history, energy_at(energy, HOUR), measured, seed, for_check)
    fit = fit_or_update(model, chosen, data, seed, sampling)

    priced = PricedProfile.of(energy, prices, past.market)
    futures = [priced.future(period) for period in listed_contracts(first, last, hedge_by, past.market)]
    payoffs = _payoffs(energy, no_pay_below, cap, floor)
    blocks = forecasts_in_blocks(fit, horizon, paths, seed)
    outcomes, shift = _outcomes(payoffs, futures, blocks, fit.model.traits.reprices_curve)
    notes = [*volumes.notes, *fit.notes, *([shift.note] if shift else [])]
    checked_horizon = chosen.traits.checked_horizon
    if horizon > checked_horizon:
        notes.append(f"No published backtest looks beyond day {checked_horizon}; this runs to day {horizon}.")
    curve_warnings = curve.warnings if isinstance(curve, Curve) else []
    return Valuation(
        name=volumes.name,
        profile=priced,
        fit=replace(fit, data=fit.data.noting(checksums=volumes.checksums)),
        generation=generation,
        futures=futures,
        outcomes=outcomes,
        least_variance=hedge == "variance",
        lot=lot,
        has_unpaid_hours=no_pay_below is not None,
        capture=capture,
        shift=shift,
        notes=notes,
        input_warnings=[*curve_warnings, *(capture.warnings if capture else [])],
    )


def _read_curve(curve: Source | Curve, past: Variable, reading: Reading) -> Variable:
    if not isinstance(curve, Curve):
        quoted = read_variable(curve, reading.for_input(CURVE_DRIVER, kinds=[Quantity.PRICE]))
        if quoted.unit == past.unit and reading.has_bare(past.unit):  # it may have been meant for only one of them
            in_unit_of(quoted.values, UNSTATED, past.values, past.unit, CURVE_DRIVER, notes=[])
        return quoted
    own, market = curve.history.market, past.market
    require(own.code == market.code, f"The curve is of market {own.code}, but the history is of {market.code}.")
    return read_variable(Variable(curve.values, own, curve.history.unit), reading)


def _price_history(past: Variable, model: ModelLike | Fit | None) -> Dataset:
    """In the unit of the fit, if there is one, because the curve is then brought to it."""
    require_price(past.name, past.unit)
    data = read_dataset(past)
    if not isinstance(model, Fit):
        return data
    require_contract_units(model.data, data)
    return in_units_of(model.data, data)


def _in_whole_days(volumes: Variable, curve: pd.Series) -> pd.Series:
    """With no energy in the rest of its first and last day, because futures run for whole days."""
    energy = volumes.values.loc[volumes.values.first_valid_index() : volumes.last]
    gaps = join_names(local_days(energy.index[energy.isna()]).unique().date, 3)
    require(energy.notna().all(), f"The profile has gaps on {gaps}. Write 0 where there is no energy.")
    positive = f"The profile's energy must be positive. For generation, add {option('generation', True)}."
    require(energy.sum() > 0, positive)
    in_whole_hours = energy.index[0].minute == 0 and len(energy) % (HOUR // volumes.step) == 0
    require(in_whole_hours, "The profile must start and end on a whole hour. Times are the starts of intervals.")

    first, last = local_days(energy.index[[0, -1]])
    hours = volumes.market.intervals(first, last).as_unit("ns")
    unpriced = local_days(hours[at_step(curve, HOUR).reindex(hours).isna()])
    if len(unpriced):
        span = f"from {unpriced[0].date()} to {unpriced[-1].date()}"
        raise InputError(f"The profile runs past the curve: it has no price {span}.")
    return energy.reindex(volumes.market.intervals(first, last, volumes.step).as_unit("ns"), fill_value=0)


def _last_years_volumes(source: Source, reading: Reading, history: Dataset) -> pd.Series:
    volumes = read_variable(source, reading.for_input("past_volume", "past-volume", kinds=VOLUMES))
    hourly, (start, end) = at_step(volumes.values, HOUR), last_year(history)
    first, last = str(start.date()), str((end - DAY).date())
    require(
        hourly[first:last].count() > _LEAST_MEASURED_HOURS,
        f"{option('past_volume')} must cover {first} to {last}, the history's last twelve months.",
    )
    return hourly


def _payoffs(
    energy: pd.Series, no_pay_below: float | None, cap: float | None, floor: float | None
) -> dict[str, Profile]:
    payoffs = {"spot": Profile(energy) if no_pay_below is None else ProfilePaidAbove(energy, no_pay_below)}
    if cap is not None:
        payoffs["cap"] = Cap(energy, cap)
    if floor is not None:
        payoffs["floor"] = Floor(energy, floor)
    return payoffs


def _outcomes(
    payoffs: Mapping[str, Profile], futures: Sequence[PowerFuture], blocks: Iterator[Forecast], mean_is_fixed: bool
) -> tuple[Outcomes, Shift | None]:
    parts, shifts = [], []
    for forecast in blocks:
        paths = forecast.as_paths()
        shifts += [forecast.shift] if forecast.shift else []
        totals = cashflow_table(payoffs, paths)
        noise = totals
        if mean_is_fixed:  # the part that is linear in the price is then a control variate
            noise = totals - pd.DataFrame({name: one.linear_part(paths) for name, one in payoffs.items()})
        parts.append(Outcomes(totals, cashflow_table(futures, paths), noise - noise.mean()))
    outcomes = Outcomes(*(pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True)))
    return outcomes, Shift.pooled(shifts) if shifts else None
