"""`book`: the value, risk and hedge of mixed trades on shared paths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bayes_power.families.catalogue import ModelLike
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import reading_for
from bayes_power.inference.options import HOLDING_DAYS, Sampling, holding_periods
from bayes_power.pricing.hedging import OBJECTIVES
from bayes_power.pricing.volumes import LEVEL_SD
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.readers.system import Volumes
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require, unknown
from bayes_power.support.files import PathLike, checksum
from bayes_power.support.wording import option
from bayes_power.tasks.book.change import Marks
from bayes_power.tasks.book.hedge import HedgeTrades, best_hedge
from bayes_power.tasks.book.inputs import Inputs
from bayes_power.tasks.book.result import Book
from bayes_power.tasks.book.simulation import Simulated, usual_paths
from bayes_power.tasks.book.valued import Valued
from bayes_power.tasks.checks import check_level_sd, check_lot, check_paths, check_rate
from bayes_power.tasks.position.call import position
from bayes_power.tasks.weather.stations import Outlook, Sources

_MOST_PATH_DAYS = 60_000_000  # about 2 GB of each day's sums


@public_call(without=["daily"])
def book(
    trades: PathLike | pd.DataFrame,
    quotes: Quotes | None = None,
    history: Source | None = None,
    *,
    temperatures: Sources = (),
    system: Volumes | None = None,
    profiles: Mapping[str, Source] | None = None,
    previous: Book | PathLike | None = None,
    holding_days: Sequence[int] | None = None,
    objective: str = "variance",
    lot: float = 1.0,
    rate: float = 0.0,
    level_sd: float = LEVEL_SD,
    weather_forecast: Outlook | None = None,
    model: ModelLike | Fit | None = None,
    weather_model: ModelLike | Fit | None = None,
    seed: int | None = None,
    paths: int | None = None,
    reading: Reading,
    sampling: Sampling,
) -> Book:
    """The value, open position, risk and hedge of futures, options, profiles, batteries and weather contracts.

    Parameters
    ----------
    trades
        A file or table of `id,type,period,load,volume,price,strike` rows, with any further columns that a type needs.
    history
        Spot prices. Daily ones are enough for base futures of whole months, and for options on them.
    temperatures
        A series for each station that the trades name.
    profiles
        Series to use instead of files, keyed by the names in the columns `file` and `past_volume`.
    previous
        An earlier result, or its output folder. The change in value since then is split by its causes.
    holding_days
        Holding periods in trading days, by default 1 and 10. The risk to delivery is always given too.
    objective, lot
        What the hedge minimises, "variance" or expected "shortfall" to delivery, and its lot size in MW.
    rate
        The yearly interest rate, such as 0.03, at which values are discounted. Risk is not discounted.
    level_sd
        The standard deviation of a simulated volume's level after one year, as a fraction of that level.
    weather_forecast
        A forecast of daily mean temperatures: a series for the first station, or a dict by station.
    model, weather_model
        The models of prices and of temperatures, or a `Fit` of each to update. By default, the simplest models that can
        value the trades.
    paths
        The number of simulated paths. By default, 2,000 if hourly prices are simulated, and otherwise 10,000.
    """
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    check_lot(lot)
    if paths is not None:
        check_paths(paths)
    check_level_sd(level_sd)
    check_rate(rate)
    held = holding_periods(HOLDING_DAYS if holding_days is None else holding_days)
    seed = resolve_seed(seed)
    require(held, f"{option('holding_days')} needs at least one number.")
    reading = replace(reading_for(model, reading), daily=None)
    if isinstance(weather_model, Fit):
        reading = replace(reading_for(weather_model, reading), daily=None)

    given = Inputs.read(trades, quotes, history, temperatures, system, profiles or {}, level_sd, model, reading)
    before = _previous(previous, given)
    plan = given.plan(model, seed, sampling)
    paths = paths or usual_paths(plan)
    days = len(plan.forwards.cells.days) if plan else 0
    require(
        paths * days <= _MOST_PATH_DAYS,
        f"The book runs for {days:,} days, so {option('paths')} may be at most {_MOST_PATH_DAYS // (days or 1):,}, "
        f"got {paths:,}.",
    )

    weather = None
    if holdings := [row.holding for row in given.rows.weather]:
        options = {"seed": seed, "paths": paths, "reading": given.reading, "sampling": sampling}
        weather = position(holdings, given.stations, weather_forecast=weather_forecast, model=weather_model, **options)
    reading.require_used()
    fit = plan.fitted(model, seed, sampling) if plan else None

    simulated = Simulated.of(given, plan, fit, weather, held, paths, seed)
    outcomes = simulated.outcomes(given)
    valued = Valued(given.trades, outcomes, given.today, rate, (len(held) + 1, paths))
    hedge = HedgeTrades([], [])
    if simulated.power:
        hedge = best_hedge(valued, simulated.power, objective, lot, seed)
        outcomes = outcomes | {trade.leg: simulated.power.delivery(trade.leg.period) for trade in hedge.trades}
    hedged = replace(valued, trades=[*given.trades, *hedge.trades], outcomes=outcomes)
    return Book(given, simulated, valued, hedged, hedge, held, objective, lot, before)


def _previous(previous: Book | PathLike | None, given: Inputs) -> Marks | None:
    if previous is None:
        return None
    if isinstance(previous, Book):
        marks = previous.marks
    else:
        path, marks = Marks.latest(previous, given.today)
        given.checksums[str(path)] = checksum(path)
    marks.require_before(given.today, given.currency, given.market.code)
    return marks
