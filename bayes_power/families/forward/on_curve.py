"""What all models on a forward curve share: the curve on each day, and a stand-in for days without one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.markets import DAY
from bayes_power.data.dataset import CURVE, Dataset
from bayes_power.data.hours import on_the_clock
from bayes_power.engine.tape import Tensor
from bayes_power.families.forward.shape import LEAST_DAYS, Shape, most_probable_shape
from bayes_power.families.hourly.base import HourlyModel
from bayes_power.inference.gate import Diagnostics
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.drivers import without_drivers
from bayes_power.modelling.scored import after_their_lags, latest
from bayes_power.modelling.seasons import day_numbers
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_TRAILING = 28  # days whose mean price is the stand-in's level
_WARM_UP = 14  # days that only start the filter, and are not scored
BY_HOUR = "by_"  # the prefix of an input that has a value for each hour
_ERROR_DAYS = 28  # for so many days ahead, the stand-in's error grows as a random walk
_ERROR_PACE = 1.25  # the sd of that walk's daily step, as a multiple of the daily sd of the spot price level


@dataclass(frozen=True, kw_only=True)
class OnCurve(HourlyModel):
    """The forward curve is the driver `curve`.

    On days without a curve, the model uses a stand-in: the seasonal shape, at the mean price level of the last 28 days.
    """

    traits = Traits(information="the previous hour", checked_horizon=92, most_draws=400)

    window: int = 730

    def __post_init__(self) -> None:
        require(self.window >= LEAST_DAYS, f"window must be at least {LEAST_DAYS} days, got {self.window}.")
        require(
            not any(self.drivers.values()),
            f"The curve is known ahead, so its delay must be 0, got {dict(self.drivers)}.",
        )
        super().__post_init__()

    @property
    def needs(self) -> Needs:
        return replace(super().needs, least_days=LEAST_DAYS, drivers="optional", later_drivers=(CURVE,))

    def scored(self, data: Dataset) -> np.ndarray:
        is_warmed_up = data.complete.cumsum() > _WARM_UP
        return latest(super().scored(data) & is_warmed_up, self.window)

    def check(self, data: Dataset) -> None:
        others = [name for name in data.driver_names if name != CURVE]
        require(not others, f"{self.name} takes the driver `{CURVE}` only, not {join_names(others)}.")
        super().check(data)

    def notes(self, data: Dataset) -> list[str]:
        days = data.drivers.dropna().index if data.driver_names else []
        when = "With no curve,"
        if len(days):
            when = f"The curve runs from {days[0].date()} to {days[-1].date()}. On other days,"
        stand_in = f"{when} the model uses the seasonal shape at the mean price of the last {_TRAILING} days."
        return [*super().notes(without_drivers(data)), stand_in]

    def prepare(self, data: Dataset) -> Arrays:
        shape = most_probable_shape(data)
        first = data.days[self.scored(data)][0] - _WARM_UP * DAY
        constants = {"scale": 2 * shape.floor, "first_day": day_numbers(pd.DatetimeIndex([first]))[0]}
        constants |= {
            "shape_hours": shape.coefficients,
            "shape_year": shape.yearly,
            "shape_day": day_numbers(data.days)[-1],
        }
        return {name: np.asarray(value, dtype=float) for name, value in constants.items()}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days = data.days
        scale = constants["scale"]
        inputs = super().inputs(data, constants)
        shape = _stored_shape(data, constants)
        level = _trailing_level(data, shape)
        stand_in = level[:, None] + shape.at(days, level)
        quoted, is_given = _quoted_curve(data, inputs["values"])
        curve = np.where(is_given[:, None], quoted, stand_in)
        stand_in_moved = np.diff(level, prepend=level[0]) * ~is_given
        has_its_lags = after_their_lags(self.seen(data), self.lags)  # whether or not it is in the window
        by_hour = {
            "price": inputs["values"] / scale,
            "curve": curve / scale,
            "level": curve.mean(axis=1, keepdims=True) / scale,
            "moved": stand_in_moved[:, None] * (np.arange(24) == 0) / scale,
            "known": inputs["seen"][:, None],
            "counts": has_its_lags[:, None] * on_the_clock(days, data.market),
        }
        inputs |= {BY_HOUR + name: np.broadcast_to(x, curve.shape) * 1.0 for name, x in by_hour.items()}
        inputs["drift"] = (shape.at(days, level, pace=2) + level[:, None] - stand_in) / scale
        inputs["given"] = is_given * 1.0
        inputs["used"] = (day_numbers(days) >= constants["first_day"]) * 1.0
        return inputs


def on_every_day(values: Tensor, used: Tensor) -> Tensor:
    """Expand `values`, which has a row for each day that `used` marks, to all days. The other rows are zero."""
    return pt.zeros((used.shape[0], *values.shape[1:]))[pt.nonzero(used)[0]].set(values)


def stand_in_error(daily_sd: np.ndarray | float, given: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """(day, path): the level that the market would quote, divided by the stand-in's level.

    It is lognormal with a mean of 1, and exactly 1 on the days whose curve is `given`.
    """
    day = np.arange(len(given))[:, None]
    sd = _ERROR_PACE * daily_sd * ((day > 0) & (day <= _ERROR_DAYS))
    error = np.exp(np.cumsum(sd * rng.standard_normal((len(given), size)) - sd**2 / 2, axis=0))
    return np.where(given[:, None], 1.0, error)


def _stored_shape(data: Dataset, constants: Arrays) -> Shape:
    last = pd.Timestamp("2000-01-01") + float(constants["shape_day"]) * DAY
    floor = float(constants["scale"]) / 2
    return Shape(data.market, last, floor, constants["shape_year"], constants["shape_hours"], None, Diagnostics())


def _trailing_level(data: Dataset, shape: Shape) -> np.ndarray:
    """For each day, the mean price of the days before it, with the season taken out."""
    daily_means = data.values.mean(axis=1, skipna=False)
    deseasonalised = (daily_means / (1 + shape.season(data.days))).dropna()
    up_to_each_day = deseasonalised.rolling(_TRAILING, min_periods=1).mean().reindex(data.days).ffill()
    return up_to_each_day.shift().bfill().to_numpy()


def _quoted_curve(data: Dataset, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (day, hour) curve that the user gave, and for each day whether that curve is a complete forecast."""
    curve = data.driver_values({}).to_numpy() if data.driver_names else np.full(prices.shape, np.nan)
    # A curve holds the settled prices for a contract in delivery. Those are the outcome, not a forecast.
    is_settled = data.complete & (np.isclose(curve, prices, atol=1e-6).mean(axis=1) > 0.9)
    return curve, np.isfinite(curve).all(axis=1) & ~is_settled
