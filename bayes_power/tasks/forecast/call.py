"""`forecast`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import cast
from zoneinfo import ZoneInfo

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.periods import DayLike, Period, parse_day, parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.data.paths import check_period
from bayes_power.families.catalogue import FUTURES_DEFAULT, ModelLike, resolve_model, with_default
from bayes_power.families.futures.fits import FuturesFit
from bayes_power.families.futures.forecast import FuturesForecast, Request
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import data_for, fit_or_update
from bayes_power.inference.forecast import Forecast, check_forecast
from bayes_power.inference.options import DEFAULT_PATHS, HOLDING_DAYS, Sampling
from bayes_power.readers.contracts.quotes import Quotes, require_recent
from bayes_power.readers.datasets import Data, Drivers
from bayes_power.readers.options import Reading
from bayes_power.readers.system import Volumes, with_system
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option
from bayes_power.tasks.quoted import read_quoted


@public_call()
def forecast(
    data: Data,
    model: ModelLike | Fit | None = None,
    *,
    horizon: int | None = None,
    periods: Sequence[str | Period] = (),
    thresholds: Sequence[float] = (),
    quotes: Quotes | None = None,
    system: Volumes | None = None,
    holding_days: Sequence[int] | None = None,
    delivery: DayLike | None = None,
    refit: str = "auto",
    drivers: Drivers | None = None,
    seed: int | None = None,
    paths: int = DEFAULT_PATHS,
    reading: Reading,
    sampling: Sampling,
) -> Forecast | FuturesForecast:
    """Fit a model, or update a `Fit`, and forecast. All inputs are checked before anything is compiled.

    Parameters
    ----------
    data
        One series, or a list or table of several. For `futures`, it may be the quotes alone.
    model
        A model, its name or its TOML file, or a `Fit` to update. By default, one that suits the data.
    horizon, periods
        Days ahead, and periods to average over, such as "Mar-27" or "Q1-27:peak". The forecast runs to the later of
        the two. With neither, it runs for 30 days, or one for `day-ahead`.
    thresholds
        Levels for which the report gives the probability of a higher value.
    quotes
        A file or table of futures quotes. Hourly paths then reprice the latest quotes, and their risk is estimated from
        the earlier ones. With daily prices, the default model is `futures`, and the result a `FuturesForecast`.
    holding_days
        Holding periods for the risk, in trading days, by default 1 and 10. They apply to the model `futures`, and
        giving them makes it the default.
    delivery
        A day or "tomorrow". The forecast is refused unless it starts on that day.
    refit
        "auto" lets an update sample again when reweighting cannot follow the new data, and "never" does not.
    """
    require(refit in ("auto", "never"), f"{option('refit')} must be auto or never, got {refit!r}.")
    seed = resolve_seed(seed)
    wanted = tuple(map(parse_period, as_list(periods)))
    if holding_days is not None and not isinstance(model, Fit):
        model = with_default(model, FUTURES_DEFAULT)
    dataset, curve_warnings = read_quoted(model, data, drivers, quotes, seed, reading, sampling)
    dataset = with_system(dataset, system, reading)
    reading.require_used()

    chosen = resolve_model(model, dataset, max(_lengths(dataset, horizon, wanted), default=1))
    if chosen.needs.quotes:
        require(delivery is None, f"{chosen.name} forecasts contracts, not days. Drop {option('delivery')}.")
        returns = data_for(model, chosen, dataset, reading)
        request = Request.of(returns, horizon, wanted, HOLDING_DAYS if holding_days is None else holding_days, paths)
        require_recent(
            returns.history_of_futures.active_dates[-1], reading.last_day or dataset.last, "The history of quotes"
        )
        of_futures = cast(FuturesFit, fit_or_update(model, chosen, returns, seed, sampling, refit))
        return replace(FuturesForecast.of(of_futures, request, seed), thresholds=tuple(thresholds))

    require(holding_days is None, f"{option('holding_days')} needs {option('model', FUTURES_DEFAULT)}.")
    viewed = chosen.view(dataset)
    if not isinstance(model, Fit):
        chosen.check(viewed)
    for period in wanted:
        check_period(viewed, period)
    if quotes is not None:
        _check_curve_reaches(viewed, wanted)
    lengths = _lengths(viewed, horizon, wanted) or [chosen.traits.usual_horizon]
    for length in lengths:
        check_forecast(chosen, viewed, length, paths)
    if delivery is not None:
        _check_delivery(viewed, delivery)

    fit = fit_or_update(model, chosen, viewed, seed, sampling, refit)
    simulated = fit.forecast(max(lengths), seed=seed, paths=paths)
    return replace(simulated, periods=wanted, thresholds=tuple(thresholds), input_warnings=tuple(curve_warnings))


def _check_curve_reaches(data: Dataset, periods: Sequence[Period]) -> None:
    for period in periods:
        past_the_curve = f"Period {period.name!r} runs past the last quote. Add a later quote, or drop the period."
        require(period.last <= data.drivers.index[-1], past_the_curve)


def _lengths(data: Dataset, horizon: int | None, periods: Sequence[Period]) -> list[int]:
    """The days ahead that each request needs."""
    return [(period.last - data.last).days for period in periods] + ([] if horizon is None else [horizon])


def _check_delivery(data: Dataset, delivery: DayLike) -> None:
    tomorrow = parse_day(datetime.now(ZoneInfo(data.market.timezone))) + DAY
    day = tomorrow if str(delivery).lower() == "tomorrow" else parse_day(delivery, option("delivery"))
    eve = str((day - DAY).date())
    remedy = "Bring the data up to date" if day > data.last else f"Use {option('as_of', eve)}"
    require(
        day == data.last + DAY,
        f"The forecast would start on {(data.last + DAY).date()}, not on the delivery day {day.date()}: "
        f"the last whole day of data is {data.last.date()}. {remedy}.",
    )
