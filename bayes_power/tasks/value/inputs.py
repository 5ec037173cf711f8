"""The files of `value`, read and checked against each other."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.data.dataset import CURVE, Dataset
from bayes_power.data.hours import at_step
from bayes_power.data.matching import in_unit_of, unit_option
from bayes_power.data.timeline import step_of
from bayes_power.data.units import UNSTATED, Quantity
from bayes_power.data.variable import Variable
from bayes_power.pricing.profiles import PricedProfile
from bayes_power.pricing.volumes import has_one_sign
from bayes_power.readers.datasets import as_energy
from bayes_power.readers.given_units import VOLUMES
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source, read_variable
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option
from bayes_power.tasks.curve.result import Curve


class Split(NamedTuple):
    """A profile, split at the end of the history."""

    delivered: PricedProfile | None  # at the prices that were set
    energy: pd.Series  # MWh in each interval of the whole days that are still open


def read_curve(curve: Source | Curve, past: Variable, reading: Reading) -> Variable:
    if not isinstance(curve, Curve):
        quoted = read_variable(curve, reading.for_input(CURVE, kinds=[Quantity.PRICE]))
        if quoted.unit == past.unit and reading.has_bare(past.unit):  # it may have been meant for only one of them
            in_unit_of(quoted.values, UNSTATED, past.values, past.unit, CURVE, notes=[])
        return quoted
    own, market = curve.history.market, past.market
    require(
        own.code == market.code,
        f"The curve is for the market {own.code}, but the history is for {market.code}. Use one market for both.",
    )
    return read_variable(Variable(curve.values, own, curve.history.unit), reading)


def read_past_volume(source: Source, reading: Reading) -> Variable:
    """The measured volumes by the hour, in MW if they state a unit. Only a net position must state one."""
    volumes = read_variable(source, reading.for_input("past-volume", "past_volume", kinds=VOLUMES))
    require(not volumes.is_daily, f"{option('past_volume')} must be hourly or finer, but {volumes.name!r} is daily.")
    if volumes.unit.quantity in VOLUMES or not has_one_sign(volumes.values):
        volumes = as_energy(volumes, "past_volume", how=unit_option("past_volume", "MW")).as_power()
    return replace(volumes, values=at_step(volumes.values, HOUR))


def split_at_the_history(volumes: Variable, history: Dataset, curve: pd.Series) -> Split:
    energy = in_whole_days(volumes)
    days = local_days(energy.index)
    over = f"The profile ends on {days[-1].date()}, but prices are set up to {history.last.date()}"
    require(
        days[-1] > history.last,
        f"{over}, so nothing is left to value. To value it on an earlier day, use {option('as_of')}.",
    )

    still_open, delivered = energy[days > history.last], energy[days <= history.last]
    if span := _unpriced(still_open, curve):
        raise InputError(f"The profile runs past the curve: it has no price {span}.")
    return Split(at_real_prices(delivered, history), still_open)


def at_real_prices(delivered: pd.Series, history: Dataset) -> PricedProfile | None:
    if delivered.empty:
        return None
    spot = history.intervals(history.days[0])
    if span := _unpriced(delivered, spot):
        raise InputError(f"The profile is in delivery, but the history has no price {span}.")
    return PricedProfile.of(delivered, spot, history.market)


def in_whole_days(volumes: Variable) -> pd.Series:
    """The profile, padded with zeros to whole days, because futures deliver over whole days."""
    energy = volumes.values.loc[volumes.values.first_valid_index() : volumes.last]
    gaps = join_names(local_days(energy.index[energy.isna()]).unique().date, 3)
    require(energy.notna().all(), f"The profile has gaps on {gaps}. Write 0 where there is no energy.")
    require(energy.any(), "The profile has no energy: every value is 0.")
    in_whole_hours = energy.index[0].minute == 0 and len(energy) % (HOUR // volumes.step) == 0
    require(in_whole_hours, "The profile must start and end on a whole hour. Times are the starts of intervals.")
    first, last = local_days(energy.index[[0, -1]])
    return energy.reindex(volumes.market.intervals(first, last, volumes.step).as_unit("ns"), fill_value=0)


def _unpriced(energy: pd.Series, prices: pd.Series) -> str:
    """The span of the days that lack a price, in words, or nothing."""
    days = local_days(energy.index[at_step(prices, step_of(energy)).reindex(energy.index).isna()])
    return f"from {days[0].date()} to {days[-1].date()}" if len(days) else ""
