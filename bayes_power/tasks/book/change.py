"""The change in a book's value since an earlier day, from the marks that the earlier run saved."""

from collections import Counter
from datetime import date
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from bayes_power.calendars.markets import DAY
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.tasks.book.forwards import Forwards
from bayes_power.tasks.book.legs import Delivery, Leg, Option, Trade, Weather
from bayes_power.tasks.book.valued import Valued

FILE, _FILES, _FORMAT = "marks.json", "marks*.json", 1
PARTS = ("new_trades", "curve", "delivery", "rest")
_LONGEST_GAP = 35  # days, which allows a monthly report


class _Mark(BaseModel):
    id: str
    value: float
    expected: list[float]  # the money of each of the next days, up to the last that has any


class Marks(BaseModel):
    format: int = _FORMAT
    day: date
    currency: str
    market: str
    costs: list[tuple[float, float]]  # of one MW on the curve, in each cell of the days ahead
    trades: dict[str, _Mark]  # by a digest of their terms

    @classmethod
    def of(cls, book: Valued, forwards: Forwards | None, currency: str, market: str) -> "Marks":
        days = pd.date_range(book.today + DAY, periods=_LONGEST_GAP)
        next_days = _expected_on(days, book)
        trades = {}
        for key, trade, value in zip(_keys(book), book.trades, book.table["value"], strict=True):
            expected = np.trim_zeros(_net(trade, next_days[trade.leg]).round(4), "b")
            trades[key] = _Mark(id=trade.id, value=value, expected=expected.tolist())
        costs = forwards.costs.round(6).tolist() if forwards else []
        return cls(day=book.today.date(), currency=currency, market=market, costs=costs, trades=trades)

    @classmethod
    def latest(cls, given: PathLike, today: pd.Timestamp) -> tuple[Path, "Marks"]:
        """The latest marks before today, from an output folder or any file in it.

        A folder holds two files of marks if it was also its own run's `previous`.
        """
        folder = Path(given) if Path(given).is_dir() else Path(given).parent
        is_named = Path(given).match(_FILES)
        paths = [Path(given)] if is_named else sorted(folder.glob(_FILES))
        require(paths and Path(given).exists(), f"{given} holds no {FILE}. Name the output folder of an earlier book.")
        found = [(path, cls.read(path)) for path in paths]
        before = [(path, marks) for path, marks in found if marks.day < today.date()]
        up_to_today = [(path, marks) for path, marks in found if marks.day <= today.date()]
        return max(before or up_to_today or found, key=lambda one: one[1].day)

    @classmethod
    def read(cls, path: Path) -> "Marks":
        try:
            marks = cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError) as error:
            raise InputError(
                f"{path} is not a valid {FILE}. Name the output folder of an earlier run of book."
            ) from error
        require(marks.format == _FORMAT, f"{path} has format {marks.format}, not {_FORMAT}. Upgrade bayes_power.")
        return marks

    def require_before(self, today: pd.Timestamp, currency: str, market: str) -> None:
        require(
            0 <= (today - pd.Timestamp(self.day)).days <= _LONGEST_GAP,
            f"The previous run is dated {self.day}, and this one {today.date()}. It must be 0 to {_LONGEST_GAP} days "
            "older.",
        )
        require(
            (self.market, self.currency) == (market, currency),
            f"The previous run is for {self.market} in {self.currency}, but this one is for {market} in {currency}. "
            "Name an earlier run of the same book.",
        )


def change_since(before: Marks, book: Valued, forwards: Forwards | None) -> pd.DataFrame:
    """By trade, the `PARTS` of its change in value. One that was removed or altered counts under new trades."""
    then = pd.Timestamp(before.day)
    days = pd.date_range(then + DAY, book.today)
    ratios = _curve_then(before, len(days), forwards)
    of_curve = {leg: -one.repriced(ratios)[0] if one.repriced else 0.0 for leg, one in book.outcomes.items()}
    since = _expected_on(days, book)

    rows, keys = [], _keys(book)
    for key, trade, value in zip(keys, book.trades, book.table["value"], strict=True):
        if key not in before.trades:
            rows.append((trade.id, value, 0.0, 0.0, 0.0))
            continue
        mark, leg = before.trades[key], trade.leg
        change, curve = value - mark.value, trade.amount * of_curve[leg]
        delivery = _net(trade, since[leg]).sum() - sum(mark.expected[: len(days)])
        if isinstance(leg, Weather):
            was_measured = leg.period.first <= book.today and then < leg.period.last and len(days) > 0
            delivery = change - curve if was_measured else 0.0
        elif isinstance(leg, Delivery) and not book.rate:
            curve = change - delivery  # a future's value depends on its quote alone
        elif isinstance(leg, Option) and then <= leg.expiry <= book.today:
            curve = change - delivery  # it is now a future or nothing, and neither shows what it was exposed to
        rows.append((trade.id, 0.0, curve, delivery, change - curve - delivery))
    gone = before.trades.keys() - set(keys)
    rows += [(f"{mark.id} (removed)", -mark.value, 0.0, 0.0, 0.0) for key, mark in before.trades.items() if key in gone]
    return pd.DataFrame(rows, columns=["id", *PARTS]).set_index("id").round(2) + 0.0


def _keys(book: Valued) -> list[str]:
    """A key for each trade, from its terms and not its id or line. Identical trades are numbered."""
    seen: Counter[str] = Counter()
    keys = []
    for trade in book.trades:
        seen[trade.terms] += 1
        keys.append(sha256(f"{trade.terms} {seen[trade.terms]}".encode()).hexdigest()[:16])
    return keys


def _expected_on(days: pd.DatetimeIndex, book: Valued) -> dict[Leg, np.ndarray]:
    """For each leg, its expected money and MWh on each of these days."""
    return {leg: book.outcomes[leg].by_day.reindex(days, fill_value=0).to_numpy() for leg in book.amounts}


def _net(trade: Trade, money_and_mwh: np.ndarray) -> np.ndarray:
    return trade.amount * (money_and_mwh @ [1, -trade.price])


def _curve_then(before: Marks, days_since: int, forwards: Forwards | None) -> np.ndarray:
    """(1, month, load): the earlier prices of the days that are still open, over today's."""
    if forwards is None:
        return np.ones((1, 0, 2))
    known = np.reshape(before.costs, (-1, 2))[days_since:][: len(forwards.costs)]
    completed = np.vstack([known, forwards.costs[len(known) :]])  # days beyond the earlier curve take today's prices
    then, now = forwards.cells.by_month(completed), forwards.cells.by_month(forwards.costs)
    return np.divide(then, now, out=np.ones(now.shape), where=now != 0)[None]
