"""The legs that need every hour, on one block of paths. Only sums by cell leave the block."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_power.calendars.markets import HOUR
from bayes_power.data.hours import starts_of_days
from bayes_power.data.paths import Paths
from bayes_power.pricing.power import Profile
from bayes_power.pricing.volumes import Like, Pattern, UncertainVolume
from bayes_power.tasks.book.cells import Cells
from bayes_power.tasks.book.legs import HourlyLeg, Storage


class Flows(NamedTuple):
    so_far: np.ndarray  # (path, cut): the net money of the first so many days
    money: np.ndarray  # (day, 2): the mean at spot prices
    mwh: np.ndarray  # (day, 2): the mean
    exposure: np.ndarray  # (day, 2): the part of the money that moves with prices, which a battery's wear does not

    @classmethod
    def pooled(cls, blocks: Sequence["Flows"]) -> "Flows":
        so_far, *means = zip(*blocks, strict=True)
        sizes = list(map(len, so_far))
        return cls(np.concatenate(so_far), *(np.average(one, 0, sizes) for one in means))


def spot_costs(paths: Paths, cells: Cells) -> np.ndarray:
    """(path, day, 2): the cost of one MW at spot prices."""
    return cells.costs(_prices(paths), paths.times)


def flows_of(leg: HourlyLeg, paths: Paths, cells: Cells, cuts: Sequence[int], seed: int) -> Flows:
    if isinstance(leg, Storage):
        return _of_storage(leg, paths, cells, cuts)
    if leg.uncertain is None:
        return _of_fixed(Profile(leg.energy).volumes(paths), paths, cells, cuts)
    money, mwh = _of_uncertain(leg.uncertain, paths, cells, np.random.default_rng([seed, leg.seed]))
    mean = money.mean(axis=0)
    return Flows(_so_far(money - leg.price * mwh, cuts), mean, mwh.mean(axis=0), exposure=mean)


def _so_far(money: np.ndarray, cuts: Sequence[int]) -> np.ndarray:
    return np.column_stack([money[:, :cut].sum(axis=(1, 2)) for cut in cuts])


def _prices(paths: Paths) -> np.ndarray:
    return paths.ahead(paths.history.lead)


def _mean_prices(paths: Paths) -> np.ndarray:
    return _prices(paths).mean(axis=0)


def _of_fixed(mwh: np.ndarray, paths: Paths, cells: Cells, cuts: Sequence[int]) -> Flows:
    """The fixed price is the same on every path, so it is left out of the draws."""
    ends = np.r_[starts_of_days(paths.times), len(paths.times)][list(cuts)]
    so_far = np.column_stack([_prices(paths)[:, :end] @ mwh[:end] for end in ends])
    money = cells.sums(paths.derived(_mean_prices) * mwh, paths.times)
    return Flows(so_far, money, cells.sums(mwh, paths.times), exposure=money)


def _of_storage(leg: Storage, paths: Paths, cells: Cells, cuts: Sequence[int]) -> Flows:
    start, end = np.flatnonzero(leg.period.covers(paths.times, cells.market))[[0, -1]]
    prices = _prices(paths)[:, start : end + 1]
    times = paths.times[start : end + 1]
    trades = leg.battery.trades(prices, times)
    money = cells.sums(leg.battery.earnings(trades, prices), times)
    mwh, before_wear = (cells.sums(values.mean(axis=0), times) for values in (trades, trades * prices))
    return Flows(_so_far(money, cuts), money.mean(axis=0), mwh, exposure=before_wear)


def _of_uncertain(
    volume: UncertainVolume, paths: Paths, cells: Cells, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(volume.pattern, Like):  # it draws nothing of its own
        money, mwh = paths.derived(_of_pattern, volume.pattern, cells, None)
    else:
        money, mwh = _of_pattern(paths, volume.pattern, cells, rng)
    scale, shift = volume.adjustment(mwh.sum(axis=2), paths, rng)
    money, mwh = scale[..., None] * money, scale[..., None] * mwh
    if shift.any():
        money += shift[:, None] * paths.derived(spot_costs, cells)
        mwh += shift[:, None] * cells.hours
    return money, mwh


def _of_pattern(paths: Paths, pattern: Pattern, cells: Cells, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    megawatts = pattern.megawatts(paths, rng)
    hours = paths.step / HOUR
    return hours * cells.sums(megawatts * _prices(paths), paths.times), hours * cells.sums(megawatts, paths.times)
