"""Twenty-four daily models, one for each hour of the clock (Kosater 2007, chapter 3)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import HOURS, on_the_clock
from bayes_power.families.hourly.base import HourlyModel
from bayes_power.families.hourly.fits import REPORTED_HOUR, HourlyFit
from bayes_power.families.spot.base import SpotModel
from bayes_power.families.spot.long_run import LongRun
from bayes_power.families.spot.noise import NoiseName, tail_notes
from bayes_power.families.spot.regimes import Regimes
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.drivers import without_drivers
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.settings import HOLDS_A_MODEL, KINDS
from bayes_power.modelling.traits import Needs
from bayes_power.readers.datasets import Data, Drivers
from bayes_power.readers.options import Reading
from bayes_power.support.calls import public_call
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names
from bayes_power.support.settings import from_settings
from bayes_power.support.wording import either

if TYPE_CHECKING:
    import pymc as pm


class EachHourFit(HourlyFit):
    public = (*HourlyFit.public, "regimes")

    def regimes(self) -> pd.DataFrame:
        """`SpotFit.regimes`, for each hour."""
        return pd.concat({hour: LongRun.of(part).table() for hour, part in self.parts.items()}, names=["hour"])


@dataclass(frozen=True, kw_only=True)
class EachHour(HourlyModel):
    """A separate copy of the daily model `inner` for each hour, with a weekly wave added to its mean f (3.4.2).

    The setting `weather` says where the weather enters:

        "none"          nowhere
        "mean"          f also depends on temperature, its square and its cube, and on wind    (3.4.3)
        "transitions"   so do the logits of the transition probabilities p and q               (3.4.4)

    The powers of temperature are orthogonalised, and have shrinkage priors. With `turbine`, only wind speeds from 4 to
    12 m/s count (3.4.12). A `noise` other than "normal" replaces the innovation distribution of `inner`.
    """

    kind = "each-hour"
    fit_class = EachHourFit  # it runs each hour's own filter and simulator, so this class has neither

    inner: Mapping[str, Any] = field(
        default_factory=lambda: {"kind": "independent-spikes", "day_types": True}, metadata=HOLDS_A_MODEL
    )
    weather: Literal["none", "mean", "transitions"] = "none"
    turbine: bool = False
    noise: NoiseName = "normal"

    @property
    def one(self) -> SpotModel:
        """The model of one hour."""
        settings = dict(self.inner)
        kind = KINDS.get(settings.pop("kind", ""), object)
        require(issubclass(kind, SpotModel), "inner must name a sampled daily price model, such as ar1.")
        settings |= {"name": self.name, "drivers": self.drivers, "weekly_wave": True, "turbine": self.turbine}
        settings |= {"powers": {"temperature": 3}, "priors": {**settings.get("priors", {}), **self.priors}}
        if self.noise != "normal":
            settings["noise"] = self.noise
        if self.weather == "transitions":
            require(
                issubclass(kind, Regimes),
                "weather = 'transitions' needs an inner model with two regimes, or huisman-mahieu.",
            )
            settings["driven_transitions"] = True
        return from_settings(kind, settings, "inner")

    @property
    def needs(self) -> Needs:
        return replace(super().needs, drivers="optional" if self.weather == "none" else "needed")

    @property
    def is_custom(self) -> bool:
        return super().is_custom or self.one.is_custom

    def equations_on(self, data: Dataset) -> tuple[SpotModel, Dataset]:
        return self.one, self.hours(data)[0]

    def parameters(self) -> list[Parameter]:
        one = self.one
        return [replace(p, prior=one.priors[p.name], dims=("hour", *p.dims)) for p in one.parameters()]

    def hours(self, data: Dataset) -> list[Dataset]:
        """Each clock hour as a daily series."""
        exists = on_the_clock(data.days, data.market)
        hours = [data.at_hour(hour, exists[:, hour]) for hour in range(24)]
        return [without_drivers(one) for one in hours] if self.weather == "none" else hours

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return self.one.coords(self.hours(data)[0]) | {"hour": HOURS}

    def scored(self, data: Dataset) -> np.ndarray:
        one = self.one
        return np.all([one.scored(hour) for hour in self.hours(data)], axis=0)

    def check_values(self, data: Dataset) -> None:
        super().check_values(data)
        self._in_each_hour(self.one.check_values, data)

    def check(self, data: Dataset) -> None:
        super().check_values(data)
        remedy = either(
            python="Give `drivers` with a 'temperature' or a 'wind'",
            command="Give --driver temperature=SERIES or --driver wind=SERIES",
        )
        has_weather = self.weather == "none" or data.driver_names
        require(has_weather, f"{self.name} needs the weather. {remedy}, or use hourly-a.")
        self._in_each_hour(self.one.check, data)

    def notes(self, data: Dataset) -> list[str]:
        one = self.one
        tails = [] if one.noise_of_moves == "normal" else tail_notes(one.transform)
        if self.weather == "none" and data.driver_names:
            unused = f"{self.name} leaves out the drivers: {join_names(data.driver_names)}."
            return [*super().notes(without_drivers(data)), unused, *tails]
        hindsight = "Measured weather for the days ahead is hindsight: a real weather forecast is less accurate."
        return [*super().notes(data), *([hindsight] if data.driver_names else []), *tails]

    def explain(self, constants: Arrays, unit: str) -> str:
        return (
            f"Each hour has its own parameters. Those shown are for the hour from {REPORTED_HOUR}:00, and "
            "summary.json has all 24 hours."
        )

    @public_call()
    def build(
        self, data: Data, *, drivers: Drivers | None = None, hour: int | None = None, reading: Reading
    ) -> "pm.Model":
        """The PyMC model of one hour.

        Parameters
        ----------
        data
            One series of hourly or finer prices.
        hour
            From 0 to 23, on the market's clock.
        """
        require(
            hour in range(24),
            f"{self.name} has one model for each hour, so hour must be 0 to 23, got {hour}. Call build(prices, "
            "hour=18), for example.",
        )
        return self.one.build(self.hours(self.dataset(data, reading, drivers))[hour or 0])

    def _in_each_hour(self, check: Callable[[Dataset], None], data: Dataset) -> None:
        for label, hour in zip(HOURS, self.hours(data), strict=True):
            try:
                check(hour)
            except InputError as error:
                raise InputError(f"Hour {label}: {error}") from error
