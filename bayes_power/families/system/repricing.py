"""Prices from scarcity, shifted until the paths agree with a curve's base and peak averages."""

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.hours import positions
from bayes_power.families.system.merit import Auction

_SINGLE_DAYS = 14  # days ahead that are matched one by one, since exchanges quote about so many day contracts


def repriced(
    scarcity: np.ndarray,
    level_ratio: np.ndarray,
    auction: Auction,
    curve: pd.DataFrame,
    limits: tuple[np.ndarray, np.ndarray],
    market: Market,
) -> np.ndarray:
    """(path, day, hour) prices, whose mean is the `curve`'s once they are held within the `limits`.

    Each path is shifted in proportion to its (path, day) `level_ratio`. `scarcity` is overwritten, to save memory.
    """
    days, by_hour = curve.index, scarcity.reshape(len(scarcity), -1)
    # When the clocks change, the skipped hour has a weight of zero, and the repeated hour a weight of two.
    true_hours = np.bincount(positions(market.intervals(days[0], days[-1]), days[0]), minlength=curve.size)
    low, high = (np.broadcast_to(limit, curve.shape).ravel() for limit in limits)
    targets = curve.to_numpy().ravel()
    for hours in _blocks(days, market):
        block, ratio = by_hour[:, hours], level_ratio[:, hours // 24]
        shares = true_hours[hours] / true_hours[hours].sum()
        by_hour[:, hours] = _shifted(block, ratio, auction, shares, (low[hours], high[hours]), targets[hours] @ shares)
    return by_hour.reshape(scarcity.shape)


def _blocks(days: pd.DatetimeIndex, market: Market) -> list[np.ndarray]:
    """The sets of hours whose means are matched: the peak or off-peak hours of a day, or of a week within a month."""
    starts_a_span = (np.arange(len(days)) <= _SINGLE_DAYS) | (days.day_of_week == 0) | (days.day == 1)
    one_days_hours = pd.date_range(days[0], periods=24, freq="h")
    is_peak = market.is_peak_day(days)[:, None] & market.is_peak_hour(one_days_hours)
    labels = pd.Series((2 * starts_a_span.cumsum()[:, None] + is_peak).ravel())
    return list(labels.groupby(labels).indices.values())


def _shifted(
    scarcity: np.ndarray,
    ratio: np.ndarray,
    auction: Auction,
    shares: np.ndarray,
    limits: tuple[np.ndarray, np.ndarray],
    target: float,
) -> np.ndarray:
    """The prices whose mean is the `target`, by Newton's method."""
    low, high = limits
    shift = 0.0
    for _ in range(50):
        prices, slopes = auction.prices_and_slopes(scarcity + shift * ratio)
        gap = target - prices.clip(low, high).mean(axis=0) @ shares
        if abs(gap) < 1e-10:
            break
        slope = (ratio * slopes * (low < prices) * (prices < high)).mean(axis=0) @ shares
        shift += gap / max(slope, 0.05)
    return prices
