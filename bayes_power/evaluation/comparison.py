"""Rank fits by their expected log predictive density."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.dataset import Dataset
from bayes_power.errors import distinct, listing, require
from bayes_power.evaluation.workers import completed
from bayes_power.inference.fit import Fit, check_sampling, fit_model
from bayes_power.inference.gate import MOST_PARETO_K, smooth_weights
from bayes_power.inference.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`table` has a row for each model, best first. `pointwise` and `pareto_k` are (time, model)."""

    method: str
    table: pd.DataFrame
    pointwise: pd.DataFrame
    pareto_k: pd.DataFrame
    fits: dict[str, Fit]
    warnings: tuple[str, ...]

    def plot(self) -> "Figure":
        """Each model's distance from the best, and how it built up through time."""
        from bayes_power.evaluation.plots import plot_comparison

        return plot_comparison(self)

    def __repr__(self) -> str:
        head = f"{self.method.upper()} on {len(self.pointwise)} days"
        lines = [self.table.to_string(float_format="{:.2f}".format), *(f"WARNING: {w}" for w in self.warnings)]
        return "\n".join([head, *lines])


def compare(
    fits: Sequence[Fit], method: str = "loo", *, start: DayLike | None = None, executor: Executor | None = None
) -> Comparison:
    """Rank fits to the same data by their one-day densities, in the data's units, on the days that all score.

    "loo" is PSIS leave-one-out. It is quick but no true forecast test, because later days still inform the
    parameters and condition on the day left out. "lfo" is leave-future-out (Bürkner, Gabry and Vehtari 2020):
    each day from `start` (by default the last quarter of the days) is scored from earlier days alone, by
    reweighting, with a refit whenever Pareto k passes 0.7.
    """
    import arviz as az

    fits = list(fits)
    require(all(isinstance(fit, Fit) for fit in fits), "compare takes fits. Call model.fit(data) for each model.")
    times = check_comparable([fit.model for fit in fits], [fit.data for fit in fits], method, start)
    for fit in fits:
        require(fit.diagnostics.pareto_k is None, f"The fit of {fit.model.name} was updated. Fit it afresh.")
    named = dict(zip(distinct([fit.model.name for fit in fits]), fits, strict=True))
    problems = [f"{name}: {fit.diagnostics.message}" for name, fit in named.items() if not fit.diagnostics.ok]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Pareto k is in the table
        if method == "loo":
            results = {name: az.loo(_on_times(fit, times), pointwise=True) for name, fit in named.items()}
        else:
            tasks = [partial(_leave_future_out, replace(fit), times) for fit in fits]
            done = dict(completed("Leaving the future out", tasks, executor))
            results = {name: done[i][0] for i, name in enumerate(named)}
            failed = {name: done[i][1] for i, name in enumerate(named)}
            problems += [f"{name}: {n} refits failed the convergence gate." for name, n in failed.items() if n]
        ranked = az.compare(results, round_to="none")

    pointwise = pd.DataFrame({name: results[name].elpd_i.values for name in ranked.index}, times)
    pareto_k = pd.DataFrame({name: results[name].pareto_k.values for name in ranked.index}, times)
    table = ranked[["elpd", "se", "elpd_diff", "dse", "weight"]].rename_axis("model")
    table = table.assign(pareto_k_max=pareto_k.max(), pareto_k_high=(pareto_k > MOST_PARETO_K).sum())
    if method == "lfo":
        table["refits"] = [results[name].n_refits for name in table.index]
    elif high := list(table.index[table["pareto_k_high"] > 0]):
        problems.append(f"Pareto k passes 0.7 on some days for {listing(high)}, so LOO is unsure there. Try lfo.")
    return Comparison(method, table, pointwise, pareto_k, named, tuple(problems))


