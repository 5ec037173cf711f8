"""The daily means of a market's load, wind and solar: their seasons, their growth and their weather."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.days import FRIDAY, MONDAY, SATURDAY, SUNDAY, is_year_end
from bayes_power.calendars.markets import DAY, Market
from bayes_power.data.dataset import Dataset
from bayes_power.data.system import LOAD, SOLAR, WIND
from bayes_power.data.units import MW
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.system import fleets
from bayes_power.inference.model import Model
from bayes_power.modelling.constraints import stationary_ar
from bayes_power.modelling.contract import Arrays, Filtered, Simulated, Start
from bayes_power.modelling.one_step import Mixture, OneStep, Scale
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.scored import latest
from bayes_power.modelling.seasons import YEAR, day_numbers, waves
from bayes_power.modelling.traits import Needs, Traits


class _Typical(NamedTuple):
    """Typical values for load, wind or solar, which set its transform and scale its priors."""

    power: float  # λ, which makes its daily anomalies roughly normal
    usual_sd: float  # of a day's innovation, on that scale
    usual_growth: float  # per year
    growth_sd: float
    season_sd: float  # of the first yearly wave


_TYPICAL = {
    LOAD: _Typical(power=1.0, usual_sd=0.025, usual_growth=0.0, growth_sd=0.01, season_sd=0.15),
    WIND: _Typical(power=0.3, usual_sd=0.16, usual_growth=0.04, growth_sd=0.03, season_sd=0.3),
    SOLAR: _Typical(power=0.7, usual_sd=0.2, usual_growth=0.08, growth_sd=0.05, season_sd=1.0),
}
_CALENDAR = ("Monday", "Friday", "Saturday", "Sunday", "holiday", "bridge day", "year's end")
_HARMONICS = 3
_MEMORY = 28  # days
_LEAST_RELATIVE = 0.02  # of a day's value on the model's scale, so that it stays above zero


class Weather(NamedTuple):
    """Each is (path, day, series)."""

    usual: np.ndarray  # MW in usual weather, with that path's fleet
    anomalies: np.ndarray  # u
    values: np.ndarray  # MW


@dataclass(frozen=True, kw_only=True)
class DailyVolumes(Model):
    """The daily mean v of each series has a usual value and an autoregressive weather anomaly u:

        (v / usual)^λ = 1 + s u                    λ is 1 for load, 0.3 for wind and 0.7 for solar
        log usual = level + three yearly harmonics + calendar effects for load + G
        u[t] = m + φ₁ (u[t-1] - m) + φ₂ (u[t-2] - m) + e[t],   m = w · the mean of u over the last 28 days

    log s has a yearly harmonic. Each series' innovation e is standard normal, plus a regression on the innovations of
    the series before it.

    G is the cumulative growth, which is linear within each of the last five years. The yearly growth rates vary around
    a trend with an autocorrelation of 0.6, both in the past and in forecasts. The trend's prior is centred on 0 for
    load, 4 % for wind and 8 % for solar. The standard deviations around it are fixed at 1, 3 and 5 %, because a few
    years of output say little about the installed wind capacity.

    Between the dates of its `capacities`, a series grows in line with them, with 0.4 times the usual standard
    deviation.
    """

    kind = "daily-volumes"
    quantity = "volume"
    traits = Traits(calendar_only=True)

    capacities: fleets.Capacities = field(default_factory=dict)

    def __post_init__(self) -> None:
        fleets.check_capacities(self.capacities)
        super().__post_init__()

    @property
    def needs(self) -> Needs:
        return Needs(roles=(Role.VOLUME,), series=(1, 3), least_days=330, drivers="refused")

    @property
    def lags(self) -> tuple[int, ...]:
        return (1, 2)

    def scored(self, data: Dataset) -> np.ndarray:
        return latest(super().scored(data), fleets.YEARS * 365)

    def parameters(self) -> list[Parameter]:
        series, relative = ("series",), "the ratio to its typical size"
        years = fleets.correlated_years(fleets.YEARS)
        fading = 1 / np.arange(1, _HARMONICS + 1).repeat(2) ** 2
        return [
            Parameter(
                "level",
                "Normal(0, 0.7)",
                "Log ratio of the usual level on the last day to the last year's mean",
                dims=series,
            ),
            Parameter(
                "season",
                "Normal(0, 1)",
                "Coefficient of a yearly harmonic in the log of the usual value",
                value=lambda raw, v: raw * v.season_sd[:, None] * fading,
                dims=(*series, "wave"),
                prior_on=relative,
            ),
            Parameter("calendar", "Normal(0, 0.15)", "Effect of a type of day on log load", dims=("day_of",)),
            Parameter(
                "trend",
                "StudentT(3, 0, 0.4)",
                "Long-run growth rate",
                "per year",
                value=lambda raw, v: v.usual_growth + v.growth_sd * raw,
                dims=series,
                prior_on="its distance from the typical rate, in sds of yearly growth",
            ),
            Parameter(
                "growth",
                "Normal(0, 1)",
                "Growth rate in each past year, latest first",
                "per year",
                value=lambda raw, v: v.trend[:, None] + v.growth_sd[:, None] * (raw @ years),
                dims=(*series, "years_ago"),
                prior_on="its standardised innovations",
            ),
            Parameter(
                "sd",
                "LogNormal(0, 0.7)",
                "Standard deviation of the daily innovation (s)",
                value=lambda raw, v: raw * v.usual_sd,
                dims=series,
                prior_on=relative,
            ),
            Parameter(
                "sd_season", "Normal(0, 0.3)", "Coefficient of the yearly harmonic in log s", dims=(*series, "phase")
            ),
            Parameter(
                "ar",
                "TruncatedNormal(0, 0.7, -1, 1)",
                "AR coefficient, by lag in days (φ)",
                value=lambda raw, v: stationary_ar(raw),
                dims=(*series, "lag"),
                prior_on="partial autocorrelations",
            ),
            Parameter("memory", "Beta(2, 4)", "Persistence of the last 28 days' mean anomaly (w)", dims=series),
            Parameter(
                "link", "Normal(0, 0.5)", "In the pair a ~ b, the effect of b's innovation on a's", dims=("pair",)
            ),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {
            "wave": [f"{phase} {harmonic + 1}" for harmonic in range(_HARMONICS) for phase in ("sin", "cos")],
            "phase": ["sin", "cos"],
            "day_of": list(_CALENDAR) if LOAD in data.names else [],
            "years_ago": list(range(fleets.YEARS)),
            "lag": [1, 2],
            "pair": [f"{later} ~ {earlier}" for i, later in enumerate(data.names) for earlier in data.names[:i]],
        }

    def prepare(self, data: Dataset) -> Arrays:
        typical = pd.DataFrame([_TYPICAL[name] for name in data.names])
        return {str(name): column.to_numpy() for name, column in typical.items()} | {
            "size": data.values[data.complete].tail(365).mean().to_numpy(),
            "is_load": (np.array(data.names) == LOAD) * 1.0,
            "last_day": np.asarray(day_numbers(data.days)[-1]),
        }

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        numbers = day_numbers(data.days)
        return super().inputs(data, constants) | {
            "waves": waves(numbers, YEAR, _HARMONICS),
            "calendar_terms": _calendar_terms(data.days, data.market),
            "growth_terms": fleets.growth_terms((numbers - constants["last_day"]) / YEAR),
        }

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        v = Values(**parameters)
        usual, sd = usual_volumes(v, inputs, pt), _sds(v, inputs, pt)
        anomalies = anomalies_of(v, inputs, pt)
        padded = pt.concatenate([pt.zeros((_MEMORY, anomalies.shape[1])), anomalies])
        totals = padded.cumsum(axis=0)
        recent_mean = (totals[_MEMORY - 1 : -1] - pt.concatenate([0 * totals[:1], totals[: -_MEMORY - 1]])) / _MEMORY
        expected = _expected(v, padded[_MEMORY - 1 : -1], padded[_MEMORY - 2 : -2], recent_mean)
        if hasattr(v, "link"):
            size = v.size.type.shape[0]
            links = pt.zeros((size, size))[np.tril_indices(size, -1)].set(v.link)
            expected += (anomalies - expected) @ links.T

        scaled_sd = usual**v.power * sd
        log_slope = pt.log(v.power) + (v.power - 1) * pt.log(inputs["values"])
        terms = -0.5 * ((anomalies - expected) ** 2 + np.log(2 * np.pi)) - pt.log(scaled_sd) + log_slope
        last_days = pt.arange(anomalies.shape[0])[:, None] + np.arange(1, _MEMORY + 1)
        one_step = {"means": (usual**v.power + scaled_sd * expected)[..., None], "sds": scaled_sd[..., None]}
        return Filtered(terms.sum(axis=1), {"anomalies": padded[last_days]}, signals={}, one_step=one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        scale = Scale(
            forward=lambda values: values**v.power,
            backward=lambda scaled: scaled.clip(1e-9) ** (1 / v.power),
            log_slope=lambda values: np.log(v.power * values ** (v.power - 1)),
        )
        return Mixture(found.means, found.sds, scale=scale)

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        return {"values": self.weather(start, inputs, size, rng).values}

    def weather(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Weather:
        """Paths over the days of `inputs`."""
        v = Values(**start.parameters)
        anomalies = _anomalies_ahead(v, start.state["anomalies"], len(inputs["waves"]), size, rng)
        usual = usual_volumes(v, inputs, np) * np.exp(self._more_growth(start, inputs, size, rng))
        relative = (1 + _sds(v, inputs, np) * anomalies).clip(_LEAST_RELATIVE)
        return Weather(usual, anomalies, usual * relative ** (1 / v.power[:, None]))

    def _more_growth(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> np.ndarray:
        """(path, day, series): growth beyond the expected, from random deviations and any stated capacities."""
        v, history = Values(**start.parameters), start.history
        days = history.days_ahead(len(inputs["waves"]))
        years = np.arange(1, len(days) + 1) / YEAR
        expected = _growth(v, inputs, np)
        by_series = []
        for position, name in enumerate(history.names):
            surprises = v.growth_sd[0, position] * fleets.growth_surprises(years, size, rng)
            stated = self.capacities.get(name, {})
            by_series.append(fleets.with_capacities(expected[..., position], surprises, stated, days))
        return np.stack(by_series, axis=-1)


def daily_volumes(data: Dataset) -> Dataset:
    """The daily means of the system that goes with these prices, from its first whole day to its last."""
    assert data.system is not None
    names = data.system.names
    of_volumes = Dataset(
        data.system.daily(data.days), data.market, dict.fromkeys(names, MW), dict.fromkeys(names, Role.VOLUME)
    )
    return replace(of_volumes.trimmed(), simulated=data.simulated)


# These take one draw as tensors and give (day, series), or draws on the first axis and give (draw, day, series).


def usual_volumes(v: Values, inputs: Named, maths: Any) -> Tensor:
    log_usual = v.level[..., None, :] + inputs["waves"] @ v.season.mT + _growth(v, inputs, maths)
    if hasattr(v, "calendar"):
        log_usual += (v.calendar @ inputs["calendar_terms"].T)[..., None] * v.is_load[..., None, :]
    return v.size[..., None, :] * maths.exp(log_usual)


def anomalies_of(v: Values, inputs: Named, maths: Any) -> Tensor:
    """The weather anomalies u. They are zero on days with missing values."""
    relative = (inputs["values"] / usual_volumes(v, inputs, maths)) ** v.power[..., None, :]
    return inputs["seen"][:, None] * (relative - 1) / _sds(v, inputs, maths)


def _growth(v: Values, inputs: Named, maths: Any) -> Tensor:
    return inputs["growth_terms"] @ maths.concatenate([v.growth, v.trend[..., None]], axis=-1).mT


def _sds(v: Values, inputs: Named, maths: Any) -> Tensor:
    return v.sd[..., None, :] * maths.exp(inputs["waves"][:, :2] @ v.sd_season.mT)


def _expected(v: Values, yesterday: Tensor, day_before: Tensor, recent_mean: Tensor) -> Tensor:
    slow = v.memory * recent_mean
    return slow + v.ar[..., 0] * (yesterday - slow) + v.ar[..., 1] * (day_before - slow)


def _anomalies_ahead(v: Values, recent: np.ndarray, days: int, paths: int, rng: np.random.Generator) -> np.ndarray:
    """Simulate (path, day, series) anomalies that continue the `recent` ones."""
    count = recent.shape[-1]
    shocks = rng.standard_normal((paths, days, count))
    for pair, (later, earlier) in enumerate(zip(*np.tril_indices(count, -1), strict=True)):
        shocks[..., later] += v.link[:, pair, None] * shocks[..., earlier]
    anomalies = np.concatenate([np.broadcast_to(recent, (paths, _MEMORY, count)), shocks], axis=1)
    for day in range(_MEMORY, _MEMORY + days):
        recent_mean = anomalies[:, day - _MEMORY : day].mean(axis=1)
        anomalies[:, day] += _expected(v, anomalies[:, day - 1], anomalies[:, day - 2], recent_mean)
    return anomalies[:, _MEMORY:]


def _calendar_terms(days: pd.DatetimeIndex, market: Market) -> np.ndarray:
    weekday, is_off = days.day_of_week, market.is_day_off(days)
    is_bridge = market.is_day_off(days - DAY) & market.is_day_off(days + DAY) & ~is_off
    weekdays = [weekday == day for day in (MONDAY, FRIDAY, SATURDAY, SUNDAY)]
    is_weekday_holiday = market.is_holiday(days) & (weekday < SATURDAY)
    return np.column_stack([*weekdays, is_weekday_holiday, is_bridge, is_year_end(days)]) * 1.0
