"""The quarter-hours of `day-ahead`. It models each quarter's gap: its price minus the mean price of its hour.

    gap = x · b + s e,   log s = log(the usual ramp) + z · c + that hour's recent excess

Hourly bids give quarter-hour prices a sawtooth pattern: they follow a ramp, and jump back at each whole hour. So x has
the price ramps to the neighbouring hours and the drivers' ramps, each multiplied by a linear, a quadratic and a cubic
polynomial over the hour. It also has the same hour's gaps on recent days, scaled by how steep and how expensive the
hour is today. b comes from a robust ridge regression that gives older days less weight.

z measures how steep the hour is, and how near its price is to zero. The four residuals e of an hour are resampled
together from a recent hour. Both regressions are estimated again for each forecast, from at most the last 120 days.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import by_clock
from bayes_power.data.timeline import step_of
from bayes_power.families.hourly.regressions import robust_ridge
from bayes_power.families.hourly.terms import columns, hours_later, ramp_through

_MOST_DAYS = 120  # of history. Older days would have little weight
_LEAST_DAYS = 8  # with quarter-hours: a week to fit, and one day for its lags
_LATEST_DAYS = 7  # one of these must have quarter-hours, or the market is taken to be hourly
_DAYS_OF_ERRORS = 28  # from which residuals are resampled
_DAYS_OF_RAMPS = 14  # whose mean ramp is the unit in which price differences are measured
_LEAST_RAMP = 1e-3  # a share of the mean absolute price that is added to that unit, in case prices are flat

# Half-lives, in days.
_HALF_LIFE = 30  # of a day's weight in the regression of the gaps
_USUAL_HALF_LIFE = 10  # of each hour's usual price, slope, steepness and excess noise
_GAPS_HALF_LIFE = 7
# The sawtooth is averaged over several spans, so that the regression can choose how fast to follow it.
_FAST_HALF_LIFE, _SLOW_HALF_LIFE, _SAME_TYPE_HALF_LIFE = 2, 10, 14

_RIDGE = 0.2  # the penalty on the coefficients, since many terms are nearly collinear
_CONTRAST_SIZE = 1.5  # the norm of each polynomial, which sets how much that penalty shrinks the ramps' terms
_DRIVER_RAMP_UNIT = 2  # in mean absolute ramps. It sets how much that penalty shrinks the drivers' terms
_STEEPNESS_POWER = 1.5  # steep hours are noisier, so each row is divided by this power of its steepness
_LEAST_NOISE = 0.02  # in usual ramps. It keeps the logarithm finite in an hour without error
_LEAST_DISTANCE = 0.2  # added to the distance from zero, which keeps its logarithm finite at a price of zero
_NEAR_ZERO = 2  # a price within about so many usual ramps of zero counts as near it
_UNUSUAL_PRICE = 3  # in usual ramps: the effect of an hour's distance from its usual price levels off beyond this
_SHARE_THAT_LASTS = 0.7  # of an hour's recent excess of noise, since part of that excess is chance


class _Recent(NamedTuple):
    """Trailing averages by hour, from the days before a day. `teeth` are the gaps minus a straight ramp."""

    ramp: float  # the mean absolute change from one hour to the next
    prices: np.ndarray
    steepness: np.ndarray
    slopes: np.ndarray
    gaps: np.ndarray  # (hour, quarter)
    teeth: np.ndarray  # (hour, quarter, memory): yesterday's, the last days', the last weeks', and its type of day's

    @classmethod
    def of(cls, table: np.ndarray, is_of_its_type: np.ndarray) -> "_Recent":
        """From (day, hour, quarter) prices."""
        hours = table.mean(axis=2)
        gaps = table - hours[..., None]
        slopes = ramp_through(hours)
        teeth = gaps - slopes[..., None] * _positions(table.shape[2]) / 2
        ramp = np.abs(np.diff(hours[-_DAYS_OF_RAMPS:], axis=1)).mean() + _LEAST_RAMP * np.abs(hours).mean() + 1e-9
        memories = [
            teeth[-1],
            _trailing(teeth, _FAST_HALF_LIFE),
            _trailing(teeth, _SLOW_HALF_LIFE),
            _trailing(teeth, _SAME_TYPE_HALF_LIFE, is_of_its_type),
        ]
        return cls(
            ramp=ramp,
            prices=_trailing(hours, _USUAL_HALF_LIFE),
            steepness=_trailing(_steepness(hours, ramp), _USUAL_HALF_LIFE),
            slopes=_trailing(slopes, _USUAL_HALF_LIFE),
            gaps=_trailing(gaps, _GAPS_HALF_LIFE),
            teeth=np.stack(memories, axis=-1),
        )


@dataclass(frozen=True, eq=False)
class QuarterHours:
    step: pd.Timedelta
    recent: dict[bool, _Recent]  # for a working day, and for a day off
    ahead: list[tuple[bool, np.ndarray]]  # for each day: whether it is off, and the drivers' (hour, driver) ramps
    last_price: float
    coefficients: np.ndarray  # b
    noise_coefficients: np.ndarray  # c
    excess: np.ndarray  # by hour: how far log s has recently been above its regression
    errors: np.ndarray  # (past hour, quarter), in units of s

    @classmethod
    def learnt(cls, history: Dataset, drivers: np.ndarray, horizon: int) -> "QuarterHours | None":
        """None if too few days have quarter-hours. `drivers` is (day, hour, driver), and runs to the horizon."""
        intervals = history.intervals(max(history.days[0], history.last - _MOST_DAYS * DAY))
        step, market = step_of(intervals), history.market
        by_day = by_clock(intervals, market, step).dropna()
        table = by_day.to_numpy().reshape(len(by_day), 24, HOUR // step)
        has_quarters = (np.ptp(table, axis=2) > 0).sum(axis=1) > 1  # one such hour can come from a clock change
        if has_quarters.sum() < _LEAST_DAYS or not has_quarters[-_LATEST_DAYS:].any():
            return None
        table, days = table[has_quarters], by_day.index[has_quarters]
        hours = table.mean(axis=2)
        is_off = market.is_day_off(days)
        ramps = _driver_ramps(drivers)
        past_ramps = ramps[history.days.get_indexer(days)]

        # Each day but the first is regressed on what was known the day before.
        recents = [_Recent.of(table[:day], is_off[:day] == is_off[day]) for day in range(1, len(days))]
        days_before = zip(recents, hours[1:], hours[:-1, -1], past_ramps[1:], strict=True)
        terms = np.array([_terms(*one) for one in days_before])
        noise_terms = np.array([_noise_terms(*pair) for pair in zip(recents, hours[1:], strict=True)])
        gaps = table[1:] - hours[1:, :, None]
        usual_ramps = np.array([one.ramp for one in recents])[:, None]

        log_steepness = noise_terms[..., 1]
        coefficients = _fit_gaps(gaps, terms, sizes=usual_ramps * np.exp(_STEEPNESS_POWER * log_steepness))
        errors = gaps - terms @ coefficients
        noise_coefficients, excess = _fit_noise(errors, noise_terms, usual_ramps)
        standardised = errors / (usual_ramps * np.exp(noise_terms @ noise_coefficients + excess))[..., None]
        return cls(
            step=step,
            recent={off: _Recent.of(table, is_off == off) for off in (False, True)},
            ahead=list(zip(market.is_day_off(history.days_ahead(horizon)), ramps[-horizon:], strict=True)),
            last_price=hours[-1, -1],
            coefficients=coefficients,
            noise_coefficients=noise_coefficients,
            excess=excess,
            errors=standardised[-_DAYS_OF_ERRORS:].reshape(-1, table.shape[2]),
        )

    def drawn(self, hours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(path, day, hour, quarter) gaps, from (path, day, hour) prices. They sum to zero in each hour."""
        gaps, before = [], np.full(len(hours), self.last_price)
        for (is_off, drivers), prices in zip(self.ahead, hours.swapaxes(0, 1), strict=True):
            recent = self.recent[bool(is_off)]
            sizes = recent.ramp * np.exp(_noise_terms(recent, prices) @ self.noise_coefficients + self.excess)
            noise = sizes[..., None] * self.errors[rng.integers(len(self.errors), size=prices.shape)]
            gaps.append(_terms(recent, prices, before, drivers) @ self.coefficients + noise)
            before = prices[:, -1]
        return np.stack(gaps, axis=1)


