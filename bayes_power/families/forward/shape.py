"""The seasonal shape of hourly prices: a Bayesian regression that grows with the price level."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.fft import dct, idct

from bayes_power.calendars.days import SATURDAY, SUNDAY, is_year_end
from bayes_power.calendars.markets import DAY, Market
from bayes_power.data.dataset import Dataset
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.options import Sampling
from bayes_power.modelling.seasons import YEAR, day_numbers, waves
from bayes_power.support.errors import require
from bayes_power.support.threads import pytensor_lock

LEAST_DAYS = 330
_POWER = 0.6  # the shape's amplitude grows with this power of the level
_HALF_LIFE = 365  # days
_YEARS, _MONTHS = 4, 120  # of history, for the hours and for the year's profile
_DRIFT_LASTS = 2  # years: the drift fades like this, because no trend in the shape goes on for ever


@dataclass(frozen=True, eq=False)
class Shape:
    """price[d, h] = level[d] (1 + yearly waves · a) + size[d]^0.6 x[d] · b[h]

    x has types of day, holidays, bridge days, yearly waves, a drift and any temperature anomaly. The 24 hours are
    turned into cosine components, each with a normal prior on its coefficients, which are summed out. NUTS samples
    each component's noise and shrinkage, and a, from monthly means with Student's t errors. Old days fade.
    """

    market: Market
    last: pd.Timestamp
    floor: float  # the size of a level of zero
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
    from bayes_power.inference.sampling import sample_density

    daily, anomalies = (
        history.values.mean(axis=1, skipna=False),
        None if temperature is None else _anomalies(temperature),
    )
    used = history.complete & (history.days > history.last - _YEARS * 365 * DAY)
    floor = 0.25 * float(history.values[used].abs().mean(axis=None))
    level = daily.rolling(29, center=True, min_periods=1).mean().to_numpy()[used, None]
    y = (history.values.to_numpy()[used] - level) / np.hypot(level, floor) ** _POWER
    x = _terms(history.days[used], history.market, history.last, anomalies)
    weights = 0.5 ** ((history.last - history.days[used]).days.to_numpy()[:, None] / _HALF_LIFE)

    sizes, directions = np.linalg.eigh(x.T @ (weights * x))
    sizes, rotated = sizes.clip(0)[:, None], x @ directions
    rough = rotated @ (rotated.T @ (weights * y) / (sizes + 3))
    y = dct(rough + (y - rough).clip(*np.std(y - rough) * np.array([-4, 4])), norm="ortho")  # one spike is no shape
    unit = y.std(axis=0) + 1e-6 * y.std()
    moments = rotated.T @ (weights * y / unit)
    data = {"sizes": sizes, "moments": moments, "squares": (weights * (y / unit) ** 2).sum(axis=0) + 1e-6 * len(y)}
    data |= {"n": np.asarray(weights.sum()), **_months(daily, floor)}

    density = _density(tuple((name, values.shape) for name, values in data.items()))
    labels: Any = {"component": list(range(24)), "harmonic": list(range(4))}
    posterior, _, diagnostics, _ = sample_density(density, data, labels, list(density.dims), seed, sampling)
    shrunk = (moments / (sizes + posterior["signal"].values.reshape(-1, 1, 24) ** -2)).mean(axis=0)
    coefficients = idct(directions @ shrunk * unit, norm="ortho")
    yearly = posterior["yearly"].values.mean(axis=(0, 1))
    return Shape(history.market, history.last, floor, yearly, coefficients, anomalies, diagnostics)


def _terms(
    days: pd.DatetimeIndex, market: Market, last: pd.Timestamp, anomalies: pd.Series | None, pace: float = 1
) -> np.ndarray:
    """Each column is scaled by the size that its effect is expected to have."""

    def is_off(shift: int) -> np.ndarray:
        return market.is_day_off(days + shift * DAY)

    holiday, weekday, working = market.is_holiday(days), days.day_of_week, ~is_off(0)
    sunday, saturday = holiday | (weekday == SUNDAY), (weekday == SATURDAY) & ~holiday
    quiet = np.column_stack([is_off(-1) & is_off(1), is_year_end(days)]) & working[:, None]
    seasons, off = waves(day_numbers(days), YEAR, 3) / np.sqrt([1, 1, 2, 2, 3, 3]), (sunday + 0.7 * saturday)[:, None]
    years = np.asarray((days - last).days / YEAR)[:, None]
    drift = np.minimum(years, 0) - pace * _DRIFT_LASTS * np.expm1(-years.clip(0) / _DRIFT_LASTS)
    one = np.ones_like(off)
    columns = [3 * one, 2 * sunday, 2 * saturday, quiet, 0.4 * np.column_stack([weekday == 0, weekday == 4, holiday])]
    columns += [seasons, 0.5 * off * seasons[:, :4], 0.7 * drift * np.hstack([one, seasons[:, :2], off])]
    if anomalies is not None:  # days without one, as most days ahead are, have normal weather
        columns.append(0.1 * anomalies.reindex(days).fillna(0).to_numpy()[:, None] * np.hstack([one, seasons[:, 1:2]]))
    return np.column_stack(columns)


def _anomalies(temperature: pd.Series) -> pd.Series:
    """In degrees of about the size of a Celsius one, whatever the unit."""
    known = temperature.dropna()
    require(len(known) >= 330, f"The shape needs a year of temperatures, got {len(known)} days.")
    design = np.column_stack([np.ones(len(known)), waves(day_numbers(known.index), YEAR, 2)])
    anomalies = known - design @ np.linalg.lstsq(design, known)[0]
    return 3.5 * anomalies / anomalies.std()


def _months(daily: pd.Series, floor: float) -> dict[str, np.ndarray]:
    """Each month against the year around it, padded to one length so that the model compiles once."""
    year = daily.rolling(365, center=True, min_periods=180).mean()
    ratios = ((daily - year) / np.hypot(year, floor)).resample("MS").mean().dropna().tail(_MONTHS)
    arrays = {"ratios": ratios.to_numpy(), "seasons": waves(day_numbers(ratios.index) + 15, YEAR, 2)}
    arrays["counts"] = np.ones(len(ratios))
    return {name: np.concatenate([x, np.zeros((_MONTHS - len(x), *x.shape[1:]))]) for name, x in arrays.items()}


@pytensor_lock()
@cache
def _density(shapes: tuple[tuple[str, tuple[int, ...]], ...]) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_power.engine.density import Density

    with pm.Model(coords={"component": range(24), "harmonic": range(4)}) as model:
        data = {name: pt.specify_shape(pm.Data(name, np.ones(shape)), shape) for name, shape in shapes}
        noise = pm.LogNormal("noise", -0.5, 1, shape=24, dims="component")
        signal = pm.LogNormal("signal", -1.5, 0.7, shape=24, dims="component")  # a coefficient's sd, in noises
        left = data["squares"] - (data["moments"] ** 2 / (data["sizes"] + signal**-2)).sum(axis=0)
        volume = pt.log1p(data["sizes"] * signal**2).sum(axis=0)
        pm.Potential("hours", -(data["n"] * pt.log(noise) + volume / 2 + left / (2 * noise**2)).sum())

        yearly = pm.Normal("yearly", 0, [0.08, 0.08, 0.04, 0.04], shape=4, dims="harmonic")
        spread = pm.LogNormal("spread", -2, 0.5)
        errors = (data["ratios"] - data["seasons"] @ yearly) / spread
        pm.Potential("months", -(data["counts"] * (pt.log(spread) + 2.5 * pt.log1p(errors**2 / 4))).sum())
    return Density(model)
