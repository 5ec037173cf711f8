"""Give a series one row for every step from its first to its last."""

import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.data.timeline import MOST_ROWS, format_times, is_daily
from bayes_power.data.units import Quantity, Unit
from bayes_power.support.errors import InputError, require

_STEPS = [pd.Timedelta(minutes=minutes) for minutes in (60, 30, 15, 10, 5)]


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
    require((last - first) / step <= MOST_ROWS, f"{source} spans more than {MOST_ROWS:,} steps, {span}.")
    if step < HOUR:
        series = _spread_hourly_days(series, step, source, notes, unit)
    return series.reindex(pd.date_range(first, series.index[-1], freq=step, unit="ns", name="time"))


def _without_repeats(series: pd.Series, source: str, notes: list[str]) -> pd.Series:
    same_time = series.groupby(level=0)
    low, high = same_time.min(), same_time.max()
    clashes = low.index[high - low > 1e-9 * high.abs()]
    if len(clashes):
        raise InputError(
            f"{source}: duplicate time {format_times(clashes[:1])[0]} with values that disagree, "
            f"{low[clashes[0]]:g} and {high[clashes[0]]:g} ({len(clashes)} such times). Keep one row for each time."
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
    raise InputError(f"{source}: {wall[between_steps][0]} is not the start of an hour or a quarter-hour. Correct it.")


def _spread_hourly_days(series: pd.Series, step: pd.Timedelta, source: str, notes: list[str], unit: Unit) -> pd.Series:
    """Where a file starts hourly and goes on finer, an hour's price or power holds for each part. Energy is shared."""
    known = series.dropna()
    within_hour = known.index[known.index.minute != 0]
    first_finer_day = local_days(within_hour[:1])[0] if len(within_hour) else pd.Timestamp.max
    hourly = known[local_days(known.index) < first_finer_day]
    if len(hourly) < 23:  # less than a day
        return series
    notes.append(f"{source}: values are hourly up to {hourly.index[-1].date()}; each holds for its hour.")
    if unit.quantity is Quantity.ENERGY:
        hourly = hourly * (step / HOUR)
    parts = pd.concat([hourly.set_axis(hourly.index + part * step) for part in range(HOUR // step)])
    return parts.combine_first(series).sort_index()
