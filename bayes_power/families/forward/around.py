"""The frame of the models that run hour by hour around a forward curve."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.markets import DAY
from bayes_power.data.dataset import CURVE, Dataset
from bayes_power.data.hours import on_the_clock
from bayes_power.engine.scan import Lags, Named, Step, Values, recursion, run_batch
from bayes_power.engine.tape import Tensor
from bayes_power.families.forward.shape import Shape, most_probable_shape
from bayes_power.families.hourly.base import HourlyModel
from bayes_power.inference.gate import Diagnostics
from bayes_power.modelling.contract import Arrays, Filtered, Start
from bayes_power.modelling.drivers import without_drivers
from bayes_power.modelling.filtering import take
from bayes_power.modelling.one_step import Mixture, OneStep, Scale
from bayes_power.modelling.scored import after_their_lags, latest
from bayes_power.modelling.seasons import day_numbers
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_LEAST_DAYS = 330
_TRAILING = 28  # days
_WARM_UP = 14
_BY_HOUR = "by_"  # the prefix of an input that has a value for each hour
_ONE_STEP = "one_step_"  # the prefix of a step's result that describes the hour's distribution


@dataclass(frozen=True, kw_only=True)
class AroundCurve(HourlyModel):
    """The curve is the driver `curve`. On days without it, the seasonal shape at the last 28 days' level stands in."""

    traits = Traits(information="the previous hour", checked_horizon=92, most_draws=400)

    window: int = 730

    def __post_init__(self) -> None:
        require(self.window >= _LEAST_DAYS, f"window must be at least {_LEAST_DAYS} days, got {self.window}.")
        require(not any(self.drivers.values()), "The curve is known ahead, so its delay must be 0.")
        super().__post_init__()

    @abstractmethod
    def initial(self, v: Values) -> dict[str, Any]:
        """The states before the first hour. A tuple holds the lags at which a state, all zeros at first, is read."""

    @abstractmethod
    def step(self, v: Values) -> dict[str, Any]:
        """One hour of the filter, with its `log_density`; or, given `v.normal`, of a path, with its `drawn` price.

        Inputs named `by_…` have a value for each hour, and come without that prefix. Prices are in units of `scale`.
        """

    @property
    def needs(self) -> Needs:
        return replace(super().needs, least_days=_LEAST_DAYS, drivers="optional", later_drivers=(CURVE,))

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
            when = f"The curve runs from {days[0].date()} to {days[-1].date()}. On other days"
        stand_in = f"{when} the seasonal shape at the last {_TRAILING} days' level stands in."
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
        inputs |= {_BY_HOUR + name: np.broadcast_to(x, curve.shape) * 1.0 for name, x in by_hour.items()}
        inputs["drift"] = (shape.at(days, level, pace=2) + level[:, None] - stand_in) / scale
        inputs["given"] = is_given * 1.0
        inputs["used"] = (day_numbers(days) >= constants["first_day"]) * 1.0
        return inputs

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        """The recursion runs over the hours of the days that are used. Its results go back to rows of days."""
        used = pt.nonzero(inputs["used"])[0]
        hours = {name: x[used].reshape((-1, *x.type.shape[2:])) for name, x in hourly_inputs(inputs).items()}
        initial = self.initial(Values(**parameters))
        starts = {name: Lags(np.zeros(max(x)), x) if isinstance(x, tuple) else x for name, x in initial.items()}
        result = self.run(hours, starts, _without_shape(parameters))

        def on_every_day(values: Tensor) -> Tensor:
            return pt.zeros((inputs["used"].shape[0], *values.shape[1:]))[used].set(values)

        terms = hours["counts"] * (result["log_density"] - pt.log(parameters["scale"]))
        states = {name: on_every_day(_at_midnight(result[name], x, used.shape[0])) for name, x in initial.items()}
        described = {name.removeprefix(_ONE_STEP): x for name, x in result.items() if name.startswith(_ONE_STEP)}
        one_step = {name: on_every_day(x.reshape((used.shape[0], 24, -1))) for name, x in described.items()}
        return Filtered(on_every_day(terms.reshape((-1, 24)).sum(axis=1)), states, signals={}, one_step=one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        return Mixture(found.means, found.sds, scale=Scale.in_units_of(v.scale))

    def run(self, hours: Named, initial: Named, parameters: Named) -> Named:
        """Each state and the `log_density`, hour by hour."""
        return recursion(self.step, hours, initial, parameters)

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        return {"values": self.draw(self.step, start, inputs, size, rng) * start.parameters["scale"]}

    def draw(
        self, step: Step, start: Start, inputs: Arrays, size: int, rng: np.random.Generator, **by_path: Any
    ) -> np.ndarray:
        """(path, day, hour), in scales. So are the inputs `by_path`, which replace those that all paths share."""
        hours = {name: x.reshape(1, -1, *x.shape[2:]) for name, x in hourly_inputs(inputs).items()}
        length = hours["curve"].size
        for name, x in by_path.items():
            hours[name] = np.broadcast_to(x, (size, length // 24, 24)).reshape(size, length)
        hours["counts"] = np.ones((1, length))
        hours["normal"] = rng.standard_normal((size, length))
        hours["uniform"] = rng.random((size, length))
        initial = self.initial(Values(**take(start.parameters, 0)))
        states = {
            name: Lags(x, initial[name]) if isinstance(initial[name], tuple) else x for name, x in start.state.items()
        }
        result = run_batch(step, hours, states, _without_shape(start.parameters), ["drawn"])
        return result["drawn"].reshape(size, -1, 24)

    def explain(self, constants: Arrays, unit: str) -> str:
        return f"The model works on price / c, with c = {float(constants['scale']):.4g} {unit}."


def hourly_inputs(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Those with a value for each hour, under the names that a step knows them by."""
    return {name.removeprefix(_BY_HOUR): x for name, x in inputs.items() if name.startswith(_BY_HOUR)}


def _stored_shape(data: Dataset, constants: Arrays) -> Shape:
    last = pd.Timestamp("2000-01-01") + float(constants["shape_day"]) * DAY
    floor = float(constants["scale"]) / 2
    return Shape(data.market, last, floor, constants["shape_year"], constants["shape_hours"], None, Diagnostics())


def _without_shape(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The shape is already in the inputs, so no step reads its constants."""
    return {name: x for name, x in parameters.items() if name not in ("shape_day", "shape_year", "shape_hours")}


def _trailing_level(data: Dataset, shape: Shape) -> np.ndarray:
    """For each day, the mean price of the days before it, with the season taken out."""
    daily_means = data.values.mean(axis=1, skipna=False)
    deseasonalised = (daily_means / (1 + shape.season(data.days))).dropna()
    up_to_each_day = deseasonalised.rolling(_TRAILING, min_periods=1).mean().reindex(data.days).ffill()
    return up_to_each_day.shift().bfill().to_numpy()


def _quoted_curve(data: Dataset, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (day, hour) curve that the user gave, and on which days it is a forecast."""
    curve = data.driver_values({}).to_numpy() if data.driver_names else np.full(prices.shape, np.nan)
    # A curve holds the settled prices for a contract in delivery. Those are the outcome, not a forecast.
    is_settled = data.complete & (np.isclose(curve, prices, atol=1e-6).mean(axis=1) > 0.9)
    return curve, np.isfinite(curve).all(axis=1) & ~is_settled


def _at_midnight(state: Tensor, initial: Any, days: Tensor) -> Tensor:
    """From a state's value in each hour, that at the end of each day. One with lags keeps all that they reach."""
    if not isinstance(initial, tuple):
        return state[23::24]
    reach = max(initial)
    padded = pt.concatenate([np.zeros(reach), state])
    return padded[24 * pt.arange(1, days + 1)[:, None] + np.arange(reach)]
