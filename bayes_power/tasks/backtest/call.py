"""`backtest`: a rolling study out of sample."""

from collections.abc import Sequence
from concurrent.futures import Executor
from numbers import Integral
from pathlib import Path

import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.data.assembly import Data
from bayes_power.data.dataset import Drivers
from bayes_power.families.catalogue import ModelLike, resolve_model
from bayes_power.inference.fit import resolve_seed
from bayes_power.inference.forecast import check_size
from bayes_power.inference.options import Sampling
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list, distinct, join_names
from bayes_power.support.workers import completed
from bayes_power.tasks.backtest.checkpoints import checkpoints_of
from bayes_power.tasks.backtest.result import Backtest
from bayes_power.tasks.backtest.rolling import PERIODS, Block, Horizon, between_refits, make_plan

LONGEST = 366


def backtest(
    models: Sequence[ModelLike],
    data: Data,
    *,
    start: DayLike,
    end: DayLike | None = None,
    horizons: Sequence[int] | None = None,
    periods: Sequence[str] = (),
    refit_every: int = 30,
    window: int | None = None,
    drivers: Drivers | None = None,
    market: str | Path | Market | None = None,
    seed: int = 1,
    draws: int = 1000,
    chains: int = 4,
    paths: int = 2000,
    checkpoints: PathLike | None = None,
    executor: Executor | None = None,
    allow_unconverged: bool = False,
) -> Backtest:
    """Forecast each target day from `start` to `end` from the past alone, and score the forecasts.

    Parameters
    ----------
    horizons, periods
        Days ahead, and "month" or "quarter" for averages forecast on the eve of the period.
        With neither, 1, 7 and 30 days, or one day with `day-ahead`.
    refit_every
        Days between fits. In between, the filter takes in each new day.
    window
        The days that each fit uses. Left out, all that came before.
    checkpoints
        A folder that keeps finished work, so that the same call resumes after an interruption. Work that
        was done with other data, settings or code is not used.
    executor
        Any `concurrent.futures.Executor`. Left out, a local process for each core.
    allow_unconverged
        Do not retry a fit that fails the gate. Either way such a fit is counted, and the study goes on.
    """
    dataset = read_dataset(data, drivers=drivers, market=market)
    chosen = [resolve_model(model, dataset) for model in as_list(models)]
    require(chosen, "backtest needs at least one model.")
    dataset = max((model.view(dataset) for model in chosen), key=lambda view: view.by_hour)
    named = dict(zip(distinct([model.name for model in chosen]), chosen, strict=True))
    usual = [days for days in (1, 7, 30) if days <= min(model.usual_horizon for model in chosen)]
    horizons = usual if horizons is None and not periods else horizons
    wanted = _horizons(horizons, as_list(periods))
    first, last = parse_day(start, "start"), dataset.last if end is None else parse_day(end, "end")
    require(refit_every >= 1, f"refit-every must be at least 1 day, got {refit_every}.")
    require(window is None or 1 <= window <= 50_000, f"window must be 1 to 50,000 days, got {window}.")
    sampling = Sampling(draws, chains, allow_unconverged)
    longest = max(h if isinstance(h, int) else 92 for h in wanted)
    for model in chosen:
        check_size(model, dataset, longest, paths)
    span = f"The data run from {dataset.days[0].date()} to {dataset.last.date()}"
    require(first > dataset.days[0], f"start must leave days to fit on. {span}.")
    plan = make_plan(dataset, first, min(last, dataset.last), wanted)
    planned = {horizon for targets in plan.values() for horizon, _ in targets}
    absent = join_names(horizon for horizon in wanted if horizon not in planned)
    require(planned == set(wanted), f"Nothing to score at horizon {absent}, {first.date()} to {last.date()}. {span}.")

    parts, settings = between_refits(plan, refit_every), (window, resolve_seed(seed), sampling, paths)
    for model in chosen:
        model.check_values(dataset.between(None, max(plan)))
        model.check(Block(model, dataset, parts[0], *settings).training)
    labels = [name for _ in parts for name in named]
    blocks = [Block(model, dataset, part, *settings) for part in parts for model in chosen]
    files = [] if checkpoints is None else checkpoints_of(blocks, Path(checkpoints))
    results = {i: result for i, file in enumerate(files) if (result := file.read())}
    resumed, pending = len(results), [i for i in range(len(blocks)) if i not in results]
    for position, result in completed("Backtesting", [blocks[i] for i in pending], executor):
        results[pending[position]] = result
        if files:
            files[pending[position]].write(result)

    fits = pd.DataFrame([{"model": name, **results[i]["fit"]} for i, name in enumerate(labels)])
    tables = [
        pd.DataFrame({"model": name, **results[i]["forecasts"], "converged": results[i]["fit"]["ok"]})
        for i, name in enumerate(labels)
        if results[i]["forecasts"]
    ]
    forecasts = _common(tables, len(named), fits)
    utc = pd.to_datetime(forecasts["time"], utc=True)
    forecasts["time"] = utc.dt.tz_convert(dataset.market.timezone if dataset.by_hour else None)
    notes = [*dataset.notes, *dict.fromkeys(note for model in chosen for note in model.notes(dataset))]
    if lost := sum(map(len, plan.values())) - len(forecasts.drop_duplicates(["origin", "horizon"])):
        notes.append(f"Forecasts left out for all models, because a driver or a fit was missing: {lost}.")
    if ahead := [name for name in dataset.driver_names if any(not m.drivers.get(name) for m in chosen)]:
        notes.append(f"The future of {join_names(ahead)} was taken as known. If it was measured, that is hindsight.")
    if resumed:
        notes.append(f"Resumed: {resumed} of {len(blocks)} fits were read from checkpoints.")
    return Backtest(forecasts, fits, named, wanted, dataset, tuple(dict.fromkeys(notes)))


def _horizons(days: Sequence[int] | None, periods: Sequence[str]) -> list[Horizon]:
    days = [days] if isinstance(days, int) else () if days is None else days
    for day in days:
        require(isinstance(day, Integral) and 1 <= day <= LONGEST, f"A horizon is 1 to {LONGEST} days, got {day}.")
    for period in periods:
        require(period in PERIODS, f"A backtest's period is month or quarter, got {period!r}.")
    require(len(days) or periods, "backtest needs a horizon or a period.")
    return [*sorted(set(map(int, days))), *(period for period in PERIODS if period in periods)]


def _common(tables: list[pd.DataFrame], n_models: int, fits: pd.DataFrame) -> pd.DataFrame:
    """The forecasts that every model made."""
    if tables:
        every = pd.concat(tables, ignore_index=True)
        shared = (
            every.groupby(["origin", "horizon", "time", "series"], sort=False)["model"].transform("size") == n_models
        )
        if shared.any():
            return every.assign(origin=pd.to_datetime(every["origin"]))[shared].reset_index(drop=True)
    cause = next(iter(fits.loc[~fits["ok"], "problem"]), "A driver is missing for the days ahead.")
    raise InputError(f"No forecast was made by every model. {cause}")
