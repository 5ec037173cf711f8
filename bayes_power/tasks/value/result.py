"""What a load or generation profile is worth, what it may cost at spot, and how to hedge it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.markets import local_days
from bayes_power.data.system import SOLAR
from bayes_power.inference.fit import Fit
from bayes_power.pricing.hedging import best_lots, rounding_warnings
from bayes_power.pricing.measures import (
    CURVE_SHIFTS,
    likely_range,
    risk_table,
    unsteady_sd_warnings,
    value_figures,
)
from bayes_power.pricing.profiles import PricedProfile
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.reporting.workbook import write_workbook
from bayes_power.support.files import PathLike
from bayes_power.support.lists import warning_lines
from bayes_power.support.wording import option
from bayes_power.tasks.advice import smaller_lot_advice
from bayes_power.tasks.value.capture import Capture
from bayes_power.tasks.value.left_out import OmittedCovariance, left_out
from bayes_power.tasks.value.offer import discount_factors, itemised, on_the_paths
from bayes_power.tasks.value.outcomes import Outcomes, ProfilePosition
from bayes_power.tasks.value.report import plot_valuation, valuation_outputs, valuation_report, valuation_sheets

_LEAST_NET_SHARE = 0.1  # of the gross energy, for a price per MWh to mean anything


@dataclass(frozen=True, eq=False, repr=False)
class Valuation(Result):
    """The value, risk and hedge of a profile. The value is a cost for a load, and revenue for generation."""

    public = (
        *("fit", "notes", "answer", "figures", "ranges", "offer"),
        *("hedge", "risk", "profit", "payoffs", "months", "stress", "plot", "workbook", "warnings"),
    )

    name: str
    profile: PricedProfile  # the part that is still open, as it was given
    delivered: PricedProfile | None
    fit: Fit
    generation: bool
    position: ProfilePosition
    outcomes: Outcomes
    least_variance: bool
    lot: float  # MW
    has_unpaid_hours: bool
    cost_of_risk: float
    rate: float
    capture: Capture | None  # how well a curve's shape priced the profile in the history's last year
    notes: Sequence[str]
    input_warnings: Sequence[str]  # of the curves that it rests on

    @property
    def figures(self) -> dict[str, float]:
        """The expected energy `mwh`, its `value` after discounting, and its `price` per MWh beside that of `base`.

        `value_on_curve` is the profile as given, priced on the curve. A profile in delivery also has `delivered_mwh`
        and `delivered_value`, which the other figures include. A fixed volume of one sign has `left_out`, a rough
        estimate of the covariance of volume and price that its value omits. A position that nets to about zero has no
        price.
        """
        table = self._expected.table
        past = self._delivered
        mwh, worth = past["mwh"].sum() + table["mwh"].sum(), past["paid"].sum() + table["worth"].sum()
        figures = {
            "mwh": mwh,
            "value": past["paid"].sum() + table["worth"] @ self._discounts,
            "value_on_curve": past["worth"].sum() + self.profile.table["worth"].sum(),
            "price": worth / mwh if self._has_a_price else np.nan,
            "base": self._with_delivered_hours(table["price"].mean()),
        }
        if self.delivered:
            figures |= {"delivered_mwh": past["mwh"].sum(), "delivered_value": past["paid"].sum()}
        if self._left_out and self._left_out.mwh is not None:
            figures["left_out"] = self._left_out.per_mwh * self._left_out.mwh
        return {name: float(figure) for name, figure in figures.items()}

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The mean and the 10, 50 and 90 % quantiles of `volume_mwh`, `capture_rate` and the negative hours.

        The capture rate is the price per MWh divided by the base price. A volume's `q10` is its P90. `negative_hours`
        are those with a price below `no_pay_below`, or else below zero, and `negative_mwh` is their energy.
        """
        totals = self.outcomes.totals
        past = self._delivered
        was_cheap = past[past["price"] < self.position.cheap_below]
        mwh = past["mwh"].sum() + totals["mwh"]
        price = (past["paid"].sum() + self._at_spot) / mwh
        draws = {
            "volume_mwh": mwh,
            **({"capture_rate": price / self._with_delivered_hours(totals["base"])} if self._has_a_price else {}),
            "negative_hours": was_cheap["hours"].sum() + totals["cheap_hours"],
            "negative_mwh": was_cheap["mwh"].sum() + totals["cheap_mwh"],
        }
        return pd.DataFrame({name: likely_range(x.to_numpy()) for name, x in draws.items()}).T

    @property
    def offer(self) -> dict[str, float]:
        """The fixed price per MWh to offer for the undelivered energy, in parts that add up to its `total`.

        The parts are `base`, `shape`, `covariance`, `unpaid_hours`, `risk_charge` and `discounting`. The risk charge
        raises the price for supplying a load, and lowers the price paid for generation. A position that nets to about
        zero has no offer.
        """
        if not self._has_a_price:
            return {}
        charge = -self._side * self.cost_of_risk * self.risk["es_95"].iloc[-1]
        return itemised(self._expected, charge, self._discounts)

    @cached_property
    def hedge(self) -> pd.DataFrame:
        """For each contract, `mw` in whole lots and `exact_mw` before rounding. Negative ones are sold."""
        periods = [future.period for future in self.position.futures]
        if self.least_variance:
            exact = best_lots(self._exposure, self.outcomes.futures.to_numpy())
        else:
            exact = -self._side * self._expected.value_neutral(periods)
        rounded = (np.round(exact / self.lot) * self.lot).round(9) + 0.0  # no 0.30000000000000004, and no -0
        columns = {
            "hours": [future.mwh for future in self.position.futures],
            "price": [future.price for future in self.position.futures],
            "mw": rounded.astype(int) if self.lot % 1 == 0 else rounded,
            "exact_mw": exact,
        }
        return pd.DataFrame(columns, pd.Index([period.name for period in periods], name="contract"))

    @cached_property
    def profit(self) -> pd.DataFrame:
        """Each path's result less the expected one, without and with the hedge."""
        hedged = self._profit_with(self.hedge["mw"].to_numpy())
        return pd.DataFrame({"unhedged": self._exposure - self._exposure.mean(), "hedged": hedged})

    @cached_property
    def risk(self) -> pd.DataFrame:
        """Mean, sd, and 95 % value at risk and expected shortfall, at spot and with the hedge, not discounted.

        A simulated volume has a third row, `fixed_price`. It is the hedged risk of a party that buys or supplies the
        volume at a fixed price per MWh, for whom a change in volume gains or loses only the difference from spot. The
        columns that end in `_error` are Monte Carlo standard errors.
        """
        if not (self.position.volume and self._has_a_price):
            return risk_table(self.profit)
        mwh = self.outcomes.totals["mwh"]
        at_the_fixed_price = self._at_spot.mean() * (mwh / mwh.mean() - 1)
        return risk_table(self.profit.assign(fixed_price=self.profit["hedged"] - self._side * at_the_fixed_price))

    @property
    def payoffs(self) -> pd.DataFrame:
        """The profile at spot, and any cap or floor on its hourly prices. A value that the curve fixes has no error."""
        rows = {name: value_figures(draws.to_numpy()) for name, draws in self.outcomes.payoffs.items()}
        noise = self.outcomes.noise
        return pd.DataFrame(rows).T.assign(mc_error=noise.std() / np.sqrt(len(noise)))

    @property
    def months(self) -> pd.DataFrame:
        """For each month's undelivered days: the expected `mwh`, their `value` and `price`, and the `base` price."""
        table = self._expected.table
        months = table.groupby(local_days(table.index).to_period("M"))
        mwh = months["mwh"].sum()
        gross = months["mwh"].agg(lambda x: x.abs().sum())
        worth = months["worth"].sum()
        price = (worth / mwh).where(mwh.abs() > _LEAST_NET_SHARE * gross)
        by_month = pd.DataFrame({"mwh": mwh, "value": worth, "price": price, "base": months["price"].mean()})
        return by_month.set_axis(by_month.index.strftime("%b-%y").rename("month"))

    @property
    def stress(self) -> pd.DataFrame:
        """The change in the `unhedged` and `hedged` result if all future prices move by the same percentage."""
        at_spot = self._side * self._expected.table["worth"].sum()
        of_the_hedge = self.hedge[["mw", "hours", "price"]].prod(axis=1).sum()
        moves = np.outer(list(CURVE_SHIFTS.values()), [at_spot, at_spot + of_the_hedge])
        return pd.DataFrame(moves, pd.Index(list(CURVE_SHIFTS), name="test"), ["unhedged", "hedged"])

    @property
    def days(self) -> pd.DatetimeIndex:
        """The profile's first and last day."""
        return local_days((self.delivered or self.profile).table.index[:1].append(self.profile.table.index[-1:]))

    @property
    def warnings(self) -> list[str]:
        """Warnings about what the value omits, and about a hedge or risk figure that is unreliable."""
        found, shift = [], self.outcomes.shift
        if self._left_out and self.is_sold:
            remedy = f"give {option('past_volume')} or {option('like')}"
            found.append(f"Volume is treated as fixed. If it follows the weather, {remedy}.")
        if self.position.volume and self.is_sold and not self.fit.data.system:
            found.append(
                f"Without {option('system')}, prices do not respond to growth in wind and solar capacity, so the "
                "value may be too high, especially for solar."
            )
        found += [*self.input_warnings, *(shift.warnings if shift else [])]
        exact = self._profit_with(self.hedge["exact_mw"].to_numpy())
        rounded = self.profit["hedged"].to_numpy()
        found += rounding_warnings(self._exposure, exact, rounded, smaller_lot_advice(self.lot))
        advice = f"Trust the value at risk and the expected shortfall more, or raise {option('paths')}."
        return found + unsteady_sd_warnings(self._exposure, "the profit", advice)

    @property
    def answer(self) -> str:
        """The result in plain words."""
        figures, unit = self.figures, self.fit.data.unit
        money = unit.currency
        at_spot, hedged = self.risk["var_95"][:2]
        first, last = self.days
        worth = f"{figures['value']:,.0f} {money}"
        if self.rate:
            worth += " after discounting"
        if self._has_a_price:
            lead = ", or an undiscounted" if self.rate else ":"
            worth += f"{lead} {figures['price']:,.2f} {unit}, against a base price of {figures['base']:,.2f}"
        sentences = [f"The {figures['mwh']:,.0f} MWh from {first.date()} to {last.date()} are worth {worth}."]
        if self.delivered:
            sentences.append(
                f"Of those, {figures['delivered_mwh']:,.0f} MWh are already delivered, with a value of "
                f"{figures['delivered_value']:,.0f} {money}."
            )
        if self.position.volume:
            volume = self.ranges.loc["volume_mwh"]
            sentences.append(f"The volume's P50 is {volume.q50:,.0f} MWh, and its P90 is {volume.q10:,.0f} MWh.")
        if self.position.volume and self.offer:
            sentences.append(f"The fixed price to offer, with a charge for risk, is {self.offer['total']:,.2f} {unit}.")
        if self._left_out:
            sentences.append(self._left_out.in_words(unit))
        if self._left_out and self._left_out.kind == SOLAR and not self.fit.model.traits.has_own_shape:
            sentences.append(
                "If solar capacity is growing fast, the curve's shape may overstate the value by as much again."
            )
        sentences.append(
            f"There is a 5 % chance that the result is worse than expected by at least {at_spot:,.0f} {money} without "
            f"the hedge, and by at least {hedged:,.0f} {money} with it."
        )
        return " ".join(sentences)

    def plot(self) -> Figure:
        """The result at spot, with and without the hedge."""
        return plot_valuation(self)

    def workbook(self, path: PathLike) -> None:
        """Write an Excel workbook to `path`, with a sheet for each table."""
        write_workbook(self.page(), valuation_sheets(self), path)

    def page(self) -> Report:
        return self._page

    @cached_property
    def _page(self) -> Report:
        return valuation_report(self)

    def outputs(self) -> Outputs:
        return valuation_outputs(self)

    def __repr__(self) -> str:
        warnings = warning_lines([*self.fit.diagnostics.warnings, *self.warnings])
        return "\n".join([*warnings, self.answer, self.hedge.round(3).to_string()])

    @cached_property
    def _expected(self) -> PricedProfile:
        """The undelivered part, with each interval's expected value. A curve has too few negative hours for that."""
        at_their_prices = self.fit.model.traits.has_own_shape or self.has_unpaid_hours
        if not (at_their_prices or self.position.volume):
            return self.profile
        return on_the_paths(self.profile, self.outcomes.expected, at_their_prices)

    @cached_property
    def _delivered(self) -> pd.DataFrame:
        """The intervals whose prices are set, if any, with the money that was `paid`."""
        table = self.delivered.table if self.delivered else self.profile.table[:0]
        return table.assign(paid=table["mwh"] * self.position.payoffs["spot"].per_mwh(table["price"].to_numpy()))

    def _with_delivered_hours[T: (float, pd.Series)](self, open_base: T) -> T:
        """The base price of all the profile's days."""
        past = self._delivered
        open_hours = self.profile.table["hours"].sum()
        return (past["price"] @ past["hours"] + open_base * open_hours) / (past["hours"].sum() + open_hours)

    @property
    def _discounts(self) -> np.ndarray:
        return discount_factors(self._expected.table.index, self.fit.data, self.rate)

    @property
    def _has_a_price(self) -> bool:
        mwh = self._expected.table["mwh"]
        return bool(abs(mwh.sum()) > _LEAST_NET_SHARE * mwh.abs().sum())

    @property
    def is_sold(self) -> bool:
        return bool(self._side * self.profile.table["mwh"].sum() > 0)

    @cached_property
    def _left_out(self) -> OmittedCovariance | None:
        return None if self.position.volume else left_out(self.profile.table, self.is_sold, self.fit.data)

    @property
    def _side(self) -> int:
        return 1 if self.generation else -1

    @property
    def _at_spot(self) -> np.ndarray:
        return self.outcomes.payoffs["spot"].to_numpy()

    @property
    def _exposure(self) -> np.ndarray:
        return self._side * self._at_spot

    def _profit_with(self, megawatts: np.ndarray) -> np.ndarray:
        profit = self._exposure + self.outcomes.futures.to_numpy() @ megawatts
        return profit - profit.mean()
