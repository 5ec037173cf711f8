"""What is known before the auction, as regressors for the day's 24 hours.

Prices may have an axis of paths in front. Everything is centred and scaled by trailing averages, so the
same coefficients serve a calm year and a crisis, and no setting depends on the market.
"""

from typing import NamedTuple

import numpy as np

_KNOTS = np.array([-2, -1.3, -0.6, 0, 0.6, 1.2])
_HOUR = np.arange(24)
_SHAPES = np.column_stack([*(np.cos(np.pi * k * _HOUR / 23) for k in (1, 2, 3)), np.exp(-_HOUR / 2.5)])
_LINEAR = 2.5  # prices within this many typical deviations are hardly compressed


class Known(NamedTuple):
    """For the day to forecast."""

    drivers: np.ndarray  # (hour, driver): those known ahead
    fuels: np.ndarray  # the delayed ones
    calendar: np.ndarray  # Monday, Friday, Saturday, Sunday, holiday, day after one, year's end, day off


class Memory(NamedTuple):
    """The past, at the end of a day. A number in a name is an average's half-life in days."""

    days: int
    prices: tuple[np.ndarray, ...]  # the last seven days', latest first
    drivers: tuple[np.ndarray, ...]
    level_7: np.ndarray
    level_45: np.ndarray
    deviation_180: np.ndarray
    profile_14: np.ndarray
    drivers_7: np.ndarray
    drivers_365: np.ndarray
    driver_squares_365: np.ndarray
    fuels_7: np.ndarray
    spline_7: np.ndarray
    merit_14: np.ndarray

    @classmethod
    def first(cls, prices: np.ndarray, known: Known) -> "Memory":
        level, means = day_mean(prices), known.drivers.mean(axis=0)
        deviation = day_mean(np.abs(prices - level)) + 0.1 * np.abs(level) + 1e-6
        squares = known.drivers.var(axis=0) + (0.1 * means) ** 2 + 1e-12
        past = (prices,) * 7, (known.drivers,) * 7
        return cls(
            1, *past, level, level, deviation, prices, means, means, squares, known.fuels, np.zeros(7), np.zeros(24)
        )

    def compress(self, prices: np.ndarray) -> np.ndarray:
        return _LINEAR * np.arcsinh((prices - self.level_7) / (_LINEAR * self.deviation_180))

    def expand(self, values: np.ndarray) -> np.ndarray:
        return self.level_7 + _LINEAR * self.deviation_180 * np.sinh((values / _LINEAR).clip(-5, 5))

    def fade(self, average: np.ndarray, value: np.ndarray, half_life: float) -> np.ndarray:
        return average + max(1 / (self.days + 1), 1 - 0.5 ** (1 / half_life)) * (value - average)

    def after(self, prices: np.ndarray, known: Known, day: "Regressors") -> "Memory":
        level, means = day_mean(prices), known.drivers.mean(axis=0)
        return Memory(
            self.days + 1,
            (prices, *self.prices[:-1]),
            (known.drivers, *self.drivers[:-1]),
            self.fade(self.level_7, level, 7),
            self.fade(self.level_45, level, 45),
            self.fade(self.deviation_180, day_mean(np.abs(prices - self.level_7)) + 1e-6, 180),
            self.fade(self.profile_14, prices, 14),
            self.fade(self.drivers_7, means, 7),
            self.fade(self.drivers_365, means, 365),
            self.fade(self.driver_squares_365, ((known.drivers - self.drivers_365) ** 2).mean(axis=0) + 1e-12, 365),
            self.fade(self.fuels_7, known.fuels, 7),
            self.spline_7 + self.fade(np.zeros(7), day.spline[:, :-1].mean(axis=0), 7),
            self.fade(self.merit_14, day.merit, 14),
        )


class Regressors(NamedTuple):
    drivers: np.ndarray  # give the direction in which drivers tighten the market, as residual load does
    spline: np.ndarray  # in that tightness; gives the merit order
    own: np.ndarray  # for each hour's own regression
    pooled: np.ndarray  # for the regression that all hours share
    tightness: np.ndarray
    merit: np.ndarray


def day_mean(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=-1, keepdims=True) / values.shape[-1]


