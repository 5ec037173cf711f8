"""Stress tests: the curve up and down, a cold and still winter, and the worst moves that the quotes have made."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.months import month_of
from bayes_power.data.futures import CONTRACT, Futures
from bayes_power.data.paths import Paths
from bayes_power.data.system import LOAD, WIND
from bayes_power.pricing.measures import CURVE_SHIFTS, TAIL
from bayes_power.tasks.book.cells import for_both_loads
from bayes_power.tasks.book.draws import Draws
from bayes_power.tasks.book.outcome import Repricing
from bayes_power.tasks.book.pairing import PRICE, market_signals, temperature_signal
from bayes_power.tasks.book.words import trading_days

REAL_MOVE = "The real move"  # how the name of such a test begins
_WORST = 3  # real moves, for each holding period
_LEAST_WINTER = 21  # days. With fewer left, the next winter is taken


class Portfolio(NamedTuple):
    """The book, with or without its hedge."""

    profit: np.ndarray  # on each path, to delivery
    repriced: Repricing


def stress_tests(
    portfolios: dict[str, Portfolio],
    draws: Draws | None,
    weather: Paths | None,
    futures: Futures,
    holding_days: Sequence[int],
) -> pd.DataFrame:
    """Each portfolio's change in value in each test. The real moves are those that are worst for the first."""
    rows = dict(_winter(portfolios, draws, weather))
    if draws:
        months = len(draws.forwards.cells.months)
        shifts = {name: np.full(months, 1 + shift) for name, shift in CURVE_SHIFTS.items()}
        first = next(iter(portfolios.values()))
        real = dict(move for days in holding_days for move in _worst_moves(first, futures, days, draws))
        rows = {**_revalued(portfolios, shifts), **rows, **_revalued(portfolios, real)}
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="test"), list(portfolios), float)


def real_moves(futures: Futures, days: int, months: int) -> pd.DataFrame:
    """(first trade date, months ahead): the ratio of prices over so many trade dates. 0 is the month of that date.

    A month moves as the shortest contract that has it and is quoted on both dates, or else as the nearest month.
    """
    prices = futures.tradable.set_index(CONTRACT, append=True)["price"].unstack(CONTRACT).reindex(futures.active_dates)
    prices = prices.where(prices > 0)
    ratios = (prices.shift(-days) / prices).stack(CONTRACT).dropna().rename("ratio").reset_index()
    ratios["row"] = prices.index.get_indexer(ratios["time"])
    ratios["ahead"] = ratios["first"].astype(int) - month_of(ratios["time"])
    table = np.full((len(prices), max(months, 40)), np.nan)  # so that a short book still finds the nearest quote
    for length, of_that_length in sorted(ratios.groupby("length"), key=lambda group: -group[0]):
        for month in range(int(length)):
            within = of_that_length[of_that_length["ahead"] + month < table.shape[1]]
            table[within["row"], within["ahead"] + month] = within["ratio"]
    return pd.DataFrame(table, prices.index).ffill(axis=1).bfill(axis=1).iloc[:, :months].dropna()


def _revalued(portfolios: dict[str, Portfolio], moves: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if not moves:
        return {}
    ratios = for_both_loads(np.array(list(moves.values())))
    return dict(zip(moves, np.column_stack([one.repriced(ratios) for one in portfolios.values()]), strict=True))


def _worst_moves(book: Portfolio, futures: Futures, days: int, draws: Draws) -> Iterator[tuple[str, np.ndarray]]:
    """The historical moves over `days` that lose most. They do not overlap, and each is a loss."""
    dates = futures.active_dates
    cells = draws.forwards.cells
    if len(dates) <= days:
        return
    lead = int(month_of(cells.days[0]) - month_of(draws.forwards.history.last))
    moves = real_moves(futures, days, lead + len(cells.months)).iloc[:, lead:]
    changes = pd.Series(book.repriced(for_both_loads(moves.to_numpy())), dates.get_indexer(moves.index))
    for _ in range(_WORST):
        if not (changes < -0.5).any():
            return
        row = changes.idxmin()
        span = f"{trading_days(days)} to {dates[row + days].date()}"
        yield f"{REAL_MOVE} of {span}", moves.loc[dates[row]].to_numpy()
        changes = changes[np.abs(changes.index - row) >= days]


def _winter(
    portfolios: dict[str, Portfolio], draws: Draws | None, weather: Paths | None
) -> Iterator[tuple[str, np.ndarray]]:
    """The mean result on the 5 % of paths with the most severe winter, without the effect of moves in futures."""
    calendars = [*([draws.forwards.cells.days] if draws else []), *([weather.times] if weather else [])]
    days = _next_winter(calendars)
    if days.empty:
        return
    signs = {}
    if weather and len(measured := days.intersection(weather.times)):
        signs["cold"] = -temperature_signal(weather, measured)
    if draws and len(priced := days.intersection(draws.forwards.cells.days)):
        market = market_signals(draws, priced)
        if LOAD in market and "cold" not in signs:
            signs["cold"] = market[LOAD].to_numpy()
        signs |= {"still": -market[WIND].to_numpy()} if WIND in market else {"expensive": market[PRICE].to_numpy()}
    hardness = sum(signs.values(), np.zeros(1))
    hardest = np.argsort(hardness)[-max(1, round(TAIL * len(hardness))) :]
    results = []
    for one in portfolios.values():
        of_weather = one.profit - (one.repriced(for_both_loads(draws.last_quotes)) if draws else 0)
        results.append(of_weather[hardest].mean() - of_weather.mean())
    kind = " and ".join(signs)
    article = "An" if kind == "expensive" else "A"
    yield f"{article} {kind} winter, {days[0]:%b-%y} to {days[-1]:%b-%y}", np.array(results)


def _next_winter(calendars: Sequence[pd.DatetimeIndex]) -> pd.DatetimeIndex:
    """December to February."""
    days = pd.DatetimeIndex(sorted({day for calendar in calendars for day in calendar if day.month in (12, 1, 2)}))
    winters = list(days.groupby(days.year + (days.month == 12)).values())
    return next((one for one in winters if len(one) >= _LEAST_WINTER), winters[0] if winters else days)
