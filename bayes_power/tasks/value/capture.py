"""How well a curve's shape priced a profile in the history's last year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.days import is_weekend
from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.data.variable import Variable
from bayes_power.families.forward.shape import LEAST_DAYS, usable_days
from bayes_power.inference.options import Sampling
from bayes_power.pricing.power import listed_contracts
from bayes_power.pricing.volumes import has_one_sign
from bayes_power.readers.options import Reading
from bayes_power.support.errors import ConvergenceError
from bayes_power.tasks.curve.call import curve as build_curve

_LEAST_MEASURED_HOURS = 8000
_CONTEXT = "The report checks the shape on last year's prices, with a separate curve."


class Capture(NamedTuple):
    """The profile's price per MWh in the last twelve whole months: on a curve built before them, and actual."""

    by_curve: float
    actual: float
    measured_volumes: bool
    warnings: list[str]

    @property
    def bias(self) -> float:
        return self.by_curve / self.actual - 1

    @property
    def figures(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("by_curve", "actual", "bias", "measured_volumes")}


def capture_bias(
    history: Dataset, energy: pd.Series, measured: pd.Series | None, seed: int, sampling: Sampling
) -> Capture | None:
    """Backtest the shape on the last year. None if the history is too short, or the volume has both signs.

    The curve gets the actual monthly prices, so only its shape is tested. Without `measured` volumes for that year, the
    profile's mean by month, type of day and hour is used.
    """
    start, end = last_year(history)
    market = history.market
    hours = at_step(history.intervals(history.days[0]), HOUR)
    actual = hours[(local_days(hours.index) >= start) & (local_days(hours.index) < end)]
    is_whole_year = len(actual) >= 8760 and actual.notna().all()
    if not is_whole_year or usable_days(history.between(None, start - DAY)) < LEAST_DAYS:
        return None
    if measured is not None and measured.reindex(actual.index).count() < _LEAST_MEASURED_HOURS:
        measured = None
    volumes = np.nan_to_num(
        _usual_pattern(energy, actual.index) if measured is None else measured.reindex(actual.index)
    )
    if not volumes.any() or not has_one_sign(pd.Series(volumes, actual.index)):  # it then has no price per MWh
        return None
    months = listed_contracts(start, end - DAY, "month", market)
    true_means = [actual[month.covers(actual.index, market)].mean() for month in months]
    quotes = pd.DataFrame({"contract": [month.name for month in months], "price": true_means})
    reading = Reading(market=market, as_of=start - DAY, unit={"quotes": history.unit})
    try:
        curve = build_curve(
            quotes, Variable(hours, market, history.unit), seed=seed, reading=reading, sampling=sampling
        )
    except ConvergenceError as error:
        raise ConvergenceError(f"{_CONTEXT} {error}") from error

    by_curve, true = (float(volumes @ prices / volumes.sum()) for prices in (curve.values, actual))
    return Capture(by_curve, true, measured is not None, [f"{_CONTEXT} {text}" for text in curve.warnings])


def _usual_pattern(energy: pd.Series, times: pd.DatetimeIndex) -> pd.Series:
    def slots(index: pd.DatetimeIndex) -> pd.Index:
        return 100 * index.month + 24 * is_weekend(index) + index.hour

    return energy.groupby(slots(energy.index)).mean().reindex(slots(times))


def last_year(history: Dataset) -> tuple[pd.Timestamp, pd.Timestamp]:
    end = (history.last + DAY).replace(day=1)
    return end - pd.DateOffset(years=1), end
