"""Twenty-four fits that behave as one. Each hour has its own draws, weights and convergence diagnostics."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import HOURS
from bayes_power.families.hourly.base import link_between
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.model import Model
from bayes_power.inference.observations import Predictions, Residuals
from bayes_power.inference.options import Sampling
from bayes_power.inference.summaries import parameter_table
from bayes_power.modelling.contract import Simulated, Start
from bayes_power.modelling.filtering import held_within, run_filter, take
from bayes_power.reporting.page import Section
from bayes_power.support.errors import require
from bayes_power.support.workers import in_order

if TYPE_CHECKING:
    from bayes_power.families.hourly.each_hour import EachHour

REPORTED_HOUR = "18"  # the evening peak stands for the 24 hours in a report
_LINK_DAYS = 730
_MOST_DRAWS = 400  # of each hour's posterior that paths start from: 24 filters must run for each


class HourlyFit(Fit):
    """The posterior, the statistics and the constants have one more axis: the hour."""

    model: "EachHour"

    @classmethod
    def sampled(cls, model: Any, data: Dataset, seed: int, sampling: Sampling) -> Self:
        seeds = np.random.SeedSequence(seed).generate_state(24).tolist()
        tasks = [
            partial(_fit_hour, model.one, label, its_data, its_seed, sampling)
            for label, its_data, its_seed in zip(HOURS, model.hours(data), seeds, strict=True)
        ]
        return cls.of(model, data, in_order("Fitting 24 hours", tasks), seed)

    @classmethod
    def of_parts(cls, model: Any, data: Dataset, make: Callable[[Model, Dataset, int], Fit]) -> Self:
        hours = [make(model.one, its_data, hour) for hour, its_data in enumerate(model.hours(data))]
        samplings = {tuple(fit.sampling.values()) for fit in hours}
        require(len(samplings) == 1, "Every hour needs the same numbers of chains and draws.")
        return cls.of(model, data, hours, hours[0].seed)

    @classmethod
    def of(cls, model: Model, data: Dataset, hours: Sequence[Fit], seed: int) -> Self:
        constants = {name: np.stack([fit.constants[name] for fit in hours]) for name in hours[0].constants}
        residuals = np.column_stack([_residuals(fit) for fit in hours])
        return cls(
            model=model,
            data=data,
            constants=constants | {"link": link_between(residuals[-_LINK_DAYS:])},
            posterior=_stacked([fit.posterior for fit in hours]),
            statistics=_stacked([fit.statistics for fit in hours]),
            diagnostics=_worst([fit.diagnostics for fit in hours]),
            seed=seed,
            sampling=hours[0].sampling,
            sampled_through=min(fit.sampled_through for fit in hours),
            seconds={step: sum(fit.seconds.get(step, 0) for fit in hours) for step in ("compile", "sample")},
        )

    @property
    def parts(self) -> dict[str, Fit]:
        """The fit of each hour. They are not cached, so that 24 log-likelihoods are never in memory at once."""
        one = self.model.one
        constants = {name: x for name, x in self.constants.items() if name != "link"}
        return {
            label: Fit(
                model=one,
                data=data,
                constants=take(constants, (hour, ...)),
                posterior=self.posterior.sel(hour=label, drop=True),
                statistics=self.statistics.sel(hour=label, drop=True),
                diagnostics=self.diagnostics,
                seed=self.seed + hour,
                sampling=self.sampling,
                sampled_through=self.sampled_through,
            )
            for hour, (label, data) in enumerate(zip(HOURS, self.model.hours(self.data), strict=True))
        }

    @cached_property
    def log_likelihood(self) -> xr.DataArray:
        """Summed over the hours, on the days when all are scored."""
        days = self.data.days[self.is_scored]
        terms = (_without_caches(part).log_likelihood.sel(time=days) for part in self.parts.values())
        return sum(terms)  # type: ignore[return-value]

    def residual_arrays(self) -> Residuals:
        parts = [(self._shared_rows(part), part.residual_arrays()) for part in self.parts.values()]
        standardised = np.hstack([found.standardised[rows] for rows, found in parts])
        return Residuals(standardised, pit=np.hstack([found.pit[rows] for rows, found in parts]))

    def predictions(self) -> Predictions:
        draws = self.posterior.sizes["chain"] * self.posterior.sizes["draw"]
        values = np.empty((draws, self.is_scored.sum(), 24), "f4")
        log_density = np.empty_like(values)
        for hour, part in enumerate(self.parts.values()):
            rows = self._shared_rows(part)
            values[..., hour] = part.predictions().values[:, rows, 0]
            log_density[..., hour] = _without_caches(part).log_likelihood.values.reshape(len(values), -1)[:, rows]
        return Predictions(values, log_density)

    def _shared_rows(self, part: Fit) -> np.ndarray:
        """Among an hour's scored days, those on which every hour is scored."""
        return self.is_scored[part.is_scored]

    @cached_property
    def _summaries(self) -> dict[str, pd.DataFrame]:
        """Each hour's summary. The hour is kept as a dim, so that it appears in the labels."""
        return {label: parameter_table(part, self.posterior.sel(hour=[label])) for label, part in self.parts.items()}

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return pd.concat(self._summaries.values())

    def brief_summary(self) -> pd.DataFrame:
        return self._summaries[REPORTED_HOUR].copy()

    def signals(self, quantiles: Sequence[float] = ()) -> pd.DataFrame:
        """A column for each hour and signal.

        Parameters
        ----------
        quantiles
            Levels such as `[0.05, 0.95]`. Each signal then has the columns `mean`, `q05` and `q95` under its name.
        """
        return self._of_each_hour(quantiles) if len(quantiles) else self._signals.copy()

    def _of_each_hour(self, quantiles: Sequence[float]) -> pd.DataFrame:
        tables = {label: part.signals(quantiles) for label, part in self.parts.items()}
        named = [table.rename(columns=f"{{}}, {label}".format, level=0) for label, table in tables.items()]
        return pd.concat(named, axis=1)

    @cached_property
    def _signals(self) -> pd.DataFrame:
        return self._of_each_hour(())

    def exhibits(self) -> list[Section]:
        from bayes_power.families.hourly.plots import weather_exhibits  # Matplotlib is slow to import

        return weather_exhibits(self.parts)

    def positions_of_paths(self, paths: int, seed: int, most: int | None = None) -> np.ndarray:
        parts = enumerate(self.parts.values())
        return np.column_stack([part.positions_of_paths(paths, seed + hour, _MOST_DRAWS) for hour, part in parts])

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Simulated]:
        """Each hour runs its own simulator, on noise that is correlated between the hours."""
        one = self.model.one
        parts = list(self.parts.values())
        starts = [part.starts(rows, paths, seed + hour, _MOST_DRAWS) for hour, part in enumerate(parts)]
        for row, horizon in zip(rows, horizons, strict=True):
            independent = self.generator(seed, row).standard_normal((2, paths, horizon, 24))
            for_moves, for_shocks = independent @ self.constants["link"].T
            hours = []
            for hour, part in enumerate(parts):
                draws, states = starts[hour]
                start = Start(draws | take(part.constants, np.newaxis), next(states), part.data)
                ahead = part.inputs_ahead(row, horizon)
                hours.append(one.paths(start, ahead, ndtr(for_moves[..., hour]), for_shocks[..., hour])["values"])
            yield held_within(self.model, self.history_to(row), {"values": np.concatenate(hours, axis=2)})

    def updated_with(self, data: Dataset, refit: Sampling | None, seed: int) -> "HourlyFit":
        """Reweight each hour's draws, and sample again only the hours whose weights are unreliable."""
        by_hour = self.model.hours(data)
        parts = self.parts.values()
        fits = [_without_caches(part.reweighted_for(longer)) for part, longer in zip(parts, by_hour, strict=True)]
        stale = [hour for hour, fit in enumerate(fits) if not fit.diagnostics.weights_hold]
        if refit is not None and stale:
            one = self.model.one
            tasks = [partial(_fit_hour, one, HOURS[hour], by_hour[hour], seed + hour, refit) for hour in stale]
            for hour, fit in zip(stale, in_order("Refitting hours", tasks), strict=True):
                fits[hour] = fit
            data = data.noting(f"Refitted {len(stale)} hours on {data.last.date()}: reweighting could not follow.")
        return self.of(self.model, data, fits, self.seed)


