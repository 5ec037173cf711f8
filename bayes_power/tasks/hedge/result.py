"""A weather hedge, and the figures that judge it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.periods import DayLike
from bayes_power.inference.fit import Fit
from bayes_power.pricing.hedging import best_lots, rounding_warnings, variance_removed, whole_lots
from bayes_power.pricing.measures import risk_table, value_figures
from bayes_power.pricing.weather import WeatherContract, WeatherExposure
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.hedge.one_day import OneDay, given_home
from bayes_power.tasks.hedge.report import hedge_outputs, hedge_report, plot_hedge
from bayes_power.tasks.weather.seasons import Season


class BurnHedge(NamedTuple):
    """The minimum-variance hedge, estimated from detrended history alone."""

    ratios: np.ndarray
    ratio_errors: np.ndarray  # standard errors
    lots: np.ndarray
    variance_reduction: float
    years: int


@dataclass(frozen=True, eq=False, repr=False)
class Hedge(Result):
    """A weather hedge, and the risk with and without it. Negative lots are sold.

    `load_fit` is the regression of the load on the index, or None if the exposure was given as a tick.
    """

    public = (
        *("answer", "lots", "ratios", "variance_reduction", "risk", "profit", "fit", "load_fit"),
        *("table", "past_years", "one_day", "plot", "warnings"),
    )

    season: Season  # its first station is the exposure's
    business: WeatherExposure
    contracts: tuple[WeatherContract, ...]
    objective: str
    exposure: np.ndarray  # the business's cash flow on each path
    gains: np.ndarray  # (path, contract), of one lot
    exact_lots: np.ndarray  # before rounding
    lot_deviations: np.ndarray  # (posterior draw, contract): how the lots would differ if the parameters were known
    load_fit: Fit | None = None

    @property
    def fit(self) -> Fit:
        """The fit of the temperatures that the paths come from."""
        return self.season.forecast.fit

    @property
    def tick(self) -> float:
        """The average value of one index point at the exposure's station."""
        return float(self.business.ticks.mean())

    @cached_property
    def lots(self) -> np.ndarray:
        """Whole lots of each instrument. Negative ones are sold."""
        return whole_lots(self.exposure, self.gains, self.exact_lots, self.objective)

    @property
    def ratios(self) -> np.ndarray:
        """The hedge ratios before rounding: each instrument's amount sold per index point, over the exposure's."""
        return self._ratios(self.exact_lots)

    @property
    def variance_reduction(self) -> float:
        """The share of the exposure's variance that `lots` remove."""
        return variance_removed(self.exposure, self.gains, self.lots)

    @cached_property
    def profit(self) -> pd.DataFrame:
        """The distribution of profit against the expected season: a row for each path, `unhedged` and `hedged`."""
        return pd.DataFrame({"unhedged": self.exposure, "hedged": self.exposure + self.gains @ self.lots})

    @cached_property
    def risk(self) -> pd.DataFrame:
        """Mean, sd, and 95 % value at risk and expected shortfall. The hedged sd is the basis risk.

        The columns that end in `_error` are Monte Carlo standard errors.
        """
        return risk_table(self.profit)

    @property
    def past_years(self) -> pd.DataFrame:
        """The result of this hedge in each earlier year, detrended to today's climate."""
        years = self.season.burn
        exposure, gains = self._in_past_years
        columns = {"unhedged": exposure, "hedged": exposure + gains @ self.lots, "index": years.iloc[:, 0]}
        return pd.DataFrame(columns, years.index)

    @cached_property
    def burn(self) -> BurnHedge | None:
        """The hedge that earlier years alone would give. None if there are too few."""
        exposure, gains = self._in_past_years
        degrees_of_freedom = len(exposure) - len(self.contracts) - 2  # a mean and a trend were fitted too
        if degrees_of_freedom < 3:
            return None
        lots = best_lots(exposure, gains)
        centred = gains - gains.mean(axis=0)
        residual_variance = np.var(exposure + gains @ lots) * len(exposure) / degrees_of_freedom
        lot_errors = np.sqrt(residual_variance * np.diag(np.linalg.pinv(centred.T @ centred)))
        return BurnHedge(
            ratios=self._ratios(lots),
            ratio_errors=np.abs(self._ratios(lot_errors)),
            lots=whole_lots(exposure, gains, lots, "variance"),
            variance_reduction=variance_removed(exposure, gains, lots),
            years=len(exposure),
        )

    def table(self) -> pd.DataFrame:
        """Each instrument's lots, hedge ratio, premium and value. Premiums and values are for one lot."""
        low, high = np.percentile(self._ratios(self.exact_lots + self.lot_deviations), [5, 95], axis=0)
        rows = []
        for i, contract in enumerate(self.contracts):
            station = contract.underlying.station
            payoff = value_figures(self.gains[:, i] + contract.premium)
            rows.append(
                {
                    "station": station,
                    "contract": str(contract.terms),
                    "lots": self.lots[i],
                    "ratio": self.ratios[i],
                    "ratio_q05": low[i],
                    "ratio_q95": high[i],
                    "premium": contract.premium,
                    "value": payoff["value"],
                    "mc_error": payoff["mc_error"],
                    "burn_value": contract.terms.payoff(self.season.burn[station]).mean(),
                }
            )
        return pd.DataFrame(rows).set_index("station")

    def one_day(self, day: DayLike, temperature: float, station: str | None = None) -> OneDay:
        """The distribution of a traded station's index on `day`, given that day's `temperature` at your own station.

        By default, `station` is that of the first instrument. The model must have normal noise.
        """
        return given_home(self.season, day, temperature, station or self.contracts[0].underlying.station)

    @property
    def warnings(self) -> list[str]:
        """Warnings that history disagrees with the model, a quote is far from fair value, or rounding costs much."""
        exact = self.exposure + self.gains @ self.exact_lots
        remedy = "The exposure is small for these contracts. Look for ones with a smaller tick."
        found = self.season.disagreements()
        found += rounding_warnings(self.exposure, exact, self.profit["hedged"].to_numpy(), remedy)
        for contract, gain in zip(self.contracts, self.gains.T, strict=True):
            premium = contract.premium
            worth = gain.mean() + contract.premium
            is_odd_premium = contract.terms.type in ("call", "put") and not 0.4 * worth <= premium <= 3 * worth
            if is_odd_premium or abs(gain.mean()) > gain.std() > 0:
                found.append(
                    f"One lot on {contract.underlying.station} costs {premium:,.0f}, but the model values it at "
                    f"{worth:,.0f}. Check the quote: for a future it is an index level, and for an option the premium "
                    "of one lot."
                )
        return found

    @property
    def answer(self) -> str:
        """The result in plain words."""
        season, money = self.season, self.season.currency
        orders = [self._order(contract, lots) for contract, lots in zip(self.contracts, self.lots, strict=True) if lots]
        if not orders:
            return f"Trade nothing for {season.period.name}: no whole lot lowers the risk."
        share = 100 * self.variance_reduction
        before = self.risk.loc["unhedged"]
        after = self.risk.loc["hedged"]
        return (
            f"For {season.period.name}, on data up to {season.forecast.history.last.date()}, {' and '.join(orders)}. "
            f"That {'removes' if share >= 0 else 'adds'} {abs(share):.0f} % of the variance of the exposure in "
            f"{season.stations[0]}. The standard deviation of profit goes from {before.sd:,.0f} to {after.sd:,.0f} "
            f"{money}, which is the remaining basis risk. The mean loss in the worst 5 % of seasons goes from "
            f"{before.es_95:,.0f} to {after.es_95:,.0f} {money}."
        )

    def plot(self) -> Figure:
        """Profit with and without the hedge, and the stations' indices against each other."""
        return plot_hedge(self)

    def page(self) -> Report:
        return hedge_report(self)

    def outputs(self) -> Outputs:
        return hedge_outputs(self)

    def __repr__(self) -> str:
        table = self.risk.to_string(float_format="{:,.0f}".format)
        fits = [self.fit, *([self.load_fit] if self.load_fit else [])]
        failed = [text for fit in fits for text in fit.diagnostics.warnings]
        return "\n".join([*warning_lines([*failed, *self.warnings]), self.answer, table])

    @cached_property
    def _in_past_years(self) -> tuple[np.ndarray, np.ndarray]:
        """The exposure and the gains of one lot in each earlier year, in the same form as on the paths."""
        years = self.season.burn.astype(float)
        expected = self.season.draws.iloc[:, 0].mean()
        gains = [one.at_level(years[one.underlying.station].to_numpy()) for one in self.contracts]
        return self.tick * (years.iloc[:, 0].to_numpy() - expected), np.column_stack(gains)

    def _ratios(self, lots: np.ndarray) -> np.ndarray:
        return -lots * [contract.terms.tick for contract in self.contracts] / self.tick

    def _order(self, contract: WeatherContract, lots: int) -> str:
        money = self.season.currency
        premium = f", premium {contract.premium:,.0f} {money} a lot" if contract.premium else ""
        return (
            f"{'sell' if lots < 0 else 'buy'} {abs(lots):,} lots of the {contract.underlying.station} "
            f"{self.season.index} {contract.terms} ({contract.terms.tick:g} {money} a point{premium})"
        )
