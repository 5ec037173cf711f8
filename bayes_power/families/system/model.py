"""`residual-load`: hourly prices that follow load, wind and solar through a merit order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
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
_STALE_DAYS = 7


@dataclass(frozen=True, kw_only=True)
class ResidualLoad(OnMarketLevel, OnCurve):
    """Prices are in units of c, their mean size. An hour's price is f(y), for scarcity y and the merit order f.
    f has a slope of 1 above 0.2, another on the plateau from there down to -0.05, and a third below.

        y = L + A (β · x + the hour's effect on that type of day) + e         A = k · sqrt(L² + 0.25²)^γ
        price ~ Student's t with 3 degrees of freedom and sd σ A, around f(y without the shock in e)

    x is load, wind and solar, each less its mean over the last 28 days and over its sd. L is those days' mean price.
    The steepness k is free in each run of 28 days, and e follows (1 - φB)(1 - ψB²⁴).

    Paths take the days' volumes from `daily-volumes`, and their level from `futures`. Each day of a path borrows its
    hours from a past day: one of the same season and type, with about the wind and sun that the path calls for, recent
    if possible, and with a liking for the day after the last one. That day's wind and solar are scaled to the path's
    fleets, and its load to the path's. Its y moves by A β times the change in x, in which solar counts twice, because
    the neighbours' fleets and unmetered roofs grow too. Its gap to the level grows with the curve's level to the power
    γ. That gap is multiplied by the path's level over the curve's, as fuel prices multiply all costs, and by a random
    walk of 30 % a year, because the merit order changes. Negative prices are then scaled down to the mean depth that
    they had on the borrowed days, because subsidies set it. Last, y is shifted until the paths' mean is the curve's
    over the peak and the other hours of each week, and of each of the first 14 days.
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
        require(not absent, f"There are capacities of {join_names(absent)}, but no such {option('system')} series.")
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
            notes.append(f"The volumes end on {last.date()}, so later prices teach nothing but the level.")
        return notes

    def parameters(self) -> list[Parameter]:
        return [
            Parameter(
                "response",
                "Normal(0.1, 0.15)",
                "Effect on scarcity of one sd more (β)",
                "of A",
                lambda raw, v: raw * v.sign,
                ("volume",),
                "that of more load, or of less wind or solar",
            ),
            Parameter("plateau_slope", "LogNormal(-0.5, 0.3)", "Slope of the merit order just above a price of zero"),
            Parameter("low_slope", "LogNormal(-1.25, 0.3)", "Its slope at negative prices"),
            # Tight, because a windy month has a low level and wide swings, which hides what fuel prices do.
            Parameter("power", "Normal(0.85, 0.02)", "Power of the level with which deviations grow (γ)"),
            Parameter("sigma", "LogNormal(-2.3, 0.7)", "Sd of an hour's shock (σ)", "of A"),
            Parameter("ar_hour", "Beta(6, 2)", "AR coefficient, at a lag of one hour (φ)"),
            Parameter("ar_day", "Beta(3, 6)", "Seasonal AR coefficient, at a lag of one day (ψ)"),
            Parameter("hour_effect", "Normal(0, 0.2)", "Scarcity in that hour", "of A", dims=("day_type", "hour")),
            Parameter("steepness", "LogNormal(0, 0.15)", "Steepness, by runs of 28 days ago (k)", dims=("runs_ago",)),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        labels = {"volume": data.system_names, "day_type": list(DAY_TYPES), "hour": HOURS}
        return super().coords(data) | labels | {"runs_ago": list(range(self._runs))}

    @property
    def _runs(self) -> int:
        return -(-self.window // _MONTH)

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
        return {name: inputs[name] for name in ("values", "seen", "scored", "used", "given")} | {
            "counts": inputs["by_counts"],
            "curve": curve,
            "curve_level": pd.Series(curve.mean(axis=1)).rolling(7, min_periods=1).mean().to_numpy(),
            "volumes": np.nan_to_num((volumes - usual_volumes[:, None]) / constants["volume_sd"]),
            "trailing_level": level,
            "log_size": np.log(size_of(pd.Series(level).groupby(runs_ago).transform("first").to_numpy())),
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
        carried = _carried(v, *(padded[_LAGS - lag : -lag] for lag in (1, 24, 25))).reshape((-1, 24))
        centres, sds = merit.price(expected + carried), v.sigma * amplitude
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
        """Prices given the volumes and levels in `inputs`, as the likelihood has them. `SystemFit` makes forecasts."""
        v = Values(**start.parameters)
        merit = MeritOrder(v.plateau_slope, v.low_slope)
        expected, amplitude = _expected_scarcity(v, inputs, np)
        shocks = v.sigma[:, None, None] * amplitude * _NOISE.draw((size, *expected.shape[1:]), rng)
        prices, errors = np.empty(shocks.shape), list(start.state["errors"].T)
        for day, hour in np.ndindex(shocks.shape[1:]):
            carried = _carried(v, errors[-1], errors[-24], errors[-25])
            prices[:, day, hour] = merit.price(expected[:, day, hour] + carried) + shocks[:, day, hour]
            errors = [*errors[1:], merit.scarcity(prices[:, day, hour]) - expected[:, day, hour]]
        return {"values": prices * v.unit_price[0]}

    def explain(self, constants: Arrays, unit: str) -> str:
        return f"The model works on price / c, with c = {float(constants['unit_price']):.4g} {unit}."


def _system(data: Dataset) -> System:
    assert data.system is not None
    return data.system


def _trailing_mean(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(day, column): the mean of the last days before each that count."""
    means = pd.DataFrame(values)[counts].rolling(_MONTH, min_periods=1).mean()
    return means.reindex(range(len(values))).ffill().shift().bfill().to_numpy()


def _expected_scarcity(v: Values, days: Named, maths: Any) -> tuple[Tensor, Tensor]:
    """y without e as (day, hour), and A as (day, 1). Arrays of draws give both a first axis for the draws."""
    run, type_of_day = (days[name].astype("int64") for name in ("run", "type_of_day"))
    amplitude = (v.steepness[..., run] * maths.exp(v.power[..., None] * days["log_size"]))[..., None]
    of_volumes = (days["volumes"] * v.response[..., None, None, :]).sum(axis=-1)
    return days["trailing_level"][:, None] + amplitude * (of_volumes + v.hour_effect[..., type_of_day, :]), amplitude


def _carried(v: Values, hour_before: Tensor, day_before: Tensor, hour_before_that: Tensor) -> Tensor:
    """The part of e that its past gives."""
    return v.ar_hour * hour_before + v.ar_day * (day_before - v.ar_hour * hour_before_that)