def _fit_gaps(gaps: np.ndarray, terms: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """b, from (day, hour, quarter) `gaps`. Each hour's rows are divided by its expected size of error, in `sizes`."""
    weights = _weights(len(gaps), _HALF_LIFE)[:, None, None] * np.ones(gaps.shape)
    rows = (terms / sizes[..., None, None]).reshape(gaps.size, -1)
    return robust_ridge(rows, (gaps / sizes[..., None]).ravel(), weights.ravel(), _RIDGE)


def _fit_noise(errors: np.ndarray, terms: np.ndarray, usual_ramps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """c and each hour's recent excess, from the (day, hour, quarter) `errors` of the regression of the gaps."""
    log_sizes = np.log(np.sqrt((errors**2).mean(axis=2)) / usual_ramps + _LEAST_NOISE)
    coefficients = np.linalg.lstsq(terms.reshape(log_sizes.size, -1), log_sizes.ravel())[0]
    return coefficients, _SHARE_THAT_LASTS * _trailing(log_sizes - terms @ coefficients, _USUAL_HALF_LIFE)


def _terms(recent: _Recent, prices: np.ndarray, hour_before: np.ndarray, drivers: np.ndarray) -> np.ndarray:
    """x, as (…, hour, quarter, term), from a day's (…, hour) prices."""
    ramp = recent.ramp
    out = hours_later(prices, 1) - prices
    into = np.diff(prices, prepend=np.asarray(hour_before)[..., None])
    steepness, away_from_zero = _steepness(prices, ramp), _away_from_zero(prices, ramp)
    ramps = [
        *(out, into, ramp * np.arcsinh(out / ramp), ramp * np.arcsinh(into / ramp)),
        (out * into > 0) * np.sign(out) * np.minimum(np.abs(out), np.abs(into)),  # the lesser, if they agree
        hours_later(prices, 2) - hours_later(prices, 1),
        hours_later(prices, -1) - hours_later(prices, -2),
        into * (np.arange(24) == 0),
        *(ramp * driver * factor for driver in drivers.T for factor in (1, away_from_zero, steepness)),
    ]
    contrasts = _contrasts(recent.gaps.shape[1])
    by_contrast = columns(ramps)[..., None, :, None] * contrasts[:, None]  # (…, hour, quarter, ramp, contrast)
    of_ramps = by_contrast.reshape(*prices.shape, len(contrasts), -1)

    above_usual = np.tanh((prices - recent.prices) / (_UNUSUAL_PRICE * ramp))
    as_usual = np.tanh((out + into) * recent.slopes / ramp**2)  # whether it rises in an hour that usually does
    factors = columns([1.0, steepness / recent.steepness - 1, away_from_zero, above_usual, as_usual])[..., None, :]
    of_gaps = recent.gaps[..., None] * factors
    of_teeth = recent.teeth[..., 2:3] * factors[..., 1:4]  # the slow average, with the three middle factors
    memories = np.broadcast_to(recent.teeth, (*prices.shape, *recent.teeth.shape[1:]))
    return np.concatenate([of_ramps, of_gaps, of_teeth, memories], axis=-1)


def _noise_terms(recent: _Recent, prices: np.ndarray) -> np.ndarray:
    """z, as (…, hour, term)."""
    from_the_mean = np.abs(prices - prices.mean(axis=-1, keepdims=True)) / recent.ramp
    steepness, away_from_zero = _steepness(prices, recent.ramp), _away_from_zero(prices, recent.ramp)
    return columns([1.0, np.log(steepness), np.log(away_from_zero + _LEAST_DISTANCE), np.log1p(from_the_mean)])


def _steepness(prices: np.ndarray, ramp: float) -> np.ndarray:
    to_neighbours = np.abs(hours_later(prices, 1) - prices) + np.abs(prices - hours_later(prices, -1))
    return np.sqrt(1 + to_neighbours / ramp / 2)


def _away_from_zero(prices: np.ndarray, ramp: float) -> np.ndarray:
    return np.tanh(np.abs(prices) / (_NEAR_ZERO * ramp))


def _driver_ramps(drivers: np.ndarray) -> np.ndarray:
    """The drivers' hourly changes, scaled by their mean size over the last year. Missing ones are zero."""
    ramps = np.nan_to_num(np.gradient(drivers, axis=1))
    return ramps / (_DRIVER_RAMP_UNIT * np.abs(ramps[-365:]).mean(axis=(0, 1)) + 1e-9)


def _positions(quarters: int) -> np.ndarray:
    """The middle of each quarter, in hours from the middle of its hour."""
    return (np.arange(quarters) + 0.5) / quarters - 0.5


def _contrasts(quarters: int) -> np.ndarray:
    """(quarter, contrast): orthogonal polynomials from the first degree on, each with a mean of zero."""
    return _CONTRAST_SIZE * np.linalg.qr(np.vander(_positions(quarters), increasing=True))[0][:, 1:]


def _weights(days: int, half_life: float) -> np.ndarray:
    return 0.5 ** (np.arange(days)[::-1] / half_life)


def _trailing(values: np.ndarray, half_life: float, counts: np.ndarray | float = 1.0) -> np.ndarray:
    weights = _weights(len(values), half_life) * counts
    return np.tensordot(weights, values, 1) / (weights.sum() + 1e-9)
