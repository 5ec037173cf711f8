"""How a utility's daily load follows the weather (Kosater 2007, 4.6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.calendars.days import FRIDAY, MONDAY, SATURDAY, SUNDAY, is_weekend, is_year_end
from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Named, Values
from bayes_power.inference.model import Model
from bayes_power.modelling.contract import Arrays, Filtered, Start
from bayes_power.modelling.noise import SkewT
from bayes_power.modelling.one_step import Mixture, OneStep
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import YEAR, day_numbers, waves

_TERMS = ("level", "monday", "friday", "saturday", "sunday", "holiday", "year_end", "trend", "wave_sin", "wave_cos")


@dataclass(frozen=True, kw_only=True)
class LoadResponse(Model):
    """energy[t] = calendar terms + slope · index[t] + x[t], where x is AR(1) with Student's t(4) innovations.

    The only driver is the day's weather index. An annual harmonic keeps other seasonal effects, such as dark evenings,
    out of the slope. With `day_types`, working days and days off each have their own slope.
    """

    quantity = "load"
    name: str = "load regression"
    day_types: bool = False

    def parameters(self) -> list[Parameter]:
        def slope(raw: Any, v: Values) -> Any:
            return raw * v.spread / v.index_spread

        return [
            Parameter(
                "slope",
                "Normal(0, 1)",
                "Extra energy for one more point of the weather index",
                "MWh",
                slope,
                ("day_type",),
            ),
            Parameter(
                "calendar",
                "Normal(0, 2)",
                "Coefficient of a calendar term",
                "MWh",
                lambda raw, v: raw * v.spread,
                ("term",),
            ),
            Parameter("ar", "Beta(2, 2)", "AR(1) coefficient of the residual"),
            Parameter("sigma", "HalfNormal(1)", "Scale of a day's innovation", "MWh", lambda raw, v: raw * v.spread),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        day_types = ["working day", "day off"] if self.day_types else ["every day"]
        return super().coords(data) | {"day_type": list(day_types), "term": list(_TERMS)}

    def prepare(self, data: Dataset) -> Arrays:
        seen = self.seen(data)
        energy, index = data.values.to_numpy()[seen], data.driver_values({}).to_numpy()[seen]
        constants = {"centre": energy.mean(), "spread": energy.std(), "middle": day_numbers(data.days[seen]).mean()}
        constants |= {"index_centre": index.mean(), "index_spread": index.std()}
        return {name: np.asarray(value) for name, value in constants.items()}

    def kinds_of_day(self, data: Dataset, days: Any) -> np.ndarray:
        """(day, day type): 1 where the slope applies."""
        off = data.market.is_day_off(days)
        return np.column_stack([~off, off]) * 1.0 if self.day_types else np.ones((len(days), 1))

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days, number = data.days, day_numbers(data.days)
        weekdays = [days.day_of_week == day for day in (MONDAY, FRIDAY, SATURDAY, SUNDAY)]
        holiday = data.market.is_holiday(days) & ~is_weekend(days)
        year_end = is_year_end(days)
        trend = (number - constants["middle"]) / (5 * YEAR)
        design = np.column_stack([np.ones(len(days)), *weekdays, holiday, year_end, trend, waves(number, YEAR)])
        index = (data.driver_values({}) - constants["index_centre"]).fillna(0.0).to_numpy()
        return super().inputs(data, constants) | {"design": design, "index": index * self.kinds_of_day(data, days)}

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        v = Values(**parameters, **inputs)
        x = v.values[:, 0] - v.centre - v.design @ v.calendar - v.index @ v.slope
        shocks = pt.concatenate([[0.0], x[1:] - v.ar * x[:-1]]) / v.sigma
        log_density = np.log(3 / 8) - pt.log(v.sigma) - 2.5 * pt.log1p(shocks**2 / 4)  # 4 degrees of freedom
        means = v.values[:, 0] - v.sigma * shocks
        return Filtered(log_density, state={"x": x * v.seen}, signals={}, one_step={"means": means[:, None, None]})

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        return Mixture(found.means, v.sigma * np.sqrt(2), noise=SkewT(nu=4))  # that t has a variance of 2

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        v = Values(**start.parameters, **inputs)
        means = v.centre[:, None] + v.calendar @ v.design.T + v.slope @ v.index.T
        x = start.state["x"]
        energy = []
        for mean in means.T:
            x = v.ar * x + v.sigma * rng.standard_t(4, size)
            energy.append(mean + x)
        return {"values": np.column_stack(energy)[..., None]}
