"""The trades with the outcomes of their legs, added up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_power.tasks.book.legs import Leg, Trade
from bayes_power.tasks.book.outcome import Outcome
from bayes_power.tasks.book.stress import Portfolio


@dataclass(frozen=True, eq=False)
class Valued:
    trades: Sequence[Trade]
    outcomes: Mapping[Leg, Outcome]
    today: pd.Timestamp
    rate: float
    shape: tuple[int, int]  # of the profits: the holding periods and delivery, and the paths

    @cached_property
    def amounts(self) -> dict[Leg, float]:
        """The net amount of each leg."""
        amounts: dict[Leg, float] = {}
        for trade in self.trades:
            amounts[trade.leg] = amounts.get(trade.leg, 0.0) + trade.amount
        return amounts

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each trade."""
        sums = {leg: self._sums(self.outcomes[leg]) for leg in self.amounts}
        rows = []
        for trade in self.trades:
            outcome = self.outcomes[trade.leg]
            discounted, delivered, undiscounted = sums[trade.leg]
            money, mwh = discounted
            past_money, past_mwh = delivered
            _, plain_mwh = undiscounted
            value = trade.amount * (money - trade.price * mwh)
            rows.append(
                {
                    "id": trade.id,
                    "type": trade.kind,
                    "period": trade.leg.period.name,
                    "value": value,
                    "profit": value - trade.amount * trade.premium,
                    "delivered": trade.amount * (past_money - trade.price * past_mwh),
                    "at_market": trade.amount * money,
                    "mwh": trade.amount * plain_mwh if plain_mwh else np.nan,
                    "mark": outcome.price,
                    "volatility": 100 * outcome.volatility,
                    "mc_error": abs(trade.amount) * outcome.mc_error,
                }
            )
        table = pd.DataFrame(rows).set_index("id")
        numbers = table.select_dtypes("number")
        return table.assign(**(numbers.round(6) + 0.0))

    @cached_property
    def profits(self) -> np.ndarray:
        """(holding period and then delivery, path), against the expected result."""
        parts = ((amount, self.outcomes[leg].profits) for leg, amount in self.amounts.items())
        total = sum((amount * profits for amount, profits in parts if profits is not None), np.zeros(self.shape))
        return total.round(3) + 0.0  # so that trades which cancel leave nothing

    def position(self, months: int) -> np.ndarray:
        """(month, load): the open MWh."""
        parts = ((amount, self.outcomes[leg].position) for leg, amount in self.amounts.items())
        return sum((amount * mwh for amount, mwh in parts if mwh is not None), np.zeros((months, 2)))

    def repriced(self, ratios: np.ndarray) -> np.ndarray:
        parts = ((amount, self.outcomes[leg].repriced) for leg, amount in self.amounts.items())
        return sum((amount * change(ratios) for amount, change in parts if change), np.zeros(len(ratios)))

    @property
    def portfolio(self) -> Portfolio:
        return Portfolio(self.profits[-1], self.repriced)

    def _sums(self, outcome: Outcome) -> tuple[np.ndarray, ...]:
        """The total money and MWh, in three ways: discounted to today, delivered days only, and undiscounted."""
        days = outcome.by_day.index
        table = outcome.by_day.to_numpy()
        years = np.asarray((days - self.today).days - 0.5).clip(0) / 365
        return (1 + self.rate) ** -years @ table, table[days <= self.today].sum(axis=0), table.sum(axis=0)
