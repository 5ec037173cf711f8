"""What one unit of a leg is worth, and its risk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bayes_power.tasks.book.draws import Draws

type Repricing = Callable[[np.ndarray], np.ndarray]  # from (scenario, month, load) ratios to each change in value

_GRID, _BUCKETS = 257, 500


@dataclass(frozen=True, eq=False)
class Outcome:
    by_day: pd.DataFrame  # the `money` at market prices, and the `mwh` on which a fixed price is paid: real or expected
    profits: np.ndarray | None = None  # (holding period and then delivery, path), with a mean of zero. None if certain
    position: np.ndarray | None = None  # (month, load): the open MWh
    repriced: Repricing | None = None
    mc_error: float = 0.0  # of its value
    price: float = np.nan  # at which it is marked: for each MWh, or an index's expected level
    volatility: float = np.nan  # of an option, as Black's formula implies it


def by_day(money: np.ndarray, mwh: np.ndarray | float, days: pd.DatetimeIndex) -> pd.DataFrame:
    return pd.DataFrame({"money": money, "mwh": mwh}, days, dtype=float)


def centred(draws: np.ndarray) -> np.ndarray:
    """Subtract the mean along the last axis."""
    return draws - draws.mean(axis=-1, keepdims=True)


def in_proportion(exposure: np.ndarray) -> Repricing:
    """The repricing of an exposure that is proportional to the price of each (month, load)."""
    return partial(_in_proportion, exposure)


def _in_proportion(exposure: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    return np.tensordot(ratios, exposure, 2) - exposure.sum()


def linear_profits(so_far: np.ndarray, money: np.ndarray, draws: Draws) -> np.ndarray:
    """After a holding period, its days count at the path's spot prices, and the later ones at the path's quotes.

    `so_far` is (path, cut), and `money` is the expected (day, 2).
    """
    cells = draws.forwards.cells
    marked = [_in_proportion(cells.by_month(money * cells.after(end)), marks) for end, marks in draws.marks.items()]
    return centred(so_far.T + np.array([*marked, np.zeros(len(so_far))]))


def on_a_grid(function: Callable[[np.ndarray], np.ndarray], points: np.ndarray) -> np.ndarray:
    """The mean of `function`'s draws at each point. For many points, it is interpolated from a grid."""
    grid = points if len(points) <= _GRID else np.quantile(points, np.linspace(0, 1, _GRID))
    means = function(grid[:, None]).mean(axis=1)
    return means if grid is points else np.interp(points, grid, means)


def thinned(draws: np.ndarray) -> np.ndarray:
    """A few hundred values with the same mean and about the same distribution."""
    totals = np.r_[0, np.sort(draws).cumsum()]
    edges = np.linspace(0, len(draws), _BUCKETS + 1)
    return np.diff(np.interp(edges, np.arange(len(totals)), totals)) / np.diff(edges)
