"""The quarter-hours of `day-ahead`: each one's gap to the mean price of its hour.

    gap = x · b + s e,   log s = log(the usual ramp) + z · c + that hour's recent excess

Hourly bids make prices run in ramps that jump back at each whole hour, like the teeth of a saw. So x has the ramps to
the neighbouring hours and those of the drivers, each times a line, a parabola and a cubic through the hour. It also has
the gaps that the same hour had on the last days, stretched by how steep and how dear it is today. b is a robust ridge
regression, in which old days fade. z says how steep the hour is, and how near to zero. The four e are those of a recent
hour. Both regressions are made afresh for each forecast, from at most the last 120 days.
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
from bayes_power.families.hourly.terms import columns, hours_later

_MOST_DAYS, _LEAST_DAYS, _DAYS_OF_ERRORS = 120, 8, 28
_HALF_LIFE, _RIDGE = 30, 0.2
_SHARE_THAT_LASTS = 0.7  # of an hour's recent excess of noise


class _Recent(NamedTuple):
    """What the days before say of the next, by hour. `teeth` are the gaps less a straight ramp through the hour."""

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
        gaps, slopes = table - hours[..., None], hours_later(hours, 1) - hours_later(hours, -1)
        teeth = gaps - slopes[..., None] * _positions(table.shape[2]) / 2
        ramp = np.abs(np.diff(hours[-14:], axis=1)).mean() + 1e-3 * np.abs(hours).mean() + 1e-9
        memories = [teeth[-1], _trailing(teeth, 2), _trailing(teeth, 10), _trailing(teeth, 14, is_of_its_type)]
        prices, steepness, usual_slopes = (_trailing(one, 10) for one in (hours, _steepness(hours, ramp), slopes))
        return cls(ramp, prices, steepness, usual_slopes, _trailing(gaps, 7), np.stack(memories, axis=-1))


@dataclass(frozen=True, eq=False)
class QuarterHours:
    step: pd.Timedelta
    recent: dict[bool, _Recent]  # for a working day, and for a day off
    ahead: list[tuple[bool, np.ndarray]]  # for each day: whether it is off, and the drivers' (hour, driver) ramps
    last_price: float
    coefficients: np.ndarray
    of_noise: np.ndarray
    excess: np.ndarray  # by hour
    errors: np.ndarray  # (past hour, quarter), in units of s

    @classmethod
    def learnt(cls, history: Dataset, drivers: np.ndarray, horizon: int) -> "QuarterHours | None":
        """None if too few days have quarter-hours. `drivers` is (day, hour, driver), and runs to the horizon."""
        intervals = history.intervals(max(history.days[0], history.last - _MOST_DAYS * DAY))
        step, market = step_of(intervals), history.market
        by_day = by_clock(intervals, market, step).dropna()
        table = by_day.to_numpy().reshape(len(by_day), 24, HOUR // step)
        has_quarters = (np.ptp(table, axis=2) > 0).sum(axis=1) > 1  # filling the skipped hour moves one
        if has_quarters.sum() < _LEAST_DAYS or not has_quarters[-7:].any():
            return None
        table, days = table[has_quarters], by_day.index[has_quarters]
        hours, is_off, ramps = table.mean(axis=2), market.is_day_off(days), _driver_ramps(drivers)
        of_drivers = ramps[history.days.get_indexer(days)]

        recents = [_Recent.of(table[:day], is_off[:day] == is_off[day]) for day in range(1, len(days))]
        days_before = zip(recents, hours[1:], hours[:-1, -1], of_drivers[1:], strict=True)
        terms = np.array([_terms(*one) for one in days_before])
        noise_terms = np.array([_noise_terms(*pair) for pair in zip(recents, hours[1:], strict=True)])
        gaps, usual_ramps = table[1:] - hours[1:, :, None], np.array([one.ramp for one in recents])[:, None]

        sizes = usual_ramps * np.exp(1.5 * noise_terms[..., 1])
        weights = _weights(len(gaps), _HALF_LIFE)[:, None, None] * np.ones(gaps.shape)
        rows = (terms / sizes[..., None, None]).reshape(gaps.size, -1)
        coefficients = robust_ridge(rows, (gaps / sizes[..., None]).ravel(), weights.ravel(), _RIDGE)

        errors = gaps - terms @ coefficients
        log_sizes = np.log(np.sqrt((errors**2).mean(axis=2)) / usual_ramps + 0.02)
        of_noise = np.linalg.lstsq(noise_terms.reshape(log_sizes.size, -1), log_sizes.ravel())[0]
        excess = _SHARE_THAT_LASTS * _trailing(log_sizes - noise_terms @ of_noise, 10)
        standardised = errors / (usual_ramps * np.exp(noise_terms @ of_noise + excess))[..., None]
        return cls(
            step=step,
            recent={off: _Recent.of(table, is_off == off) for off in (False, True)},
            ahead=list(zip(market.is_day_off(history.days_ahead(horizon)), ramps[-horizon:], strict=True)),
            last_price=hours[-1, -1],
            coefficients=coefficients,
            of_noise=of_noise,
            excess=excess,
            errors=standardised[-_DAYS_OF_ERRORS:].reshape(-1, table.shape[2]),
        )

    def drawn(self, hours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(path, day, hour, quarter) gaps, from (path, day, hour) prices. They add up to nothing in each hour."""
        gaps, before = [], np.full(len(hours), self.last_price)
        for (is_off, drivers), prices in zip(self.ahead, hours.swapaxes(0, 1), strict=True):
            recent = self.recent[bool(is_off)]
            sizes = recent.ramp * np.exp(_noise_terms(recent, prices) @ self.of_noise + self.excess)
            noise = sizes[..., None] * self.errors[rng.integers(len(self.errors), size=prices.shape)]
            gaps.append(_terms(recent, prices, before, drivers) @ self.coefficients + noise)
            before = prices[:, -1]
        return np.stack(gaps, axis=1)


