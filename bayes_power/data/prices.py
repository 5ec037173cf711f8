"""What makes a series a price: its unit, and the days on which it has one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.days import is_weekend
from bayes_power.calendars.markets import DAY, SHORTEST_DAY, Market, local_days
from bayes_power.data.matching import assumed_unit_note, unit_option
from bayes_power.data.spellings import energy_in
from bayes_power.data.timeline import format_times, step_of
from bayes_power.data.units import MWH, UNSTATED, Quantity, Unit, convert, price_in
from bayes_power.data.variable import Variable
from bayes_power.support.errors import require
from bayes_power.support.wording import option

_FEWEST_WEEKEND_DAYS = 6  # fewer may be a gap


def as_price(variable: Variable) -> Variable:
    """In whole currency units per MWh, as the models take it. A price of a fuel keeps its unit."""
    name, stated, market = variable.name, variable.unit, variable.market
    require_price(name, stated)
    if not variable.is_daily:
        variable = without_unauctioned_days(variable)
    if stated and stated.quantity is not Quantity.PRICE:
        return variable

    unit = stated.per_mwh(market.currency) if stated else price_in(market.currency)
    if not stated or stated.is_money:
        is_cents = stated and convert(1.0, price_in(stated), unit) != 1
        advice = unit_option(name, f"{stated}/kWh")
        require(
            not is_cents,
            f"{name!r} is in {stated}, but does not say for what unit of energy. If it is per kWh, give {advice}.",
        )
        _require_for_a_mwh(name, stated or market.currency)
        variable = replace(variable, unit=unit, assumed_from=stated).noting(assumed_unit_note(name, unit))
    elif stated != unit:
        # Rounding gives the very numbers of a file in that unit, and so the same draws.
        values = convert(variable.values, stated, unit).round(9).rename(f"{name} as {unit}")
        variable = replace(variable, values=values, unit=unit).noting(f"{name}: converted from {stated} to {unit}.")
    return noting_currency(variable)


def _require_for_a_mwh(name: str, currency: str) -> None:
    """A heading such as price_kwh may be in whole money or in cents."""
    energy = energy_in(name)
    require(
        energy in (UNSTATED, MWH),
        f"{name!r} is a price per {energy}, but does not say in what currency. "
        f"Give the full unit, as in {unit_option(name, f'{currency}/{energy}')} or "
        f"{unit_option(name, f'ct/{energy}')}.",
    )


def require_price(name: str, unit: Unit) -> None:
    is_something_else = unit.quantity in (Quantity.POWER, Quantity.ENERGY, Quantity.TEMPERATURE)
    require(not is_something_else, f"{name!r} is in {unit}, but a price is needed.")


def noting_currency(variable: Variable) -> Variable:
    """With a note if a price is not in its market's currency."""
    unit, market = variable.unit, variable.market
    if unit.quantity is not Quantity.PRICE or market.currency in unit.currencies:
        return variable
    currency = unit.per_mwh(market.currency).currency
    return variable.noting(
        f"{variable.source} is in {currency}, but market {market.code} trades in {market.currency}. "
        f"No exchange rate is applied. Check {option('market')}."
    )


def without_unauctioned_days(variable: Variable) -> Variable:
    """Some services fill the days whose auction is still to come with zeros."""
    known = variable.values.dropna()
    priced = known.index[known != 0]
    if priced.empty or priced[-1] == known.index[-1]:
        return variable
    zeros, earlier = known.index[known.index > priced[-1]], known[: priced[-1]]
    step = step_of(variable.values)
    if len(zeros) * step < SHORTEST_DAY or _is_often_zero(earlier):
        return variable

    days = local_days(zeros)
    if (days == days[0]).sum() * step <= DAY / 2:  # the last hours of a day may truly clear at zero
        zeros = zeros[days > days[0]]
    kept = variable.values[variable.values.index < zeros[0]]
    note = f"{variable.source}: every price from {format_times(zeros[:1])[0]} on is exactly 0"
    return replace(variable, values=kept).noting(f"{note}, so those days are left out as not yet auctioned.")


def require_auctioned(newer: pd.Series | pd.DataFrame, known: pd.Series | pd.DataFrame, name: str) -> None:
    """Refuse an update that is all zeros. `without_unauctioned_days` finds zeros only after real prices."""
    new, old = (pd.DataFrame(table).abs().max(axis=1).dropna() for table in (newer, known))
    is_all_zero = len(new) and (new == 0).all()
    require(
        not is_all_zero or _is_often_zero(old),
        f"Every new value of {name!r} is exactly 0, as some services give for days that are not yet auctioned. "
        "Fetch them again after the auction.",
    )


def _is_often_zero(values: pd.Series) -> bool:
    """As a spread between two zones is, or a count of spikes."""
    is_zero = values == 0
    is_zero_all_day = is_zero.groupby(local_days(values.index)).all()
    return bool(is_zero.mean() > 0.5 or (is_zero_all_day.sum() > 1 and is_zero_all_day.mean() > 0.02))


def priced_days(history: pd.Series, load: str | None, market: Market, days: pd.DatetimeIndex) -> np.ndarray:
    """Which of `days` have a price of the kind that the daily `history` holds."""
    if has_no_peak_on_days_off(load, market):
        return market.is_peak_day(days)
    return ~is_weekend(days) if lacks_weekends(history) else np.ones(len(days), bool)


def has_no_peak_on_days_off(load: str | None, market: Market) -> bool:
    return load == "peak" and not market.has_peak_on_days_off


def lacks_weekends(history: pd.Series) -> bool:
    """Whether a daily series has its weekdays, and next to none of its Saturdays and Sundays."""
    has_value, weekend = history.notna().to_numpy(), is_weekend(history.index)
    if weekend.sum() < _FEWEST_WEEKEND_DAYS:
        return False
    return bool(has_value[weekend].mean() < 0.1 * has_value[~weekend].mean())


def on_priced_days(variable: Variable) -> Variable:
    """For display, without peak prices on days that have no peak. Models keep them, to link Friday to Monday."""
    if not has_no_peak_on_days_off(variable.daily, variable.market):
        return variable
    values = variable.values.where(variable.market.is_peak_day(variable.values.index))
    return replace(variable, values=values).noting(f"Days off have no peak hours in {variable.market.code}.")
