"""The frame of the models that run hour by hour around a forward curve."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.markets import DAY
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import on_the_clock
from bayes_power.engine.scan import Lags, Named, Step, Values, recursion, run_batch
from bayes_power.families.forward.shape import Shape, fit_shape
from bayes_power.families.hourly.base import HourlyModel
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.model import Arrays, Filtered, Start
from bayes_power.inference.options import Sampling
from bayes_power.modelling.seasons import day_numbers
from bayes_power.support.errors import ConvergenceError, require
from bayes_power.support.lists import join_names

_TRAILING = 28  # days
_WARM_UP = 14


@dataclass(frozen=True, kw_only=True)
class AroundCurve(HourlyModel):
    """The curve is the driver `curve`. On days without it, the seasonal shape at the last 28 days' level stands in."""

    information = "the previous hour"
    calendar_only = False
    optional_drivers = ("curve",)
    checked_horizon = 92
    most_draws = 400
    window: int = 730

    def __post_init__(self) -> None:
        require(self.window >= self.least_days, f"window must be at least {self.least_days} days, got {self.window}.")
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
    def least_days(self) -> int:
        return 330

    def needed_drivers(self, data: Dataset) -> list[str]:
        return []

    def seen(self, data: Dataset) -> np.ndarray:
        return data.complete

    def scored(self, data: Dataset) -> np.ndarray:
        possible = super().scored(data) & (data.complete.cumsum() > _WARM_UP)
        return possible & (possible[::-1].cumsum()[::-1] <= self.window)

    def check(self, data: Dataset) -> None:
        others = [name for name in data.driver_names if name != "curve"]
        require(not others, f"{self.name} takes the driver `curve` only, not {join_names(others)}.")
        super().check(replace(data, drivers=data.drivers[[]]))

    def notes(self, data: Dataset) -> list[str]:
        days = data.drivers.dropna().index if data.driver_names else []
        given = (
            f"The curve runs from {days[0].date()} to {days[-1].date()}. On other days"
            if len(days)
            else "With no curve,"
        )
        stand_in = f"{given} the seasonal shape at the last {_TRAILING} days' level stands in."
        return [*super().notes(replace(data, drivers=data.drivers[[]])), stand_in]

    def prepare(self, data: Dataset) -> Arrays:
        shape, first = fit_shape(data, None, 1, Sampling()), data.days[self.scored(data)][0] - _WARM_UP * DAY
        if not shape.diagnostics.ok:
            raise ConvergenceError(
                "The seasonal shape that stands in for a curve did not converge, and no option overrides that. "
                "Check the history for faults, or give another span of it."
            )
        constants = {"scale": 2 * shape.floor, "first_day": day_numbers(pd.DatetimeIndex([first]))[0]}
        constants |= {
            "shape_hours": shape.coefficients,
            "shape_year": shape.yearly,
            "shape_day": day_numbers(data.days)[-1],
        }
        return {name: np.asarray(value, dtype=float) for name, value in constants.items()}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days, inputs, scale = data.days, super().inputs(data, constants), constants["scale"]
        last = pd.Timestamp("2000-01-01") + float(constants["shape_day"]) * DAY
        shape = Shape(
            data.market, last, float(scale) / 2, constants["shape_year"], constants["shape_hours"], None, Diagnostics()
        )
        means = (data.values.mean(axis=1, skipna=False) / (1 + shape.season(days))).dropna()
        level = means.rolling(_TRAILING, min_periods=1).mean().reindex(days).ffill().shift().bfill().to_numpy()
        stand_in = level[:, None] + shape.at(days, level)
        curve = data.driver_values({}).to_numpy() if data.driver_names else np.full(stand_in.shape, np.nan)
        # A curve holds the settled prices for a contract in delivery. Those are the outcome, not a forecast.
        settled = np.isclose(curve, inputs["values"], atol=1e-6).mean(axis=1) > 0.9
        given = np.isfinite(curve).all(axis=1) & ~(settled & data.complete)
        curve = np.where(given[:, None], curve, stand_in)
        moved = np.diff(level, prepend=level[0]) * ~given
        by_hour = {
            "price": inputs["values"] / scale,
            "curve": curve / scale,
            "level": curve.mean(axis=1, keepdims=True) / scale,
            "moved": moved[:, None] * (np.arange(24) == 0) / scale,
            "known": inputs["seen"][:, None],
            "counts": self._informative(data)[:, None] * on_the_clock(days, data.market),
        }
        inputs |= {f"by_{name}": np.broadcast_to(x, curve.shape) * 1.0 for name, x in by_hour.items()}
        inputs["drift"] = (shape.at(days, level, pace=2) + level[:, None] - stand_in) / scale
        return inputs | {"given": given * 1.0, "used": (day_numbers(days) >= constants["first_day"]) * 1.0}

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        rows, initial = pt.nonzero(inputs["used"])[0], self.initial(Values(**parameters))
        hours = {k[3:]: x[rows].reshape((-1, *x.type.shape[2:])) for k, x in inputs.items() if k.startswith("by_")}
        starts = {name: Lags(np.zeros(max(x)), x) if isinstance(x, tuple) else x for name, x in initial.items()}
        result = self.run(hours, starts, self._stepped(parameters))

        def by_day(values: Any) -> Any:
            return pt.zeros((inputs["used"].shape[0], *values.shape[1:]))[rows].set(values)

        def at_midnight(name: str) -> Any:
            if not isinstance(lags := initial[name], tuple):
                return result[name][23::24]
            padded = pt.concatenate([np.zeros(max(lags)), result[name]])
            return padded[24 * pt.arange(1, rows.shape[0] + 1)[:, None] + np.arange(max(lags))]

        terms = hours["counts"] * (result["log_density"] - pt.log(parameters["scale"]))
        states = {name: by_day(at_midnight(name)) for name in initial}
        return Filtered(by_day(terms.reshape((-1, 24)).sum(axis=1)), states, {})

    def run(self, hours: Named, initial: Named, parameters: Named) -> Named:
        return recursion(self.step, hours, initial, parameters)

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        return {"values": self.draw(self.step, start, inputs, size, rng) * start.parameters["scale"]}

    def draw(self, step: Step, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> np.ndarray:
        """(path, day, hour), in scales."""
        hours = {k[3:]: x.reshape(1, -1, *x.shape[2:]) for k, x in inputs.items() if k.startswith("by_")}
        shape = (size, inputs["by_curve"].size)
        hours |= {"counts": np.ones((1, shape[1])), "normal": rng.standard_normal(shape), "uniform": rng.random(shape)}
        initial = self.initial(Values(**{name: x[0] for name, x in start.parameters.items()}))
        states = {
            name: Lags(x, initial[name]) if isinstance(initial[name], tuple) else x for name, x in start.state.items()
        }
        return run_batch(step, hours, states, self._stepped(start.parameters), ["drawn"])["drawn"].reshape(size, -1, 24)

    def explain(self, constants: Arrays, unit: str) -> str:
        return f"The model works on price / c, with c = {float(constants['scale']):.4g} {unit}."

    def _informative(self, data: Dataset) -> np.ndarray:
        """The days that have their lags, whether or not they are in the window."""
        return HourlyModel.scored(self, data)

    def _stepped(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {name: x for name, x in parameters.items() if not name.startswith("shape_")}
