"""The seasonal shape of hourly prices: a Bayesian regression whose amplitude grows with the price level."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from scipy.fft import dct, idct

from bayes_power.calendars.days import FRIDAY, MONDAY, SATURDAY, SUNDAY, is_year_end
from bayes_power.calendars.markets import DAY, Market
from bayes_power.data.dataset import Dataset
from bayes_power.engine.graphs import Arrays
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.options import Sampling
from bayes_power.modelling.seasons import YEAR, day_numbers, waves
from bayes_power.support.errors import require
from bayes_power.support.threads import one_blas_thread, pytensor_lock

type _ArrayShapes = tuple[tuple[str, tuple[int, ...]], ...]

LEAST_DAYS = 330
_POWER = 0.6  # the shape's amplitude grows with this power of the level
_HALF_LIFE = 365  # days
_YEARS = 4  # of history for the hourly profile
_MONTHS = 120  # of history for the yearly profile
_DRIFT_LASTS = 2  # years: the time constant with which the drift fades, since no trend in the shape lasts for ever
_ROUGH_PENALTY = 3  # of the preliminary ridge regression that finds outliers
_LARGEST_RESIDUAL = 4  # standard deviations
_COMPONENTS = 24
_COORDS = {"component": list(range(_COMPONENTS)), "harmonic": list(range(4))}


@dataclass(frozen=True, eq=False)
class Shape:
    """price[d, h] = level[d] (1 + yearly waves · a) + size[d]^0.6 x[d] · b[h]

    The regressors x are types of day, holidays, bridge days, yearly waves, a drift and any temperature anomaly. The 24
    hours are transformed to cosine components. Each component's coefficients have a normal prior and are integrated
    out, with less weight on older days. NUTS samples each component's noise and shrinkage. It also samples a, which is
    fitted to monthly means with Student's t errors.
    """

    market: Market
    last: pd.Timestamp
    floor: float  # size = hypot(level, floor), so the amplitude stays above zero when the level is zero
    yearly: np.ndarray
    coefficients: np.ndarray  # (term, hour)
    anomalies: pd.Series | None
    diagnostics: Diagnostics

    def season(self, days: pd.DatetimeIndex) -> np.ndarray:
        return waves(day_numbers(days), YEAR, 2) @ self.yearly

    def at(self, days: pd.DatetimeIndex, level: np.ndarray, pace: float = 1) -> np.ndarray:
        """(day, hour): what is added to each day's level. `pace` multiplies the drift that is still to come."""
        season = level * self.season(days)
        hours = _terms(days, self.market, self.last, self.anomalies, pace) @ self.coefficients
        return season[:, None] + np.hypot(level + season, self.floor)[:, None] ** _POWER * hours


def usable_days(history: Dataset) -> int:
    return int(history.complete[-_YEARS * 365 :].sum())


def check_history(history: Dataset) -> None:
    days = usable_days(history)
    require(
        days >= LEAST_DAYS,
        f"A shape needs a year of hourly prices, but the history has {days} whole days. Give a longer one.",
    )
    require(np.ptp(history.values[history.complete].to_numpy()), "The history is constant, so it has no shape.")


def fit_shape(history: Dataset, temperature: pd.Series | None, seed: int, sampling: Sampling) -> Shape:
    """The posterior mean of the shape of `history`. With a daily `temperature`, its anomaly is one more term."""
    # Here and below: PyMC and the optimiser take 0.3 s to import, which a stored fit does without.
    from bayes_power.engine.choice import compile_once
    from bayes_power.inference.sampling import sample_density

    regression = _regression(history, temperature)
    shapes = regression.array_shapes
    density = compile_once((Shape, shapes), lambda: _model(shapes), sampling.engine)
    sampled = sample_density(density, regression.data, _COORDS, list(density.dims), seed, sampling)
    return regression.shape(sampled.posterior["signal"].values, sampled.posterior["yearly"].values, sampled.diagnostics)


@one_blas_thread()
def most_probable_shape(history: Dataset) -> Shape:
    """The shape of `history` at the posterior's mode. It is close to `fit_shape`'s, and needs no sampler."""
    regression = _regression(history, None)
    mode = _interpreted(regression.array_shapes).most_probable(regression.data)
    return regression.shape(mode["signal"][None], mode["yearly"][None], Diagnostics())


