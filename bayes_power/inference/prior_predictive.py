"""What a model expects before it has learnt from the data."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.inference.fit import Fit
from bayes_power.inference.free_running import free_running, over_time
from bayes_power.inference.outputs import record_of
from bayes_power.inference.plots import fan
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.pictures import INK, ORANGE, picture
from bayes_power.reporting.result import Outputs, Result
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_PATHS = 3


@dataclass(frozen=True, eq=False, repr=False)
class PriorPredictive(Result):
    """Draws from a model's priors, with a simulated path for each.

    The data only set the calendar, the scale and the starting values. `paths` is an array of (draw, time, series), and
    `parameters` holds the draws in the same order.
    """

    public = ("paths", "parameters", "summary", "limit_share", "idata", "plot")

    prior: Fit
    paths: xr.DataArray
    parameters: xr.Dataset

    @classmethod
    def of(cls, prior: Fit, days: int | None, seed: int) -> "PriorPredictive":
        count = prior.posterior.sizes["draw"]
        behind_paths = prior.at_positions(prior.positions_of_paths(count, seed))
        return cls(prior, free_running(prior, days, count, seed), behind_paths.posterior.isel(chain=0, drop=True))

    def summary(self) -> pd.DataFrame:
        """Each parameter's prior mean, standard deviation and 90 % interval, in the same units as a fit's summary."""
        return self.prior.summary()

    @cached_property
    def limit_share(self) -> float:
        """The share of paths that reach a price limit, or a temperature that no station has measured."""
        data, rows = self.prior.data, self._rows
        shape = (1, *data.values[rows].shape)
        bounds = self.prior.model.bounds(data, data.days[rows])
        low, high = (over_time(np.broadcast_to(bound, shape), self.prior, rows).values for bound in bounds)
        is_inside = (low < self.paths.values) & (self.paths.values < high)
        is_unquoted = self.paths.isnull() & self._observed.isnull().values  # a contract on a day without a return
        return float(1 - (is_inside | is_unquoted.values).all(axis=(1, 2)).mean())

    @property
    def _rows(self) -> slice:
        first, last = self.prior.data.days.get_indexer(self.paths.indexes["time"][[0, -1]].normalize())
        return slice(first, last + 1)

    @cached_property
    def _observed(self) -> xr.DataArray:
        return over_time(self.prior.data.values[self._rows].to_numpy()[None], self.prior, self._rows)[0]

    @property
    def idata(self) -> xr.DataTree:
        """The ArviZ tree, with the groups `prior`, `prior_predictive` and `observed_data`, on the days with data."""
        observed = self._observed.drop_vars("draw")
        observed = observed[observed.indexes["time"].normalize().isin(self.prior.data.days[self.prior.data.complete])]
        groups = {
            "prior": self.parameters.expand_dims(chain=[0]),
            "prior_predictive": self.paths.sel(time=observed["time"]).expand_dims(chain=[0]).to_dataset(),
            "observed_data": observed.to_dataset(),
        }
        return xr.DataTree.from_dict(groups)

    def plot(self) -> "Figure":
        """Plot the quantile bands of the paths, a few single paths, and the data."""
        data, times = self.prior.data, self.paths.indexes["time"]
        with picture(len(data.names), height=1.2 + 2.4 * len(data.names), sharex=True) as (figure, panels):
            for axes, name in zip(panels, data.names, strict=True):
                paths, observed = self.paths.sel(series=name).values, self._observed.sel(series=name).values
                fan(axes, times, paths)
                for position, path in enumerate(paths[:_SHOWN_PATHS]):
                    axes.plot(times, path, color=ORANGE, linewidth=0.4, label="" if position else "Some paths")
                axes.plot(times, observed, color=INK, linewidth=0.6, label="Data")
                axes.set(ylabel=data.units[name], title=name[:30], ylim=_axis_limits(paths, observed))
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=6)
        return figure

    def page(self) -> Report:
        text = "The bands hold 50, 90 and 98 % of the paths. The axis may cut off the most extreme ones."
        table = titled(self.prior.brief_summary()[["mean", "sd", "q05", "q95", "unit", "meaning"]], "Parameter")
        sections = [Section("Paths", text, self.plot()), Section("Parameters", table=table)]
        return Report(f"Prior predictive check of {self.prior.model.name}", repr(self), sections, [])

    def outputs(self) -> Outputs:
        record = record_of([self.prior.model], self.prior.data)
        return Outputs(self.summary(), [], {}, {"limit_share": self.limit_share}, record)

    def __repr__(self) -> str:
        days = self._rows.stop - self._rows.start
        paths = f"{len(self.paths)} paths of {days:,} days from the priors of {self.prior.model.name}"
        return f"{paths}. Of these, {100 * self.limit_share:.0f} % reach a limit."


def _axis_limits(paths: np.ndarray, observed: np.ndarray) -> tuple[float, float]:
    """The most extreme paths are cut off, because they would flatten all the rest."""
    low, high = np.nanpercentile(paths, [2, 98])
    low, high = min(low, np.nanmin(observed)), max(high, np.nanmax(observed))
    return low - (high - low) / 10, high + (high - low) / 10
