"""How well a curve's shape priced a profile in the history's last year."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.families.forward.shape import LEAST_DAYS, usable_days
from bayes_power.inference.options import Sampling
from bayes_power.support.errors import ConvergenceError
from bayes_power.tasks.curve.call import curve as build_curve
from bayes_power.tasks.value.result import hedge_contracts

_CONTEXT = "The report's check of last year builds a curve of its own from the history."


class Capture(NamedTuple):
    figures: dict[str, float]
    warnings: list[str]


def capture_bias(
    history: Dataset, energy: pd.Series, measured: pd.Series | None, seed: int, sampling: Sampling
) -> Capture:
    """The price per MWh in the history's last twelve whole months: by a curve made before them, and in truth.

    That curve gets the true monthly base and peak prices, so only its shape is tested. Without `measured`
    volumes, the profile's mean by month, type of day and hour stands in. Empty if the history is too short.
    """
    start, end = last_year(history)
    hours = at_step(history.intervals(history.days[0]), HOUR)
    actual = hours[(local_days(hours.index) >= start) & (local_days(hours.index) < end)]
    if len(actual) < 8760 or actual.isna().any() or usable_days(history.between(None, start - DAY)) < LEAST_DAYS:
        return Capture({}, [])
    quotes = [
        (c.name, actual[c.covers(actual.index, history.market)].mean())
        for c in hedge_contracts(start, end - DAY, "month", history.market)
    ]
    table = pd.DataFrame(quotes, columns=["contract", "price"])
    try:
        curve = build_curve(table, hours, market=history.market, as_of=start - DAY, seed=seed, **asdict(sampling))
    except ConvergenceError as error:
        raise ConvergenceError(f"{_CONTEXT} {error}") from error

    def slots(times: pd.DatetimeIndex) -> pd.Index:
        return 100 * times.month + 24 * (times.day_of_week >= 5) + times.hour

    pattern = energy.groupby(slots(energy.index)).mean().reindex(slots(actual.index))
    volumes = np.nan_to_num(pattern if measured is None else measured.reindex(actual.index))
    by_curve, true = (float(volumes @ prices / volumes.sum()) for prices in (curve.values, actual))
    figures = {
        "by_curve": by_curve,
        "actual": true,
        "bias": by_curve / true - 1,
        "measured_volumes": measured is not None,
    }
    return Capture(figures, [f"{_CONTEXT} {text}" for text in curve.warnings])


def last_year(history: Dataset) -> tuple[pd.Timestamp, pd.Timestamp]:
    end = (history.last + DAY).replace(day=1)
    return end - pd.DateOffset(years=1), end
