"""The blocks of Paraschiv, Fleten and Schürle (2015), table 1, and the search for their thresholds."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, xlogy

from bayes_power.calendars.markets import Market

_STARTS = {"summer": (0, 6, 10, 14, 18), "winter": (0, 6, 10, 14, 16, 20)}
DAYS = [f"{season} {day}" for season in _STARTS for day in ("Mon-Fri", "Sat", "Sun")]
BLOCKS = [f"{day} from {hour:02}" for day in DAYS for hour in _STARTS[day.split()[0]]]
_BLOCK_OF = np.array(
    [[sum(f"{day} from {hour:02}" >= b for b in BLOCKS if b.startswith(day)) for hour in range(24)] for day in DAYS]
)
_BLOCK_OF += np.array([[BLOCKS.index(f"{day} from 00") - 1] for day in DAYS])
_GRID = np.arange(0.2, 3.01, 0.05)


def classify(days: pd.DatetimeIndex, market: Market) -> tuple[np.ndarray, np.ndarray]:
    """(day, hour) positions in DAYS and in BLOCKS. A holiday is a Sunday."""
    kind = np.where(market.is_holiday(days), 2, (np.asarray(days.day_of_week) - 4).clip(0))
    day = kind + 3 * ~days.month.isin(range(4, 10))
    return day[:, None].repeat(24, axis=1), _BLOCK_OF[day]


def limits(curve: np.ndarray, day: np.ndarray, thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The base regime's (9). `thresholds` is (Monday to Saturday or Sunday, down or up)."""
    own = thresholds[(day % 3 == 2) * 1]
    return curve * np.exp(-own[..., 0]), curve * np.exp(own[..., 1])


def best_thresholds(prices: np.ndarray, curve: np.ndarray, day: np.ndarray, block: np.ndarray) -> np.ndarray:
    """On a grid, each in turn, for flat arrays of hours."""
    thresholds = np.full((2, 2), 0.8)
    for _ in range(2):
        for cell in np.ndindex(2, 2):
            trials = np.tile(thresholds, (len(_GRID), 1, 1))
            trials[:, *cell] = _GRID
            thresholds = max(trials, key=lambda trial: _profile(prices, curve, day, block, trial))
    return thresholds


def _profile(
    prices: np.ndarray, curve: np.ndarray, day: np.ndarray, block: np.ndarray, thresholds: np.ndarray
) -> float:
    """The log-likelihood at quick estimates of the rest: (11), with its Jacobian, transitions and truncation."""
    low, high = limits(curve, day, thresholds)
    regime = (prices < low) + 2 * (prices > high)
    base, inside = regime == 0, prices.clip(low, high)
    r = np.log(inside / curve)
    held = r[np.maximum.accumulate(np.arange(len(r)) * base)]  # the last base hour stands in for a spike
    lags = np.column_stack([np.ones(len(r)), *(np.roll(held, lag) for lag in (1, 2, 24))])[base]
    mean = lags @ np.linalg.lstsq(lags.T @ lags, lags.T @ r[base])[0]
    errors = r[base] - mean
    sd = np.sqrt((np.bincount(block[base], errors**2) + errors.var()) / (np.bincount(block[base]) + 1))[block[base]]
    mass = ndtr((np.log(high / curve)[base] - mean) / sd) - ndtr((np.log(low / curve)[base] - mean) / sd)
    total = -(np.log(np.sqrt(2 * np.pi) * sd * mass.clip(1e-12) * prices[base]) + (errors / sd) ** 2 / 2).sum()

    group = (2 * day + regime - 1)[~base]
    counts, sizes = np.bincount(group), np.bincount(group, np.abs(prices - inside)[~base])
    total += (xlogy(counts, counts) - xlogy(counts, sizes) - counts).sum()
    rows = 3 * np.where(base, block, day)[:-1] + regime[:-1]
    moves = np.bincount(3 * rows + regime[1:], minlength=9 * len(BLOCKS)).reshape(-1, 3)
    return total + xlogy(moves, moves / moves.sum(axis=1, keepdims=True).clip(1)).sum()
