"""The default for daily prices: spike regimes around a level and a scale that both move."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt

from bayes_power.calendars.days import (
    FRIDAY,
    MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    is_year_end,
)
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot import level_volatility
from bayes_power.families.spot.base import SpotModel
from bayes_power.families.spot.moves import Move
from bayes_power.families.spot.regimes import ARCH, GARCH, STAY_SPIKE, STAY_STABLE
from bayes_power.families.spot.steps import Day
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.levels import Innovation, Level, size_of
from bayes_power.modelling.markov import all_edges
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import YEAR, day_numbers, waves
from bayes_power.modelling.signals import Signal
from bayes_power.modelling.traits import Needs

_WEEKDAYS = {
    "monday": MONDAY,
    "tuesday": TUESDAY,
    "thursday": THURSDAY,
    "friday": FRIDAY,
    "saturday": SATURDAY,
    "sunday": SUNDAY,
}
_SCALES, _SHARE, _SDS, _LOG = "scales", "share of the level", "sd of the day", "log of the sd"


@dataclass(frozen=True, kw_only=True)
class MovingLevel(SpotModel):
    """P[t] / c = f[t] + X[t]. Yesterday's states give today's distribution:

        size   z = sqrt(1/4 + (L + M + fuels)²)            scale  s = σ z sqrt(k)
        f      = s · weekdays and holidays + z · (yearly wave + drivers known ahead) + fuels
        stable X ~ N(m, w²),  m = L + M + (φ + φ_Monday) d + θ u,  w = s sqrt(h) exp(wave + day off)
        spike  X ~ N(m + w · offset, (w · width)²), in a Markov chain with the stable regime

    The shock u is X less the mean of each regime, weighted by the regime's filtered probability and, for a
    spike, by the share that lasts. With e = u / w, and q the squared standardised error weighted likewise:

        level  L += g sqrt(1 + a r²) z e        drift  r = 0.998 r + sqrt(1 - 0.998²) e
        swing  M = 0.85 M + g_M u               deviation  d = X - L - M
        slow variance  k = 1 + (1 - b)(k (1 + g_k (q - 1)) - 1)
        fast variance  h = 1 + α h (q - 1) + (α + β)(h - 1)

    The level is a random walk, so far averages stay uncertain, and it moves faster after a long drift.

    With `level_volatility = "moving"` the level has a variance of its own. It rises while shocks keep their sign,
    which shows that the level lags behind prices, and falls while they alternate. It also rises with the level.
    With e' the stable part of e:

        log variance  y = 0.996 y + (g_y n + 0.035) e'        run  n = 0.9 n + sqrt(1 - 0.9²) e'
        level's sd  l = g z sqrt(min((1 + a r²) exp(y), 16))        usual size  Z += (z - Z) / 365
        level  L += l e + 0.1 (max(floor - L - fuels, 0) - max(L - 4 Z, 0))

    and l² is added to w². The two pulls keep far paths from sinking below zero or exploding. The floor is 0.15, or half
    of the lowest 28-day mean if that is less. Prices with such a mean below zero have no floor.
    """

    kind = "moving-level"
    traits = replace(SpotModel.traits, checked_horizon=92)

    transform: Literal["none"] = "none"
    level_volatility: Literal["fixed", "moving"] = "fixed"

    @property
    def _volatility_moves(self) -> bool:
        return self.level_volatility == "moving"

    @property
    def needs(self) -> Needs:
        return replace(super().needs, least_days=90)

    def process(self) -> list[Parameter]:
        level_gain_prior = level_volatility.LEVEL_GAIN_PRIOR if self._volatility_moves else "LogNormal(-3.7, 0.1)"
        return [
            Parameter("sigma", "LogNormal(-2.1, 0.7)", "The scale in ordinary times (σ)", _SHARE),
            Parameter("ar", "Beta(3, 3)", "AR(1) coefficient of the deviation from the level (φ)"),
            Parameter("ar_monday", "Normal(0, 0.2)", "Added to that coefficient from Sunday to Monday"),
            Parameter("ma", "TruncatedNormal(0.1, 0.15, -0.5, 0.5)", "MA(1) coefficient (θ)"),
            # Tight: one-day densities alone choose a smaller gain, and with it too narrow a month or quarter.
            Parameter("level_gain", level_gain_prior, "Move of the level for a shock of one sd (g)", _SHARE),
            # Tight: a history that starts in a crisis lacks the drift that led there, and a large gain would stand in.
            Parameter("drift_gain", "LogNormal(0.1, 0.15)", "How much faster the level moves after a drift (a)"),
            *([level_volatility.GAIN] if self._volatility_moves else []),
            Parameter("swing_gain", "Beta(3, 25)", "Share of a shock that lasts for a week or two (g_M)"),
            Parameter("scale_gain", "Beta(4, 150)", "Weight of a day in the slow variance (g_k)"),
            Parameter("scale_return", "Beta(3, 250)", "Mean reversion of the slow variance (b)", "per day"),
            ARCH,
            GARCH,
            Parameter("sd_sin", "Normal(0, 0.2)", "Volatility in April against the year's mean", _LOG),
            Parameter("sd_cos", "Normal(0, 0.2)", "Volatility in January against the year's mean", _LOG),
            Parameter("sd_day_off", "Normal(0, 0.3)", "Volatility on weekends and holidays", _LOG),
            Parameter("spike_offset", "Normal(0, 1)", "Mean of a spike on a working day", _SDS),
            Parameter("spike_day_off", "Normal(0, 1.5)", "Added to that mean on weekends and holidays", _SDS),
            Parameter(
                "spike_width", "LogNormal(0.5, 0.35)", "Sd of a spike", _SDS, lambda raw, v: 1 + raw, prior_on="it - 1"
            ),
            Parameter("spike_lasts", "Beta(3, 3)", "Share of a spike that counts as a shock"),
            STAY_STABLE,
            STAY_SPIKE,
        ]

    def calendar(self) -> list[Parameter]:
        days = [
            Parameter(name, "Normal(0, 2)", f"{name.capitalize()} against Wednesday", _SCALES) for name in _WEEKDAYS
        ]
        return [
            *days,
            Parameter("holiday", "Normal(-1, 1.5)", "Public holiday on a working day; half on a Saturday", _SCALES),
            Parameter("year_end", "Normal(-0.5, 1)", "Other working days from 24 December to 2 January", _SCALES),
        ]

    def drivers_and_waves(self) -> list[Parameter]:
        effect = Parameter(
            "effect",
            "Normal(0, 1)",
            "Effect of one more unit: in c if the driver is delayed, else as a share of the level",
            "per unit",
            lambda raw, v: raw * (0.3 + v.driver_delayed * (v.spread - 0.3)) / v.driver_spread,
            dims=("driver",),
        )
        return [
            # Tight, because a few years cannot tell a season from a move of the level.
            Parameter("wave_sin", "Normal(0, 0.04)", "Yearly wave: April against the year's mean", _SHARE),
            Parameter("wave_cos", "Normal(0, 0.04)", "Yearly wave: January against the year's mean", _SHARE),
            effect,
        ]

    def prepare(self, data: Dataset) -> Arrays:
        constants, first = super().prepare(data), np.flatnonzero(self.seen(data))[:28]
        constants["first_level"] = np.asarray(data.values.to_numpy()[first].mean() / constants["scale"])
        if self._volatility_moves:
            constants |= level_volatility.floor_of(data.values.to_numpy()[self.seen(data), 0] / constants["scale"])
        if len(data.drivers.columns):
            names = np.repeat(data.driver_names, [self.powers.get(name, 1) for name in data.driver_names])
            delayed = np.array([self.drivers.get(name, 0) > 0 for name in names])
            at_first = self.driver_terms(data.driver_values(self.drivers).iloc[first], constants).mean(axis=0)
            constants["driver_centre"] += (delayed * at_first) @ np.linalg.inv(constants["driver_mix"])
            constants["driver_delayed"] = delayed * 1.0
        return constants

    def calendar_inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days, holiday = data.days, data.market.is_holiday(data.days)
        weekday, (wave_sin, wave_cos) = np.asarray(days.day_of_week), waves(day_numbers(days), YEAR).T
        day_off = data.market.is_day_off(days)
        return {name: weekday == number for name, number in _WEEKDAYS.items()} | {
            "holiday": holiday * np.array([1, 1, 1, 1, 1, 0.5, 0])[weekday],
            "year_end": is_year_end(days) & ~day_off,
            "day_off": day_off,
            "sin": wave_sin,
            "cos": wave_cos,
        }

    def initial(self, v: Values) -> dict[str, Any]:
        spike = (1 - v.stay_stable) / (2 - v.stay_stable - v.stay_spike)
        at_rest = dict.fromkeys(("swing", "deviation", "shock", "drift"), 0.0)
        states = {"regime": [1 - spike, spike], "level": v.first_level, "slow": 1.0, "fast": 1.0, **at_rest}
        return states | level_volatility.initial(v) if self._volatility_moves else states

    def deterministic(self, v: Values) -> Tensor:
        days = sum(getattr(v, p.name) * getattr(v, f"on_{p.name}") for p in self.calendar())
        shares = v.wave_sin * v.on_sin + v.wave_cos * v.on_cos + _driven(v, delayed=False)
        return _scale(v) * days + _size(v) * shares + _driven(v, delayed=True)

    def moves(self, v: Values) -> list[Move]:
        mean = v.level + v.swing + (v.ar + v.ar_monday * v.on_monday) * v.deviation + v.ma * v.shock
        season = pt.exp(v.sd_sin * v.on_sin + v.sd_cos * v.on_cos + v.sd_day_off * v.on_day_off)
        variance = (_scale(v) * season) ** 2 * v.fast
        if self._volatility_moves:
            # The level then never moves by more than the shock, so the filter cannot overshoot and diverge.
            variance += _size(v) ** 2 * level_volatility.variance(v)
        sd = pt.sqrt(variance)
        normals = (mean, sd), (mean + sd * (v.spike_offset + v.spike_day_off * v.on_day_off), sd * v.spike_width)
        transition = [[v.stay_stable, 1 - v.stay_stable], [1 - v.stay_spike, v.stay_spike]]
        return [Move(*normals[j], transition[i][j], i, j, spike=j == 1) for i, j in all_edges(2)]

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        (stable, spike), in_spike = day.moves[:2], day.after[1] + day.after[3]
        errors = day.error(stable.mean), day.error(spike.mean)
        shock = (1 - in_spike) * errors[0] + in_spike * v.spike_lasts * errors[1]
        # The density has these reciprocals already, and a division is the slowest part of a step.
        per_sd, per_spike_sd = 1 / stable.sd, 1 / spike.sd
        squared = (1 - in_spike) * (errors[0] * per_sd) ** 2 + in_spike * (errors[1] * per_spike_sd) ** 2
        innovation = Innovation(shock, shock * per_sd, squared - day.scored)
        new = self._level_states(v, innovation, stable_shock=(1 - in_spike) * errors[0] * per_sd)
        return new | {"deviation": day.x - new["level"] - new["swing"], "shock": shock}

    def _level_states(self, v: Values, innovation: Innovation, stable_shock: Tensor) -> dict[str, Tensor]:
        old = Level(v.level, v.swing, v.drift, v.slow, v.fast)
        if not self._volatility_moves:
            return old.updated(v, innovation, _size(v))._asdict()
        new = old.moved(v, innovation, _size(v) * pt.sqrt(level_volatility.variance(v)))._asdict()
        new["level"] += level_volatility.pull(v, fuels=_driven(v, delayed=True))
        return new | level_volatility.updated(v, stable_shock, _size(v))

    def state_signals(self, parameters: Named, states: Named) -> dict[Signal, Tensor]:
        level = Signal("Moving level before calendar and drivers", label="level", unit="as a price", unit_of=Role.PRICE)
        signals = {level: parameters["scale"] * states["level"]}
        if self._volatility_moves:
            volatility = Signal("Volatility of the level", unit="% a day")
            signals[volatility] = 100 * pt.sqrt(level_volatility.variance(Values(**parameters, **states)))
        return signals

    def explain(self, constants: Arrays, unit: str) -> str:
        return (
            f"The model works on price / c, with c = {float(constants['scale']):.4g} {unit}. Effects grow and shrink "
            "with the market: a scale is σ times the moving level, and more in volatile months."
        )


def _driven(v: Values, delayed: bool) -> Tensor:
    if not hasattr(v, "effect"):
        return 0.0
    return (v.driver_values * v.effect) @ (v.driver_delayed if delayed else 1 - v.driver_delayed)


def _size(v: Values) -> Tensor:
    return size_of(v.level + v.swing + _driven(v, delayed=True))


def _scale(v: Values) -> Tensor:
    return v.sigma * _size(v) * pt.sqrt(v.slow)
