"""A fit's observations one by one: their residuals, their likelihood, and draws from their one-step distributions.

An observation is one series on one scored day, or one hour of a model of hours. They run in the order of time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.data.hours import clock_times, on_the_clock
from bayes_power.engine.scan import Values
from bayes_power.inference.draws import SampledModel
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.filtering import count, has_one_step, run_filter, simulate, states_at, take
from bayes_power.modelling.one_step import OneStep

_RESIDUAL_DRAWS = 200
_SIMULATED_DRAWS = 1000
_ROWS_AT_A_TIME = 250  # whose states are held for every draw


class Residuals(NamedTuple):
    """Each is (scored day, series), and averaged over the posterior."""

    standardised: np.ndarray
    pit: np.ndarray


class Predictions(NamedTuple):
    """Each is (draw, scored day, series)."""

    values: np.ndarray
    log_density: np.ndarray | None  # None where only the whole day's is known


class Observations(NamedTuple):
    exists: np.ndarray  # (scored day, series): False for the hour that the clock skips, or a contract with no quote
    times: pd.DatetimeIndex  # days, or hours on the local clock
    series: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, fit: SampledModel) -> "Observations":
        data, scored = fit.data, fit.is_scored
        values = data.values.to_numpy(float)[scored]
        days = data.days[scored]
        if data.by_hour:
            exists = on_the_clock(data.days, data.market)[scored]
            times = clock_times(days)
        else:
            exists = ~np.isnan(values)
            times = np.broadcast_to(days.to_numpy()[:, None], values.shape)
        series = np.broadcast_to(np.array(data.names, dtype=object), values.shape)
        return cls(exists, pd.DatetimeIndex(times[exists], name="time"), series[exists], values[exists])

    def table(self, residuals: Residuals) -> pd.DataFrame:
        columns = {"residual": residuals.standardised[self.exists], "pit": residuals.pit[self.exists]}
        return pd.DataFrame({"series": self.series, **columns}, self.times)


def residuals_of(fit: SampledModel) -> Residuals:
    observed = fit.inputs["values"][fit.is_scored]
    if not has_one_step(fit.model, fit.draws, fit.constants, fit.inputs):
        simulated = _simulated(fit, fit.some_draws(_SIMULATED_DRAWS))
        pit = ((simulated < observed).sum(axis=0) + 0.5) / (len(simulated) + 1)
        return Residuals((observed - simulated.mean(axis=0)) / simulated.std(axis=0), pit)

    standardised, pit = np.zeros(observed.shape), np.zeros(observed.shape)
    for distribution in distributions(fit, fit.some_draws(_RESIDUAL_DRAWS)):
        standardised += distribution.standardised(observed) / _RESIDUAL_DRAWS
        pit += distribution.cdf(observed) / _RESIDUAL_DRAWS
    return Residuals(standardised, pit)


def predictions_of(fit: SampledModel) -> Predictions:
    """One-step predictions for every draw. Like a forecast's paths, they are held within the model's bounds."""
    if not has_one_step(fit.model, fit.draws, fit.constants, fit.inputs):
        return Predictions(_simulated(fit, fit.draws), None)
    observed = fit.inputs["values"][fit.is_scored]
    low, high = fit.model.bounds(fit.data, fit.data.days[fit.is_scored])
    rng = np.random.default_rng(fit.seed)

    values = np.empty((count(fit.draws), *observed.shape), np.float32)
    log_density = np.empty_like(values) if observed.shape[1] > 1 else None
    for position, distribution in enumerate(distributions(fit, fit.draws)):
        values[position] = distribution.draw(rng).clip(low, high)
        if log_density is not None:
            log_density[position] = distribution.log_density(observed)
    return Predictions(values, log_density)


def distributions(fit: SampledModel, draws: Arrays) -> Iterator[OneStep]:
    """The one-step distributions of the scored days, for each draw in turn."""
    inputs = take(fit.inputs, fit.is_scored)
    for position, found in enumerate(run_filter(fit.model, "one_step", draws, fit.constants, fit.inputs)):
        known = Values(**(inputs | fit.constants | take(draws, position)))
        yield fit.model.one_step_distribution(Values(**take(found, fit.is_scored)), known)


def _simulated(fit: SampledModel, draws: Arrays) -> np.ndarray:
    """For a model whose filter gives only a density: each scored day, simulated from the previous day's state."""
    eves = np.flatnonzero(fit.is_scored) - 1
    rng = np.random.default_rng(fit.seed)
    days = []
    for rows in np.array_split(eves, 1 + len(eves) // _ROWS_AT_A_TIME):
        for row, state in zip(rows.tolist(), states_at(fit.model, rows, draws, fit.constants, fit.inputs), strict=True):
            ahead = fit.inputs_ahead(row, 1)
            paths = simulate(fit.model, draws, fit.constants, state, fit.history_to(row), ahead, count(draws), rng)
            days.append(paths["values"][:, 0])
    return np.stack(days, axis=1)
