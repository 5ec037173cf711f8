"""What a book's power trades need of the market, and no more: the quotes, a curve, and a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayes_power.data.dataset import Dataset
from bayes_power.data.futures import Futures
from bayes_power.data.variable import Variable
from bayes_power.families.catalogue import (
    CURVE_DEFAULT,
    FUTURES_DEFAULT,
    ModelLike,
    named_model,
    resolve_model,
    with_default,
)
from bayes_power.inference.blocks import BLOCK
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_or_update
from bayes_power.inference.forecast import check_size
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.modelling.traits import LONGEST_HORIZON
from bayes_power.pricing.quotes import QuoteSet
from bayes_power.readers.contracts.futures import with_futures
from bayes_power.readers.contracts.quotes import QuoteHistory
from bayes_power.readers.contracts.trades import Trades
from bayes_power.readers.options import Reading
from bayes_power.support.errors import require
from bayes_power.support.wording import option
from bayes_power.tasks.book.forwards import Forwards, are_fixed_months, require_quoted, todays_quotes
from bayes_power.tasks.book.legs import Storage, Trade, Volumes
from bayes_power.tasks.book.trades import naming
from bayes_power.tasks.quoted import around, curve_beside


@dataclass(frozen=True, eq=False)
class Plan:
    """It is checked against every trade before its model is fitted."""

    forwards: Forwards
    model: Model
    data: Dataset  # for the model
    notes: Sequence[str]
    warnings: Sequence[str] = ()

    def fitted(self, given: ModelLike | Fit | None, seed: int, sampling: Sampling) -> Fit:
        return fit_or_update(given, self.model, self.data, seed, sampling)


@dataclass(frozen=True, eq=False)
class PowerMarket:
    prices: Variable  # as they were read
    data: Dataset  # those prices, with any system
    history: Dataset  # the same by the hour, after those that a fit has
    table: QuoteHistory | None
    reading: Reading  # for the quotes

    @property
    def checksums(self) -> dict[str, str]:
        return {**self.data.checksums, **(self.table.checksums if self.table else {})}

    def with_futures(self) -> Dataset:
        assert self.table
        return with_futures(self.data.daily(), self.table, self.reading)

    def futures(self) -> Futures:
        return self.with_futures().history_of_futures if self.table and self.table.is_dated else Futures.none()

    def plan(
        self,
        trades: Sequence[Trade],
        rows: Trades,
        given: ModelLike | Fit | None,
        seed: int,
        sampling: Sampling,
    ) -> Plan:
        """For the trades that still deliver. Base futures of whole months, and options on them, need no hours."""
        with naming(rows, trades[0].line):
            require(self.table, f"it still delivers, so it needs today's futures. Give them with {option('quotes')}.")
        assert self.table
        history = self.history
        named, last = named_model(given), max(trade.leg.period.last for trade in trades)
        wants_hours = bool(self.data.system or (named and named.needs.by_hour))
        base = None if wants_hours else todays_quotes(self.table, history, self.reading)
        needs_hours = trades[0]
        if base:
            quotes, flat_curve = base
            self._check(trades, rows, history, quotes)
            by_leg = {trade.leg: trade for trade in trades}
            beyond = (
                one
                for leg, one in by_leg.items()
                if _is_hourly(one) or not are_fixed_months([leg.period], quotes, history)
            )
            if (first_beyond := next(beyond, None)) is None:
                return self._of_futures(Forwards.through(last, history, quotes, flat_curve), given)
            needs_hours = first_beyond

        with naming(rows, needs_hours.line):
            why = "only base contracts of whole months, whose price the quotes fix, can do without"
            require(not self.prices.is_daily, f"it needs hourly prices in {option('history')}: {why} them.")
            require(not named or named.needs.by_hour, f"it needs a model of hours, such as {CURVE_DEFAULT}: {why} one.")
        curve = curve_beside(self.data, self.table, seed, self.reading, sampling)
        self._check(trades, rows, history, curve.quotes)
        forwards = Forwards.through(last, history, curve.quotes, curve.values)
        data = around(self.data, curve, named)
        model = resolve_model(given, data)
        require(model.takes_futures, f"{model.name} does not simulate the futures. Use {CURVE_DEFAULT}.")
        check_size(model, model.view(data), len(forwards.cells.days), BLOCK)
        return Plan(forwards, model, data, curve.quotes.notes, curve.warnings)

    def _of_futures(self, forwards: Forwards, given: ModelLike | Fit | None) -> Plan:
        model, data = with_default(given, FUTURES_DEFAULT), self.with_futures()
        require(model.needs.quotes, f"{model.name} does not simulate the futures. Use {FUTURES_DEFAULT}.")
        returns = given.joined(data, self.reading) if isinstance(given, Fit) else model.view(data)
        return Plan(forwards, model, returns, forwards.quotes.notes)

    @staticmethod
    def _check(trades: Sequence[Trade], rows: Trades, history: Dataset, quotes: QuoteSet) -> None:
        for trade in {trade.leg.period: trade for trade in reversed(trades)}.values():
            with naming(rows, trade.line):
                require_quoted(trade.leg.period, history.last, quotes)
                days = (trade.leg.period.last - history.last).days
                require(days <= LONGEST_HORIZON, f"it ends in {days:,} days, and paths run for {LONGEST_HORIZON:,}.")


def _is_hourly(trade: Trade) -> bool:
    return isinstance(trade.leg, Volumes | Storage)
