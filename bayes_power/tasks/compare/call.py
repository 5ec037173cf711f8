"""`compare`: rank fits by their expected log predictive density."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial, reduce

import arviz as az
import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.gate import MOST_PARETO_K
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers, read_dataset
from bayes_power.readers.options import Reading
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.lists import distinct, join_names
from bayes_power.support.wording import option
from bayes_power.support.workers import in_order
from bayes_power.tasks.compare.densities import leave_future_out, leave_one_out, summed
from bayes_power.tasks.compare.result import Comparison
from bayes_power.tasks.quoted import read_quoted


@public_call(without=["draws", "chains"])
def compare(
    fits: Sequence[Fit],
    method: str = "loo",
    *,
    start: DayLike | None = None,
    executor: Executor | None = None,
    sampling: Sampling,
) -> Comparison:
    """Rank fits by their one-day-ahead predictive densities, in the data's units, on the days that all of them score.

    Parameters
    ----------
    fits
        Fits of two or more models to the same data.
    method
        "loo" is PSIS leave-one-out. It is quick but not a true forecast test, because later days still inform the
        parameters and condition on the day left out. "lfo" is leave-future-out (Bürkner, Gabry and Vehtari 2020): each
        day is scored from earlier days alone, by reweighting, with a refit whenever Pareto k exceeds 0.7.
    start
        The first day that "lfo" scores. By default, it scores the last 25 % of the days.
    executor
        Any `concurrent.futures.Executor`. By default, a local process for each core.
    allow_unconverged
        Do not retry a refit that has not converged. Either way, such a refit is counted in the warnings.
    """
    fits = list(fits)
    require(all(isinstance(fit, Fit) for fit in fits), "compare takes fits. Call model.fit(data) for each model.")
    times = check_comparable([fit.model for fit in fits], [fit.data for fit in fits], method, start)
    for fit in fits:
        require(
            fit.diagnostics.pareto_k is None,
            f"The fit of {fit.model.name} was updated by reweighting, so it cannot be compared. Fit it again from "
            "scratch.",
        )
    named = dict(zip(distinct([fit.model.name for fit in fits]), fits, strict=True))
    problems = [f"{name}: {fit.diagnostics.message}" for name, fit in named.items() if not fit.diagnostics.ok]

    # Each part is a copy, so that the caller's fit does not keep a log-likelihood that is cached here.
    parts = {(name, label): replace(part) for name, fit in named.items() for label, part in fit.parts.items()}
    score = leave_one_out if method == "loo" else partial(leave_future_out, sampling=sampling)
    tasks = [partial(score, part, times) for part in parts.values()]
    is_quick = method == "loo" and len(tasks) == len(fits)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Pareto k is in the table
        scored = [task() for task in tasks] if is_quick else in_order("Scoring", tasks, executor)
        scores = dict(zip(parts, scored, strict=True))
        results = {}
        for name in named:
            densities, failures = zip(*(one for (model, _), one in scores.items() if model == name), strict=True)
            results[name] = summed(densities)
            if sum(failures):
                problems.append(f"{name}: {sum(failures)} refits failed the convergence gate.")
        ranked = az.compare(results, round_to="none")

    pointwise = pd.DataFrame({name: results[name].elpd_i.values for name in ranked.index}, times)
    pareto_k = pd.DataFrame({name: results[name].pareto_k.values for name in ranked.index}, times)
    table = ranked[["elpd", "se", "elpd_diff", "dse", "weight"]].rename_axis("model")
    table = table.assign(pareto_k_max=pareto_k.max(), pareto_k_high=(pareto_k > MOST_PARETO_K).sum())
    unsure = list(table.index[table["pareto_k_high"] > 0])
    if method == "lfo":
        table["refits"] = [results[name].n_refits for name in table.index]
    elif unsure:
        problems.append(
            f"Pareto k exceeds 0.7 on some days for {join_names(unsure)}, so LOO is unreliable there. Try "
            f"{option('method', 'lfo')}."
        )
    by_hour = {(name, hour): result.elpd_i.values for (name, hour), (result, _) in scores.items() if hour}
    return Comparison(method, table, pointwise, pareto_k, named, tuple(problems), pd.DataFrame(by_hour, times))


@public_call()
def fit_and_compare(
    models: Sequence[Model],
    data: Data,
    method: str,
    *,
    start: DayLike | None,
    drivers: Drivers,
    quotes: Quotes | None = None,
    seed: int,
    reading: Reading,
    sampling: Sampling,
) -> Comparison:
    """Fit the models and compare them, as the command does. Those that cannot be compared are refused first."""
    require(len(models) >= 2, "compare needs at least two models.")
    if quotes is None and not any(model.needs.quotes for model in models):
        datasets = [read_dataset(data, reading, drivers)] * len(models)
    else:  # each model takes its own part of the quotes
        datasets = [read_quoted(one, data, drivers, quotes, seed, reading, sampling).data for one in models]
    reading.require_used()
    views = [model.view(dataset) for model, dataset in zip(models, datasets, strict=True)]
    check_comparable(models, views, method, start)
    tasks = [partial(fit_model, model, view, seed, sampling) for model, view in zip(models, views, strict=True)]
    # A model of hours spreads its own work over the cores.
    fits = [task() for task in tasks] if models[0].needs.by_hour else in_order("Fitting", tasks)
    converged = [fit.require_converged(sampling.allow_unconverged) for fit in fits]
    return compare(converged, method, start=start, sampling=sampling)


def check_comparable(
    models: Sequence[Model], datasets: Sequence[Dataset], method: str, start: DayLike | None
) -> pd.DatetimeIndex:
    """Refuse what cannot be compared, and give the days to score."""
    require(method in ("loo", "lfo"), f"{option('method')} must be 'loo' or 'lfo', got {method!r}.")
    require(start is None or method == "lfo", f"{option('start')} applies to the method lfo only.")
    require(len(models) >= 2, "compare needs at least two models.")
    first, data = models[0], datasets[0]
    for model, other in zip(models, datasets, strict=True):
        require(model.parameters(), f"{model.name} has no likelihood to compare. Score it with backtest.")
        require(
            model.traits.information == first.traits.information,
            f"{first.name} conditions on {first.traits.information} and {model.name} on {model.traits.information}, "
            "so their densities are not comparable. Use backtest.",
        )
        same = other.days.equals(data.days) and other.values.shape == data.values.shape
        require(
            same and np.allclose(other.values, data.values, rtol=1e-9, equal_nan=True),
            f"{first.name} and {model.name} were fitted to different data. Fit both to the same series and days.",
        )
    times = data.days[reduce(np.logical_and, (m.scored(d) for m, d in zip(models, datasets, strict=True)))]
    if method == "lfo" and len(times):
        times = times[3 * len(times) // 4 :] if start is None else times[times >= parse_day(start, option("start"))]
    require(
        len(times) >= 10,
        f"Only {len(times)} days are scored by every model, and at least 10 are needed. Give more data.",
    )
    for model, other in zip(models, datasets, strict=True):
        model.check(other.between(None, times[0] - DAY) if method == "lfo" else other)
    return times
