"""Joint paths of price, load, wind and solar, from analogue days that are adjusted to each path's fleets and level."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.system import LOAD, SOLAR
from bayes_power.engine.scan import Values
from bayes_power.families.forward.on_curve import stand_in_error
from bayes_power.families.spot.prices import price_limits
from bayes_power.families.system.analogues import Days, pick_analogues
from bayes_power.families.system.merit import Auction, MeritOrder, size_of
from bayes_power.families.system.repricing import repriced
from bayes_power.families.system.volumes import Weather
from bayes_power.modelling.contract import Arrays, Simulated
from bayes_power.modelling.seasons import YEAR

_AROUND = 29  # days, centred on a day, whose mean is its level
_LEAST_DEPTH = 0.1  # the smallest factor on negative prices
_STEEPNESS_SD = 0.3  # the yearly volatility of the merit order's steepness
# A fleet's growth moves prices by more than a sunny day does: the neighbours' fleets and unmetered roofs grow with it.
_SOLAR_GAIN = 2
_DAILY_SD_OF_LEVEL = 0.025  # as in `spot-forward`


class Past(NamedTuple):
    """The days that can serve as analogues. Each array has a row for each day."""

    days: pd.DatetimeIndex
    prices: np.ndarray  # (day, hour), in units of c
    volumes: np.ndarray  # (day, hour, series), in MW
    inputs: Arrays  # the price model's
    usual: np.ndarray  # (path, day, series), in MW
    anomalies: np.ndarray  # (day, series)


@dataclass(frozen=True, eq=False)
class Simulation:
    history: Dataset
    v: Values  # the price model's parameters, with a draw for each path, and its constants
    inputs: Arrays  # of the days ahead
    past: Past
    weather: Weather
    rng: np.random.Generator

    def run(self) -> Simulated:
        """(path, day, hour) prices as `values`, and each volume under its name."""
        history, past = self.history, self.past
        days, names = history.days_ahead(len(self.inputs["curve"])), history.system_names
        ahead = Days(days, self.weather.anomalies)
        picks = pick_analogues(Days(past.days, past.anomalies), ahead, names, history.market, self.rng)
        volumes = [past.volumes[picks, :, i] * self._scaling(i, picks)[..., None] for i in range(len(names))]

        error = stand_in_error(_DAILY_SD_OF_LEVEL, self.inputs["given"] > 0, len(picks), self.rng)
        level_ratio = (self.inputs["level_ratio"] * error).T
        scarcity = self._scarcity(picks, volumes, level_ratio)

        unit = self.v.unit_price
        low, high = price_limits(history, days)
        curve = pd.DataFrame(self.inputs["curve"], days)
        auction = Auction(self._merit, self._depth(scarcity, picks))
        prices = repriced(scarcity, level_ratio, auction, curve, (low / unit, high / unit), history.market)
        prices *= unit
        return {"values": prices, **dict(zip(names, volumes, strict=True))}

    @property
    def _merit(self) -> MeritOrder:
        """Each path's merit order, for arrays with two axes of which the first is the path."""
        return MeritOrder(self.v.plateau_slope[:, None], self.v.low_slope[:, None])

    def _scaling(self, series: int, picks: np.ndarray) -> np.ndarray:
        """(path, day) factors on the analogues: wind and solar by fleet size, and load to the path's own mean."""
        if self.history.system_names[series] == LOAD:
            return self.weather.values[..., series] / self.past.volumes[..., series].mean(axis=1)[picks]
        return self.weather.usual[..., series] / np.take_along_axis(self.past.usual[..., series], picks, axis=1)

    def _scarcity(self, picks: np.ndarray, volumes: list[np.ndarray], level_ratio: np.ndarray) -> np.ndarray:
        """(path, day, hour): y, before the shift that reprices the curve."""
        merit, curve_level = self._merit, self.inputs["curve_level"]
        mean_merit = MeritOrder(self.v.plateau_slope.mean(), self.v.low_slope.mean())
        past_level = _centred_mean(mean_merit.scarcity(self.past.prices).mean(axis=1), self.past.days)[:, 0]
        level = merit.scarcity(level_ratio * curve_level)

        curve_over_past = size_of(mean_merit.scarcity(curve_level)) / size_of(past_level)[picks]
        stretch = curve_over_past ** self.v.power[:, None] * level_ratio * self._steepness_ahead(picks.shape)

        scarcity = np.empty((*picks.shape, 24))
        for day, (picked, move) in enumerate(zip(picks.T, self._moves(picks, volumes), strict=True)):
            gap_as_it_was = merit.scarcity(self.past.prices[picked]) - past_level[picked, None]
            scarcity[:, day] = level[:, day, None] + stretch[:, day, None] * (gap_as_it_was + move)
        return scarcity

    def _moves(self, picks: np.ndarray, volumes: list[np.ndarray]) -> Iterator[np.ndarray]:
        """For each day, the (path, hour) change in the analogue's y due to the path's volumes and type of day."""
        v, past, paths = self.v, self.past, np.arange(len(picks))
        gains = [_SOLAR_GAIN if name == SOLAR else 1 for name in self.history.system_names]
        per_mw = gains * v.response / v.volume_sd

        mean_volumes = np.column_stack([x.mean(axis=(0, 2)) for x in volumes])
        usual_ahead = _centred_mean(mean_volumes, self.history.days_ahead(picks.shape[1]))
        past_deviations = past.volumes - _centred_mean(past.volumes.mean(axis=1), past.days)[:, None]
        past_run = past.inputs["run"].astype(int)
        past_type, type_ahead = past.inputs["type_of_day"].astype(int), self.inputs["type_of_day"].astype(int)

        for day, picked in enumerate(picks.T):
            deviations = np.stack([x[:, day] for x in volumes], axis=-1) - usual_ahead[day]
            of_volumes = np.einsum("phs,ps->ph", deviations - past_deviations[picked], per_mw)
            of_calendar = v.hour_effect[:, type_ahead[day]] - v.hour_effect[paths, past_type[picked]]
            amplitude = v.steepness[paths, past_run[picked]] * np.exp(v.power * past.inputs["log_size"][picked])
            yield amplitude[:, None] * (of_volumes + of_calendar)

    def _depth(self, scarcity: np.ndarray, picks: np.ndarray) -> float:
        """The factor that gives the paths' negative prices the same mean as those of their analogue days."""
        simulated = self._merit.price(scarcity.reshape(len(scarcity), -1))
        uses = np.bincount(picks.ravel(), minlength=len(self.past.days))
        real_count = uses @ (self.past.prices < 0).sum(axis=1)
        real_total = uses @ self.past.prices.clip(max=0).sum(axis=1)
        if not (real_count and (simulated < 0).any()):
            return 1.0
        return float(np.clip(real_total / real_count / simulated[simulated < 0].mean(), _LEAST_DEPTH, 1))

    def _steepness_ahead(self, shape: tuple[int, ...]) -> np.ndarray:
        """(path, day): a geometric random walk with a mean of one."""
        steps = _STEEPNESS_SD / np.sqrt(YEAR) * self.rng.standard_normal(shape)
        steepness = np.exp(steps.cumsum(axis=1))
        return steepness / steepness.mean(axis=0)


def _centred_mean(values: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """(day, column): the moving average over a window that is centred on each day."""
    return pd.DataFrame(values, days).rolling(f"{_AROUND}D", center=True).mean().to_numpy()
