"""Whole paths over the days of the data. Each day follows the path's own past, and not the observed one."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayes_power.data.hours import clock_times, on_the_clock
from bayes_power.support.errors import require
from bayes_power.support.wording import option

if TYPE_CHECKING:
    from bayes_power.inference.draws import SampledModel

_USUAL_DAYS_OF_HOURS = 92
_MOST_VALUES = 250_000_000


def free_running(fit: "SampledModel", days: int | None, paths: int, seed: int) -> xr.DataArray:
    """As (draw, time, series), from the first scored day. The hours of a model of hours are on the local clock."""
    data = fit.data
    first = int(np.argmax(fit.is_scored))
    longest = len(data.days) - first
    if data.by_hour:
        longest = min(longest, fit.model.traits.longest_horizon)
    days = days or (min(longest, _USUAL_DAYS_OF_HOURS) if data.by_hour else longest)
    require(1 <= days <= longest, f"{option('days')} must be 1 to {longest:,}, got {days}.")
    most_paths = _MOST_VALUES // (days * data.values.shape[1])
    require(1 <= paths <= most_paths, f"Over {days:,} days there can be 1 to {most_paths:,} paths, not {paths:,}.")

    # Otherwise a delayed driver would be held at its first value for years, as it is in a forecast.
    with_real_drivers = replace(fit, data=replace(data, quoted_through=data.last))
    with np.errstate(all="ignore"):  # a prior may allow paths that explode
        (simulated,) = with_real_drivers.simulate_from([first - 1], [days], seed, paths)
    return over_time(simulated["values"], fit, slice(first, first + days))


def over_time(values: np.ndarray, fit: "SampledModel", rows: slice) -> xr.DataArray:
    """(draw, day, column) values on these rows of the data, labelled."""
    data = fit.data
    times = data.days[rows].to_numpy()
    if data.by_hour:
        exists = on_the_clock(data.days[rows], data.market)
        times = clock_times(data.days[rows])[exists]
        values = values[:, exists, None]
    coords = {"draw": np.arange(len(values)), "time": times, "series": data.names}
    return xr.DataArray(values, coords, name=fit.model.quantity)
