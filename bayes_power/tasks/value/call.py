"""`value`: from a profile and a curve to its value, risk and hedge."""

from dataclasses import replace

import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.data.dataset import CURVE
from bayes_power.data.system import NAMES
from bayes_power.data.variable import Role
from bayes_power.families.catalogue import CURVE_DEFAULT, ModelLike, named_model, resolve_model
from bayes_power.inference.blocks import BLOCK
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import data_for, fit_or_update, reading_for
from bayes_power.inference.forecast import check_size
from bayes_power.inference.options import Sampling
from bayes_power.pricing.power import (
    CONTRACT_LENGTHS,
    Cap,
    Floor,
    Profile,
    ProfilePaidAbove,
    energy_at,
    listed_contracts,
)
from bayes_power.pricing.profiles import PricedProfile
from bayes_power.pricing.volumes import LEVEL_SD, UncertainVolume
from bayes_power.readers.attrs import market_of
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import read_energy, read_in_role
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.readers.system import Volumes, with_system
from bayes_power.support.calls import public_call
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.wording import option
from bayes_power.tasks.advice import beyond_the_backtests
from bayes_power.tasks.checks import check_level_sd, check_lot, check_paths, check_rate
from bayes_power.tasks.curve.result import Curve
from bayes_power.tasks.history import price_history
from bayes_power.tasks.quoted import curve_for_dataset, with_past_quotes
from bayes_power.tasks.value.capture import capture_bias
from bayes_power.tasks.value.inputs import read_curve, read_past_volume, split_at_the_history
from bayes_power.tasks.value.outcomes import ProfilePosition
from bayes_power.tasks.value.patterns import as_it_was_delivered, pattern_of
from bayes_power.tasks.value.result import Valuation

_BY_HOUR = "The profile, curve and history must be hourly or finer."


