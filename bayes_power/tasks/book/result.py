"""A book: what it is worth, what it can lose, and what to trade."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.inference.fit import Fit
from bayes_power.pricing.measures import risk_shares, risk_table, tail_figures
from bayes_power.reporting.page import Report, short_money
from bayes_power.reporting.result import Outputs, Result
from bayes_power.reporting.workbook import write_workbook
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names, warning_lines
from bayes_power.support.wording import option
from bayes_power.tasks.book.cells import OFF_PEAK, PEAK
from bayes_power.tasks.book.change import Marks, change_since
from bayes_power.tasks.book.files import book_outputs, book_sheets
from bayes_power.tasks.book.forwards import Forwards
from bayes_power.tasks.book.hedge import HedgeTrades
from bayes_power.tasks.book.inputs import Inputs
from bayes_power.tasks.book.plots import plot_position
from bayes_power.tasks.book.remarks import book_notes, book_warnings
from bayes_power.tasks.book.report import book_report
from bayes_power.tasks.book.simulation import Simulated
from bayes_power.tasks.book.stress import stress_tests
from bayes_power.tasks.book.valued import Valued
from bayes_power.tasks.book.words import trading_days

TO_DELIVERY = "delivery"
_RISK = ["sd", "var_95", "var_99", "es_95"]


@dataclass(frozen=True, eq=False, repr=False)
class Book(Result):
    """The value, risk and hedge of a book of trades.

    A trade's value is its worth at market prices, less any fixed price. Its profit is its value less any premium. Both
    include the part that is already delivered. Risk is measured from the expected result, and losses are positive.
    """

    public = (
        *("answer", "day", "currency", "total", "trades", "open_position", "risk", "shares", "profit"),
        *("hedge", "hedged_risk", "stress", "change", "correlations", "fit", "weather_fit"),
        *("warnings", "notes", "plot", "workbook"),
    )

    given: Inputs
    simulated: Simulated
    held: Valued
    hedged: Valued
    hedging: HedgeTrades
    holding_days: Sequence[int]
    objective: str
    lot: float
    before: Marks | None

    @property
    def day(self) -> pd.Timestamp:
        """The valuation day, which is the last day with known prices."""
        return self.given.today

    @property
    def currency(self) -> str:
        """The currency of all amounts."""
        return self.given.currency

    @property
    def fit(self) -> Fit | None:
        """The fit of the price model. None if no trade still depends on a price."""
        return self.simulated.fit

    @property
    def weather_fit(self) -> Fit | None:
        """The fit of the temperature model. None if no trade still depends on a temperature."""
        return self.simulated.position.fit if self.simulated.position else None

    @property
    def trades(self) -> pd.DataFrame:
        """By id: the `value`, the `profit`, and the part of the value that is `delivered`.

        `at_market` is the value without any fixed price. `mark` is the price of one MWh, or a weather index's expected
        level. An option has its implied `volatility` in % a year. `mc_error` is the Monte Carlo error of the value.
        """
        return self.held.table.copy()

    @property
    def total(self) -> dict[str, float]:
        """The sums over all trades. `mc_error` adds up their errors, so it is an upper bound on the total's error."""
        return self.held.table[["value", "profit", "delivered", "mc_error"]].sum().to_dict()

    @cached_property
    def open_position(self) -> pd.DataFrame:
        """By month, the MW of base and peak futures that have the same expected volumes as the book.

        Positive is long, and peak is in addition to base. Options count by their deltas. The month in delivery has only
        its undelivered days.
        """
        names = ["base_mw", "peak_mw", "mwh", "hedged_base_mw", "hedged_peak_mw", "base_price", "peak_price"]
        if self.simulated.draws is None:
            return pd.DataFrame(columns=names, dtype=float).rename_axis("month")
        forwards = self.simulated.draws.forwards
        months = forwards.cells.months
        hours = forwards.cells.by_month(forwards.cells.hours)
        costs = forwards.cells.by_month(forwards.costs)
        mwh = self.held.position(len(months))
        has_shape = self.fit is not None and self.fit.data.by_hour
        columns = [
            *_as_contracts(mwh, hours),
            mwh.sum(axis=1),
            *_as_contracts(self.hedged.position(len(months)), hours),
            costs.sum(axis=1) / hours.sum(axis=1),
            costs[:, PEAK] / np.where(has_shape * hours[:, PEAK] > 0, hours[:, PEAK], np.nan),
        ]
        return pd.DataFrame(np.column_stack(columns), months.strftime("%b-%y").rename("month"), names).round(6) + 0.0

    @property
    def profit(self) -> pd.DataFrame:
        """Each path's result less the expected one, with a column for each holding period and for delivery."""
        return pd.DataFrame(self.held.profits.T, columns=self._horizons)

    @cached_property
    def risk(self) -> pd.DataFrame:
        """By holding period and to delivery: sd, value at risk and expected shortfall, with Monte Carlo errors."""
        return self._risk_of(self.held)

    @cached_property
    def hedged_risk(self) -> pd.DataFrame:
        """`risk` with the hedge. It is slightly optimistic, because the hedge was chosen on the same paths."""
        return self._risk_of(self.hedged) if self.hedging.trades else self.risk

    @cached_property
    def shares(self) -> pd.DataFrame:
        """By holding period, each trade's contribution to `var_95` and `es_95`. They add up; a hedge's is negative."""
        legs = {leg: position for position, leg in enumerate(self.held.amounts)}
        of_trades = [legs[trade.leg] for trade in self.held.trades]
        amounts = np.array([trade.amount for trade in self.held.trades])
        certain = np.zeros(self.held.shape)
        profits = [certain if (one := self.held.outcomes[leg].profits) is None else one for leg in legs]
        tables = {}
        for row, (days, total) in enumerate(zip(self._horizons, self.held.profits, strict=True)):
            of_legs = risk_shares(np.array([one[row] for one in profits]), total)
            columns = amounts[:, None] * np.column_stack(of_legs)[of_trades] * total.any()
            tables[days] = pd.DataFrame(columns + 0.0, self.held.table.index, ["var_95", "es_95"])
        return pd.concat(tables, names=["days"])

    @property
    def hedge(self) -> pd.DataFrame:
        """By contract: the `mw` to buy, or to sell if negative, its `mwh`, and its `price`."""
        table = self.hedged.table.iloc[len(self.held.trades) :]
        columns = {"mw": [trade.amount for trade in self.hedging.trades], "mwh": table["mwh"], "price": table["mark"]}
        return pd.DataFrame(columns).set_axis(pd.Index(table["period"], name="contract")).astype(float)

    @cached_property
    def stress(self) -> pd.DataFrame:
        """By stress test, the change in the value of the `book`, and of the `hedged` book."""
        portfolios = {"book": self.held.portfolio, "hedged": self.hedged.portfolio}
        simulated = self.simulated
        table = stress_tests(portfolios, simulated.draws, simulated.temperatures, self.given.futures, self.holding_days)
        return table.round(2) + 0.0

    @cached_property
    def change(self) -> pd.DataFrame | None:
        """By trade, the change in value since `previous`, as `new_trades`, `curve`, `delivery` and `rest`."""
        return change_since(self.before, self.held, self._forwards) if self.before else None

    @property
    def correlations(self) -> pd.DataFrame | None:
        """The correlation of temperature with each market series, by span of days: in `history`, and on `paths`."""
        return self.simulated.pairing.table if self.simulated.pairing else None

    @cached_property
    def marks(self) -> Marks:
        return Marks.of(self.held, self._forwards, self.currency, self.given.market.code)

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to treat the figures with caution."""
        return book_warnings(self)

    @cached_property
    def notes(self) -> list[str]:
        """Notes on the input files, and on what the valuation assumes."""
        return book_notes(self)

    @property
    def answer(self) -> str:
        """The result in plain words."""
        if not self.held.profits.any():
            return f"{self._value_in_words()} It has no risk."
        return " ".join([self._value_in_words(), self._risk_in_words(), self._hedge_in_words()])

    def _value_in_words(self) -> str:
        value, profit = self.total["value"], self.total["profit"]
        when = f"On {self.day.date()}"
        if self.given.quoted_day < self.day:
            when += f", at the quotes of {self.given.quoted_day.date()},"
        after_premiums = "" if round(value) == round(profit) else f", and {self.money(profit)} after premiums"
        return f"{when} the book is worth {self.money(value)}{after_premiums}."

    def _risk_in_words(self) -> str:
        days = self.holding_days[0]
        value_at_risk = self.money(self.risk.loc[days, "var_99"])
        shortfall = self.money(self.risk.loc[TO_DELIVERY, "es_95"])
        text = (
            f"There is a 1 % chance of losing more than {value_at_risk} in {trading_days(days)}. If the book is held "
            f"to delivery, the mean loss in the worst 5 % of outcomes is {shortfall}."
        )
        if any(self.given.is_running_option(trade.leg) for trade in self.given.open_trades):
            text += " That assumes that exercised options are kept as futures."
        return text

    def _hedge_in_words(self) -> str:
        if not self.hedging.trades:
            return "No listed contract reduces the risk when traded in whole lots."
        before, after = (risk.loc[TO_DELIVERY, "es_95"] for risk in (self.risk, self.hedged_risk))
        orders = join_names(self.orders, 4)
        if after < before:
            return f"The hedge reduces that loss to {self.money(after)}: {orders}."
        return (
            f"The hedge ({orders}) reduces the variance, but raises that loss to {self.money(after)}. To reduce the "
            f"loss instead, use {option('objective', 'shortfall')}."
        )

    @property
    def orders(self) -> list[str]:
        """The hedge in words, largest first."""
        hedge = self.hedge.sort_values("mwh", key=abs, ascending=False)
        return [f"{'buy' if mw > 0 else 'sell'} {abs(mw):g} MW of {name}" for name, mw in hedge["mw"].items()]

    def money(self, amount: float) -> str:
        return short_money(amount, self.currency)

    def plot(self) -> Figure:
        """The open position by month, before and after the hedge."""
        return plot_position(self)

    def workbook(self, path: PathLike) -> None:
        """Write an Excel workbook to `path`, with a sheet for each table."""
        write_workbook(self.page(), book_sheets(self), path)

    def page(self) -> Report:
        return self._page

    @cached_property
    def _page(self) -> Report:
        return book_report(self)

    def outputs(self) -> Outputs:
        return book_outputs(self)

    def __repr__(self) -> str:
        table = self.risk[_RISK].to_string(float_format="{:,.0f}".format)
        return "\n".join([*warning_lines(self.warnings), self.answer, table])

    @property
    def _forwards(self) -> Forwards | None:
        return self.simulated.plan.forwards if self.simulated.plan else None

    @property
    def _horizons(self) -> pd.Index:
        return pd.Index([*self.holding_days, TO_DELIVERY], object, name="days")

    def _risk_of(self, valued: Valued) -> pd.DataFrame:
        table = risk_table(pd.DataFrame(valued.profits.T), tail_figures).set_axis(self._horizons)
        return table[[*_RISK, *(f"{name}_error" for name in _RISK)]] + 0.0


def _as_contracts(mwh: np.ndarray, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (month, load) to the MW of base and of peak."""
    base, peak = (mwh[:, load] / hours[:, load].clip(1e-9) for load in (OFF_PEAK, PEAK))
    return base, (peak - base) * (hours[:, PEAK] > 0)