def fit_each(
    models: Sequence[Model], data: Dataset, seed: int, draws: int, chains: int, allow_unconverged: bool
) -> list[Fit]:
    check_sampling(draws, chains)
    done = dict(completed("Fitting", [partial(fit_model, m, data, seed, draws, chains) for m in models], None))
    return [done[i].gated(allow_unconverged) for i in range(len(models))]


def check_comparable(
    models: Sequence[Model], datasets: Sequence[Dataset], method: str, start: DayLike | None
) -> pd.DatetimeIndex:
    """Refuse what cannot be compared, and give the days to score."""
    require(method in ("loo", "lfo"), f"method must be 'loo' or 'lfo', got {method!r}.")
    require(start is None or method == "lfo", "start applies to the method lfo only.")
    require(len(models) >= 2, "compare needs at least two models.")
    first, data = models[0], datasets[0]
    for model, other in zip(models, datasets, strict=True):
        require(model.parameters(), f"{model.name} has no likelihood to compare. Score it with backtest.")
        same = other.days.equals(data.days) and other.values.shape == data.values.shape
        require(
            same and np.allclose(other.values, data.values, rtol=1e-9, equal_nan=True),
            f"{first.name} and {model.name} were fitted to different data. Fit both to the same series and days.",
        )
        require(
            model.information == first.information,
            f"{first.name} conditions on {first.information} and {model.name} on {model.information}, so their "
            "densities do not compare. Use backtest.",
        )
    times = data.days[reduce(np.logical_and, (m.scored(d) for m, d in zip(models, datasets, strict=True)))]
    if method == "lfo" and len(times):
        times = times[3 * len(times) // 4 :] if start is None else times[times >= parse_day(start, "start")]
    require(len(times) >= 10, f"Only {len(times)} days are scored by every model. Give more data.")
    for model, other in zip(models, datasets, strict=True):
        model.check(other.between(None, times[0] - DAY) if method == "lfo" else other)
    return times


def _on_times(fit: Fit, times: pd.DatetimeIndex) -> xr.DataTree:
    terms = fit.log_likelihood.sel(time=times).to_dataset(name="y")
    free = fit.posterior[[name for name, x in fit.posterior.items() if x.ndim == 2]]
    return xr.DataTree.from_dict({"posterior": free or fit.posterior, "log_likelihood": terms})


def _leave_future_out(fit: Fit, times: pd.DatetimeIndex) -> tuple[Any, int]:
    """The result, and how many refits failed their gate."""
    from arviz_stats.utils import ELPDDataLFO

    terms: list[float] = []
    shapes: list[float] = []
    refits, failed = [], 0
    while len(terms) < len(times):
        refits.append(len(terms))
        past = fit.data.between(None, times[len(terms)] - DAY)
        earlier = fit_model(fit.model, past, fit.seed, **fit.sampling)
        failed += not earlier.diagnostics.ok
        later = replace(earlier, data=fit.data).log_likelihood.sel(time=slice(times[len(terms)], None))
        densities = later.values.reshape(-1, later.sizes["time"])
        ratios = densities.cumsum(axis=1) - densities  # every day since the refit, scored by the others or not
        for column in later.indexes["time"].get_indexer(times[len(terms) :]):
            log_weights, pareto_k = smooth_weights(ratios[:, column])
            if pareto_k > MOST_PARETO_K:
                break
            terms.append(logsumexp(log_weights + densities[:, column]))
            shapes.append(pareto_k)
    result = ELPDDataLFO(
        elpd=np.sum(terms),
        se=np.sqrt(len(terms) * np.var(terms)),
        p=np.nan,
        n_samples=len(densities),
        n_data_points=len(terms),
        scale="log",
        warning=False,
        good_k=MOST_PARETO_K,
        elpd_i=xr.DataArray(terms, {"time": times}),
        pareto_k=xr.DataArray(shapes, {"time": times}),
        forecast_horizon=1,
        min_observations=int((fit.data.days < times[0]).sum()),
        refits=np.array(refits),
        n_refits=len(refits),
    )
    return result, failed
