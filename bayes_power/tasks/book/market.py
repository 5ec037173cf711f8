"""What a book's power trades need of the market, and no more: the quotes, a curve, and a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from bayes_power.calendars.months import Months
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
from bayes_power.inference.fitting import data_for, fit_or_update
from bayes_power.inference.forecast import check_size
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.modelling.traits import LONGEST_HORIZON
from bayes_power.pricing.quotes import QuoteSet
from bayes_power.readers.contracts.futures import with_futures
from bayes_power.readers.contracts.quotes import QuoteHistory
from bayes_power.readers.contracts.trades import Trades
from bayes_power.readers.options import Reading
from bayes_power.support.errors import InputError, require
from bayes_power.support.wording import either, option
from bayes_power.tasks.book.expiries import Expiries
from bayes_power.tasks.book.forwards import Forwards, peak_spread_sd, require_quoted, todays_quotes
from bayes_power.tasks.book.legs import ProfileLeg, Storage, Trade
from bayes_power.tasks.book.trades import naming_the_trade
from bayes_power.tasks.quoted import curve_for_dataset, with_curve


@dataclass(frozen=True, eq=False)
class Plan:
    """The forwards, model and data that a book needs. It is checked against every trade before any fit."""

    forwards: Forwards
    model: Model
    data: Dataset  # for the model
    peak_sd: float  # of a day's change in log(peak / base)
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

    @cached_property
    def expiries(self) -> Expiries:
        return Expiries(self.table, self.history, self.reading)

    @property
    def checksums(self) -> dict[str, str]:
        return {**self.data.checksums, **(self.table.checksums if self.table else {})}

    def with_futures(self) -> Dataset:
        assert self.table
        return with_futures(self.data.daily(), self.table, self.reading)

    def futures(self) -> Futures:
        return self.with_futures().history_of_futures if self.table and self.table.is_dated else Futures.none()

    def plan(
        self, trades: Sequence[Trade], rows: Trades, given: ModelLike | Fit | None, seed: int, sampling: Sampling
    ) -> Plan:
        """Plan for the undelivered trades. Base futures of whole months, and options on them, need no hourly model."""
        if self.table is None:
            with naming_the_trade(rows, trades[0].line):
                raise InputError(
                    f"it is not fully delivered, so it needs today's futures quotes. Give them with {option('quotes')}."
                )
        named = named_model(given)
        last = max(trade.leg.period.last for trade in trades)
        wants_hours = bool(self.data.system or (named and named.needs.by_hour))
        needing_hours = trades
        if not wants_hours and (base := todays_quotes(self.table, self.history, self.reading)):
            quotes, flat_curve = base
            self._check(trades, rows, quotes)
            needing_hours = self._needing_hours(trades, quotes)
            if not needing_hours:
                return self._of_futures(Forwards.through(last, self.history, quotes, flat_curve), given)

        with naming_the_trade(rows, needing_hours[0].line):
            why = "Only base contracts of whole months whose price follows from the quotes can be valued without"
            require(not self.prices.is_daily, f"it needs hourly prices in {option('history')}. {why} them.")
            drop = f"Leave out {either(python='`model`', command='--fit and --model')}"
            require(not named or named.needs.by_hour, f"it needs an hourly model. {why} one. {drop}.")
        curve = curve_for_dataset(self.data, self.table, seed, self.reading, sampling)
        self._check(trades, rows, curve.quotes)
        forwards = Forwards.through(last, self.history, curve.quotes, curve.values)
        data = with_curve(self.data, curve, named)
        model = resolve_model(given, data)
        require(model.takes_futures, f"{model.name} does not simulate the futures. Use {CURVE_DEFAULT}.")
        check_size(model, model.view(data), len(forwards.cells.days), BLOCK)
        return Plan(forwards, model, data, peak_spread_sd(self.table, self.history.last), curve.warnings)

    def _needing_hours(self, trades: Sequence[Trade], quotes: QuoteSet) -> list[Trade]:
        periods = {trade.leg.period for trade in trades}
        months = {one for one in periods if not one.peak and Months.of(one) and quotes.fixes(one, self.data.market)}
        return [
            trade for trade in trades if isinstance(trade.leg, ProfileLeg | Storage) or trade.leg.period not in months
        ]

    def _of_futures(self, forwards: Forwards, given: ModelLike | Fit | None) -> Plan:
        model = with_default(given, FUTURES_DEFAULT)
        data = self.with_futures()
        require(model.needs.quotes, f"{model.name} does not simulate the futures. Use {FUTURES_DEFAULT}.")
        returns = data_for(given, model, data, self.reading)
        return Plan(forwards, model, returns, peak_sd=0.0)

    def _check(self, trades: Sequence[Trade], rows: Trades, quotes: QuoteSet) -> None:
        today = self.history.last
        for period, trade in {trade.leg.period: trade for trade in reversed(trades)}.items():
            with naming_the_trade(rows, trade.line):
                require_quoted(period, today, quotes)
                days = (period.last - today).days
                require(
                    days <= LONGEST_HORIZON,
                    f"it ends in {days:,} days, but paths can run for at most {LONGEST_HORIZON:,}.",
                )
