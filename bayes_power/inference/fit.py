"""A fitted model: its posterior, and everything that follows from it."""

import secrets
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.calendars.markets import get_market
from bayes_power.data.dataset import Dataset
from bayes_power.inference.forecast import Forecast, check_forecast
from bayes_power.inference.gate import Diagnostics, columns
from bayes_power.inference.model import Arrays, Model
from bayes_power.inference.options import DEFAULT_PATHS, Sampling
from bayes_power.inference.weights import smooth_weights
from bayes_power.modelling.filtering import count, run_filter, simulate, states_at, take
from bayes_power.readers.datasets import Data, Drivers, read_dataset, read_drivers
from bayes_power.readers.options import OF_THE_HISTORY, Reading
from bayes_power.readers.reading import market_of
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.calls import public_call
from bayes_power.support.errors import ConvergenceError, UnconvergedWarning, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list, join_names
from bayes_power.support.wording import option

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Exhibit(NamedTuple):
    title: str
    text: str
    picture: "Figure"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A model, its data and its posterior draws. Its methods return new objects and change nothing.

    `diagnostics` has the gate's `ok`, `message`, `r_hat_max`, `ess_min` and `divergences`.
    """

    public = (
        *("model", "posterior", "diagnostics", "seed"),
        *("summary", "signals", "forecast", "update", "save", "plot", "idata", "log_likelihood", "notes"),
    )

    model: Model
    data: Dataset
    constants: Arrays
    posterior: xr.Dataset
    statistics: xr.Dataset
    diagnostics: Diagnostics
    seed: int
    sampling: dict[str, int]  # the draws and chains asked for, which a refit asks for again
    sampled_through: pd.Timestamp  # later days entered by reweighting
    seconds: dict[str, float] = field(default_factory=dict)

    @cached_property
    def draws(self) -> Arrays:
        """Each parameter's draws, with the chains one after another."""
        variables = (self.posterior[parameter.name] for parameter in self.model.parameters_for(self.data))
        return {str(x.name): x.values.reshape(-1, *x.shape[2:]) for x in variables}

    @cached_property
    def inputs(self) -> Arrays:
        return self.model.inputs(self.data, self.constants)

    @property
    def weights(self) -> np.ndarray:
        """Of the draws. They are equal until an `update`."""
        return np.exp(self.statistics["log_weight"].values.ravel()) if self.draws else np.ones(1)

    @cached_property
    def log_likelihood(self) -> xr.DataArray:
        """log p(y[t] | y[:t]) for each draw and scored day, in the data's units."""
        scored = self.inputs["scored"] > 0
        terms = run_filter(self.model, "log_density", self.draws, self.constants, self.inputs)
        values = np.fromiter((term["log_density"][scored] for term in terms), (float, scored.sum()), len(self.weights))
        coords = {"chain": self.posterior.chain, "draw": self.posterior.draw, "time": self.data.days[scored]}
        return xr.DataArray(values.reshape(self.posterior.sizes["chain"], -1, scored.sum()), coords)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The ArviZ tree. After an update, `sample_stats.log_weight` holds the weights of the draws."""
        return self.tree(with_likelihood=True)

    def tree(self, with_likelihood: bool) -> xr.DataTree:
        statistics = self.with_log_likelihood() if with_likelihood else self.statistics
        groups = {"posterior": self.posterior, "sample_stats": statistics}
        observed = xr.DataArray(self.data.values[self.inputs["scored"] > 0], dims=("time", "series"))
        single = self.model.series_range[1] == 1
        groups["observed_data"] = xr.Dataset({self.model.quantity: observed[:, 0] if single else observed})
        if self.draws and with_likelihood:
            groups["log_likelihood"] = xr.Dataset({self.model.quantity: self.log_likelihood})
        return xr.DataTree.from_dict(groups)

    @property
    def parts(self) -> dict[str, "Fit"]:
        """The fits with posteriors of their own that this one is made of, by label."""
        return {"": self}

    def brief_summary(self) -> pd.DataFrame:
        """The rows of `summary` that a report has room for."""
        return self.summary()

    def exhibits(self) -> list[Exhibit]:
        """Pictures that only this kind of fit has."""
        return []

    @property
    def notes(self) -> list[str]:
        """What was noticed in the data, and what the model left out."""
        simulated = ["These data are simulated. They are not from any market."] if self.data.simulated else []
        return list(dict.fromkeys([*simulated, *self.data.notes, *self.model.notes(self.data)]))

    def choose(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """The positions of `size` draws, picked evenly by weight."""
        edges = np.cumsum(self.weights)
        return rng.permutation(edges.searchsorted((np.arange(size) + rng.random()) / size * edges[-1]))

    def at_draw(self, position: int) -> "Fit":
        """As if the parameters were known to be those of one draw."""
        chain, draw = divmod(position, self.posterior.sizes["draw"])
        posterior, statistics = (x.isel(chain=[chain], draw=[draw]) for x in (self.posterior, self.statistics))
        return replace(self, posterior=posterior, statistics=statistics.assign(log_weight=0 * statistics["log_weight"]))

    def summary(self) -> pd.DataFrame:
        """Each parameter's mean, sd and 90 % interval, with its unit and meaning."""
        declared = {parameter.name: parameter for parameter in self.model.parameters_for(self.data)}
        means = {name: np.average(x, axis=0, weights=self.weights) for name, x in self.draws.items()}
        converted, rows = self.model.in_data_units(means | self.constants), {}
        for label, (name, values) in columns(self.posterior[list(declared)]).items():
            x = values.ravel()
            mean = np.average(x, weights=self.weights)
            sd = np.sqrt(np.average((x - mean) ** 2, weights=self.weights))
            low, high = np.quantile(x, [0.05, 0.95], weights=self.weights, method="inverted_cdf")
            about = declared[name]
            rows[label] = [mean, sd, low, high, about.unit, float(converted.get(name, np.nan)), about.meaning]
        names = ["mean", "sd", "q05", "q95", "unit", "in_data_units", "meaning"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"), names)

    def signals(self) -> pd.DataFrame:
        """The posterior mean of what the model reads from each day, such as spike probabilities."""
        draws = take(self.draws, self.choose(200, np.random.default_rng(0)))
        means: Arrays = {}
        for run in run_filter(self.model, "signals", draws, self.constants, self.inputs):
            means = {name: means.get(name, 0) + values / count(draws) for name, values in run.items()}
        table = pd.DataFrame(self.model.labelled(means, self.data), self.data.days)
        return table.loc[self.inputs["seen"] > 0].reindex(self.data.days)

    def conditioned_on(self, paths: pd.DataFrame) -> "Fit":
        """The same fit, whose forecasts follow these values of some series in the days ahead."""
        require(paths.empty, f"{self.model.name} cannot follow a given path.")
        return self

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
        """Simulate the `horizon` days after the last value. Each path has its own posterior draw."""
        fit = replace(self, data=self._with_drivers(self.data, drivers, reading)) if drivers else self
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

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        """Paths from the end of each of these rows of the data."""
        draws, states = self.starts(rows, paths, seed, self.model.most_draws)
        for row, horizon, state in zip(rows, horizons, states, strict=True):
            history, ahead = self.data.between(None, self.data.days[row]), self.inputs_ahead(row, horizon)
            yield simulate(self.model, draws, self.constants, state, history, ahead, paths, self.generator(seed, row))

    def inputs_ahead(self, row: int, horizon: int) -> Arrays:
        if self.model.calendar_only and self.data.drivers.empty and row + horizon < len(self.data.days):
            return take(self.inputs, slice(row + 1, row + 1 + horizon))
        return self.model.inputs_ahead(self.data.between(None, self.data.days[row]), horizon, self.constants)

    def generator(self, seed: int, row: int) -> np.random.Generator:
        return np.random.default_rng([seed, self.data.days[row].toordinal()])

    def starts(
        self, rows: Sequence[int], paths: int, seed: int, most: int | None = None
    ) -> tuple[Arrays, Iterator[Arrays]]:
        """A posterior draw for each path, of at `most` that many, and its state at the end of each of these rows."""
        picks = np.resize(self.choose(min(paths, most or paths), np.random.default_rng(seed)), paths)
        chosen, repeats = np.unique(picks, return_inverse=True)
        distinct = take(self.draws, chosen)
        states = states_at(self.model, rows, distinct, self.constants, self.inputs)
        return take(distinct, repeats), (take(state, repeats) for state in states)

    def replay(self, rows: Any, horizon: int, paths: int) -> np.ndarray:
        """(row, path, time, series): days within the data, simulated from the end of each of these rows."""
        return np.array([one["values"] for one in self.simulate_from(rows, [horizon] * len(rows), 0, paths)])

    @public_call(without=("draws", "chains"))
    def update(
        self,
        data: Data,
        *,
        drivers: Drivers | None = None,
        refit: str = "auto",
        seed: int | None = None,
        reading: Reading,
        sampling: Sampling,
    ) -> "Fit":
        """Take in newer values, alone or with the old ones, by running the filter on and reweighting.

        When Pareto k says that the weights cannot be trusted, `refit="auto"` samples again, and
        `refit="never"` fails the gate.
        """
        require(refit in ("auto", "never"), f"refit must be 'auto' or 'never', got {refit!r}.")
        again = self.sampling_again(sampling) if refit == "auto" else None
        updated = self.updated_with(self.joined(data, reading, drivers), again, self.seed if seed is None else seed)
        return updated.require_converged(sampling.allow_unconverged)

    def sampling_again(self, sampling: Sampling) -> Sampling:
        """A refit asks for as many draws and chains as this fit did."""
        return replace(sampling, **self.sampling)  # type: ignore[arg-type]

    def updated_with(self, data: Dataset, refit: Sampling | None, seed: int) -> "Fit":
        """The fit on these longer data. If reweighting cannot follow them, it is sampled again as `refit` says."""
        seconds = {"compile": 0.0, "sample": 0.0}
        updated = replace(self, data=data, statistics=self.with_log_likelihood(), seconds=seconds)._reweighted()
        if not refit or updated.diagnostics.weights_hold:
            return updated

        from bayes_power.inference.fitting import fit_model

        note = f"Refitted on {data.last.date()}: reweighting could not follow the new data."
        return fit_model(self.model, data.noting(note), seed, refit)

    def reading_like(self, reading: Reading) -> Reading:
        """How to read newer values: as the fit's data were read, where `reading` leaves it open."""
        own, asked = self.data.market, reading.market_or(self.data.market)
        require(
            asked == own or asked.is_same_but_for_limits(own),
            f"The fit was made on another market: {own.code} in {own.timezone}, not {asked.code} in {asked.timezone}. "
            f"Leave out {option('market')} and {option('timezone')}, or fit again.",
        )
        unit = reading.unit or self.data.temperature_unit
        daily = reading.daily or (None if self.data.by_hour else self.data.load)
        return replace(reading.on(asked), unit=unit, daily=daily)

    def joined(self, data: Data, reading: Reading, drivers: Drivers | None = None) -> Dataset:
        """The fit's data with these newer values, checked. A market's price limits move, so it takes any new ones."""
        self._check_market(data)
        reading = self.reading_like(reading)
        newer = self.model.view(read_dataset(data, reading))
        self.model.check_values(newer)
        require(
            newer.last >= self.data.last,
            f"The fit has seen data up to {self.data.last.date()}, but the new data end on {newer.last.date()}. "
            "A forecast from that day would look ahead: give newer data, or fit again.",
        )
        joined = self.data.joined(newer, self.model.optional_drivers)
        market = newer.market if isinstance(data, Dataset) else reading.market_or()
        return self._with_drivers(replace(joined, market=market), drivers, reading)

    def _check_market(self, data: Data) -> None:
        """A series that was read with no market counts as German, so only another market is known to be meant."""
        own = self.data.market
        for series in as_list(data):
            market = get_market(market_of(series) or own)
            require(
                market.code in (get_market().code, own.code),
                f"The fit was made on another market: {own.code}, but the series was read on {market.code}.",
            )

    def _with_drivers(self, data: Dataset, drivers: Drivers | None, reading: Reading) -> Dataset:
        extra = {*(drivers or {}), *data.driver_names} - {*self.data.driver_names, *self.model.optional_drivers}
        require(not extra, f"The fit has no driver {join_names(extra)}. It has: {join_names(self.data.driver_names)}.")
        return data.with_drivers(read_drivers(drivers, reading.beside(data.market)), self.model.optional_drivers)

    def with_log_likelihood(self) -> xr.Dataset:
        """The statistics, with each draw's log-likelihood on the data that it was sampled from."""
        if not self.draws or "sampled_log_likelihood" in self.statistics:
            return self.statistics
        return self.statistics.assign(sampled_log_likelihood=self.log_likelihood.sum("time", skipna=False))

    def _reweighted(self) -> "Fit":
        if not self.draws:
            return self
        sampled = self.statistics["sampled_log_likelihood"]
        log_weights, pareto_k = smooth_weights((self.log_likelihood.sum("time", skipna=False) - sampled).values.ravel())
        statistics = self.statistics.assign(log_weight=sampled.copy(data=log_weights.reshape(sampled.shape)))
        ess = float(1 / np.exp(2 * log_weights).sum())
        diagnostics = replace(self.diagnostics, pareto_k=pareto_k, weight_ess=ess)
        result = replace(self, statistics=statistics, diagnostics=diagnostics)
        vars(result)["log_likelihood"] = self.log_likelihood  # the same draws and data, and slow to compute
        return result

    def require_converged(self, allow_unconverged: bool) -> "Fit":
        if not self.diagnostics.ok:
            if not allow_unconverged:
                raise ConvergenceError(f"{self.model.name}: {self.diagnostics.message}", self)
            warnings.warn(self.diagnostics.message, UnconvergedWarning, stacklevel=3)
        return self

    def save(self, path: PathLike) -> None:
        """Write one netCDF file, which `bayes_power.load` and ArviZ both open."""
        from bayes_power.inference.storage import save_fit

        save_fit(self, path)

    def plot(self) -> "Figure":
        """The data, and under it each of the model's signals."""
        from bayes_power.inference.plots import plot_fit

        return plot_fit(self)

    def page(self) -> Report:
        from bayes_power.inference.reports import fit_report

        return fit_report(self)

    def outputs(self) -> Outputs:
        from bayes_power.inference.outputs import fit_outputs

        return fit_outputs(self)

    def __repr__(self) -> str:
        about = self.data.describe()
        gate = " ".join(self.diagnostics.warnings) or "passed the convergence gate"
        table = self.summary()[["mean", "sd", "q05", "q95", "unit"]].to_string(float_format="{:.3g}".format)
        head = f"{self.model.name} on {about['n']} days, {about['first']} to {about['last']}"
        return f"{head}: {gate}\n{table}" if self.draws else head


def resolve_seed(seed: int | None) -> int:
    require(seed is None or 0 <= seed < 2**63, f"The seed must be a whole number from 0 to 2**63, got {seed}.")
    return secrets.randbits(31) if seed is None else int(seed)
