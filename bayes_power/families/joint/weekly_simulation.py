"""Daily paths from a joint model whose steps are weeks.

A week runs from Monday to Sunday. Its step is dated by the Wednesday after it, when its hydro figure is published.
So the first one or two steps of a forecast are weeks that have begun, and their known days count as they were.

Arrays of temperature and price are (path, day or week, series), with NaN for what is still open.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.families.joint.reservoirs import DELAY
from bayes_power.families.joint.simulation import Simulation
from bayes_power.families.joint.weeks import (
    PRICE,
    SERIES,
    TEMPERATURE,
    response_within_weeks,
    rest_of_week,
    spread_over_days,
)
from bayes_power.inference.model import Arrays

_MONDAY_TO_PUBLICATION = 6 + DELAY  # days


class _Weeks(NamedTuple):
    """From the first week whose hydro figure is not out yet, to the one in which the forecast ends."""

    wednesdays: pd.DatetimeIndex  # the dates of their steps
    mondays: pd.DatetimeIndex
    days: pd.DatetimeIndex  # all of theirs
    first_ahead: int  # the position in `days` of the forecast's first day


def simulate_by_week(simulation: Simulation, horizon: int) -> Arrays:
    """Values and signals over the next `horizon` days of a `simulation` whose steps are weeks."""
    history = simulation.history
    past = simulation.examples.values[SERIES]
    price_scale = float(simulation.constants["scale"])
    weeks = _weeks_ahead(simulation, horizon)

    # Some days are settled before the model runs, and the model is held to their weeks' means.
    settled = _known_and_supplied_days(simulation, weeks, past, price_scale)
    settled = _with_partly_supplied_weeks_filled(simulation, weeks, settled)
    signals = simulation.run(weeks.wednesdays, _given_steps(simulation, weeks, settled))
    weekly = dict(zip(history.names, np.moveaxis(signals.pop("values"), -1, 0), strict=True))

    # All other days come from the simulated means.
    means = np.stack([weekly[series] for series in SERIES], axis=-1)
    spread = spread_over_days(means, weeks.mondays, past, price_scale, simulation.rng)
    if simulation.of_station is not None:
        spread[..., PRICE] += response_within_weeks(spread, settled[..., TEMPERATURE], past, price_scale)
    daily = np.where(np.isnan(settled), spread, settled)

    ahead = slice(weeks.first_ahead, weeks.first_ahead + horizon)
    days = weeks.days[ahead]
    values = {
        "temperature": daily[:, ahead, TEMPERATURE],
        "hydro": _as_published(weekly["hydro"], history.values["hydro"].iloc[-1], weeks.wednesdays, days),
        "price": daily[:, ahead, PRICE],
    }
    week_of_day = weeks.mondays.searchsorted(days, "right") - 1
    daily_signals = {name: signal[:, week_of_day] for name, signal in signals.items()}
    return {"values": np.stack([values[series] for series in history.names], axis=-1), **daily_signals}


def _weeks_ahead(simulation: Simulation, horizon: int) -> _Weeks:
    history = simulation.history
    later = history.days_ahead(horizon + _MONDAY_TO_PUBLICATION)
    wednesdays = later[simulation.model.is_step(history, later)]
    mondays = wednesdays - _MONDAY_TO_PUBLICATION * DAY
    days = pd.date_range(mondays[0], periods=7 * len(mondays), unit="ns")
    return _Weeks(wednesdays, mondays, days, first_ahead=days.get_loc(history.last + DAY))


def _known_and_supplied_days(
    simulation: Simulation, weeks: _Weeks, past: pd.DataFrame, price_scale: float
) -> np.ndarray:
    """The days of the history, draws for the rest of its last week, and the imposed temperatures."""
    known = simulation.history.values[SERIES]
    daily = np.tile(known.reindex(weeks.days).to_numpy(), (simulation.paths, 1, 1))
    imposed = simulation.temperatures(weeks.days)
    first = weeks.first_ahead
    rest = rest_of_week(known, past, imposed[:, first:], price_scale, simulation.paths, simulation.rng)
    daily[:, first : first + rest.shape[1]] = rest

    is_imposed = ~np.isnan(imposed[0])
    daily[:, is_imposed, TEMPERATURE] = imposed[:, is_imposed]
    return daily


def _with_partly_supplied_weeks_filled(simulation: Simulation, weeks: _Weeks, daily: np.ndarray) -> np.ndarray:
    """Where the user gives only some of a week's temperatures, the others come from a run with no what-if path.

    Otherwise one cold day would stand for the mean of its whole week.
    """
    is_supplied = np.isfinite(simulation.supplied("temperature", weeks.days))
    in_supplied_week = is_supplied.reshape(-1, 7).any(axis=1).repeat(7)
    is_open = np.isnan(daily[0, :, TEMPERATURE]) & (weeks.days > simulation.history.last)  # on every path alike
    unfilled_days = np.flatnonzero(in_supplied_week & is_open)
    if not unfilled_days.size:
        return daily

    days_ahead = unfilled_days - weeks.first_ahead
    unconditional = simulate_by_week(replace(simulation, what_if=pd.DataFrame()), horizon=days_ahead[-1] + 1)
    temperatures = unconditional["values"][..., simulation.history.names.index("temperature")]
    filled = daily.copy()
    filled[:, unfilled_days, TEMPERATURE] = temperatures[:, days_ahead]
    return filled


def _given_steps(simulation: Simulation, weeks: _Weeks, daily: np.ndarray) -> np.ndarray:
    """(path, week, the model's series): the means of the settled days, and the user's hydro."""
    by_week = daily.reshape(simulation.paths, -1, 7, len(SERIES))
    # A past week with a few days missing is the mean of the others. Unlike nanmean, this is silent on an open week.
    means = np.ma.masked_invalid(by_week).mean(axis=2).filled(np.nan)
    given = {
        "temperature": means[..., TEMPERATURE],
        "hydro": np.tile(simulation.supplied_hydro(weeks.wednesdays), (simulation.paths, 1)),
        "price": means[..., PRICE],
    }
    return np.stack([given[series] for series in simulation.history.names], axis=-1)


def _as_published(
    hydro: np.ndarray, last_known: float, wednesdays: pd.DatetimeIndex, days: pd.DatetimeIndex
) -> np.ndarray:
    """(path, day) from (path, week): on each day, the latest figure that is out."""
    figures = np.column_stack([np.full(len(hydro), last_known), hydro])
    new_figures_out = wednesdays.searchsorted(days, "right")
    return figures[:, new_figures_out]
