"""A wind farm's, a solar park's or a customer's hours, learnt from its past and drawn beside simulated prices.

    volume = usual + sd · (b · the market's anomalies + a run of past residuals)

The usual value and its standard deviation depend on the season and the hour, and the usual value on the type of day
too. The regressors are the standardised anomalies of the price and of the market's load, wind and solar. The last three
have a second coefficient for positive anomalies. Each path has its own coefficients b, drawn by a Bayesian bootstrap
over two-week blocks of the past (Rubin 1981).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY_TYPES, Market, local_days
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import by_clock, clock_table, volumes_at
from bayes_power.data.paths import Paths
from bayes_power.pricing.volumes import has_one_sign
from bayes_power.support.errors import require

_LEAST_DAYS, _MOST_DAYS = 330, 1096
_SEASON_SD = 15  # days: the width of the kernel that gives the usual values
_RUN = 14  # days
_LEVEL_DAYS, _LEVEL_POWER = 28, 0.8  # a price's anomaly is (price - level) / level ** power
_LARGEST_ANOMALY = 4  # sds
_CHANCE = 3  # the F statistic that the effects of the type of day must exceed
_HIGHEST_GAIN = 2


@dataclass(frozen=True, eq=False)
class Usual:
    """The mean and sd of a series, by day of the year and hour."""

    means: np.ndarray
    sds: np.ndarray
    of_type: np.ndarray  # (type of day, hour), added to the mean
    market: Market

    @classmethod
    def of(cls, table: np.ndarray, days: pd.DatetimeIndex, market: Market) -> "Usual":
        """From (day, hour) values."""
        apart = np.abs(np.arange(1, 367)[:, None] - days.day_of_year.to_numpy())
        kernel = np.exp(-0.5 * (np.minimum(apart, 366 - apart) / _SEASON_SD) ** 2)
        kernel /= kernel.sum(axis=1, keepdims=True)
        means, types = kernel @ table, market.day_types(days)
        gaps = table - means[days.day_of_year - 1]
        of_type = _effects_of_type(gaps, types)
        return cls(means, _above_zero(np.sqrt(kernel @ (gaps - of_type[types]) ** 2)), of_type, market)

    def on(self, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        """The (day, hour) means and sds."""
        rows = days.day_of_year - 1
        return self.means[rows] + self.of_type[self.market.day_types(days)], self.sds[rows]


@dataclass(frozen=True, eq=False)
class Site:
    usual: Usual
    limits: tuple[float, float]  # MW
    cross_products: np.ndarray  # (run, term, term), of the terms: the anomalies, a constant and a trend
    moments: np.ndarray  # (run, term), of the terms with the volume
    residuals: np.ndarray  # (day, hour), in sds
    has_one_sign: bool
    gain: float = 1.0  # on b, which makes up for what the limits cut off

    @classmethod
    def learnt(cls, megawatts: pd.Series, history: Dataset) -> "Site":
        """From the last three years of the days that have the volume and all of the market's series."""
        measured = by_clock(megawatts, history.market).reindex(history.days).to_numpy()
        market = np.stack([_relative_prices(history.values.to_numpy()[None], history)[0], *_system_of(history)])
        rows = np.flatnonzero(np.isfinite(measured).all(axis=1) & np.isfinite(market).all(axis=(0, 2)))[-_MOST_DAYS:]
        days, measured = history.days[rows], measured[rows]
        _check_past(measured, days, history)

        usual = Usual.of(measured, days, history.market)
        means, sds = usual.on(days)
        anomalies = [_in_own_sds(series[rows], days, history.market) for series in market]
        trend = np.broadcast_to(np.linspace(-1, 1, len(days))[:, None], measured.shape)
        terms = sds[..., None] * np.stack([*_with_second_slopes(anomalies), np.ones(measured.shape), trend], axis=-1)

        starts = np.arange(0, len(days), _RUN)
        cross_products = np.add.reduceat(np.einsum("dhi,dhj->dij", terms, terms), starts)
        moments = np.add.reduceat(np.einsum("dhi,dh->di", terms, measured - means), starts)
        slopes = np.linalg.lstsq(cross_products.sum(axis=0), moments.sum(axis=0))[0]
        residuals = (measured - means - terms @ slopes) / sds
        limits = (min(measured.min(), 0), max(measured.max(), 0))
        keeps_its_sign = has_one_sign(pd.Series(measured.ravel(), days.repeat(24)))
        site = cls(usual, limits, cross_products, moments, residuals, keeps_its_sign)
        return replace(site, gain=site._gain_for(terms[..., :-1] @ slopes[:-1], days))

    def _gain_for(self, explained: np.ndarray, days: pd.DatetimeIndex) -> float:
        """The factor on b that restores the covariance with the market, which clipping at the limits weakens."""
        means, sds = self.usual.on(days)
        others = np.stack([np.roll(self.residuals, shift, axis=0) for shift in (61, 122, 183)])
        centred, gain = explained - explained.mean(), 1.0
        for _ in range(6):
            drawn = (means + gain * explained + sds * others).clip(*self.limits)
            tie = np.mean(centred * (drawn - means))
            gain = min(gain * centred.var() / tie, _HIGHEST_GAIN) if tie > 0 else 1.0
        return gain

    def usual_at(self, times: pd.DatetimeIndex) -> np.ndarray:
        return volumes_at(times, self.usual.on(local_days(times).unique())[0][None])[0]

    def megawatts(self, paths: Paths, rng: np.random.Generator) -> np.ndarray:
        terms = paths.derived(_market_terms)
        slopes = self.gain * self._slopes(len(paths), rng)[:, None, : terms.shape[1]]
        values = self._residual_runs((len(paths), terms.shape[2] // 24), rng)
        values += (slopes.astype(terms.dtype) @ terms).reshape(values.shape)
        means, sds = self.usual.on(paths.history.days_ahead(values.shape[1]))
        values *= sds
        values += means
        return volumes_at(paths.times, values.clip(*self.limits, out=values))

    def _slopes(self, paths: int, rng: np.random.Generator) -> np.ndarray:
        """Each path's regression coefficients, as (path, term)."""
        weights = rng.exponential(size=(paths, len(self.moments)))
        inverses = np.linalg.pinv(np.tensordot(weights, self.cross_products, 1))
        return np.einsum("pij,pj->pi", inverses, weights @ self.moments)

    def _residual_runs(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Past residuals, resampled in blocks of consecutive days, as (path, day, hour)."""
        paths, days = shape
        run, day_of_run = np.divmod(np.arange(days), _RUN)
        starts = rng.integers(len(self.residuals), size=(paths, run[-1] + 1))
        return self.residuals[(starts[:, run] + day_of_run) % len(self.residuals)]


def _market_terms(paths: Paths) -> np.ndarray:
    """(path, term, hour). A book's sites all read them, and single precision halves their memory."""
    history = paths.history
    prices, *system = history.path_names
    relative = _relative_prices(clock_table(paths.ahead(prices), paths.times), history, after_it=True)
    tables = chain([relative], (clock_table(paths.ahead(name), paths.times) for name in system))
    terms = np.empty((len(paths), 1 + 2 * len(system), relative[0].size), np.float32)
    for position, term in enumerate(_with_second_slopes(map(_across_paths, tables))):
        terms[:, position] = (term - term.mean(axis=0)).reshape(len(paths), -1)
    return terms


def _check_past(measured: np.ndarray, days: pd.DatetimeIndex, history: Dataset) -> None:
    beside = "prices and the system's volumes" if history.system else "prices"
    require(
        days.day_of_year.nunique() >= _LEAST_DAYS,
        f"The past volume must cover a year for which there are {beside} too, up to {history.last.date()}. "
        f"It has {days.day_of_year.nunique()} whole days of the year, and {_LEAST_DAYS} are needed.",
    )
    require(measured.any(), "The past volume is zero throughout, so there is nothing to learn from it.")


def _system_of(history: Dataset) -> list[np.ndarray]:
    return [history.system.hours(name, history.days) for name in history.system.names] if history.system else []


def _relative_prices(prices: np.ndarray, history: Dataset, after_it: bool = False) -> np.ndarray:
    """(draw, day, hour) prices against the level of the days before. They are the history's own, or come `after_it`."""
    past = history.values.mean(axis=1).dropna().to_numpy()
    known = np.tile(past[-_LEVEL_DAYS:] if after_it else past[:1], (len(prices), 1))
    daily = pd.DataFrame(np.hstack([known, prices.mean(axis=2)]).T)
    level = daily.rolling(_LEVEL_DAYS, min_periods=1).mean().to_numpy().T[:, known.shape[1] - 1 : -1, None]
    size_of_zero = np.abs(past[-_MOST_DAYS:]).mean() / 4
    return (prices - level) / np.hypot(level, size_of_zero) ** _LEVEL_POWER


def _in_own_sds(table: np.ndarray, days: pd.DatetimeIndex, market: Market) -> np.ndarray:
    means, sds = Usual.of(table, days, market).on(days)
    return (table - means) / sds


def _across_paths(tables: np.ndarray) -> np.ndarray:
    return (tables - tables.mean(axis=0)) / _above_zero(tables.std(axis=0))


def _with_second_slopes(anomalies: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Each anomaly and, for all but the first, which is the price's, its positive part.

    The second slope is needed because a farm at its rated power gives no more when the whole fleet does.
    """
    for position, anomaly in enumerate(anomalies):
        yield anomaly.clip(-_LARGEST_ANOMALY, _LARGEST_ANOMALY)
        if position:
            yield anomaly.clip(0, _LARGEST_ANOMALY)


def _effects_of_type(gaps: np.ndarray, types: np.ndarray) -> np.ndarray:
    """The effects by (type of day, hour). They are shrunk, to zero if chance explains them, as it does for wind."""
    effects = pd.DataFrame(gaps).groupby(types).mean().reindex(range(len(DAY_TYPES)), fill_value=0).to_numpy()
    between = (effects[types] ** 2).sum() / (len(DAY_TYPES) - 1)
    within = ((gaps - effects[types]) ** 2).sum() / len(gaps)
    return effects * (1 - _CHANCE * within / between if between > _CHANCE * within else 0)


def _above_zero(sds: np.ndarray) -> np.ndarray:
    """A floor for standard deviations that are divided by, since that of solar output is zero at night."""
    return sds.clip(1e-3 * sds.mean() + 1e-12)
