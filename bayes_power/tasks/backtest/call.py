"""`backtest`: a rolling study out of sample."""

from collections.abc import Sequence
from concurrent.futures import Executor
from numbers import Integral

import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.periods import DayLike, Period, parse_day
from bayes_power.data.dataset import Dataset
from bayes_power.data.paths import check_days_have_prices
from bayes_power.families.catalogue import FUTURES_DEFAULT, ModelLike, resolve_model, with_default
from bayes_power.inference.fit import resolve_seed
from bayes_power.inference.forecast import check_size
from bayes_power.inference.model import Model
from bayes_power.inference.options import HOLDING_DAYS, Sampling, holding_periods
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers, read_market
from bayes_power.readers.options import Reading
from bayes_power.support.calls import public_call
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list, distinct, join_names
from bayes_power.support.wording import option
from bayes_power.tasks.backtest.checkpoints import checkpoint_keys, run_blocks
from bayes_power.tasks.backtest.contracts.result import ContractBacktest
from bayes_power.tasks.backtest.contracts.study import ContractStudy
from bayes_power.tasks.backtest.refits import NamedResults, fit_table, forecast_tables
from bayes_power.tasks.backtest.result import Backtest
from bayes_power.tasks.backtest.rolling import PERIODS, Block, Horizon, Plan, between_refits, make_plan

LONGEST = 366
_DAYS_IN = {"month": 31, "quarter": 92}


@public_call()
def backtest(
    models: Sequence[ModelLike],
    data: Data,
    *,
    start: DayLike,
    end: DayLike | None = None,
    horizons: Sequence[int] | None = None,
    periods: Sequence[str] = (),
    quotes: Quotes | None = None,
    contracts: Sequence[str] = (),
    holding_days: Sequence[int] | None = None,
    refit_every: int = 30,
    window: int | None = None,
    drivers: Drivers | None = None,
    seed: int = 1,
    paths: int = 2000,
    checkpoints: PathLike | None = None,
    executor: Executor | None = None,
    reading: Reading,
    sampling: Sampling,
) -> Backtest | ContractBacktest:
    """Make out-of-sample forecasts from rolling origins, and score them.

    Parameters
    ----------
    models, data
        Models, or their names or TOML files; and one series, or a list or table of several.
    start, end
        The first and the last day to forecast. By default, the last is the last day of the data. With `quotes`, they
        are the first and the last forecast origin.
    horizons, periods
        Horizons in days, and "month" or "quarter" for averages that are forecast on the day before the period starts.
        With neither, the horizons are 1, 7 and 30 days, or one day for `day-ahead`.
    quotes, contracts, holding_days
        A history of futures quotes, which makes the result a `ContractBacktest`. For contracts such as "M+1" or "Y+1",
        the delivery average is forecast from each month's last trade date, and the quote after each holding period from
        every trade date. The defaults are M+1, M+3, Q+1, Q+4 and Y+1, over 1 and 10 trading days.
    refit_every
        The days between fits, which with `quotes` are at least 365. Between fits, the model's state is updated with
        each new day.
    window
        The number of days of data that each fit uses. By default, all earlier days.
    checkpoints
        A folder that keeps finished work, so that the same call resumes after an interruption. Work that
        was done with other data, settings or code is not used.
    executor
        Any `concurrent.futures.Executor`. By default, a local process for each core.
    allow_unconverged
        Do not retry a fit that has not converged. Either way, such a fit is counted and the backtest continues.
    """
    require(refit_every >= 1, f"{option('refit_every')} must be at least 1 day, got {refit_every}.")
    require(window is None or 1 <= window <= 50_000, f"{option('window')} must be 1 to 50,000 days, got {window}.")
    dataset = read_market(data, reading, drivers, quotes)
    reading.require_used()
    if quotes is not None:
        require(
            not (horizons or periods), f"With {option('quotes')}, a backtest scores contracts, not days or periods."
        )
        study = ContractStudy(
            contracts=as_list(contracts),
            holding_days=holding_periods(HOLDING_DAYS if holding_days is None else holding_days),
            first=parse_day(start, option("start")),
            last=None if end is None else parse_day(end, option("end")),
            refit_every=refit_every,
            window=window,
            seed=resolve_seed(seed),
            paths=paths,
            sampling=sampling,
        )
        of_futures = [with_default(model, FUTURES_DEFAULT) for model in as_list(models) or [None]]
        return study.run(of_futures, dataset, checkpoints, executor)

    needs_quotes = f"A backtest of futures needs their history. Give it with {option('quotes')}."
    require(not contracts and holding_days is None, needs_quotes)
    asked = None if horizons is None and not periods else _horizons(horizons, as_list(periods))
    chosen = [resolve_model(model, dataset, _longest(asked or [1])) for model in as_list(models)]
    require(chosen, "backtest needs at least one model.")
    require(not any(model.needs.quotes for model in chosen), needs_quotes)
    dataset = max((model.view(dataset) for model in chosen), key=lambda view: view.by_hour)
    named = dict(zip(distinct([model.name for model in chosen]), chosen, strict=True))
    wanted = asked or [days for days in (1, 7, 30) if days <= min(model.traits.usual_horizon for model in chosen)]
    for model in chosen:
        check_size(model, dataset, _longest(wanted), paths)
    plan = _checked_plan(dataset, start, end, wanted)

    parts = [{origin: plan[origin] for origin in part} for part in between_refits(plan, refit_every)]
    longest_in_days = max((horizon for horizon in wanted if isinstance(horizon, int)), default=None)
    settings = window, resolve_seed(seed), sampling, paths, longest_in_days
    for model in chosen:
        model.check_values(dataset.between(None, max(plan)))
        model.check(Block(model, dataset, parts[0], *settings).training)
    labels = [name for _ in parts for name in named]
    blocks = [Block(model, dataset, part, *settings) for part in parts for model in chosen]
    results, resumed = run_blocks(blocks, checkpoint_keys(blocks), checkpoints, executor)

    labelled = list(zip(labels, results, strict=True))
    fits = fit_table(labelled)
    forecasts = _common_forecasts(forecast_tables(labelled), len(named), fits)
    utc = pd.to_datetime(forecasts["time"], utc=True)
    forecasts["time"] = utc.dt.tz_convert(dataset.market.timezone if dataset.by_hour else None)
    notes = [*_notes(dataset, chosen, plan, forecasts), *resumed]
    spans = _common_spans(labelled, len(named))
    return Backtest(forecasts, fits, named, wanted, dataset, tuple(dict.fromkeys(notes)), spans)


