"""Give a series one row for every step from its first to its last."""

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, SHORTEST_DAY
from bayes_power.data.timeline import MOST_ROWS, format_times, is_daily
from bayes_power.data.units import Quantity, Unit
from bayes_power.support.errors import InputError, require
from bayes_power.support.wording import option

_STEPS = [pd.Timedelta(minutes=minutes) for minutes in (60, 30, 15, 10, 5)]
_MINUTE = pd.Timedelta(minutes=1)


class NoValues(InputError):
    """The series was found, but all of it is missing."""


def regularise(series: pd.Series, source: str, notes: list[str], unit: Unit) -> pd.Series:
    """Sort, merge repeated times that agree, and add a row for each absent step."""
    if series.isna().all():
        raise NoValues(f"{source} has no values.")
    if series.index.has_duplicates:
        series = _without_repeats(series, source, notes)
    series = series.sort_index()

    step = DAY if is_daily(series) else _longest_step(series.dropna().index, source)
    if step <= HOUR:  # hourly values may stand on a finer grid of empty rows
        on_a_step = series.index.minute % (step.seconds // 60) == 0
        series = series[series.notna() | on_a_step]
    first, last = series.index[0], series.index[-1]
    span = f"{first.date()} to {last.date()}"
    require(
        (last - first) / step <= MOST_ROWS,
        f"{source} spans more than {MOST_ROWS:,} time steps, from {span}. Check for a mistyped date.",
    )
    if step < HOUR:
        series = _spread_coarser_days(series, step, source, notes, unit)
    return series.reindex(pd.date_range(first, series.index[-1], freq=step, unit="ns", name="time"))


def _without_repeats(series: pd.Series, source: str, notes: list[str]) -> pd.Series:
    same_time = series.groupby(level=0)
    low, high = same_time.min(), same_time.max()
    clashes = low.index[high - low > 1e-9 * high.abs()]
    if len(clashes):
        remedy = "Keep one row for each time."
        if len(clashes) > max(1, len(low) / 2):
            remedy = f"If another column holds the time of day, name both, as in {option('time_column', 'DATE,HOUR')}."
            remedy += " If they are several series, keep the rows of one."
        raise InputError(
            f"{source}: duplicate time {format_times(clashes[:1])[0]} with values that disagree, "
            f"{low[clashes[0]]:g} and {high[clashes[0]]:g} ({len(clashes)} such times). {remedy}"
        )
    notes.append(f"{source}: merged {len(series) - len(low)} repeated rows that agree.")
    return low


def _longest_step(times: pd.DatetimeIndex, source: str) -> pd.Timedelta:
    """The longest step of which every time is a start."""
    wall = times.tz_localize(None)
    since_midnight = wall - wall.normalize()
    for step in _STEPS:
        between_steps = since_midnight % step != pd.Timedelta(0)
        if not between_steps.any():
            return step
    raise InputError(
        f"{source}: {wall[between_steps][0]} is not the start of an interval of 60, 30, 15, 10 or 5 minutes. "
        "Correct it."
    )


def _spread_coarser_days(series: pd.Series, step: pd.Timedelta, source: str, notes: list[str], unit: Unit) -> pd.Series:
    """Fill in the days that have longer intervals. A price or a power is repeated, and an energy is divided."""
    known = series.dropna()
    own_steps = _steps_of_days(known.index)
    if (own_steps == step).all():
        return series
    stretch_numbers = np.cumsum(np.append(False, own_steps[1:] != own_steps[:-1]))
    parts = []
    for number, stretch in known.groupby(stretch_numbers):
        own = own_steps[stretch_numbers.searchsorted(number)]
        if own == step or own % step or len(stretch) * own < SHORTEST_DAY:
            continue
        # Empty rows between its values are gaps, except before a file's first finer day.
        rows = series[stretch.index[0] : stretch.index[-1]].index
        if number > 0 and (rows.minute % (own // _MINUTE)).any():
            continue
        notes.append(_coarser_note(stretch.index, own, source, is_first=number == 0))
        values = stretch * (step / own) if unit.quantity is Quantity.ENERGY else stretch
        parts += [values.set_axis(values.index + part * step) for part in range(own // step)]
    return pd.concat(parts).combine_first(series).sort_index() if parts else series


def _steps_of_days(times: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    """For each of these sorted times, the longest step of which every time on its day is a start."""
    wall = times.tz_localize(None).to_numpy().astype("datetime64[m]").astype(np.int64)
    _, firsts, day_numbers = np.unique(wall // (DAY // _MINUTE), return_index=True, return_inverse=True)
    minutes = np.gcd(np.gcd.reduceat(wall % 60, firsts), 60)
    return pd.to_timedelta(minutes[day_numbers], unit="min")


def _coarser_note(times: pd.DatetimeIndex, step: pd.Timedelta, source: str, is_first: bool) -> str:
    days = f"up to {times[-1].date()}" if is_first else f"from {times[0].date()} to {times[-1].date()}"
    if step == HOUR:
        return f"{source}: values are hourly {days}, and each is applied to its whole hour."
    return f"{source}: values are {step // _MINUTE} minutes apart {days}, and each is applied to its whole interval."