@public_call(without=["daily"])
def value(
    profile: Source,
    curve: Source | Curve | None = None,
    history: Source | None = None,
    *,
    quotes: Quotes | None = None,
    system: Volumes | None = None,
    profile_unit: str | None = None,
    generation: bool = False,
    hedge_by: str = "month",
    hedge: str = "value",
    lot: float = 1.0,
    cap: float | None = None,
    floor: float | None = None,
    no_pay_below: float | None = None,
    past_volume: Source | None = None,
    like: str | None = None,
    level_sd: float = LEVEL_SD,
    cost_of_risk: float = 0.1,
    rate: float = 0.0,
    model: ModelLike | Fit | None = None,
    seed: int | None = None,
    paths: int = 2000,
    reading: Reading,
    sampling: Sampling,
) -> Valuation:
    """The value of a load, a generation profile or a net position, its risk at spot, and its base and peak hedge.

    Parameters
    ----------
    profile, curve, history
        The volumes, the forward curve and the past prices, each hourly or finer. If a `Curve` was built from a history
        of quotes, the risk is estimated from that history. Delivered days of the profile are valued at actual prices.
    quotes
        An alternative to `curve`: a file or table of futures quotes, from which the curve is built.
    profile_unit
        The profile's unit, if its column does not state it: a power such as "MW" or "kW", or an energy for each
        interval such as "MWh".
    generation
        The profile is sold, not bought.
    hedge_by, hedge
        The length of the hedge's contracts: "month", "quarter" or "year". The kind of hedge: "value" for value-neutral,
        or "variance" for minimum variance.
    lot
        The smallest amount that can be traded, in MW. The hedge is rounded to whole lots.
    cap, floor, no_pay_below
        `cap` and `floor` are the strikes of options on each interval's price. Intervals with a price below
        `no_pay_below` earn nothing. All three are per MWh.
    past_volume
        A year or more of the asset's or customer's measured volumes. Its hours are then simulated with the price, and
        `profile` gives only the expected energy of each month.
    like
        An alternative to `past_volume`: "load", "wind" or "solar", the series of `system` that the volume follows.
    level_sd
        The standard deviation of a simulated volume's level after one year, as a fraction, apart from the weather.
    cost_of_risk
        The offer's risk charge, as a fraction of the expected shortfall that remains after hedging.
    rate
        The yearly interest rate, such as 0.03, at which the value is discounted to the end of the history.
    model
        A model, or a `Fit` to update. The default is `spot-forward`, or `residual-load` if `system` is given.
    """
    if hedge_by not in CONTRACT_LENGTHS:
        raise unknown("period of a hedge", hedge_by, CONTRACT_LENGTHS)
    require(hedge in ("value", "variance"), f"{option('hedge')} must be 'value' or 'variance', got {hedge!r}.")
    check_paths(paths)
    check_lot(lot)
    _check_terms(past_volume, like, level_sd, cost_of_risk, rate)
    require((curve is None) != (quotes is None), f"Give either {option('curve')} or {option('quotes')}.")
    if history is None:
        raise InputError(f"Valuing a profile needs past hourly prices. Give them with {option('history')}.")
    seed = resolve_seed(seed)
    reading = replace(reading_for(model, reading), daily=None)
    if isinstance(curve, Curve) and not (reading.market or market_of(history)):
        reading = replace(reading, market=curve.history.market)

    past = read_in_role(history, Role.PRICE, reading.for_input("history"))
    beside = reading.beside(past.market)
    volumes = read_energy(profile, beside, "profile", profile_unit)
    require(not (past.is_daily or volumes.is_daily), _BY_HOUR)
    data = with_system(price_history(past, model), system, reading)
    if quotes is not None:
        curve = curve_for_dataset(data, quotes, seed, reading, sampling)
    quoted = read_curve(curve, past, beside)
    require(not quoted.is_daily, _BY_HOUR)
    data = data.with_drivers({CURVE: quoted})
    prices = data.intraday_drivers[CURVE]
    if isinstance(curve, Curve):
        data = with_past_quotes(data, curve, named_model(model))
    delivered, energy = split_at_the_history(volumes, data, prices)
    first, last = local_days(energy.index[[0, -1]])

    chosen = resolve_model(model, data)
    horizon = (last - data.last).days
    require(chosen.needs.by_hour, f"{chosen.name} gives no hourly paths. Use {CURVE_DEFAULT}.")
    whole_history = data_for(model, chosen, data, reading)
    check_size(chosen, whole_history, horizon, BLOCK)
    measured = None if past_volume is None else read_past_volume(past_volume, beside)
    pattern = pattern_of(measured, like, whole_history, energy)
    input_warnings = [*curve.warnings] if isinstance(curve, Curve) else []
    if delivered and pattern:
        delivered, unmeasured = as_it_was_delivered(delivered, pattern, measured, whole_history)
        input_warnings += unmeasured
    reading.require_used()

    capture = None
    if not chosen.traits.has_own_shape:  # before the long fit, so that a shape that fails its gate costs little
        hourly = energy_at(energy, HOUR)
        past_hours = measured.values if measured else None
        capture = capture_bias(whole_history, hourly, past_hours, seed, _for_the_check(model, sampling))
    fit = fit_or_update(model, chosen, data, seed, sampling)

    priced = PricedProfile.of(energy, prices, past.market)
    futures = [priced.future(period) for period in listed_contracts(first, last, hedge_by, past.market)]
    volume = UncertainVolume(energy, pattern, level_sd) if pattern else None
    position = ProfilePosition(_payoffs(energy, no_pay_below, cap, floor), futures, volume, no_pay_below or 0.0)
    outcomes = position.outcomes(fit, horizon, paths, seed)

    files = [volumes, measured] if measured else [volumes]
    notes = [*(note for one in files for note in one.notes), *fit.notes]
    notes += [outcomes.shift.note] if outcomes.shift else []
    checked_horizon = chosen.traits.checked_horizon
    if horizon > checked_horizon:
        notes.append(beyond_the_backtests(checked_horizon, horizon))
    checksums = {file: digest for one in files for file, digest in one.checksums.items()}
    return Valuation(
        name=volumes.name,
        profile=priced,
        delivered=delivered,
        fit=replace(fit, data=fit.data.noting(checksums=checksums)),
        generation=generation,
        position=position,
        outcomes=outcomes,
        least_variance=hedge == "variance",
        lot=lot,
        has_unpaid_hours=no_pay_below is not None,
        cost_of_risk=cost_of_risk,
        rate=rate,
        capture=capture,
        notes=notes,
        input_warnings=[*input_warnings, *(capture.warnings if capture else [])],
    )


def _check_terms(
    past_volume: Source | None, like: str | None, level_sd: float, cost_of_risk: float, rate: float
) -> None:
    require(past_volume is None or like is None, f"Give either {option('past_volume')} or {option('like')}.")
    if like not in (None, *NAMES):
        raise unknown("volume to follow", str(like), NAMES)
    require(0 <= cost_of_risk <= 1, f"{option('cost_of_risk')} must be a fraction from 0 to 1, got {cost_of_risk}.")
    check_level_sd(level_sd)
    check_rate(rate)


def _for_the_check(model: ModelLike | Fit | None, sampling: Sampling) -> Sampling:
    """An update ignores `draws` and `chains`, so its check of last year does too."""
    return replace(sampling, draws=Sampling.draws, chains=Sampling.chains) if isinstance(model, Fit) else sampling


def _payoffs(
    energy: pd.Series, no_pay_below: float | None, cap: float | None, floor: float | None
) -> dict[str, Profile]:
    payoffs = {"spot": Profile(energy) if no_pay_below is None else ProfilePaidAbove(energy, no_pay_below)}
    if cap is not None:
        payoffs["cap"] = Cap(energy, cap)
    if floor is not None:
        payoffs["floor"] = Floor(energy, floor)
    return payoffs
