"""What a load or generation profile is worth, what it may cost at spot, and how to hedge it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR, local_days
from bayes_power.calendars.periods import Period
from bayes_power.data.hours import at_step
from bayes_power.data.timeline import step_of
from bayes_power.inference.fit import Fit
from bayes_power.risk.contracts import risk_figures, value_figures
from bayes_power.risk.lots import best_lots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEDGE_PERIODS = {"month": ("M", "%b-%y"), "quarter": ("Q", "Q%q-%y"), "year": ("Y", "Cal-%y")}


def energy_at(energy: pd.Series, step: pd.Timedelta) -> pd.Series:
    return at_step(energy, step) * (step / step_of(energy))


def paid(prices: np.ndarray, no_pay_below: float | None) -> np.ndarray:
    return prices if no_pay_below is None else prices * (prices >= no_pay_below)


@dataclass(frozen=True, eq=False, repr=False)
class Valuation:
    """Money is what the energy is worth: a cost for a load, and revenue for generation."""

    energy: pd.Series  # MWh in each interval
    curve: pd.Series
    fit: Fit
    generation: bool
    contracts: Sequence[Period]  # base and peak, for each period of the hedge
    outcomes: pd.DataFrame  # by path: "spot", any "cap" and "floor", and each contract's mean price
    least_variance: bool
    no_pay_below: float | None
    bias: dict[str, float] = field(default_factory=dict)
    notes: Sequence[str] = ()

    @staticmethod
    def settle(
        energy: pd.Series,
        blocks: Iterable[tuple[pd.DatetimeIndex, np.ndarray]],
        contracts: Sequence[Period],
        fit: Fit,
        no_pay_below: float | None,
        cap: float | None,
        floor: float | None,
    ) -> pd.DataFrame:
        """`blocks` are some paths at a time, as the times and (path, time) prices."""
        tables = []
        for times, prices in blocks:
            volumes = energy_at(energy, times[1] - times[0]).reindex(times).fillna(0).to_numpy()
            table = {"spot": paid(prices, no_pay_below) @ volumes}
            table |= {} if cap is None else {"cap": (prices - cap).clip(0) @ volumes}
            table |= {} if floor is None else {"floor": (floor - prices).clip(0) @ volumes}
            masks = np.array([contract.covers(times, fit.data.market) for contract in contracts])
            means = prices @ masks.T / masks.sum(axis=1)
            tables.append(pd.DataFrame(table | dict(zip((c.name for c in contracts), means.T, strict=True))))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def _priced(self) -> pd.DataFrame:
        step = min(step_of(self.energy), step_of(self.curve))
        energy = energy_at(self.energy, step)
        return pd.DataFrame(
            {"mwh": energy, "price": at_step(self.curve, step).reindex(energy.index), "hours": step / HOUR}
        )

    @property
    def figures(self) -> dict[str, float]:
        """The energy, its value and its price per MWh.

        With `no_pay_below` the value is the mean over the paths, because a curve has too few negative hours.
        """
        mwh, price = self._priced["mwh"], self._priced["price"]
        on_curve = float(mwh @ price)
        value = on_curve if self.no_pay_below is None else float(self.outcomes["spot"].mean())
        per_mwh = value / mwh.sum()
        return {"mwh": mwh.sum(), "value": value, "value_on_curve": on_curve, "price": per_mwh, "base": price.mean()}

    @cached_property
    def hedge(self) -> pd.DataFrame:
        """Whole MW of each contract. Negative ones are sold."""
        table, market, rows = self._priced, self.fit.data.market, {}
        for contract in self.contracts:
            inside = table[contract.covers(table.index, market)]
            rows[contract.name] = {"hours": inside["hours"].sum(), "price": inside["price"].mean()}
        result = pd.DataFrame(rows).T.rename_axis("contract")
        gains = ((self.outcomes[result.index] - result["price"]) * result["hours"]).to_numpy()
        exact = -best_lots(self.outcomes["spot"].to_numpy(), gains) if self.least_variance else self._value_neutral()
        return result.assign(mw=np.round(-exact if self.generation else exact).astype(int))

    def _value_neutral(self) -> np.ndarray:
        """The hedge is worth what the profile is, in the peak hours and in the others of each period."""
        table, market, megawatts = self._priced, self.fit.data.market, []

        def neutral(rows: pd.DataFrame) -> float:
            # Around a price of zero, values say nothing, so volumes are matched.
            weights = rows["price"] if rows["price"].mean() > 0.3 * rows["price"].abs().mean() else rows["hours"]
            return float(rows["mwh"] @ weights / (rows["hours"] @ weights))

        for contract in self.contracts:
            peak = Period("", contract.first, contract.last, True).covers(table.index, market)
            others = neutral(table[Period("", contract.first, contract.last).covers(table.index, market) & ~peak])
            megawatts.append(neutral(table[peak]) - others if contract.peak else others)
        return np.array(megawatts)

    @cached_property
    def profit(self) -> pd.DataFrame:
        """Each path's result against the expected one, without and with the hedge."""
        spot, hedge = self.outcomes["spot"], self.hedge
        unhedged = (spot - spot.mean()) * (1 if self.generation else -1)
        gains = (self.outcomes[hedge.index] - hedge["price"]) @ (hedge["hours"] * hedge["mw"])
        return pd.DataFrame({"unhedged": unhedged, "hedged": unhedged + gains - gains.mean()})

    @property
    def risk(self) -> pd.DataFrame:
        """Mean, sd, and 95 % value at risk and expected shortfall, at spot and with the hedge."""
        return pd.DataFrame({name: risk_figures(x.to_numpy()) for name, x in self.profit.items()}).T

    @property
    def payoffs(self) -> pd.DataFrame:
        """The profile at spot, and any cap or floor on its hourly prices."""
        names = [name for name in ("spot", "cap", "floor") if name in self.outcomes]
        return pd.DataFrame({name: value_figures(self.outcomes[name].to_numpy()) for name in names}).T

    @property
    def warnings(self) -> list[str]:
        """What the value leaves out."""
        fixed = (
            "Volume is treated as fixed. Wind and solar produce most when prices are low, so their true value is "
            "lower and their risk is different."
        )
        return [fixed] if self.generation else []

    @property
    def answer(self) -> str:
        """The result in plain words."""
        figures, risk, unit = self.figures, self.risk, self.fit.data.unit
        money, days = unit.partition("/")[0], local_days(self.energy.index[[0, -1]])
        return (
            f"The {figures['mwh']:,.0f} MWh of {days[0].date()}..{days[1].date()} are worth {figures['value']:,.0f} "
            f"{money}: {figures['price']:,.2f} {unit}, against {figures['base']:,.2f} for base. At spot there is a 5 % "
            f"chance of doing at least {risk['var_95'].iloc[0]:,.0f} {money} worse, and with the hedge "
            f"{risk['var_95'].iloc[1]:,.0f} {money}."
        )

    def plot(self) -> "Figure":
        """The result at spot, with and without the hedge."""
        from bayes_power.risk.plots import plot_valuation

        return plot_valuation(self)

    def __repr__(self) -> str:
        return "\n".join(
            [*(f"WARNING: {text}" for text in self.warnings), self.answer, self.hedge.round(2).to_string()]
        )


def hedge_contracts(first: pd.Timestamp, last: pd.Timestamp, length: str) -> list[Period]:
    """Base and peak. A period that the profile fills in part is cut to those days."""
    frequency, spelling = HEDGE_PERIODS[length]
    contracts = []
    for span in pd.period_range(first, last, freq=frequency):
        whole = span.start_time, span.end_time.normalize()
        days = max(whole[0], first), min(whole[1], last)
        name = span.strftime(spelling) if days == whole else f"{days[0].date()}..{days[1].date()}"
        contracts += [Period(name, *days), Period(f"{name}:peak", *days, peak=True)]
    return contracts