def _fit_hour(model: Model, label: str, data: Dataset, seed: int, sampling: Sampling) -> Fit:
    fit = fit_model(model, data, seed, sampling)
    fit = fit.thinned(fit.posterior.sizes["draw"] // sampling.draws)  # a retry draws more, and all hours need as many
    worst = tuple(f"{parameter} in hour {label}" for parameter in fit.diagnostics.worst)
    return replace(fit, statistics=fit.with_log_likelihood(), diagnostics=replace(fit.diagnostics, worst=worst))


def _without_caches(fit: Fit) -> Fit:
    """A copy, so that a log-likelihood is freed once it has been used."""
    return replace(fit)


def _stacked(hours: list[xr.Dataset]) -> xr.Dataset:
    return xr.concat(hours, pd.Index(HOURS, name="hour", dtype=object)).transpose("chain", "draw", "hour", ...)


def _residuals(fit: Fit) -> np.ndarray:
    """The residuals at the posterior mean. They are NaN on days that are not scored."""
    run = next(run_filter(fit.model, "residual", take(fit.means, np.newaxis), fit.constants, fit.inputs))
    return np.where(fit.is_scored, run["residual"], np.nan)


def _worst(hours: Sequence[Diagnostics]) -> Diagnostics:
    """The worst of each diagnostic over the hours, so that the fit passes the gate only if every hour does."""
    most_divergent = max(hours, key=lambda hour: hour.divergences / max(hour.draws, 1))
    worst_first = sorted(hours, key=lambda hour: (hour.ok, hour.ess_min))
    return replace(
        most_divergent,
        r_hat_max=float(np.max([hour.r_hat_max for hour in hours])),
        ess_min=float(np.min([hour.ess_min for hour in hours])),
        missed=max(hour.missed for hour in hours),
        biased_retry=any(hour.biased_retry for hour in hours),
        worst=tuple(dict.fromkeys(name for hour in worst_first[:3] for name in hour.worst[:1])),
        pareto_k=max((hour.pareto_k for hour in hours if hour.pareto_k is not None), default=None),
        weight_ess=min((hour.weight_ess for hour in hours if hour.weight_ess is not None), default=None),
    )
