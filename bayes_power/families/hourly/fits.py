"""Twenty-four fits that behave as one. Each hour has its own draws, weights and gate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import HOURS
from bayes_power.families.hourly.base import link_between
from bayes_power.inference.fit import Exhibit, Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.model import Arrays, Model, Start
from bayes_power.inference.options import Sampling
from bayes_power.modelling.filtering import held_within, run_filter, take
from bayes_power.support.workers import in_order

if TYPE_CHECKING:
    from bayes_power.families.hourly.each_hour import EachHour

_LINK_DAYS = 730
_MOST_DRAWS = 400  # of each hour's posterior that paths start from: 24 filters must run for each


def fit_hour(model: Model, data: Dataset, seed: int, sampling: Sampling) -> Fit:
    """Thinned after a retry, so that all hours have as many draws."""
    fit, draws = fit_model(model, data, seed, sampling), sampling.draws
    every = {"draw": slice(None, None, fit.posterior.sizes["draw"] // draws)}
    posterior, statistics = (
        x.isel(every).assign_coords(draw=np.arange(draws)) for x in (fit.posterior, fit.statistics)
    )
    statistics["log_weight"] = xr.full_like(statistics["log_weight"], -np.log(draws * sampling.chains))
    return replace(
        fit,
        statistics=replace(fit, posterior=posterior, statistics=statistics).with_log_likelihood(),
        posterior=posterior,
    )


class HourlyFit(Fit):
    """The posterior, the statistics and the constants have one more axis: the hour."""

    model: "EachHour"

    @classmethod
    def of(cls, model: Model, data: Dataset, hours: Sequence[Fit], seed: int) -> "HourlyFit":
        def stacked(groups: list[xr.Dataset]) -> xr.Dataset:
            return xr.concat(groups, pd.Index(HOURS, name="hour", dtype=object)).transpose("chain", "draw", "hour", ...)

        constants = {name: np.stack([fit.constants[name] for fit in hours]) for name in hours[0].constants}
        return cls(
            model,
            data,
            constants | {"link": link_between(np.column_stack([_residuals(fit) for fit in hours])[-_LINK_DAYS:])},
            stacked([fit.posterior for fit in hours]),
            stacked([fit.statistics for fit in hours]),
            _worst([fit.diagnostics for fit in hours]),
            seed,
            hours[0].sampling,
            min(fit.sampled_through for fit in hours),
            {name: sum(fit.seconds.get(name, 0) for fit in hours) for name in ("compile", "sample")},
        )

    @property
    def parts(self) -> dict[str, Fit]:
        """Made afresh each time, so that 24 likelihoods are never held at once."""
        one, constants = self.model.one, {name: x for name, x in self.constants.items() if name != "link"}
        return {
            label: Fit(
                one,
                data,
                {name: x[hour, ...] for name, x in constants.items()},
                self.posterior.sel(hour=label, drop=True),
                self.statistics.sel(hour=label, drop=True),
                self.diagnostics,
                self.seed + hour,
                self.sampling,
                self.sampled_through,
            )
            for hour, (label, data) in enumerate(zip(HOURS, self.model.hours(self.data), strict=True))
        }

    @cached_property
    def log_likelihood(self) -> xr.DataArray:
        """Summed over the hours, on the days when all are scored."""
        days = self.data.days[self.inputs["scored"] > 0]
        return sum(replace(part).log_likelihood.sel(time=days) for part in self.parts.values())  # type: ignore[return-value]

    def summary(self) -> pd.DataFrame:
        tables = []
        for label, part in self.parts.items():
            table = part.summary()
            inner = table.index.str.replace("[", f"[{label}, ", n=1)
            tables.append(table.set_axis(inner.where(inner.str.endswith("]"), inner + f"[{label}]")))
        return pd.concat(tables)

    def brief_summary(self) -> pd.DataFrame:
        """The evening peak stands for the 24 hours."""
        return self.summary().filter(regex=r"\[18\b", axis=0)

    def signals(self) -> pd.DataFrame:
        """A column for each hour and signal."""
        return pd.concat([part.signals().add_suffix(f", {label}") for label, part in self.parts.items()], axis=1)

    def exhibits(self) -> list[Exhibit]:
        from bayes_power.families.hourly.plots import weather_exhibits

        return weather_exhibits(self.parts)

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        parts, one, link = list(self.parts.values()), self.model.one, self.constants["link"]
        starts = [part.starts(rows, paths, seed + hour, _MOST_DRAWS) for hour, part in enumerate(parts)]
        for row, horizon in zip(rows, horizons, strict=True):
            rng, history = self.generator(seed, row), self.data.between(None, self.data.days[row])
            regimes, shocks = rng.standard_normal((2, paths, horizon, 24)) @ link.T
            hours = []
            for hour, (part, (draws, states)) in enumerate(zip(parts, starts, strict=True)):
                start = Start(draws | take(part.constants, None), next(states), part.data)
                noise = ndtr(regimes[..., hour]), shocks[..., hour]
                hours.append(one.paths(start, part.inputs_ahead(row, horizon), *noise)["values"])
            yield held_within(self.model, history, {"values": np.concatenate(hours, axis=2)})

    def updated_with(self, data: Dataset, refit: Sampling | None, seed: int) -> "HourlyFit":
        parts, hours = self.parts.values(), self.model.hours(data)
        fits = [replace(part.updated_with(hour, None, seed)) for part, hour in zip(parts, hours, strict=True)]
        stale = [hour for hour, fit in enumerate(fits) if refit and not fit.diagnostics.weights_hold]
        tasks = [partial(fit_hour, self.model.one, hours[hour], seed + hour, refit) for hour in stale if refit]
        for hour, fit in zip(stale, in_order("Refitting hours", tasks), strict=True):
            fits[hour] = fit
        notes = [f"Refitted {len(stale)} hours on {data.last.date()}: reweighting could not follow."] if stale else []
        return HourlyFit.of(self.model, data.noting(*notes), fits, self.seed)


def _residuals(fit: Fit) -> np.ndarray:
    means = {name: np.average(x, axis=0, weights=fit.weights)[None] for name, x in fit.draws.items()}
    residuals = next(run_filter(fit.model, "residual", means, fit.constants, fit.inputs))["residual"]
    return np.where(fit.inputs["scored"], residuals, np.nan)


def _worst(hours: Sequence[Diagnostics]) -> Diagnostics:
    """It passes the gate only if every hour does."""
    diverging = max(hours, key=lambda d: d.divergences / d.draws)
    order = sorted(range(24), key=lambda hour: (hours[hour].ok, hours[hour].ess_min))
    weighted: list[Any] = [d for d in hours if d.pareto_k is not None]
    # After an update the hours carry the fit's own list, which names its hours already.
    names = [
        d.worst[0] if " in hour " in d.worst[0] else f"{d.worst[0]} in hour {HOURS[h]}" for h, d in enumerate(hours)
    ]
    return replace(
        diverging,
        r_hat_max=float(np.max([d.r_hat_max for d in hours])),
        ess_min=float(np.min([d.ess_min for d in hours])),
        missed=max(d.missed for d in hours),
        biased_retry=any(d.biased_retry for d in hours),
        worst=tuple(dict.fromkeys(names[hour] for hour in order[:3])),
        pareto_k=max((d.pareto_k for d in weighted), default=None),
        weight_ess=min((d.weight_ess for d in weighted), default=None),
    )
