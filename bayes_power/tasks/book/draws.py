"""The market on the book's shared paths: futures, spot prices and volumes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, Market
from bayes_power.data.hours import starts_of_days
from bayes_power.families.futures.fits import FuturesFit
from bayes_power.inference.blocks import in_blocks
from bayes_power.inference.fit import Fit
from bayes_power.inference.shift import Shift
from bayes_power.tasks.book.cells import OFF_PEAK, PEAK, Cells
from bayes_power.tasks.book.flows import Flows, flows_of, spot_costs
from bayes_power.tasks.book.forwards import Forwards
from bayes_power.tasks.book.legs import HourlyLeg


class _Block(NamedTuple):
    costs: np.ndarray
    quotes: np.ndarray
    last_quotes: np.ndarray
    volumes: np.ndarray
    flows: list[Flows]
    shift: Shift | None


@dataclass(frozen=True, eq=False)
class Draws:
    """The simulated market. Ratios are relative to today's prices, and have a mean of one."""

    forwards: Forwards
    costs: np.ndarray  # (path, day, 2): one MW at spot prices
    quotes: Mapping[pd.Timestamp, np.ndarray]  # (path, month): the ratio of base prices at the end of that day
    marks: Mapping[pd.Timestamp, np.ndarray]  # (path, month, load): those of each holding period's last day
    last_quotes: np.ndarray  # (path, month): the ratio when the month begins
    volumes: Mapping[str, np.ndarray]  # (path, day): the market's
    flows: Mapping[HourlyLeg, Flows]
    shift: Shift | None

    @property
    def cuts(self) -> list[int]:
        return _cuts(self.forwards.cells, list(self.marks))


def holding_ends(today: pd.Timestamp, holding_days: Sequence[int], market: Market) -> list[pd.Timestamp]:
    """The last day of each holding period."""
    days = pd.date_range(today + DAY, periods=2 * max(holding_days, default=0) + 14, unit="ns")
    return list(days[~market.is_day_off(days)][np.array(holding_days, int) - 1])


def futures_in(fit: Any) -> FuturesFit:
    return fit if isinstance(fit, FuturesFit) else fit.level


def simulate(
    fit: Fit,
    forwards: Forwards,
    quoted_day: pd.Timestamp,
    legs: Sequence[HourlyLeg],
    holding_days: Sequence[int],
    expiries: Sequence[pd.Timestamp],
    peak_sd: float,
    paths: int,
    seed: int,
) -> Draws:
    """Simulate the market. Futures start from `quoted_day`, even if later spot prices are already known."""
    cells = forwards.cells
    ends = holding_ends(quoted_day, holding_days, cells.market)
    stops = sorted({*ends, *expiries})
    is_hourly = not isinstance(fit, FuturesFit)
    work = partial(_block, fit, quoted_day, cells, forwards.costs, legs, stops, _cuts(cells, ends))
    blocks = in_blocks(work, paths, len(cells.days) if is_hourly else len(cells.days) // 10, seed)

    costs = np.concatenate([block.costs for block in blocks])
    quotes = np.concatenate([block.quotes for block in blocks])
    last_quotes = np.concatenate([block.last_quotes for block in blocks])
    volumes = np.concatenate([block.volumes for block in blocks])
    by_stop = dict(zip(stops, quotes.transpose(1, 0, 2), strict=True))
    spreads = peak_moves(holding_days, peak_sd, last_quotes.shape, np.random.default_rng([seed, 4]))
    monthly_costs = cells.by_month(forwards.costs)
    shifts = [block.shift for block in blocks if block.shift]
    return Draws(
        forwards=forwards,
        costs=costs,
        quotes=by_stop,
        marks={end: by_load(by_stop[end], x, monthly_costs) for end, x in zip(ends, spreads, strict=True)},
        last_quotes=last_quotes,
        volumes=dict(zip(fit.data.system_names if is_hourly else [], volumes.transpose(1, 0, 2), strict=True)),
        flows={leg: Flows.pooled([block.flows[i] for block in blocks]) for i, leg in enumerate(legs)},
        shift=Shift.pooled(shifts),
    )


def peak_moves(holding_days: Sequence[int], sd: float, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """(holding period, path, month): the ratio of peak over base. Half of its variance is shared by all months."""
    days = np.diff(holding_days, prepend=0)[:, None, None]
    shocks = rng.standard_normal((len(days), *shape)) + rng.standard_normal((len(days), shape[0], 1))
    ratios = np.exp((sd * np.sqrt(days / 2) * shocks).cumsum(axis=0))
    return ratios / ratios.mean(axis=1, keepdims=True)


def by_load(base: np.ndarray, peak_over_base: np.ndarray | float, costs: np.ndarray) -> np.ndarray:
    """(…, month, load) ratios, in which the off-peak hours make up for the peak. `costs` is (month, load)."""
    has_both = (costs > 0).all(axis=1)
    change = has_both * (peak_over_base - np.ones(base.shape))
    peak_to_rest = costs[:, PEAK] / np.where(has_both, costs[:, OFF_PEAK], 1)
    return base[..., None] * np.stack([1 - change * peak_to_rest, 1 + change], axis=-1)


def _cuts(cells: Cells, ends: Sequence[pd.Timestamp]) -> list[int]:
    """How many days are delivered by the end of each holding period, and in all."""
    return [*cells.days.searchsorted(ends, side="right"), len(cells.days)]


def _block(
    fit: Any,
    quoted_day: pd.Timestamp,
    cells: Cells,
    curve_costs: np.ndarray,
    legs: Sequence[HourlyLeg],
    stops: Sequence[pd.Timestamp],
    cuts: Sequence[int],
    size: int,
    seed: int,
) -> _Block:
    horizon = len(cells.days)
    (simulator,) = futures_in(fit).simulators([quoted_day], size, seed)
    ratios = simulator.joint_ratios(cells.days, stops)
    if isinstance(fit, FuturesFit):
        costs = ratios.deliveries[:, cells.month_of_day, None] * curve_costs
        return _Block(costs, ratios.marks, ratios.last_quotes, np.empty((size, 0, horizon)), [], None)

    forecast = replace(fit, given_level=ratios.level).forecast(horizon, seed=seed, paths=size)
    paths = forecast.as_paths()
    volumes = np.add.reduceat(paths.values[..., 1:], starts_of_days(paths.times), axis=1).transpose(0, 2, 1)
    flows = [flows_of(leg, paths, cells, cuts, seed) for leg in legs]
    costs = paths.derived(spot_costs, cells)
    return _Block(costs, ratios.marks, ratios.last_quotes, volumes.astype(np.float32), flows, forecast.shift)