def _terms(recent: _Recent, prices: np.ndarray, hour_before: np.ndarray, drivers: np.ndarray) -> np.ndarray:
    """(…, hour, quarter, term), from a day's (…, hour) prices."""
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
    of_ramps = (columns(ramps)[..., None, :, None] * contrasts[:, None]).reshape(*prices.shape, len(contrasts), -1)

    dearer = np.tanh((prices - recent.prices) / (3 * ramp))
    as_usual = np.tanh((out + into) * recent.slopes / ramp**2)  # whether it rises in an hour that usually does
    factors = columns([1.0, steepness / recent.steepness - 1, away_from_zero, dearer, as_usual])[..., None, :]
    of_gaps, of_teeth = recent.gaps[..., None] * factors, recent.teeth[..., 2:3] * factors[..., 1:4]
    memories = np.broadcast_to(recent.teeth, (*prices.shape, *recent.teeth.shape[1:]))
    return np.concatenate([of_ramps, of_gaps, of_teeth, memories], axis=-1)


def _noise_terms(recent: _Recent, prices: np.ndarray) -> np.ndarray:
    """(…, hour, term)."""
    from_the_mean = np.abs(prices - prices.mean(axis=-1, keepdims=True)) / recent.ramp
    steepness, away_from_zero = _steepness(prices, recent.ramp), _away_from_zero(prices, recent.ramp)
    return columns([1.0, np.log(steepness), np.log(away_from_zero + 0.2), np.log1p(from_the_mean)])


def _steepness(prices: np.ndarray, ramp: float) -> np.ndarray:
    to_neighbours = np.abs(hours_later(prices, 1) - prices) + np.abs(prices - hours_later(prices, -1))
    return np.sqrt(1 + to_neighbours / ramp / 2)


def _away_from_zero(prices: np.ndarray, ramp: float) -> np.ndarray:
    return np.tanh(np.abs(prices) / (2 * ramp))


def _driver_ramps(drivers: np.ndarray) -> np.ndarray:
    """In units of their mean size over the last year. A gap has none."""
    ramps = np.nan_to_num(np.gradient(drivers, axis=1))
    return ramps / (2 * np.abs(ramps[-365:]).mean(axis=(0, 1)) + 1e-9)


def _positions(quarters: int) -> np.ndarray:
    """Of their middles, in hours from that of the hour."""
    return (np.arange(quarters) + 0.5) / quarters - 0.5


def _contrasts(quarters: int) -> np.ndarray:
    """(quarter, contrast): orthogonal polynomials from the first degree on, each with a mean of zero."""
    return 1.5 * np.linalg.qr(np.vander(_positions(quarters), increasing=True))[0][:, 1:]


def _weights(days: int, half_life: float) -> np.ndarray:
    return 0.5 ** (np.arange(days)[::-1] / half_life)


def _trailing(values: np.ndarray, half_life: float, counts: np.ndarray | float = 1.0) -> np.ndarray:
    weights = _weights(len(values), half_life) * counts
    return np.tensordot(weights, values, 1) / (weights.sum() + 1e-9)
