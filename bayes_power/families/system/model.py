"""`residual-load`: hourly prices that follow load, wind and solar through a merit order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.markets import DAY_TYPES
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import HOURS
from bayes_power.data.system import LOAD, System
from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.forward.market_level import OnMarketLevel
from bayes_power.families.forward.on_curve import OnCurve, on_every_day
from bayes_power.families.system.fits import SystemFit
from bayes_power.families.system.fleets import Capacities, stated_beyond
from bayes_power.families.system.merit import MeritOrder, size_of
from bayes_power.families.system.volumes import DailyVolumes
from bayes_power.modelling.contract import Arrays, Filtered, Simulated, Start
from bayes_power.modelling.noise import SkewT
from bayes_power.modelling.one_step import Mixture, OneStep, Scale
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import day_numbers
from bayes_power.modelling.traits import Needs
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

_MONTH = 28  # days: the span of a trailing mean, and of one steepness
_LAGS = 25  # hours
_NOISE = SkewT(nu=3.0)
_STALE_DAYS = 7  # a note says if the volumes end longer than this before the prices
_OF_THE_AMPLITUDE = "multiple of A"


@dataclass(frozen=True, kw_only=True)
class ResidualLoad(OnMarketLevel, OnCurve):
    """An hour's price is f(y), where y is the scarcity of supply and f is a piecewise linear merit order.

    Prices are divided by c, their mean absolute value. f has a slope of 1 at prices above 0.2, a second slope on the
    plateau from 0.2 down to -0.05, and a third below that.

        y = L + A (β · x + the hour's effect on that type of day) + e         A = k · sqrt(L² + 0.25²)^γ
        price ~ Student's t with 3 degrees of freedom and sd σ A, around f(y without the innovation in e)

    x holds load, wind and solar, each minus its mean over the last 28 days and divided by its standard deviation. L is
    the mean price of those days, and A is the amplitude. The steepness k has a separate value for each block of 28
    days. The residual e follows the autoregression (1 - φB)(1 - ψB²⁴).

    Forecasts take the daily volumes from `daily-volumes` and the price level from `futures`, and then build the hours:

     1. Each day of a path draws an analogue: a past day of the same season and type, with similar wind and sun.
        Recent days are preferred, and so is the day after the previous analogue.
     2. The analogue's wind and solar are scaled to the path's installed capacity, and its load to the path's load.
     3. Its y moves by A β times the change in x. Solar counts twice in this, because capacity in the neighbouring
        markets and unmetered rooftop panels grow too.
     4. Its deviation from the level is scaled by the ratio of the curve's level to its own, to the power γ. It is
        also multiplied by the path's level over the curve's, because fuel prices multiply all costs, and by a random
        walk with a volatility of 30 % a year, because the merit order changes.
     5. Negative prices are scaled down to the mean that they had on the analogue days, because subsidies set them.
     6. y is shifted until the paths' mean equals the curve's, over the peak and the off-peak hours of each week and of
        each of the first 14 days.
    """

    kind = "residual-load"
    fit_class = SystemFit
    traits = replace(
        OnCurve.traits,
        information="the previous hour, and the hour's own volumes",
        reprices_curve=True,
        has_own_shape=True,
        checked_horizon=457,
    )

    window: int = 1092
    capacities: Capacities = field(default_factory=dict)
    volume_priors: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.volumes_model()
        super().__post_init__()

    def volumes_model(self) -> DailyVolumes:
        return DailyVolumes(name=DailyVolumes.kind, capacities=self.capacities, priors=self.volume_priors)

    @property
    def needs(self) -> Needs:
        return replace(super().needs, system=True)

    @property
    def lags(self) -> tuple[int, ...]:
        return (1, 2)

    def seen(self, data: Dataset) -> np.ndarray:
        return data.complete_with_system

    def check(self, data: Dataset) -> None:
        require(data.system, f"{self.name} needs the market's load, wind or solar. Give them with {option('system')}.")
        absent = [name for name in self.capacities if name not in data.system_names]
        require(
            not absent, f"Capacities are stated for {join_names(absent)}, but {option('system')} lacks that series."
        )
        over = [name for name in self.capacities if name not in stated_beyond(self.capacities, data.last)]
        require(not over, f"The capacities of {join_names(over)} end by {data.last.date()}. Add a later date.")
        least, usable = self.needs.least_days, int(self.scored(data).sum())
        require(
            usable >= least,
            f"Too little overlap: {self.name} needs {least} whole days with prices and every volume, "
            f"after two weeks to warm up. These have {usable}.",
        )
        super().check(data)

    def notes(self, data: Dataset) -> list[str]:
        seen = self.seen(data)
        notes = super().notes(data)
        last = data.days[seen][-1]
        in_window = (data.days >= data.days[self.scored(data)][0]) & (data.days < last)
        if left_out := int((in_window & data.complete & ~seen).sum()):
            notes.append(f"Days left out because a volume is missing, or is zero all day: {left_out}.")
        if (data.last - last).days > _STALE_DAYS:
            notes.append(f"The volumes end on {last.date()}, so later prices update only the price level.")
        return notes

    def parameters(self) -> list[Parameter]:
        return [
            Parameter(
                "response",
                "Normal(0.1, 0.15)",
                "Effect on scarcity of a rise of one sd in the volume (β)",
                _OF_THE_AMPLITUDE,
                value=lambda raw, v: raw * v.sign,
                dims=("volume",),
                prior_on="β for load, and -β for wind and solar",
            ),
            Parameter("plateau_slope", "LogNormal(-0.5, 0.3)", "Slope of the merit order just above a price of zero"),
            Parameter("low_slope", "LogNormal(-1.25, 0.3)", "Slope of the merit order at negative prices"),
            # The prior is tight, because a windy month has a low level and wide swings, which hides the effect of fuel
            # prices.
            Parameter("power", "Normal(0.85, 0.02)", "Elasticity of the amplitude to the price level (γ)"),
            Parameter("sigma", "LogNormal(-2.3, 0.7)", "Sd of the hourly innovation (σ)", _OF_THE_AMPLITUDE),
            Parameter("ar_hour", "Beta(6, 2)", "AR coefficient, at a lag of one hour (φ)"),
            Parameter("ar_day", "Beta(3, 6)", "Seasonal AR coefficient, at a lag of one day (ψ)"),
            Parameter(
                "hour_effect",
                "Normal(0, 0.2)",
                "Effect on scarcity, by type of day and hour",
                _OF_THE_AMPLITUDE,
                dims=("day_type", "hour"),
            ),
            Parameter(
                "steepness",
                "LogNormal(0, 0.15)",
                "Steepness of the merit order in each block of 28 days, latest first (k)",
                dims=("runs_ago",),
            ),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        labels = {"volume": data.system_names, "day_type": list(DAY_TYPES), "hour": HOURS}
        return super().coords(data) | labels | {"runs_ago": list(range(self._runs))}

    @property
    def _runs(self) -> int:
        """The number of blocks of 28 days in the window. Each has its own steepness."""
        return ceil(self.window / _MONTH)

    def prepare(self, data: Dataset) -> Arrays:
        constants, scored = super().prepare(data), self.scored(data)
        sds = _system(data).by_hour(data.days[scored]).std(axis=(0, 1))
        for name, sd in zip(data.system_names, sds, strict=True):
            require(sd > 0, f"The {name} is constant, so there is nothing to learn from it.")
        return constants | {
            "unit_price": np.asarray(2 * constants["scale"]),
            "volume_sd": sds,
            "sign": np.where(np.array(data.system_names) == LOAD, 1.0, -1.0),
            "last_day": np.asarray(day_numbers(data.days[scored])[-1]),
        }

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        inputs = super().inputs(data, constants)
        seen, unit = inputs["seen"] > 0, constants["unit_price"]
        volumes = _system(data).by_hour(data.days)
        usual_volumes = _trailing_mean(volumes.mean(axis=1), seen)
        level = _trailing_mean(inputs["values"].mean(axis=1, keepdims=True), data.complete)[:, 0] / unit
        runs_ago = ((constants["last_day"] - day_numbers(data.days)) // _MONTH).clip(0, self._runs - 1)
        curve = inputs["by_curve"] * constants["scale"] / unit
        level_at_start_of_run = pd.Series(level).groupby(runs_ago).transform("first").to_numpy()
        return {name: inputs[name] for name in ("values", "seen", "scored", "used", "given")} | {
            "counts": inputs["by_counts"],
            "curve": curve,
            "curve_level": pd.Series(curve.mean(axis=1)).rolling(7, min_periods=1).mean().to_numpy(),
            "volumes": np.nan_to_num((volumes - usual_volumes[:, None]) / constants["volume_sd"]),
            "trailing_level": level,
            "log_size": np.log(size_of(level_at_start_of_run)),
            "run": runs_ago,
            "type_of_day": data.market.day_types(data.days) * 1.0,
        }

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        v, used = Values(**parameters), pt.nonzero(inputs["used"])[0]
        days = {name: x[used] for name, x in inputs.items()}
        merit, prices = MeritOrder(v.plateau_slope, v.low_slope), days["values"] / v.unit_price
        expected, amplitude = _expected_scarcity(v, days, pt)
        errors = days["seen"][:, None] * (merit.scarcity(prices) - expected)
        padded = pt.concatenate([np.zeros(_LAGS), errors.ravel()])
        lagged = [padded[_LAGS - lag : -lag] for lag in (1, 24, 25)]
        predicted = _predicted_error(v, *lagged).reshape((-1, 24))
        centres, sds = merit.price(expected + predicted), v.sigma * amplitude
        # The log density of Student's t with 3 degrees of freedom, in terms of its sd.
        terms = np.log(2 / np.pi) - pt.log(sds * v.unit_price) - 2 * pt.log1p(((prices - centres) / sds) ** 2)

        by_day = partial(on_every_day, used=inputs["used"])
        last_hours = 24 * pt.arange(1, used.shape[0] + 1)[:, None] + np.arange(_LAGS)
        one_step = {"means": centres, "sds": sds * np.ones(24)}
        return Filtered(
            by_day((days["counts"] * terms).sum(axis=1)),
            {"errors": by_day(padded[last_hours])},
            signals={},
            one_step={name: by_day(x)[..., None] for name, x in one_step.items()},
        )

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        return Mixture(found.means, found.sds, noise=_NOISE, scale=Scale.in_units_of(v.unit_price))

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        """Prices that follow the likelihood, given the volumes and levels in `inputs`. `SystemFit` makes forecasts."""
        v = Values(**start.parameters)
        merit = MeritOrder(v.plateau_slope, v.low_slope)
        expected, amplitude = _expected_scarcity(v, inputs, np)
        shocks = v.sigma[:, None, None] * amplitude * _NOISE.draw((size, *expected.shape[1:]), rng)
        prices, errors = np.empty(shocks.shape), list(start.state["errors"].T)
        for day, hour in np.ndindex(shocks.shape[1:]):
            predicted = _predicted_error(v, errors[-1], errors[-24], errors[-25])
            prices[:, day, hour] = merit.price(expected[:, day, hour] + predicted) + shocks[:, day, hour]
            errors = [*errors[1:], merit.scarcity(prices[:, day, hour]) - expected[:, day, hour]]
        return {"values": prices * v.unit_price[0]}

    def explain(self, constants: Arrays, unit: str) -> str:
        return f"The model works on price / c, with c = {float(constants['unit_price']):.4g} {unit}."


def _system(data: Dataset) -> System:
    assert data.system is not None
    return data.system


def _trailing_mean(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(day, column): the mean over the last 28 days before each day, among those for which `counts` is true."""
    means = pd.DataFrame(values)[counts].rolling(_MONTH, min_periods=1).mean()
    return means.reindex(range(len(values))).ffill().shift().bfill().to_numpy()


def _expected_scarcity(v: Values, days: Named, maths: Any) -> tuple[Tensor, Tensor]:
    """y without e as (day, hour), and A as (day, 1). Arrays of draws give both a first axis for the draws."""
    run, type_of_day = (days[name].astype("int64") for name in ("run", "type_of_day"))
    amplitude = (v.steepness[..., run] * maths.exp(v.power[..., None] * days["log_size"]))[..., None]
    of_volumes = (days["volumes"] * v.response[..., None, None, :]).sum(axis=-1)
    return days["trailing_level"][:, None] + amplitude * (of_volumes + v.hour_effect[..., type_of_day, :]), amplitude


def _predicted_error(v: Values, hour_before: Tensor, day_before: Tensor, hour_before_that: Tensor) -> Tensor:
    """The autoregression's prediction of e, from its values 1, 24 and 25 hours earlier."""
    return v.ar_hour * hour_before + v.ar_day * (day_before - v.ar_hour * hour_before_that)
