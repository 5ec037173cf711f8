"""A fitted model, and what a user asks of it."""

import os
import secrets
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import SIMULATED_NOTE
from bayes_power.inference import checks, newer_data
from bayes_power.inference.draws import SampledModel
from bayes_power.inference.forecast import Forecast, check_forecast
from bayes_power.inference.free_running import free_running
from bayes_power.inference.gate import columns
from bayes_power.inference.observations import Observations, Predictions, Residuals, predictions_of, residuals_of
from bayes_power.inference.options import DEFAULT_PATHS, Sampling
from bayes_power.inference.outputs import fit_outputs
from bayes_power.inference.storage import save_fit
from bayes_power.inference.summaries import mean_signals, parameter_table, signal_bands
from bayes_power.inference.trees import whole_tree
from bayes_power.modelling.signals import Signal
from bayes_power.readers.contracts.futures import with_futures
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers
from bayes_power.readers.options import OF_THE_HISTORY, Reading
from bayes_power.readers.system import Volumes, with_system
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.calls import public_call
from bayes_power.support.errors import ConvergenceError, UnconvergedWarning, require
from bayes_power.support.files import PathLike
from bayes_power.support.wording import option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayes_power.inference.model import Model
    from bayes_power.inference.residual_check import Check

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(SampledModel, Result):
    """A model, its data and its posterior draws. Its methods return new objects and change nothing.

    `diagnostics` holds the result of the convergence gate: `ok`, `message`, `r_hat_max`, `ess_min` and `divergences`.
    """

    public: ClassVar[tuple[str, ...]] = (
        *("model", "posterior", "diagnostics", "seed"),
        *("summary", "signals", "residuals", "check", "forecast", "update", "save", "plot"),
        *("idata", "free_running", "log_likelihood", "notes"),
    )

    # What it found

    def summary(self) -> pd.DataFrame:
        """Each parameter's posterior mean, standard deviation and 90 % interval, with its unit and meaning."""
        return self._summary.copy()

    def summary_of(self, parameter: str) -> pd.DataFrame:
        """The rows of `summary` for one parameter."""
        return self._summary.loc[list(columns(self.posterior[[parameter]]))]

    def brief_summary(self) -> pd.DataFrame:
        """The rows of `summary` that a report has room for."""
        return self.summary()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return parameter_table(self, self.posterior)

    def signals(self, quantiles: Sequence[float] = ()) -> pd.DataFrame:
        """The posterior mean of each quantity that the model infers for each day, such as the spike probability.

        Parameters
        ----------
        quantiles
            Levels such as `[0.05, 0.95]`. Each signal then has the columns `mean`, `q05` and `q95` under its name.
        """
        if len(quantiles):
            return signal_bands(self, quantiles)
        return pd.DataFrame({signal.name: x for signal, x in self.signal_means.items()}, self.data.days, copy=True)

    @cached_property
    def signal_means(self) -> dict[Signal, np.ndarray]:
        return mean_signals(self)

    def residuals(self) -> pd.DataFrame:
        """Each observation's standardised one-step-ahead `residual` and its `pit`, by time and `series`.

        The PIT (probability integral transform) is the probability that the model gave to a lower value, given all
        earlier observations. Both are in sample, and averaged over the posterior. With several series, each is also
        conditional on the same day's values of the series that come before it.
        """
        return self._residuals.copy()

    @cached_property
    def _residuals(self) -> pd.DataFrame:
        require(self.draws, f"{self.model.name} has no likelihood, so it has no residuals. Score it with backtest.")
        return Observations.of(self).table(self.residual_arrays())

    def residual_arrays(self) -> Residuals:
        return residuals_of(self)

    def predictions(self) -> Predictions:
        return predictions_of(self)

    @cached_property
    def replicates(self) -> list[np.ndarray]:
        return checks.replicates(self)

    def check(self, lags: int | None = None) -> "Check":
        """Test the residuals for autocorrelation, volatility clustering, the shape of the tails, and coverage.

        Parameters
        ----------
        lags
            The number of lags in the Ljung–Box and ARCH tests. The default depends on the model's time step: 7 days,
            24 hours, 4 weeks or 5 trade dates.
        """
        from bayes_power.inference.residual_check import Check  # it imports Matplotlib

        return Check.of(self, lags)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The ArviZ tree, with `log_likelihood`, `log_prior` and a one-step `posterior_predictive`.

        It is computed on first use. After an update, its draws are resampled to equal weights.
        """
        return whole_tree(self)

    def free_running(self, days: int | None = None, *, paths: int = 100, seed: int | None = None) -> xr.DataArray:
        """Simulate whole paths over the period of the data, as an array of (draw, time, series).

        Each day of a path depends on that path's earlier days, not on the observed ones. All drivers, including
        delayed ones, take their observed values.

        Parameters
        ----------
        days
            How many days to simulate, from the first day in the likelihood. The default is all of them, or at most 92
            for an hourly model.
        paths
            How many paths to simulate.
        seed
            The same seed gives the same numbers.
        """
        return free_running(self, days, paths, resolve_seed(seed))

    @classmethod
    def of_parts(cls, model: "Model", data: Dataset, make: Callable[["Model", Dataset, int], "Fit"]) -> "Fit":
        """`make` gives the fit of each part that has a posterior of its own, from its model, data and position."""
        return make(model, data, 0)

    @property
    def notes(self) -> list[str]:
        """Remarks on the data, and on any days that the model left out."""
        simulated = [SIMULATED_NOTE] if self.data.simulated else []
        return list(dict.fromkeys([*simulated, *self.data.notes, *self.model.notes(self.data)]))

    @property
    def parts(self) -> dict[str, "Fit"]:
        """The fits with posteriors of their own that this one is made of, by label."""
        return {"": self}

    def require_converged(self, allow_unconverged: bool) -> "Fit":
        if self.diagnostics.ok:
            return self
        if not allow_unconverged:
            raise ConvergenceError(f"{self.model.name}: {self.diagnostics.message}", self)
        warnings.warn(self.diagnostics.message, UnconvergedWarning, skip_file_prefixes=(_PACKAGE,))
        return self

    # Forecasts

    @public_call(without=OF_THE_HISTORY)
    def forecast(
        self,
        horizon: int,
        *,
        drivers: Drivers | None = None,
        seed: int | None = None,
        paths: int = DEFAULT_PATHS,
        reading: Reading,
    ) -> Forecast:
        """Simulate the days after the last observation. Each path uses its own draw from the posterior.

        Parameters
        ----------
        horizon
            How many days to simulate.
        drivers
            Newer values of the fit's drivers, by name. A driver that is known in advance must cover the whole horizon.
        """
        fit = self
        if drivers is not None:
            fit = replace(self, data=newer_data.with_newer_drivers(self.model, self.data, drivers, reading))
        return next(fit.forecasts_from([fit.data.last], [horizon], resolve_seed(seed), paths))

    def forecasts_from(
        self, origins: Sequence[pd.Timestamp], horizons: Sequence[int], seed: int, paths: int
    ) -> Iterator[Forecast]:
        """A forecast from the end of each origin, with the filter's state as it stood then."""
        if not origins:
            return
        histories = [self.data.between(None, origin) for origin in origins]
        for history, horizon in zip(histories, horizons, strict=True):
            check_forecast(self.model, history, horizon, paths)
        rows = self.data.days.get_indexer(origins)
        for history, simulated in zip(histories, self.simulate_from(rows, horizons, seed, paths), strict=True):
            yield Forecast.from_arrays(self, history, simulated, seed)

    def conditioned_on(self, paths: pd.DataFrame) -> "Fit":
        """The same fit, whose forecasts follow these values of some series in the days ahead."""
        require(paths.empty, f"{self.model.name} cannot follow a given path.")
        return self

    # Updates

    @public_call(without=("draws", "chains"))
    def update(
        self,
        data: Data,
        *,
        drivers: Drivers | None = None,
        quotes: Quotes | None = None,
        system: Volumes | None = None,
        refit: str = "auto",
        seed: int | None = None,
        reading: Reading,
        sampling: Sampling,
    ) -> "Fit":
        """Update the fit with newer data, by running the filter over them and reweighting the posterior draws.

        Parameters
        ----------
        data
            The newer values of the fit's series, alone or with the old ones.
        drivers
            Newer values of the fit's drivers, by name.
        refit
            What to do if the importance weights are unreliable, by their Pareto k or their effective sample size.
            With "auto" the posterior is sampled again. With "never" the update fails the convergence gate.
        seed
            The seed for sampling again. The default is the fit's own seed.
        """
        require(refit in ("auto", "never"), f"{option('refit')} must be 'auto' or 'never', got {refit!r}.")
        again = self.sampling_again(sampling) if refit == "auto" else None
        longer = with_system(self.joined(data, reading, drivers, quotes), system, self.reading_like(reading))
        self.model.check_values(longer)
        updated = self.updated_with(longer, again, self.seed if seed is None else seed)
        return updated.require_converged(sampling.allow_unconverged)

    def updated_with(self, data: Dataset, refit: Sampling | None, seed: int) -> "Fit":
        """The fit on these longer data. If the weights are unreliable, it is sampled again with the options `refit`."""
        reweighted = self.reweighted_for(data)
        if refit is None or reweighted.diagnostics.weights_hold:
            return reweighted
        self.model.check(data)
        noted = data.noting(f"Refitted on {data.last.date()}: reweighting could not follow the new data.")
        return self.sampled_again(noted, resolve_seed(seed), refit)

    def sampled_again(self, data: Dataset, seed: int, sampling: Sampling) -> "Fit":
        return self.sampled(self.model, data, seed, sampling)

    def sampling_again(self, sampling: Sampling) -> Sampling:
        """The options of a refit: this fit's draws and chains, and its `target_accept` unless another is given."""
        again = replace(sampling, **self.sampling)
        return replace(again, target_accept=sampling.target_accept or again.target_accept)

    def reading_like(self, reading: Reading) -> Reading:
        """How to read newer values: as the fit's data were read, where `reading` leaves it open."""
        return newer_data.reading_like(self.data, reading)

    def joined(
        self, data: Data, reading: Reading, drivers: Drivers | None = None, quotes: Quotes | None = None
    ) -> Dataset:
        """The fit's data with these newer values, checked."""
        require(quotes is None or self.model.takes_futures, f"{self.model.name} learns nothing from quotes.")
        longer = newer_data.with_newer_values(self.model, self.data, data, reading, drivers)
        return (
            longer if quotes is None else with_futures(longer, quotes, self.reading_like(reading).without_used_units())
        )

    # Files and pictures

    def save(self, path: PathLike) -> None:
        """Save the fit as one netCDF file, which both `bayes_power.load` and ArviZ can open.

        Parameters
        ----------
        path
            The file to write. An existing file is replaced.
        """
        save_fit(self, path)

    def plot(self) -> "Figure":
        """Plot the data, with each of the model's signals below."""
        from bayes_power.inference.plots import plot_fit  # Matplotlib is slow to import, and an update draws nothing

        return plot_fit(self)

    def exhibits(self) -> list[Section]:
        """Pictures that only this kind of fit has."""
        return []

    def forecast_exhibits(self, forecast: Forecast) -> list[Section]:
        """Pictures of the forecast that only this kind of fit has."""
        return []

    def forecast_figures(self, forecast: Forecast) -> dict[str, Any]:
        """What only this kind of fit adds to the summary of a forecast."""
        return {}

    def page(self) -> Report:
        from bayes_power.inference.reports import fit_report  # it imports Matplotlib too

        return fit_report(self)

    def outputs(self) -> Outputs:
        return fit_outputs(self).adding(figures=self.check().outputs().figures if self.draws else {})

    def __repr__(self) -> str:
        about = self.data.describe()
        head = f"{self.model.name} on {about['n']} days, {about['first']} to {about['last']}"
        if not self.draws:
            return head
        gate = " ".join(self.diagnostics.warnings) or "passed the convergence gate"
        table = self.summary()[["mean", "sd", "q05", "q95", "unit"]].to_string(float_format="{:.3g}".format)
        return f"{head}: {gate}\n{table}"


def resolve_seed(seed: int | None) -> int:
    require(seed is None or 0 <= seed < 2**63, f"The seed must be a whole number from 0 to 2**63, got {seed}.")
    return secrets.randbits(31) if seed is None else int(seed)