def columns(*values: np.ndarray | float) -> np.ndarray:
    """(…, hour, column)."""
    table = np.empty((*np.broadcast_shapes((24,), *{np.shape(x) for x in values}), len(values)))
    for i, x in enumerate(values):
        table[..., i] = x
    return table


def regressors(memory: Memory, known: Known, direction: np.ndarray, merit_order: np.ndarray) -> Regressors:
    """Below, a digit counts days back: p1 is yesterday's price, and m0 the merit order's price for the day."""
    scales = np.sqrt(memory.driver_squares_365)
    drivers = np.array([known.drivers, *(memory.drivers[lag - 1] for lag in (1, 2, 7))])
    z0, z1, _, z7 = (drivers - memory.drivers_7) / scales
    direction = direction[:-1] / np.sqrt(direction[:-1] @ direction[:-1] + 1e-9)
    tightness = (drivers - memory.drivers_365) / scales @ direction
    hinges = ((tightness[..., None] - _KNOTS) * np.where(_KNOTS < 0, -1, 1)).clip(0)
    spline = np.concatenate([tightness[..., None], hinges], axis=-1) - memory.spline_7
    m0, m1, m2, m7 = spline @ merit_order[:-1]

    week = [memory.compress(prices) for prices in memory.prices]
    p1, p2, p3, *_, p7 = week
    monday, _, saturday, sunday, *_, day_off = known.calendar
    size = memory.level_7 / (_LINEAR * memory.deviation_180)
    fuels = (known.fuels - memory.fuels_7) / (np.abs(memory.fuels_7) + 0.2 * np.abs(known.fuels) + 1e-9)

    def near(values: np.ndarray, hours: int) -> np.ndarray:
        return values[..., (_HOUR + hours).clip(0, 23)]

    def outline(values: np.ndarray) -> list[np.ndarray]:
        extremes = values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)
        return [values, near(values, 1), near(values, -1), day_mean(values), *extremes]

    def ending(values: np.ndarray) -> list[np.ndarray]:
        return [values[..., 23:], day_mean(values[..., 17:22])]

    own = columns(
        *(1.0, *known.calendar[:-1], monday * p1, saturday * p1, day_off * m0),
        *(*outline(p1), *ending(p1), p1[..., 22:23], p2, p3, p7, day_mean(p2), day_mean(p7), sum(week) / 7),
        *(memory.compress(memory.profile_14), memory.compress(memory.level_45) / _LINEAR),
        *(*outline(m0), near(m0, 2), near(m0, -2), m1, day_mean(m1), *ending(m1), m2, m7, memory.merit_14),
        *(hinge.clip(0) for tight in tightness[:2] for hinge in (-1 - tight, tight - 0.8)),
        *(
            term
            for a, b, c in zip(z0.T, z1.T, z7.T, strict=True)
            for term in (a, b, c, day_mean(a), day_mean(b), near(a, 1) - near(a, -1), b[23:])
        ),
        *(_LINEAR * size * fuel for fuel in fuels),
    )
    last, carried, tight, change = p1 - m1, p1 + m0 - m1, np.tanh(m0), np.tanh(m0 - m1)
    by_hour = columns(p1, m0, m1, p1[..., 23:], m1[23:], *map(day_mean, (p1, m0, m1)), p7, day_off, monday, sunday)
    curved = columns(
        *(tight * x for x in (p1, last, day_mean(m0), day_mean(p1))),
        *(np.abs(change) * x for x in (last, change)),
        *map(np.tanh, (last, p1, carried)),
        *map(np.abs, (p1, m0, m1, carried)),
        (1 - size - carried).clip(0),  # towards a price of zero
        tight * np.tanh((memory.drivers_7 - memory.drivers_365) / scales @ direction),
    )
    lead = own.shape[:-1]
    shaped = (by_hour[..., None] * _SHAPES[:, None]).reshape(*lead, -1)
    pooled = np.concatenate([own, shaped, curved, np.broadcast_to(np.eye(24), (*lead, 24))], axis=-1)
    return Regressors(columns(*z0.T, 1.0), columns(*spline[0].T, 1.0), own, pooled, tightness[0], m0)
