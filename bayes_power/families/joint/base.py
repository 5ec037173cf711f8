"""The base class of the joint models: their daily or weekly steps, their seasonal means and their bounds."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_power.calendars.days import SATURDAY, SUNDAY, WEDNESDAY, is_weekend
from bayes_power.calendars.markets import DAY
from bayes_power.data.dataset import Dataset
from bayes_power.data.temperatures import plausible
from bayes_power.data.variable import Role
from bayes_power.families.joint.reservoirs import DELAY, FEWEST_YEARS, usual_levels
from bayes_power.families.joint.series import as_known
from bayes_power.families.joint.stations import TEMPERATURE
from bayes_power.families.spot.prices import limit_notes, price_limits
from bayes_power.families.weather.base import TemperatureModel
from bayes_power.inference.model import Model
from bayes_power.modelling.contract import Arrays, Simulated, Start
from bayes_power.modelling.scored import after_their_lags
from bayes_power.modelling.seasons import YEAR, day_numbers, waves
from bayes_power.modelling.settings import HOLDS_A_MODEL, KINDS
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.modelling.transforms import Transform, TransformName
from bayes_power.support.errors import require
from bayes_power.support.settings import from_settings

_FEWEST_DAYS = 700
DAILY_PRICE_LAGS = (1, 7, 14)


@dataclass(frozen=True, kw_only=True)
class JointModel(Model):
    """A joint model of temperature, hydro and the transformed price g(price). For each series, x is the deviation from
    its seasonal mean, divided by the standard deviation of that deviation's changes from step to step.

    A step is a day, or a week if the hydro data are weekly. Reservoir levels are published on Wednesdays, so each
    week's value is dated by that Wednesday.

    The few years that have prices say little about the risk of a cold winter. With a `station` model, the simulated
    temperatures come from that model, which is fitted to the station's whole history, and hydro and price respond to
    them.

    With `floor_days` = n, a simulated price cannot take the mean of the last n days below zero. Nor can it lie further
    below zero than the median of the earlier prices in that window lies above it.
    """

    quantity = "joint"
    traits = Traits(checked_horizon=31, longest_horizon=800)

    transform: TransformName = "asinh"
    hydro: Literal["required", "optional"] = "optional"
    seasons: Literal["paper", "full"] = "full"
    station: Mapping[str, Any] = field(default_factory=dict, metadata=HOLDS_A_MODEL)
    floor_days: int = 0

    def __post_init__(self) -> None:
        require(0 <= self.floor_days <= 91, f"floor_days must be 0 to 91, got {self.floor_days}.")
        self.station_model()
        super().__post_init__()

    def station_model(self) -> TemperatureModel | None:
        if not self.station:
            return None
        settings = {"name": "temperature", **self.station}
        kind_name = settings.pop("kind", "")
        kind = KINDS.get(kind_name, object)
        require(
            issubclass(kind, TemperatureModel),
            f"station must name a temperature model, such as 'temperature', but its kind is {kind_name!r}.",
        )
        return from_settings(kind, settings, "station")

    @property
    def needs(self) -> Needs:
        roles = (
            (Role.TEMPERATURE, Role.HYDRO, Role.PRICE) if self.hydro == "required" else (Role.TEMPERATURE, Role.PRICE)
        )
        return Needs(roles=roles, series=(len(roles), 3), least_days=90, drivers="refused")

    def view(self, data: Dataset) -> Dataset:
        known = as_known(data)
        if not (self.station and TEMPERATURE in data.variables):
            return known
        return replace(known, measured={**known.measured, TEMPERATURE: data.variables[TEMPERATURE].values})

    def check_values(self, data: Dataset) -> None:
        wanted = "a price, a temperature and " + ("a hydro series" if self.hydro == "required" else "optionally hydro")
        require(
            not self.needs.missing_roles(data),
            f"{self.name} takes {wanted}. Put price, temp or hydro in each column's name.",
        )
        Transform(self.transform).check(data.values["price"])

    def check(self, data: Dataset) -> None:
        self.check_values(data)
        days = int(self.seen(data).sum()) * (7 if data.weekly else 1)
        earlier = f", and hydro levels from {FEWEST_YEARS} years before those" if "hydro" in data.measured else ""
        require(
            days >= _FEWEST_DAYS,
            f"Too little overlap: {self.name} needs {_FEWEST_DAYS} days that have every series{earlier}. "
            f"{data.days[0].date()} to {data.last.date()} has {days}.",
        )
        super().check(data)

    def notes(self, data: Dataset) -> list[str]:
        weekly = "Hydro is weekly, so the model runs on weekly means. A week needs at least five days of data."
        return [*super().notes(data), *limit_notes(data.only("price")), *([weekly] if data.weekly else [])]

    @abstractmethod
    def steps_ahead(
        self,
        start: Start,
        days: pd.DatetimeIndex,
        given: np.ndarray,
        size: int,
        rng: np.random.Generator,
        most_variance: float = np.inf,
    ) -> Simulated:
        """`size` paths over the steps on these `days`. Where `given` is not NaN, they take its values."""

    def is_step(self, data: Dataset, days: pd.DatetimeIndex) -> np.ndarray:
        return np.asarray((days.day_of_week == WEDNESDAY) | (not data.weekly))

    def steps(self, data: Dataset) -> pd.DataFrame:
        """The values of each step, by the day on which they are known."""
        if not data.weekly:
            return data.values
        means = data.values.rolling(7, min_periods=5).mean().shift(DELAY)
        return means.assign(hydro=data.values["hydro"])[self.is_step(data, data.days)]

    def seen(self, data: Dataset) -> np.ndarray:
        steps = self.steps(data)
        known = steps.notna().all(axis=1) & np.isfinite(self._usual_hydro(data, steps.index))
        return known.reindex(data.days, fill_value=False).to_numpy(bool)

    def scored(self, data: Dataset) -> np.ndarray:
        """A step needs its lags and one more, because the first value after a gap holds the whole gap's change."""
        is_step = self.is_step(data, data.days)
        lags = range(1, max(self.price_lags(data)) + 2)
        scored = np.zeros(len(data.days), bool)
        scored[is_step] = after_their_lags(self.seen(data)[is_step], lags)
        return scored

    def price_lags(self, data: Dataset) -> tuple[int, ...]:
        return (1,) if data.weekly else DAILY_PRICE_LAGS

    def prepare(self, data: Dataset) -> Arrays:
        transform = Transform(self.transform)
        steps = self.steps(data).loc[data.days[self.seen(data)]]
        constants = {"scale": transform.scale(steps["price"].to_numpy()), "middle": day_numbers(steps.index).mean()}
        for_temperature, for_price = self.seasonal_designs(data, steps.index, constants).values()
        constants["temperature_mean"] = np.linalg.lstsq(for_temperature, steps["temperature"])[0]
        constants["price_mean"] = np.linalg.lstsq(for_price, transform.forward(steps["price"], constants["scale"]))[0]
        changes = self.to_x(data, steps, constants | {"spread": 1}).diff()
        constants |= {"spread": changes.std().to_numpy(), "start": changes.corr().to_numpy()}
        return {name: np.asarray(value, dtype=float) for name, value in constants.items()}

    def seasonal_means(self, data: Dataset, days: pd.DatetimeIndex, constants: Any) -> np.ndarray:
        """The seasonal means as (step, series). That of the price is on the transformed scale."""
        temperature, price = (design.to_numpy() for design in self.seasonal_designs(data, days, constants).values())
        hydro = [self._usual_hydro(data, days)] if "hydro" in data.units else []
        return np.column_stack([temperature @ constants["temperature_mean"], *hydro, price @ constants["price_mean"]])

    def to_x(self, data: Dataset, steps: pd.DataFrame, constants: Any) -> pd.DataFrame:
        """From the values of some steps to x."""
        scaled = steps.assign(price=Transform(self.transform).forward(steps["price"], constants["scale"]))
        return (scaled - self.seasonal_means(data, steps.index, constants)) / constants["spread"]

    def past_x(self, data: Dataset, constants: Any) -> np.ndarray:
        """The history's x, as (step, series). A gap is filled with the last value, and no step in it is scored."""
        return self.to_x(data, self.steps(data), constants).ffill().fillna(0).to_numpy()

    def yearly_wave(self, data: Dataset, days: pd.DatetimeIndex, count: int = 1) -> np.ndarray:
        days_since_middle = DELAY + 3 if data.weekly else 0  # a week's middle is its Thursday
        return waves(day_numbers(days) - days_since_middle, YEAR, count)

    def bounds(self, history: Dataset, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        limits: dict[str, tuple[Any, Any]] = {"temperature": plausible(history.units["temperature"])}
        if "hydro" in history.units:
            limits["hydro"] = _hydro_limits(history)
        limits["price"] = price_limits(history.only("price"), days)
        low, high = np.empty((2, len(days), len(limits)))
        for column, (lowest, highest) in enumerate(limits.values()):
            low[:, column] = np.ravel(lowest)
            high[:, column] = np.ravel(highest)
        return low, high

    def seasonal_designs(self, data: Dataset, days: pd.DatetimeIndex, constants: Any) -> dict[str, pd.DataFrame]:
        """The regressors of the seasonal means of temperature and of price."""
        is_paper = self.seasons == "paper"
        sine, cosine, half_sine, half_cosine = self.yearly_wave(data, days, 2).T
        of_temperature = {"constant": np.ones(len(days)), "yearly sin": sine, "yearly cos": cosine}
        of_price = dict(of_temperature)
        if is_paper:
            of_price["trend"] = (day_numbers(days) - constants["middle"]) / YEAR
        else:
            of_temperature |= {"half-yearly sin": half_sine, "half-yearly cos": half_cosine}
        if is_paper and not data.weekly:
            of_price["day off"] = data.market.is_day_off(days)
        elif not data.weekly:
            of_price["Saturday"] = days.day_of_week == SATURDAY
            of_price["Sunday"] = days.day_of_week == SUNDAY
            of_price["holiday"] = data.market.is_holiday(days) & ~is_weekend(days)
        return {"temperature": pd.DataFrame(of_temperature, dtype=float), "price": pd.DataFrame(of_price, dtype=float)}

    def _usual_hydro(self, data: Dataset, days: pd.DatetimeIndex) -> np.ndarray:
        """The seasonal mean of reservoir levels. It is 0 if the hydro series is already an anomaly or a balance."""
        if "hydro" not in data.measured:
            return np.zeros(len(days))
        return usual_levels(_known_levels(data), days - data.weekly * DELAY * DAY, data.days[0])


def _hydro_limits(history: Dataset) -> tuple[float, float]:
    """Hydro is not mean-reverting if its d is 1 or more, so its paths are held near the range of its history."""
    is_level = "hydro" in history.measured
    if is_level:
        return 0, 1.05 * _known_levels(history).max()
    largest = history.values["hydro"].abs().max()
    return -1.5 * largest, 1.5 * largest


def _known_levels(data: Dataset) -> pd.Series:
    """The reservoir levels that had been published by the last day with a value."""
    return data.measured["hydro"][: data.origin - data.weekly * DELAY * DAY]
