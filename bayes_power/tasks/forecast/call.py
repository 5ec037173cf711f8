"""`forecast`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.periods import DayLike, Period, parse_day, parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.data.paths import check_period
from bayes_power.data.variable import Variable
from bayes_power.families.catalogue import CURVE_DEFAULT, CURVE_DRIVER, ModelLike, resolve_model
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import fit_or_update
from bayes_power.inference.forecast import Forecast, check_forecast
from bayes_power.inference.model import Model
from bayes_power.inference.options import DEFAULT_PATHS, Sampling
from bayes_power.readers.datasets import Data, Drivers, read_dataset
from bayes_power.readers.options import Reading
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option
from bayes_power.tasks.curve.call import curve
from bayes_power.tasks.curve.result import Curve


@public_call()
def forecast(
    data: Data,
    model: ModelLike | Fit | None = None,
    *,
    horizon: int | None = None,
    periods: Sequence[str | Period] = (),
    thresholds: Sequence[float] = (),
    quotes: PathLike | pd.DataFrame | None = None,
    delivery: DayLike | None = None,
    refit: str = "auto",
    drivers: Drivers | None = None,
    seed: int | None = None,
    paths: int = DEFAULT_PATHS,
    reading: Reading,
    sampling: Sampling,
) -> Forecast:
    """Fit a model, or update a `Fit` given in its place, and forecast. All is checked before anything compiles.

    Parameters
    ----------
    data
        One series, or a list or table of several.
    model
        A model, its name or its TOML file, or a `Fit` to update. Left out, the default for the data.
    horizon, periods
        Days ahead, and periods to average over, such as "Mar-27" or "Q1-27:peak". The forecast runs to the later of
        the two. With neither, it runs for 30 days, or one for `day-ahead`.
    thresholds
        The report gives the chance of a value above each.
    quotes
        A file or table of futures that hourly paths then agree with.
    delivery
        A day or "tomorrow". The forecast is refused unless it starts on that day.
    refit
        "auto" lets an update sample again when reweighting cannot follow the new data, and "never" does not.
    """
    require(refit in ("auto", "never"), f"{option('refit')} must be auto or never, got {refit!r}.")
    seed, wanted = resolve_seed(seed), tuple(map(parse_period, as_list(periods)))
    dataset = model.joined(data, reading, drivers) if isinstance(model, Fit) else read_dataset(data, reading, drivers)
    curve_warnings: list[str] = []
    if quotes is not None:
        require(dataset.intraday is not None, f"Quotes need hourly or 15-minute prices. Drop {option('daily')}.")
        history = Variable(dataset.intervals(dataset.days[0]), dataset.market, dataset.unit)
        for_quotes = reading.beside(dataset.market).without_used_units()
        built = curve(quotes, history, seed=seed, reading=for_quotes, sampling=sampling)
        dataset, curve_warnings = _with_curve(dataset, built), built.warnings
    reading.require_used()

    chosen = resolve_model(model, dataset, max(_lengths(dataset, horizon, wanted), default=1))
    viewed = chosen.view(dataset)
    if not isinstance(model, Fit):
        chosen.check(viewed)
    for period in wanted:
        check_period(viewed, period)
    if quotes is not None:
        _check_quotes_apply(chosen, viewed, wanted)
    lengths = _lengths(viewed, horizon, wanted) or [chosen.traits.usual_horizon]
    for length in lengths:
        check_forecast(chosen, viewed, length, paths)
    if delivery is not None:
        _check_delivery(viewed, delivery)

    fit = fit_or_update(model, chosen, viewed, seed, sampling, refit)
    simulated = fit.forecast(max(lengths), seed=seed, paths=paths)
    return replace(simulated, periods=wanted, thresholds=tuple(thresholds), input_warnings=tuple(curve_warnings))


def _check_quotes_apply(model: Model, data: Dataset, periods: Sequence[Period]) -> None:
    for period in periods:
        past_the_curve = f"Period {period.name!r} runs past the last quote. Add one, or drop the period."
        require(period.last <= data.drivers.index[-1], past_the_curve)
    require(CURVE_DRIVER in model.drivers, f"{model.name} takes no quotes. Use {option('model', CURVE_DEFAULT)}.")


def _with_curve(data: Dataset, built: Curve) -> Dataset:
    ahead = Variable(built.values[built.quotes.open_hours[0] :], data.market, built.history.unit)
    noted = data.noting(*built.quotes.notes, *built.warnings, checksums=built.history.checksums)
    return noted.with_drivers({CURVE_DRIVER: ahead}, superseding=[CURVE_DRIVER])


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
