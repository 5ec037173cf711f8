"""Pair each path of the market with a path of temperatures, so that cold months tend to be expensive.

Both sets of paths stay exactly as their models drew them. Only the order of the temperatures changes, until each
month's correlation with the load, wind, solar and spot price is the one that the history has in that season.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.special import ndtri
from scipy.stats import rankdata

from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.paths import Paths
from bayes_power.inference.blocks import BLOCK
from bayes_power.tasks.book.draws import Draws

PRICE = "price"
_YEARS, _SEASON = 10, 45  # of the history; days to either side
_AROUND = 9  # weeks, whose mean is taken out of a week so that fuel prices and fleets do not count
_LEAST_WEEKS = 10
_RIDGE, _ROUNDS = 0.05, 6


class Pairing(NamedTuple):
    order: np.ndarray  # of the temperatures' paths
    table: pd.DataFrame  # by span and series of the market: its correlation with them in `history` and on the `paths`


def paired(draws: Draws, weather: Paths, periods: Sequence[Period], history: Dataset, seed: int) -> Pairing | None:
    """Pair the paths over `periods`, those of the weather trades. None if the two sets share no day."""
    spans = _spans(periods, draws.forwards.cells.days.intersection(weather.times))
    if not spans:
        return None
    signals = [market_signals(draws, days) for days in spans]
    temperatures = np.column_stack([temperature_signal(weather, days) for days in spans])
    weeks = _weekly_anomalies(history, weather.history)
    wanted = [_correlations(weeks, days[len(days) // 2])[one.columns] for days, one in zip(spans, signals, strict=True)]

    predicted = np.column_stack([_predicted(*pair) for pair in zip(signals, wanted, strict=True)])
    order = _order(predicted, temperatures, np.random.default_rng([seed, 5]))
    tables = {}
    for days, signal, past, simulated in zip(spans, signals, wanted, temperatures[order].T, strict=True):
        found = signal.corrwith(pd.Series(simulated))
        tables[f"{days[0].date()}..{days[-1].date()}"] = pd.DataFrame({"history": past, "paths": found})
    return Pairing(order, pd.concat(tables, names=["days", "series"]))


def market_signals(draws: Draws, days: pd.DatetimeIndex) -> pd.DataFrame:
    """(path, series): normal scores over these days. The price is spot relative to the month's last quote."""
    cells = draws.forwards.cells
    rows = cells.days.get_indexer(days)
    foreseen = draws.last_quotes[:, cells.month_of_day[rows]] @ np.abs(draws.forwards.costs[rows]).sum(axis=1)
    means = {name: volumes[:, rows].mean(axis=1) for name, volumes in draws.volumes.items()}
    return pd.DataFrame({PRICE: draws.costs[:, rows].sum(axis=(1, 2)) / foreseen, **means}).apply(_normal_scores)


def temperature_signal(weather: Paths, days: pd.DatetimeIndex) -> np.ndarray:
    """Normal scores of the stations' mean."""
    return _normal_scores(weather.values[:, weather.times.get_indexer(days)].mean(axis=(1, 2)))


def _normal_scores(values: np.ndarray | pd.Series) -> np.ndarray:
    return ndtri((rankdata(values) - 0.5) / len(values))


def _spans(periods: Sequence[Period], days: pd.DatetimeIndex) -> list[pd.DatetimeIndex]:
    """The days of the periods, cut at each month and wherever a period starts or ends."""
    inside = np.array([(period.first <= days) & (days <= period.last) for period in periods])
    starts_one = (days.day == 1) | np.diff(inside, axis=1, prepend=inside[:, :1]).any(axis=0)
    return list(days[inside.any(axis=0)].groupby(starts_one.cumsum()[inside.any(axis=0)]).values())


def _weekly_anomalies(history: Dataset, stations: Dataset) -> pd.DataFrame:
    """Each whole week's deviation from the weeks around it. The holiday weeks at the turn of the year are left out."""
    daily = history.system.daily(history.days) if history.system else pd.DataFrame(index=history.days)
    daily = daily.assign(**{PRICE: history.base_prices()}, temperature=stations.values.mean(axis=1, skipna=False))
    by_week = daily.tail(_YEARS * 365).resample("W")
    weeks = by_week.mean().where(by_week.count() == 7)
    weeks[weeks.index.isocalendar()["week"].isin([1, 52, 53]).to_numpy()] = np.nan
    around = weeks.rolling(_AROUND, center=True, min_periods=_AROUND // 2 + 1).mean()
    sizes = around.abs().assign(temperature=1.0)
    return (weeks - around) / sizes


def _correlations(weeks: pd.DataFrame, day: pd.Timestamp) -> pd.Series:
    """Each series' correlation with temperature in this day's season, from ranks. NaN if too few weeks overlap."""
    apart = np.abs((weeks.index.day_of_year - 3 - day.day_of_year + 182) % 365 - 182)
    of_ranks = weeks[apart <= _SEASON].corr("spearman", min_periods=_LEAST_WEEKS)["temperature"]
    return 2 * np.sin(np.pi * of_ranks / 6)


def _predicted(signals: pd.DataFrame, correlations: pd.Series) -> np.ndarray:
    """The regression of the temperature on the signals that would have these correlations."""
    known = correlations.dropna()
    among_them = signals[known.index].corr().fillna(0).to_numpy() + _RIDGE * np.eye(len(known))
    return signals[known.index].to_numpy() @ np.linalg.solve(among_them, known.to_numpy()) * (1 + _RIDGE)


def _order(predicted: np.ndarray, temperatures: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw target temperatures for each market path, and assign the simulated ones that match them best.

    A target is part prediction and part noise. The match is not exact, which weakens the correlation, so the weight of
    the prediction is adjusted in each round until the correlation is the wanted one.
    """
    wanted = predicted.std(axis=0).clip(max=0.95)
    directions = predicted / predicted.std(axis=0).clip(1e-9)
    noise = rng.standard_normal(predicted.shape)
    blocks = np.array_split(np.arange(len(predicted)), -(-len(predicted) // BLOCK))
    strength = wanted
    for _ in range(_ROUNDS):
        asked = strength * directions + np.sqrt(1 - strength**2) * noise
        matches = (rows[linear_sum_assignment(asked[rows] @ temperatures[rows].T, True)[1]] for rows in blocks)
        order = np.concatenate(list(matches))
        found = (directions * temperatures[order]).mean(axis=0)
        strength = (strength + (wanted - found) * (wanted > 0)).clip(-1, 1)
    return order