@dataclass(frozen=True, eq=False)
class _Hours:
    """Sufficient statistics of each cosine component's regression, on terms that are rotated to be uncorrelated."""

    directions: np.ndarray  # (term, direction): the eigenvectors of the terms' weighted cross products
    eigenvalues: np.ndarray  # (direction, 1)
    moments: np.ndarray  # (direction, component): weighted products of the rotated terms and the components
    squares: np.ndarray  # each component's weighted sum of squares
    total_weight: float
    scales: np.ndarray  # each component's standard deviation, by which it was divided

    def coefficients(self, signal: np.ndarray) -> np.ndarray:
        """(term, hour): the posterior mean, averaged over these draws of each component's signal-to-noise ratio."""
        shrunk = self.moments / (self.eigenvalues + signal.reshape(-1, 1, _COMPONENTS) ** -2)
        return idct(self.directions @ shrunk.mean(axis=0) * self.scales, norm="ortho")


@dataclass(frozen=True, eq=False)
class _Regression:
    """A history, reduced to what the shape's posterior depends on."""

    history: Dataset
    floor: float
    anomalies: pd.Series | None
    hours: _Hours
    months: Arrays

    @property
    def data(self) -> Arrays:
        """The content of each `pm.Data` in the model."""
        hours = self.hours
        sums = {"eigenvalues": hours.eigenvalues, "moments": hours.moments, "squares": hours.squares}
        return sums | {"total_weight": np.asarray(hours.total_weight)} | self.months

    @property
    def array_shapes(self) -> _ArrayShapes:
        return tuple((name, values.shape) for name, values in self.data.items())

    def shape(self, signal: np.ndarray, yearly: np.ndarray, diagnostics: Diagnostics) -> Shape:
        """The posterior mean shape, from (chain, draw, …) draws of the two parameters."""
        return Shape(
            self.history.market,
            self.history.last,
            self.floor,
            yearly.mean(axis=(0, 1)),
            self.hours.coefficients(signal),
            self.anomalies,
            diagnostics,
        )


def _regression(history: Dataset, temperature: pd.Series | None) -> _Regression:
    anomalies = None if temperature is None else _anomalies(temperature)
    used = history.complete & (history.days > history.last - _YEARS * 365 * DAY)
    days = history.days[used]
    daily = history.values.mean(axis=1, skipna=False)
    floor = 0.25 * float(history.values[used].abs().mean(axis=None))

    level = daily.rolling(29, center=True, min_periods=1).mean().to_numpy()[used, None]
    deviations = (history.values.to_numpy()[used] - level) / np.hypot(level, floor) ** _POWER
    terms = _terms(days, history.market, history.last, anomalies)
    age = (history.last - days).days.to_numpy()[:, None]
    hours = _hours(deviations, terms, weights=0.5 ** (age / _HALF_LIFE))
    return _Regression(history, floor, anomalies, hours, _months(daily, floor))


def _hours(deviations: np.ndarray, terms: np.ndarray, weights: np.ndarray) -> _Hours:
    """The sufficient statistics of the hourly regression. Each argument has a row for each day."""
    eigenvalues, directions = np.linalg.eigh(terms.T @ (weights * terms))
    eigenvalues = eigenvalues.clip(0)[:, None]
    rotated = terms @ directions

    # A single spike should not become part of the shape, so the residuals of a rough ridge regression are capped.
    rough = rotated @ (rotated.T @ (weights * deviations) / (eigenvalues + _ROUGH_PENALTY))
    residuals = deviations - rough
    cap = _LARGEST_RESIDUAL * np.std(residuals)
    components = dct(rough + residuals.clip(-cap, cap), norm="ortho")

    # The two small amounts keep a component that never varies from having no noise at all.
    scales = components.std(axis=0) + 1e-6 * components.std()
    squares = (weights * (components / scales) ** 2).sum(axis=0) + 1e-6 * len(components)
    moments = rotated.T @ (weights * components / scales)
    return _Hours(directions, eigenvalues, moments, squares, weights.sum(), scales)


