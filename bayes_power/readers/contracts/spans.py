"""The days of each row, from a column of starts and one of ends. An end may be the last day, or the day after it."""

import re

import pandas as pd

from bayes_power.calendars.days import MONDAY
from bayes_power.calendars.markets import DAY, HOUR, Market
from bayes_power.readers.contracts.fields import Fields
from bayes_power.readers.text.cells import refuse
from bayes_power.readers.text.times import from_digits, to_times, to_wall_times
from bayes_power.support.errors import InputError

_MIDNIGHT = pd.Timedelta(0)
_OFFSET = r":\d\d(?:\.\d+)? ?(?:Z|[+-][\d:]+)$"
_LAST_HOUR = 23 * HOUR


def read_spans(fields: Fields, market: Market, notes: list[str]) -> pd.DataFrame:
    """`first` and `last` day, and whether the times are those of the peak hours, as `is_daytime`."""
    source, starts, ends = fields.table.source, fields.text("start"), fields.text("end")
    fields.require_filled(starts)
    fields.require_filled(ends)
    start, end, has_offsets = _local_times(starts, ends, fields, market)
    first, last = start.dt.normalize(), end.dt.normalize()
    opens, closes = start - first, end - last

    peak_start, peak_end = (hour * HOUR for hour in market.peak_hours)
    is_daytime = (opens == peak_start) & closes.between(peak_end - HOUR, peak_end)
    in_market = f"in {market.timezone}. A contract must cover whole days"
    refuse(starts[(opens != _MIDNIGHT) & ~is_daytime], source, f"is not the start of a day {in_market}")
    at_midnight = closes == _MIDNIGHT
    refuse(ends[~at_midnight & (closes < _LAST_HOUR) & ~is_daytime], source, f"is not the end of a day {in_market}")

    if at_midnight.any() and _are_exclusive(first[at_midnight], last[at_midnight], ends, has_offsets, source):
        last = last.mask(at_midnight, last - DAY)
        notes.append(f"{source}: each {ends.name!r} was read as the day after the last day of delivery.")
    refuse(ends[last < first], source, "is before the start of its period")
    return pd.DataFrame({"first": first, "last": last, "is_daytime": is_daytime})


def _local_times(
    starts: pd.Series, ends: pd.Series, fields: Fields, market: Market
) -> tuple[pd.Series, pd.Series, bool]:
    """As they are written if every start is a midnight. Otherwise, as in 2024-12-31T23:00Z, on the market's clock.

    Both columns are read together, so that one day past the 12th settles their order.
    """
    source, order = fields.table.source, fields.table.dates
    written = from_digits(pd.concat([starts, ends])).rename(f"{starts.name} or {ends.name}")
    times = to_wall_times(written, source, order)
    count = len(starts)
    if not times[:count].is_normalized:
        instants = to_times(written, source, order)
        if instants.tz is None and re.search(r"(?i)utc(?! ?[+-])", str(starts.name)):
            instants = instants.tz_localize("UTC")
        if instants.tz is not None:
            times = instants.tz_convert(market.timezone).tz_localize(None)
    has_offsets = bool(written.str.contains(_OFFSET).any())
    return pd.Series(times[:count], starts.index), pd.Series(times[count:], ends.index), has_offsets


def _are_exclusive(first: pd.Series, end: pd.Series, ends: pd.Series, has_offsets: bool, source: str) -> bool:
    """Whether each end is the day after delivery.

    The reading that gives whole months and weeks is chosen, or else the one in which no row overlaps the next.
    """
    if said := re.search(r"(?i)(?<![a-z])(ex|in)cl", str(ends.name)):
        return said[1].lower() == "ex"
    is_longer = end > first
    starts_week = first.dt.day_of_week == MONDAY
    to_next_month = is_longer & first.dt.is_month_start & end.dt.is_month_start
    to_next_week = is_longer & starts_week & (end.dt.day_of_week == MONDAY)
    to_month_end = first.dt.is_month_start & end.dt.is_month_end
    to_week_end = starts_week & ((end + DAY).dt.day_of_week == MONDAY)
    # A span that is whole weeks in one reading and whole months in the other speaks for neither.
    inclusive = ~is_longer | (to_month_end & ~to_next_week) | (to_week_end & ~to_next_month)
    exclusive = (to_next_month & ~to_week_end) | (to_next_week & ~to_month_end)

    if inclusive.any() and exclusive.any():
        raise InputError(
            f"{source}: {ends.name!r} seems to be the last day of delivery on line {inclusive.idxmax()}, but the day "
            f"after it on line {exclusive.idxmax()}. Give the last day on every row. If that is what they all are, "
            "rename the column to 'end_inclusive'."
        )
    if inclusive.any():
        return False
    return bool(exclusive.any() or to_next_month.any() or end.isin(first).any() or has_offsets)
