"""The default for daily prices: spike regimes around a level and a scale that both move."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt

from bayes_power.calendars.days import FRIDAY, MONDAY, SATURDAY, SUNDAY, THURSDAY, TUESDAY, is_year_end
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot import level_volatility
from bayes_power.families.spot.base import SpotModel
from bayes_power.families.spot.moves import Move
from bayes_power.families.spot.parameters import WAVE_COS, WAVE_SIN
from bayes_power.families.spot.regimes import ARCH, GARCH, STAY_SPIKE, STAY_STABLE, stationary_regimes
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
_HOLIDAY_WEIGHTS = np.array([1, 1, 1, 1, 1, 0.5, 0])  # from Monday to Sunday

# The units of the parameters.
_SCALES = "multiples of the scale"
_SHARE = "share of the level"
_SDS = "sds of a stable day"
_LOG = "log of the sd"


@dataclass(frozen=True, kw_only=True)
class MovingLevel(SpotModel):
    """A stable regime and a spike regime, around a price level and a volatility that both change over time.

    The model is P[t] / c = f[t] + X[t], where c is half of the median absolute price. Its states are the level L,
    which is a random walk, a swing M that decays in a week or two, the short-term deviation d, the last innovation u,
    and a slow and a fast variance factor, k and h. "Fuels" is the effect of the delayed drivers, such as gas.
    Yesterday's states give today's distribution:

        size of the level   z = sqrt(1/4 + (L + M + fuels)²)
        scale               s = σ z sqrt(k)
        deterministic part  f = s · (weekday and holiday effects) + z · (annual harmonic + drivers known ahead) + fuels
        stable mean         m = L + M + (φ + φ_Monday) d + θ u
        stable sd           w = s sqrt(h) exp(annual harmonic + day-off effect)
        stable regime       X ~ N(m, w²)
        spike regime        X ~ N(m + w · offset, (w · width)²)

    The regimes form a Markov chain. The innovation u averages the two regimes' residuals, weighted by their filtered
    probabilities, and counts only the share `spike_lasts` of a spike's residual. Let e = u / w, and let q be the
    probability-weighted average of the two squared standardised residuals. The states are then updated:

        level               L += g sqrt(1 + a r²) z e
        drift               r = 0.998 r + sqrt(1 - 0.998²) e
        swing               M = 0.85 M + g_M u
        deviation           d = X - L - M
        slow variance       k = 1 + (1 - b)(k (1 + g_k (q - 1)) - 1)
        fast variance       h = 1 + α h (q - 1) + (α + β)(h - 1)

    Because the level is a random walk, averages over distant periods stay uncertain. It moves faster after a long
    drift in one direction.

    With `level_volatility = "moving"` the level has a variance of its own. That variance rises while innovations keep
    their sign, which shows that the level lags behind prices, and falls while they alternate. It also rises when the
    level rises. With e' the stable regime's part of e:

        log variance        y = 0.996 y + (g_y n + 0.035) e'
        run of innovations  n = 0.9 n + sqrt(1 - 0.9²) e'
        sd of the level     l = g z sqrt(min((1 + a r²) exp(y), 16))
        usual size          Z += (z - Z) / 365
        level               L += l e + 0.1 (max(floor - L - fuels, 0) - max(L - 4 Z, 0))

    and l² is added to w². The two restoring terms in the last line keep long paths from sinking below zero or
    exploding. The floor is 0.15, or half of the lowest 28-day mean of P / c if that is less. There is no floor if
    any 28-day mean was negative.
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
            Parameter("sigma", "LogNormal(-2.1, 0.7)", "Scale of the innovations in ordinary times (σ)", _SHARE),
            Parameter("ar", "Beta(3, 3)", "AR(1) coefficient of the deviation from the level (φ)"),
            Parameter("ar_monday", "Normal(0, 0.2)", "Addition to the AR(1) coefficient on Mondays (φ_Monday)"),
            Parameter("ma", "TruncatedNormal(0.1, 0.15, -0.5, 0.5)", "MA(1) coefficient (θ)"),
            # A tight prior: the one-day likelihood alone gives a smaller gain, and too narrow a month or quarter.
            Parameter(
                "level_gain",
                level_gain_prior,
                "Change in the level after an innovation of one standard deviation (g)",
                _SHARE,
            ),
            # A tight prior: data that start in a crisis lack the drift that led to it, and would inflate this gain.
            Parameter("drift_gain", "LogNormal(0.1, 0.15)", "Effect of a sustained drift on the level's variance (a)"),
            *([level_volatility.GAIN] if self._volatility_moves else []),
            Parameter("swing_gain", "Beta(3, 25)", "Share of an innovation that persists for a week or two (g_M)"),
            Parameter("scale_gain", "Beta(4, 150)", "Weight of the last squared residual in the slow variance (g_k)"),
            Parameter("scale_return", "Beta(3, 250)", "Mean reversion of the slow variance (b)", "per day"),
            ARCH,
            GARCH,
            Parameter("sd_sin", "Normal(0, 0.2)", "Log volatility in April, relative to its annual mean", _LOG),
            Parameter("sd_cos", "Normal(0, 0.2)", "Log volatility in January, relative to its annual mean", _LOG),
            Parameter("sd_day_off", "Normal(0, 0.3)", "Effect of a weekend or holiday on the log volatility", _LOG),
            Parameter("spike_offset", "Normal(0, 1)", "Mean of a spike minus the stable mean, on a working day", _SDS),
            Parameter("spike_day_off", "Normal(0, 1.5)", "Addition to a spike's mean on weekends and holidays", _SDS),
            Parameter(
                "spike_width",
                "LogNormal(0.5, 0.35)",
                "Standard deviation of a spike, relative to that of a stable day",
                _SDS,
                lambda raw, v: 1 + raw,
                prior_on="spike_width - 1",
            ),
            Parameter(
                "spike_lasts",
                "Beta(3, 3)",
                "Share of a spike's residual that passes into the level, the swing and the MA term",
            ),
            STAY_STABLE,
            STAY_SPIKE,
        ]

    def calendar(self) -> list[Parameter]:
        days = [
            Parameter(name, "Normal(0, 2)", f"Effect of a {name.capitalize()}, relative to a Wednesday", _SCALES)
            for name in _WEEKDAYS
        ]
        return [
            *days,
            Parameter(
                "holiday",
                "Normal(-1, 1.5)",
                "Effect of a public holiday from Monday to Friday; on a Saturday it is halved",
                _SCALES,
            ),
            Parameter("year_end", "Normal(-0.5, 1)", "Effect of a working day from 24 December to 2 January", _SCALES),
        ]

    def drivers_and_waves(self) -> list[Parameter]:
        effect = Parameter(
            "effect",
            "Normal(0, 1)",
            "Effect of one more unit of the driver: on price / c if it is delayed, otherwise as a share of the level",
            "per unit",
            lambda raw, v: raw * (0.3 + v.driver_delayed * (v.spread - 0.3)) / v.driver_spread,
            dims=("driver",),
        )
        return [
            # Tight priors, because a few years of data cannot tell a season from a move of the level.
            Parameter("wave_sin", "Normal(0, 0.04)", WAVE_SIN, _SHARE),
            Parameter("wave_cos", "Normal(0, 0.04)", WAVE_COS, _SHARE),
            effect,
        ]

    def prepare(self, data: Dataset) -> Arrays:
        constants = super().prepare(data)
        seen = self.seen(data)
        first_days = np.flatnonzero(seen)[:28]
        constants["first_level"] = np.asarray(data.values.to_numpy()[first_days].mean() / constants["scale"])
        if self._volatility_moves:
            constants |= level_volatility.floor_of(data.values.to_numpy()[seen, 0] / constants["scale"])
        if len(data.drivers.columns):
            driver_of_term = np.repeat(data.driver_names, [self.powers.get(name, 1) for name in data.driver_names])
            is_delayed = np.array([self.drivers.get(name, 0) > 0 for name in driver_of_term])
            # Delayed drivers are centred on the first days, because the first level already holds their effect there.
            first_terms = self.driver_terms(data.driver_values(self.drivers).iloc[first_days], constants).mean(axis=0)
            constants["driver_centre"] += (is_delayed * first_terms) @ np.linalg.inv(constants["driver_mix"])
            constants["driver_delayed"] = is_delayed * 1.0
        return constants

    def calendar_inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days = data.days
        weekday = np.asarray(days.day_of_week)
        wave_sin, wave_cos = waves(day_numbers(days), YEAR).T
        day_off = data.market.is_day_off(days)
        return {name: weekday == number for name, number in _WEEKDAYS.items()} | {
            "holiday": data.market.is_holiday(days) * _HOLIDAY_WEIGHTS[weekday],
            "year_end": is_year_end(days) & ~day_off,
            "day_off": day_off,
            "sin": wave_sin,
            "cos": wave_cos,
        }

    def initial(self, v: Values) -> dict[str, Any]:
        at_rest = dict.fromkeys(("swing", "deviation", "shock", "drift"), 0.0)
        states = {"regime": stationary_regimes(v), "level": v.first_level, "slow": 1.0, "fast": 1.0, **at_rest}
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
        spike_mean = mean + sd * (v.spike_offset + v.spike_day_off * v.on_day_off)
        means, sds = (mean, spike_mean), (sd, sd * v.spike_width)
        transition = [[v.stay_stable, 1 - v.stay_stable], [1 - v.stay_spike, v.stay_spike]]
        return [Move(means[j], sds[j], transition[i][j], i, j, spike=j == 1) for i, j in all_edges(2)]

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        stable, spike = day.moves[:2]
        in_spike = day.after[1] + day.after[3]  # the two moves that end in the spike regime
        stable_error, spike_error = day.error(stable.mean), day.error(spike.mean)
        shock = (1 - in_spike) * stable_error + in_spike * v.spike_lasts * spike_error
        # The density has these reciprocals already, and a division is the slowest part of a step.
        per_sd, per_spike_sd = 1 / stable.sd, 1 / spike.sd
        squared = (1 - in_spike) * (stable_error * per_sd) ** 2 + in_spike * (spike_error * per_spike_sd) ** 2
        innovation = Innovation(shock, shock * per_sd, squared - day.scored)
        new = self._level_states(v, innovation, stable_shock=(1 - in_spike) * stable_error * per_sd)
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
            f"The model works on price / c, with c = {float(constants['scale']):.4g} {unit}. Weekday and holiday "
            "effects are multiples of the scale, which is σ times the moving level, and larger in volatile months."
        )


def _driven(v: Values, delayed: bool) -> Tensor:
    """The total effect of the delayed drivers, or of those that are known ahead."""
    if not hasattr(v, "effect"):
        return 0.0
    return (v.driver_values * v.effect) @ (v.driver_delayed if delayed else 1 - v.driver_delayed)


def _size(v: Values) -> Tensor:
    return size_of(v.level + v.swing + _driven(v, delayed=True))


def _scale(v: Values) -> Tensor:
    return v.sigma * _size(v) * pt.sqrt(v.slow)
