"""The blocks of Paraschiv, Fleten and Schürle (2015), and the search for their thresholds.

The numbers of tables and equations are the paper's.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, xlogy

from bayes_power.calendars.markets import Market

_FIRST_HOURS = {"summer": (0, 6, 10, 14, 18), "winter": (0, 6, 10, 14, 16, 20)}  # of each block: table 1
_KINDS_OF_DAY = ("Mon-Fri", "Sat", "Sun")  # in the order of `Market.day_types`

BASE, DOWN, UP = range(3)  # the regimes
REGIMES = 3

_GRID = np.arange(0.2, 3.01, 0.05)  # the thresholds that are tried
_FIRST_THRESHOLD = 0.8
_SWEEPS = 2
_QUICK_LAGS = (1, 2, 24)  # hours: fewer than the model has, since the search fits them hundreds of times


def _table_of_blocks() -> tuple[list[str], list[str], np.ndarray]:
    """The names of the types of day, the names of the blocks, and the block of each (type of day, hour)."""
    days: list[str] = []
    blocks: list[str] = []
    block_of = np.empty((len(_FIRST_HOURS) * len(_KINDS_OF_DAY), 24), int)
    for season, first_hours in _FIRST_HOURS.items():
        for kind in _KINDS_OF_DAY:
            for hour in first_hours:
                block_of[len(days), hour:] = len(blocks)  # until the next block takes over
                blocks.append(f"{season} {kind} from {hour:02}")
            days.append(f"{season} {kind}")
    return days, blocks, block_of


DAYS, BLOCKS, _BLOCK_OF = _table_of_blocks()
_IS_SUNDAY = np.array([kind == "Sun" for _ in _FIRST_HOURS for kind in _KINDS_OF_DAY])  # for each of DAYS


class _Hours(NamedTuple):
    """The hours of the sample, one after another."""

    prices: np.ndarray
    curve: np.ndarray
    day: np.ndarray  # positions in DAYS
    block: np.ndarray  # positions in BLOCKS


def classify(days: pd.DatetimeIndex, market: Market) -> tuple[np.ndarray, np.ndarray]:
    """The (day, hour) positions in DAYS and in BLOCKS of these `days`. A holiday of the `market` is a Sunday."""
    is_winter = ~days.month.isin(range(4, 10))
    day = market.day_types(days) + len(_KINDS_OF_DAY) * is_winter
    return day[:, None].repeat(24, axis=1), _BLOCK_OF[day]


def limits(curve: np.ndarray, day: np.ndarray, thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper limits of the base regime (9), around the forward `curve`.

    `day` has each hour's position in DAYS. `thresholds` has a row for Monday to Saturday and one for Sunday, and
    its columns are α down and α up.
    """
    other_days, sunday = thresholds
    down, up = np.where(_IS_SUNDAY[:, None], sunday, other_days).T
    return curve * np.exp(-down)[day], curve * np.exp(up)[day]