def _longest(horizons: Sequence[Horizon]) -> int:
    return max(horizon if isinstance(horizon, int) else _DAYS_IN[horizon] for horizon in horizons)


def _checked_plan(data: Dataset, start: DayLike, end: DayLike | None, horizons: Sequence[Horizon]) -> Plan:
    first = parse_day(start, option("start"))
    last = data.last if end is None else parse_day(end, option("end"))
    span = f"The data run from {data.days[0].date()} to {data.last.date()}"
    require(first > data.days[0], f"{option('start')} must leave days to fit on. {span}.")
    for period in (period for period in PERIODS if period in horizons):
        check_days_have_prices(data, Period(period, first, first + (_DAYS_IN[period] - 1) * DAY))
    plan = make_plan(data, first, min(last, data.last), horizons)
    planned = {horizon for targets in plan.values() for horizon, _ in targets}
    absent = [horizon for horizon in horizons if horizon not in planned]
    require(not absent, f"Nothing to score at horizon {join_names(absent)}, {first.date()} to {last.date()}. {span}.")
    return plan


def _notes(data: Dataset, models: Sequence[Model], plan: Plan, forecasts: pd.DataFrame) -> list[str]:
    notes = [*data.notes, *(note for model in models for note in model.notes(data))]
    lost = sum(map(len, plan.values())) - len(forecasts.drop_duplicates(["origin", "horizon"]))
    if lost:
        notes.append(f"Forecasts left out for all models, because one model lacked a driver or a fit: {lost}.")
    known_ahead = [name for name in data.driver_names if any(not model.drivers.get(name) for model in models)]
    if known_ahead:
        notes.append(
            f"Future values of {join_names(known_ahead)} were treated as known. If they are measurements and not "
            "forecasts, the scores benefit from hindsight."
        )
    return notes


def _horizons(days: Sequence[int] | None, periods: Sequence[str]) -> list[Horizon]:
    days = [days] if isinstance(days, int) else () if days is None else days
    for day in days:
        require(isinstance(day, Integral) and 1 <= day <= LONGEST, f"A horizon is 1 to {LONGEST} days, got {day}.")
    for period in periods:
        require(period in PERIODS, f"A backtest's period is month or quarter, got {period!r}.")
    require(len(days) or periods, "backtest needs a horizon or a period.")
    return [*sorted(set(map(int, days))), *(period for period in PERIODS if period in periods)]


def _common_spans(results: NamedResults, n_models: int) -> pd.DataFrame:
    """The spans that every model forecast."""
    spans = pd.DataFrame([{"model": name, **span} for name, result in results for span in result.spans])
    if spans.empty:
        return spans
    return spans[spans.groupby(["origin", "horizon"], sort=False)["model"].transform("size") == n_models]


def _common_forecasts(tables: list[pd.DataFrame], n_models: int, fits: pd.DataFrame) -> pd.DataFrame:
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
