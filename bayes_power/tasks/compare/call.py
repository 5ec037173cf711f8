"""Rank fits by their expected log predictive density."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.gate import MOST_PARETO_K
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.inference.weights import smooth_weights
from bayes_power.support.errors import require
from bayes_power.support.lists import distinct, join_names, warning_lines
from bayes_power.support.workers import in_order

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
    by_hour: pd.DataFrame  # (time, (model, hour)), for the models that fit each hour by itself

    def gains_by_hour(self) -> pd.DataFrame:
        """For models with a fit for each hour: the gain over the one given before, and its standard error."""
        names = [name for name in self.fits if name in self.by_hour]
        gaps = {f"{b} over {a}": self.by_hour[b] - self.by_hour[a] for a, b in pairwise(names)}
        tables = {name: pd.DataFrame({"gain": x.sum(), "se": x.std() * len(x) ** 0.5}) for name, x in gaps.items()}
        return pd.concat(tables, names=["models", "hour"]) if tables else pd.DataFrame()

    def plot(self) -> "Figure":
        """Each model's distance from the best, and how it built up through time."""
        from bayes_power.tasks.backtest.plots import plot_comparison

        return plot_comparison(self)

    def __repr__(self) -> str:
        head = f"{self.method.upper()} on {len(self.pointwise)} days"
        lines = [self.table.to_string(float_format="{:.2f}".format), *warning_lines(self.warnings)]
        return "\n".join([head, *lines])


def compare(
    fits: Sequence[Fit],
    method: str = "loo",
    *,
    start: DayLike | None = None,
    executor: Executor | None = None,
    allow_unconverged: bool = False,
) -> Comparison:
    """Rank fits to the same data by their one-day densities, in the data's units, on the days that all score.

    "loo" is PSIS leave-one-out. It is quick but no true forecast test, because later days still inform the
    parameters and condition on the day left out. "lfo" is leave-future-out (Bürkner, Gabry and Vehtari 2020):
    each day from `start` (by default the last quarter of the days) is scored from earlier days alone, by
    reweighting, with a refit whenever Pareto k passes 0.7. A refit that fails the gate is counted in the warnings,
    and with `allow_unconverged` it is not retried first.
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
        warnings.simplefilter("ignore", UserWarning)
        score = _leave_one_out if method == "loo" else partial(_leave_future_out, allow_unconverged=allow_unconverged)
        parts = {(name, label): replace(x) for name, fit in named.items() for label, x in fit.parts.items()}
        tasks = [partial(score, part, times) for part in parts.values()]
        quick = method == "loo" and len(tasks) == len(fits)
        scores = dict(zip(parts, (t() for t in tasks) if quick else in_order("Scoring", tasks, executor), strict=True))
        results = {}
        for name in named:
            own = [result for (model, _), result in scores.items() if model == name]
            results[name] = _summed([result for result, _ in own])
            if failed := sum(n for _, n in own):
                problems.append(f"{name}: {failed} refits failed the convergence gate.")
        ranked = az.compare(results, round_to="none")

    pointwise = pd.DataFrame({name: results[name].elpd_i.values for name in ranked.index}, times)
    pareto_k = pd.DataFrame({name: results[name].pareto_k.values for name in ranked.index}, times)
    table = ranked[["elpd", "se", "elpd_diff", "dse", "weight"]].rename_axis("model")
    table = table.assign(pareto_k_max=pareto_k.max(), pareto_k_high=(pareto_k > MOST_PARETO_K).sum())
    if method == "lfo":
        table["refits"] = [results[name].n_refits for name in table.index]
    elif high := list(table.index[table["pareto_k_high"] > 0]):
        problems.append(f"Pareto k passes 0.7 on some days for {join_names(high)}, so LOO is unsure there. Try lfo.")
    by_hour = {key: result.elpd_i.values for key, (result, _) in scores.items() if key[1]}
    return Comparison(method, table, pointwise, pareto_k, named, tuple(problems), pd.DataFrame(by_hour, times))


def fit_each(
    models: Sequence[Model], data: Dataset, seed: int, draws: int, chains: int, allow_unconverged: bool
) -> list[Fit]:
    sampling = Sampling(draws, chains, allow_unconverged)
    tasks = [partial(fit_model, model, model.view(data), seed, sampling) for model in models]
    # A model of hours spreads its own work over the cores.
    fits = [task() for task in tasks] if models[0].by_hour else in_order("Fitting", tasks)
    return [fit.require_converged(allow_unconverged) for fit in fits]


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
        require(
            model.information == first.information,
            f"{first.name} conditions on {first.information} and {model.name} on {model.information}, so their "
            "densities do not compare. Use backtest.",
        )
        same = other.days.equals(data.days) and other.values.shape == data.values.shape
        require(
            same and np.allclose(other.values, data.values, rtol=1e-9, equal_nan=True),
            f"{first.name} and {model.name} were fitted to different data. Fit both to the same series and days.",
        )
    times = data.days[reduce(np.logical_and, (m.scored(d) for m, d in zip(models, datasets, strict=True)))]
    if method == "lfo" and len(times):
        times = times[3 * len(times) // 4 :] if start is None else times[times >= parse_day(start, "start")]
    require(len(times) >= 10, f"Only {len(times)} days are scored by every model. Give more data.")
    for model, other in zip(models, datasets, strict=True):
        model.check(other.between(None, times[0] - DAY) if method == "lfo" else other)
    return times


def _summed(parts: Sequence[Any]) -> Any:
    """The result of independent parts together."""
    terms = reduce(np.add, (part.elpd_i for part in parts))
    shapes = reduce(np.maximum, (part.pareto_k for part in parts))
    figures = {"elpd": float(terms.sum()), "se": float(np.sqrt(terms.size * terms.var())), "elpd_i": terms}
    refits = {"n_refits": sum(part.n_refits for part in parts)} if hasattr(parts[0], "n_refits") else {}
    return replace(parts[0], pareto_k=shapes, **figures, **refits)


def _leave_one_out(fit: Fit, times: pd.DatetimeIndex) -> tuple[Any, int]:
    import arviz as az

    terms = replace(fit).log_likelihood.sel(time=times).to_dataset(name="y")
    free = fit.posterior[[name for name, x in fit.posterior.items() if x.ndim == 2]]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Pareto k is in the table
        result = az.loo(xr.DataTree.from_dict({"posterior": free or fit.posterior, "log_likelihood": terms}), True)
    return replace(result, log_weights=None), 0


def _leave_future_out(fit: Fit, times: pd.DatetimeIndex, allow_unconverged: bool) -> tuple[Any, int]:
    """The result, and how many refits failed their gate."""
    from arviz_stats.utils import ELPDDataLFO

    terms: list[float] = []
    shapes: list[float] = []
    refits, failed = [], 0
    while len(terms) < len(times):
        refits.append(len(terms))
        past = fit.data.between(None, times[len(terms)] - DAY)
        earlier = fit_model(fit.model, past, fit.seed, fit.sampling_again(allow_unconverged))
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
