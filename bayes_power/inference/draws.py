"""A model with its posterior draws: their weights, their likelihood, and paths from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.data.dataset import Dataset
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.options import Sampling
from bayes_power.inference.weights import smooth_weights
from bayes_power.modelling.contract import Arrays, Simulated
from bayes_power.modelling.filtering import filter_blocks, simulate, states_at, summed_log_density, take

if TYPE_CHECKING:
    from bayes_power.inference.model import Model

_CHECKED_DRAWS = 50  # of a custom model's posterior
_MOST_TERMS = 25_000_000  # of a log-likelihood that is saved


@dataclass(frozen=True, eq=False, repr=False)
class SampledModel:
    """The numerical half of a `Fit`. It works on rows of the data and on arrays, and knows no file or report."""

    model: "Model"
    data: Dataset
    constants: Arrays
    posterior: xr.Dataset
    statistics: xr.Dataset
    diagnostics: Diagnostics
    seed: int
    sampling: dict[str, Any]  # the draws, chains and target_accept asked for, which a refit asks for again
    sampled_through: pd.Timestamp  # later days entered by reweighting
    seconds: dict[str, float] = field(default_factory=dict)

    @classmethod
    def sampled(cls, model: "Model", data: Dataset, seed: int, sampling: Sampling) -> Self:
        """Run NUTS on data that have passed the model's checks."""
        constants = model.prepare(data)
        asked = sampling.as_recorded()
        if not model.parameters():
            empty = xr.Dataset()
            return cls(model, data, constants, empty, empty, Diagnostics(), seed, asked, data.last, zero_seconds())

        # PyMC and nutpie take seconds to import, and an update needs neither.
        from bayes_power.inference.sampling import sample
        from bayes_power.modelling.building import check_near_prior

        check_near_prior(model, data, constants)
        posterior, statistics, diagnostics, seconds = sample(model, data, constants, seed, sampling)
        statistics = with_even_weights(statistics)
        fit = cls(model, data, constants, posterior, statistics, diagnostics, seed, asked, data.last, seconds)
        fit.check_custom_density()
        return fit

    @property
    def rests_on(self) -> Mapping[str, "SampledModel"]:
        """The fits of other models that its simulation needs, by field name. They are saved with it."""
        return {}

    def check_custom_density(self) -> None:
        """Check a custom density at posterior draws, since the sampler is drawn to where a faulty one is too large."""
        if self.model.is_custom:
            self.model.check_density(self.some_draws(_CHECKED_DRAWS), self.constants, self.inputs)

    @cached_property
    def draws(self) -> Arrays:
        """Each parameter's draws, with the chains one after another."""
        variables = (self.posterior[parameter.name] for parameter in self.model.parameters_for(self.data))
        return {str(x.name): x.values.reshape(-1, *x.shape[2:]) for x in variables}

    @property
    def weights(self) -> np.ndarray:
        """The importance weights of the draws. They are equal until an `update`."""
        return np.exp(self.statistics["log_weight"].values.ravel()) if self.draws else np.ones(1)

    @property
    def means(self) -> Arrays:
        """Each parameter's posterior mean."""
        return {name: np.average(x, axis=0, weights=self.weights) for name, x in self.draws.items()}

    def choose(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """The positions of `size` draws, picked by systematic resampling and then shuffled."""
        cumulative = np.cumsum(self.weights)
        evenly_spaced = (np.arange(size) + rng.random()) / size * cumulative[-1]
        return rng.permutation(cumulative.searchsorted(evenly_spaced))

    def some_draws(self, size: int) -> Arrays:
        """`size` draws, resampled by weight. Every call gives the same ones."""
        return take(self.draws, self.choose(size, np.random.default_rng(0)))

    def at_draw(self, position: int) -> Self:
        """This fit with a single draw, as if the parameters were known."""
        chain, draw = divmod(position, self.posterior.sizes["draw"])
        one = {"chain": [chain], "draw": [draw]}
        statistics = self.statistics.isel(one)
        statistics["log_weight"] = xr.zeros_like(statistics["log_weight"])
        return replace(self, posterior=self.posterior.isel(one), statistics=statistics)

    @property
    def is_reweighted(self) -> bool:
        return self.diagnostics.pareto_k is not None

    def resampled(self) -> Self:
        """This fit with its weighted draws resampled to equal weights, for tools that cannot use weights.

        Systematic resampling keeps them in order, so that a repeated draw lowers the ESS as it should.
        """
        if not self.is_reweighted:
            return self
        log_weights = self.statistics["log_weight"].values
        weights = np.exp(log_weights.reshape(-1, *log_weights.shape[2:]))
        evenly_spaced = (np.arange(len(weights)) + 0.5) / len(weights)
        positions = np.apply_along_axis(lambda one: one.cumsum().searchsorted(evenly_spaced * one.sum()), 0, weights)
        return self.at_positions(positions)

    def at_positions(self, positions: np.ndarray) -> Self:
        """This fit with the draws at these positions, evenly weighted. An hourly model has a column for each hour."""
        statistics = with_even_weights(self.statistics.map(_rearranged, positions=positions))
        fit = replace(self, posterior=self.posterior.map(_rearranged, positions=positions), statistics=statistics)
        if "log_likelihood" in vars(self) and positions.ndim == 1:  # it is slow to compute
            vars(fit)["log_likelihood"] = _rearranged(self.log_likelihood, positions)
        return fit

    def thinned(self, step: int) -> Self:
        """With every `step`-th draw of each chain, evenly weighted."""
        if step == 1:
            return self

        def thin(group: xr.Dataset) -> xr.Dataset:
            kept = group.isel(draw=slice(None, None, step))
            return kept.assign_coords(draw=np.arange(kept.sizes["draw"]))

        return replace(self, posterior=thin(self.posterior), statistics=with_even_weights(thin(self.statistics)))

    @cached_property
    def inputs(self) -> Arrays:
        return self.model.inputs(self.data, self.constants)

    @property
    def is_scored(self) -> np.ndarray:
        """For each day, whether it has a term in the likelihood."""
        return self.inputs["scored"] > 0

    @cached_property
    def log_likelihood(self) -> xr.DataArray:
        """The log density log p(y[t] | y[:t]) for each draw and each day in the likelihood, in the data's units."""
        scored = self.is_scored
        values, done = np.empty((len(self.weights), scored.sum())), 0
        for block in filter_blocks(self.model, "log_density", self.draws, self.constants, self.inputs):
            terms = block["log_density"]
            terms.compress(scored, axis=1, out=values[done : done + len(terms)])
            done += len(terms)
        coords = {"chain": self.posterior.chain, "draw": self.posterior.draw, "time": self.data.days[scored]}
        return xr.DataArray(values.reshape(self.posterior.sizes["chain"], -1, scored.sum()), coords)

    @property
    def keeps_its_terms(self) -> bool:
        """Whether `log_likelihood` is small enough to be saved. Otherwise it is computed again when it is needed."""
        return len(self.weights) * self.data.values.size <= _MOST_TERMS and self.data.futures is None

    def _log_likelihood_over(self, rows: slice) -> np.ndarray:
        """For each draw, the sum of the terms of these rows of the data."""
        if not self.keeps_its_terms and "log_likelihood" not in vars(self):
            return summed_log_density(self.model, rows, self.draws, self.constants, self.inputs)
        is_counted = self.data.days[self.is_scored].isin(self.data.days[rows])
        return self.log_likelihood.values.sum(axis=-1, where=is_counted).ravel()

    @property
    def _sampled_rows(self) -> int:
        return int((self.data.days <= self.sampled_through).sum())

    def with_log_likelihood(self) -> xr.Dataset:
        """The statistics, with each draw's log-likelihood on the data that it was sampled from.

        Until that is stored, the inputs up to `sampled_through` must remain those that the sampler saw.
        """
        if not self.draws or "sampled_log_likelihood" in self.statistics:
            return self.statistics
        like = self.statistics["log_weight"]
        totals = self._log_likelihood_over(slice(self._sampled_rows))
        return self.statistics.assign(sampled_log_likelihood=like.copy(data=totals.reshape(like.shape)))

    def reweighted_for(self, data: Dataset) -> Self:
        """The same draws on newer data, each weighted by its likelihood there over that on the sampled data."""
        longer = replace(self, data=data, seconds=zero_seconds())
        if not longer.draws:
            return longer
        if _are_equal(longer.inputs, self.inputs):  # as when a saved fit values another trade
            return longer if self.is_reweighted else longer._weighted_by(np.zeros(len(self.weights)))

        is_appended = _are_equal(take(longer.inputs, slice(len(self.data.days))), self.inputs)
        if is_appended and "sampled_log_likelihood" not in self.statistics:
            # No update has changed a sampled day, so the terms of those days cancel.
            gains = longer._log_likelihood_over(slice(self._sampled_rows, None))
        else:
            # The old data may be lost after this update, so their log-likelihood is stored now.
            longer = replace(longer, statistics=self.with_log_likelihood())
            when_sampled = longer.statistics["sampled_log_likelihood"].values.ravel()
            gains = longer._log_likelihood_over(slice(None)) - when_sampled
        reweighted = longer._weighted_by(gains)
        if longer.keeps_its_terms:
            vars(reweighted)["log_likelihood"] = longer.log_likelihood  # the same draws and data, and slow to compute
        return reweighted

    def _weighted_by(self, gains: np.ndarray) -> Self:
        log_weights, pareto_k = smooth_weights(gains)
        effective_draws = float(1 / np.exp(2 * log_weights).sum())
        before = self.statistics["log_weight"]
        return replace(
            self,
            statistics=self.statistics.assign(log_weight=before.copy(data=log_weights.reshape(before.shape))),
            diagnostics=replace(self.diagnostics, pareto_k=pareto_k, weight_ess=effective_draws),
        )

    def history_to(self, row: int) -> Dataset:
        return self.data.between(None, self.data.days[row])

    def generator(self, seed: int, row: int) -> np.random.Generator:
        """Each forecast origin has its own random numbers, which do not depend on the other origins."""
        return np.random.default_rng([seed, self.data.days[row].toordinal()])

    def positions_of_paths(self, paths: int, seed: int, most: int | None = None) -> np.ndarray:
        """The position of each path's draw. `most` limits how many distinct draws are used; the model has a default."""
        count = min(paths, most or self.model.traits.most_draws or paths)
        return np.resize(self.choose(count, np.random.default_rng(seed)), paths)

    def starts(
        self, rows: Sequence[int], paths: int, seed: int, most: int | None = None
    ) -> tuple[Arrays, Iterator[Arrays]]:
        """A posterior draw for each path, and each path's filter state at the end of each of these rows."""
        # The filter runs once for each distinct draw.
        distinct, of_each_path = np.unique(self.positions_of_paths(paths, seed, most), return_inverse=True)
        draws = take(self.draws, distinct)
        states = states_at(self.model, rows, draws, self.constants, self.inputs)
        return take(draws, of_each_path), (take(state, of_each_path) for state in states)

    def inputs_ahead(self, row: int, horizon: int) -> Arrays:
        is_within_data = row + horizon < len(self.data.days)
        if is_within_data and self.model.traits.calendar_only and self.data.drivers.empty:
            return take(self.inputs, slice(row + 1, row + 1 + horizon))
        return self.model.inputs_ahead(self.history_to(row), horizon, self.constants)

    def inputs_of_paths(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        """The simulator's inputs after each of these rows. A fit that rests on another adds that one's paths."""
        return map(self.inputs_ahead, rows, horizons)

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Simulated]:
        """Paths from the end of each of these rows of the data."""
        draws, states = self.starts(rows, paths, seed)
        for row, ahead, state in zip(rows, self.inputs_of_paths(rows, horizons, seed, paths), states, strict=True):
            rng = self.generator(seed, row)
            yield simulate(self.model, draws, self.constants, state, self.history_to(row), ahead, paths, rng)


def with_even_weights(statistics: xr.Dataset) -> xr.Dataset:
    count = statistics.sizes["chain"] * statistics.sizes["draw"]
    like = statistics["log_weight" if "log_weight" in statistics else "logp"]
    return statistics.assign(log_weight=xr.full_like(like, -np.log(count)))


def _rearranged(draws: xr.DataArray, positions: np.ndarray) -> xr.DataArray:
    flat = draws.values.reshape(len(positions), *draws.shape[2:])
    index = positions.reshape(*positions.shape, *[1] * (flat.ndim - positions.ndim))
    return draws.copy(data=np.take_along_axis(flat, index, axis=0).reshape(draws.shape))


def _are_equal(first: Arrays, second: Arrays) -> bool:
    return first.keys() == second.keys() and all(np.array_equal(first[x], second[x], equal_nan=True) for x in first)


def zero_seconds() -> dict[str, float]:
    return {"compile": 0.0, "sample": 0.0}