def _terms(
    days: pd.DatetimeIndex, market: Market, last: pd.Timestamp, anomalies: pd.Series | None, pace: float = 1
) -> np.ndarray:
    """The (day, term) regressors. All coefficients share one prior, so each column is scaled by its expected effect."""
    weekday = days.day_of_week
    holiday = market.is_holiday(days)
    sunday = holiday | (weekday == SUNDAY)
    saturday = (weekday == SATURDAY) & ~holiday
    between_days_off = market.is_day_off(days - DAY) & market.is_day_off(days + DAY)
    quiet_working_days = np.column_stack([between_days_off, is_year_end(days)]) & ~market.is_day_off(days)[:, None]
    day_off = (sunday + 0.7 * saturday)[:, None]
    constant = np.ones_like(day_off)
    seasons = waves(day_numbers(days), YEAR, 3) / np.sqrt([1, 1, 2, 2, 3, 3])

    # The drift is linear in the past, and levels off in the future.
    years = np.asarray((days - last).days / YEAR)[:, None]
    drift = np.minimum(years, 0) - pace * _DRIFT_LASTS * np.expm1(-years.clip(0) / _DRIFT_LASTS)

    columns = [
        3 * constant,
        2 * sunday,
        2 * saturday,
        quiet_working_days,
        0.4 * np.column_stack([weekday == MONDAY, weekday == FRIDAY, holiday]),
        seasons,
        0.5 * day_off * seasons[:, :4],
        0.7 * drift * np.hstack([constant, seasons[:, :2], day_off]),
    ]
    if anomalies is not None:
        anomaly = anomalies.reindex(days).fillna(0).to_numpy()[:, None]  # most days ahead have none: normal weather
        columns.append(0.1 * anomaly * np.hstack([constant, seasons[:, 1:2]]))
    return np.column_stack(columns)


def _anomalies(temperature: pd.Series) -> pd.Series:
    """Deviations from the seasonal mean, scaled to an sd of 3.5, as is usual in °C, whatever the unit."""
    known = temperature.dropna()
    require(len(known) >= LEAST_DAYS, f"The shape needs a year of temperatures, got {len(known)} days.")
    design = np.column_stack([np.ones(len(known)), waves(day_numbers(known.index), YEAR, 2)])
    anomalies = known - design @ np.linalg.lstsq(design, known)[0]
    return 3.5 * anomalies / anomalies.std()


def _months(daily: pd.Series, floor: float) -> dict[str, np.ndarray]:
    """Each month's relative deviation from the year around it, padded to a fixed length so the model compiles once."""
    year = daily.rolling(365, center=True, min_periods=180).mean()
    ratios = ((daily - year) / np.hypot(year, floor)).resample("MS").mean().dropna().tail(_MONTHS)
    arrays = {"ratios": ratios.to_numpy(), "seasons": waves(day_numbers(ratios.index) + 15, YEAR, 2)}
    arrays["counts"] = np.ones(len(ratios))
    return {name: np.concatenate([x, np.zeros((_MONTHS - len(x), *x.shape[1:]))]) for name, x in arrays.items()}


@pytensor_lock()
@cache
def _interpreted(shapes: _ArrayShapes) -> Any:
    from bayes_power.engine.density import InterpretedModel

    return InterpretedModel(_model(shapes))


def _model(shapes: _ArrayShapes) -> Any:
    import pymc as pm

    with pm.Model(coords=_COORDS) as model:
        data = {name: pt.specify_shape(pm.Data(name, np.ones(shape)), shape) for name, shape in shapes}

        # Each component's marginal likelihood, with its coefficients integrated out.
        noise = pm.LogNormal("noise", -0.5, 1, shape=_COMPONENTS, dims="component")
        signal = pm.LogNormal("signal", -1.5, 0.7, shape=_COMPONENTS, dims="component")  # a coefficient's sd / noise
        unexplained = data["squares"] - (data["moments"] ** 2 / (data["eigenvalues"] + signal**-2)).sum(axis=0)
        log_determinant = pt.log1p(data["eigenvalues"] * signal**2).sum(axis=0)
        cost = data["total_weight"] * pt.log(noise) + log_determinant / 2 + unexplained / (2 * noise**2)
        pm.Potential("hours", -cost.sum())

        # The months' errors follow Student's t with 4 degrees of freedom. Padding has a count of 0.
        yearly = pm.Normal("yearly", 0, [0.08, 0.08, 0.04, 0.04], shape=4, dims="harmonic")
        spread = pm.LogNormal("spread", -2, 0.5)
        errors = (data["ratios"] - data["seasons"] @ yearly) / spread
        pm.Potential("months", -(data["counts"] * (pt.log(spread) + 2.5 * pt.log1p(errors**2 / 4))).sum())
    return model
