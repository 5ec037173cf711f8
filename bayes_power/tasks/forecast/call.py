"""`fit` and `forecast`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from bayes_power.calendars.markets import DAY, Market
from bayes_power.calendars.periods import DayLike, Period, parse_day, parse_period
from bayes_power.data.assembly import Data, to_dataset
from bayes_power.data.dataset import Dataset, Drivers
from bayes_power.families.catalogue import CURVE_DEFAULT, ModelLike, resolve_model
from bayes_power.inference.fit import DEFAULT_PATHS, Fit, resolve_seed
from bayes_power.inference.fitting import fit_or_update, on_one_market
from bayes_power.inference.forecast import Forecast, check_forecast, check_period
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import as_list
from bayes_power.tasks.curve.call import curve


def fit(
    data: Data,
    model: ModelLike | None = None,
    *,
    drivers: Drivers | None = None,
    market: str | Path | Market | None = None,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    allow_unconverged: bool = False,
) -> Fit:
    """Fit a model, its name or its TOML file. Left out, it is the default for the data. See `Model.fit`."""
    dataset = to_dataset(data, drivers=drivers, market=market)
    chosen = resolve_model(model, dataset)
    return chosen.fit(dataset, seed=seed, draws=draws, chains=chains, allow_unconverged=allow_unconverged)


def forecast(
    data: Data,
    model: ModelLike | Fit | None = None,
    *,
    horizon: int | None = None,
    periods: Sequence[str | Period] = (),
    quotes: PathLike | pd.DataFrame | None = None,
    delivery: DayLike | None = None,
    refit: str = "auto",
    drivers: Drivers | None = None,
    market: str | Path | Market | None = None,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    paths: int = DEFAULT_PATHS,
    allow_unconverged: bool = False,
) -> Forecast:
    """Fit a model, or update a `Fit` given in its place, and forecast.

    The forecast runs for `horizon` days or to the end of the last of `periods`, whichever is later, and
    for 30 days if neither is given, or one for `day-ahead`.
    With `delivery`, a day or "tomorrow", it is refused unless it starts on that day. With `quotes`, hourly
    paths agree with the futures. Everything else is checked before anything compiles.
    """
    model, market = on_one_market(model, market)
    dataset = (
        model.joined(data, drivers) if isinstance(model, Fit) else to_dataset(data, drivers=drivers, market=market)
    )
    seed = resolve_seed(seed)
    sampling: dict[str, Any] = {"seed": seed, "draws": draws, "chains": chains, "allow_unconverged": allow_unconverged}
    curve_warnings: list[str] = []
    if quotes is not None:
        dataset, curve_warnings = _with_curve(dataset, quotes, **sampling)
    wanted, days = days_needed(dataset, horizon, periods)
    chosen = resolve_model(model, dataset, max(days, default=1))
    dataset, days = chosen.view(dataset), days or [chosen.usual_horizon]
    if not isinstance(model, Fit):
        chosen.check(dataset)
    for period in wanted:
        check_period(dataset, period)
        past_curve = quotes is not None and period.last > dataset.drivers.index[-1]
        require(not past_curve, f"Period {period.name!r} runs past the last quote. Add one, or drop the period.")
    require(quotes is None or "curve" in chosen.drivers, f"{chosen.name} takes no quotes. Use --model {CURVE_DEFAULT}.")
    for length in days:
        check_forecast(chosen, dataset, length, paths)
    if delivery is not None:
        _check_delivery(dataset, delivery)

    fitted = fit_or_update(model, chosen, dataset, refit=refit, **sampling)
    return replace(
        fitted.forecast(max(days), seed=seed, paths=paths), periods=wanted, input_warnings=tuple(curve_warnings)
    )


def _with_curve(data: Dataset, quotes: PathLike | pd.DataFrame, **sampling: Any) -> tuple[Dataset, list[str]]:
    """The data with the curve of these quotes as a driver, and that curve's warnings."""
    require(data.intraday is not None, "Quotes need hourly or 15-minute prices. Drop --daily.")
    built = curve(quotes, data.intervals(data.days[0]), market=data.market, **sampling)
    ahead = built.values[built.board.open_hours[0] :]
    noted = data.noting(*built.board.notes, *built.warnings, checksums=built.history.checksums)
    return noted.with_drivers({"curve": ahead}), built.warnings


def days_needed(
    data: Dataset, horizon: int | None, periods: Sequence[str | Period]
) -> tuple[tuple[Period, ...], list[int]]:
    wanted = tuple(map(parse_period, as_list(periods)))
    return wanted, [(period.last - data.last).days for period in wanted] + ([] if horizon is None else [horizon])


def _check_delivery(data: Dataset, delivery: DayLike) -> None:
    tomorrow = parse_day(datetime.now(ZoneInfo(data.market.timezone))) + DAY
    day = tomorrow if str(delivery).lower() == "tomorrow" else parse_day(delivery, "delivery")
    remedy = "Bring the data up to date" if day > data.last else f"Use --as-of {(day - DAY).date()}"
    require(
        day == data.last + DAY,
        f"The forecast would start on {(data.last + DAY).date()}, not on the delivery day {day.date()}: "
        f"the last whole day of data is {data.last.date()}. {remedy}.",
    )