def regime_of(prices: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """BASE for a price between its limits, and DOWN or UP for a spike beyond one of them."""
    return DOWN * (prices < low) + UP * (prices > high)


def best_thresholds(prices: np.ndarray, curve: np.ndarray, day: np.ndarray, block: np.ndarray) -> np.ndarray:
    """The thresholds of `limits` with the highest profile likelihood: the paper's outer estimation (section 4.2).

    Each of the four is searched on a grid in turn, with the others fixed. `prices` and the forward `curve` are flat
    arrays of hours, and `day` and `block` are those hours' positions from `classify`.
    """
    hours = _Hours(prices, curve, day, block)
    thresholds = np.full((2, 2), _FIRST_THRESHOLD)
    for _ in range(_SWEEPS):
        for row, side in np.ndindex(thresholds.shape):
            trials = np.tile(thresholds, (len(_GRID), 1, 1))
            trials[:, row, side] = _GRID
            thresholds = max(trials, key=lambda trial: _profile_log_likelihood(hours, trial))
    return thresholds


def _profile_log_likelihood(hours: _Hours, thresholds: np.ndarray) -> float:
    """The log-likelihood at quick estimates of all other parameters.

    It is (11), with the Jacobian, the truncation and the transitions that make it a density of the prices.
    Without them, thresholds that sort the hours differently could not be compared.
    """
    low, high = limits(hours.curve, hours.day, thresholds)
    regime = regime_of(hours.prices, low, high)
    return (
        _base_regime_term(hours, regime, low, high)
        + _spike_sizes_term(hours, regime, low, high)
        + _transitions_term(hours, regime)
    )


def _base_regime_term(hours: _Hours, regime: np.ndarray, low: np.ndarray, high: np.ndarray) -> float:
    """r = log(price / curve) is normal around its autoregression (5), and truncated to the limits."""
    is_base = regime == BASE
    log_ratios = np.log(hours.prices.clip(low, high) / hours.curve)
    mean = _autoregression_mean(log_ratios, is_base)
    residuals = log_ratios[is_base] - mean  # (10)
    sd = _sd_of_own_block(residuals, hours.block[is_base])

    log_low = np.log(low / hours.curve)[is_base]
    log_high = np.log(high / hours.curve)[is_base]
    mass_within_limits = (ndtr((log_high - mean) / sd) - ndtr((log_low - mean) / sd)).clip(1e-12)
    jacobian = hours.prices[is_base]  # d price / d r
    normaliser = np.sqrt(2 * np.pi) * sd * mass_within_limits * jacobian
    return -(np.log(normaliser) + (residuals / sd) ** 2 / 2).sum()


def _autoregression_mean(log_ratios: np.ndarray, is_base: np.ndarray) -> np.ndarray:
    """The fitted value of each base hour, by least squares with one set of coefficients for all blocks."""
    # In a spike, (6) takes r's expected value. The last base hour stands in for that, which needs no recursion.
    last_base_hour = np.maximum.accumulate(np.arange(len(log_ratios)) * is_base)
    filled = log_ratios[last_base_hour]
    lagged = [np.roll(filled, lag) for lag in _QUICK_LAGS]
    design = np.column_stack([np.ones(len(filled)), *lagged])[is_base]
    coefficients = np.linalg.lstsq(design.T @ design, design.T @ log_ratios[is_base])[0]
    return design @ coefficients


def _sd_of_own_block(residuals: np.ndarray, block: np.ndarray) -> np.ndarray:
    """The sd of each residual's block. Each block gets one extra hour at the overall variance, so no sd is zero."""
    sums_of_squares = np.bincount(block, residuals**2) + residuals.var()
    counts = np.bincount(block) + 1
    return np.sqrt(sums_of_squares / counts)[block]


def _spike_sizes_term(hours: _Hours, regime: np.ndarray, low: np.ndarray, high: np.ndarray) -> float:
    """A spike's distance from its limit is exponential (4), with a rate λ for each type of day and side.

    At the estimate λ = count / total size, a group's log-likelihood is count · (log λ - 1).
    """
    is_spike = regime != BASE
    is_up = regime[is_spike] == UP
    prices = hours.prices[is_spike]
    sizes = np.where(is_up, prices - high[is_spike], low[is_spike] - prices)
    group = 2 * hours.day[is_spike] + is_up
    counts = np.bincount(group)
    total_sizes = np.bincount(group, sizes)
    return (xlogy(counts, counts) - xlogy(counts, total_sizes) - counts).sum()


def _transitions_term(hours: _Hours, regime: np.ndarray) -> float:
    """Regimes follow a Markov chain (8), whose probabilities are estimated by their observed frequencies.

    They differ by block after a base hour, and only by type of day after a spike.
    """
    group = np.where(regime == BASE, hours.block, hours.day)
    origin = REGIMES * group[:-1] + regime[:-1]  # one number for each group and regime
    destination = regime[1:]
    origins = REGIMES * len(BLOCKS)
    counts = np.bincount(REGIMES * origin + destination, minlength=origins * REGIMES).reshape(origins, REGIMES)
    probabilities = counts / counts.sum(axis=1, keepdims=True).clip(1)
    return xlogy(counts, probabilities).sum()
