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
    """The hedge of least variance by detrended history alone."""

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
        """The money that one point of the index at home is worth, on average."""
        return float(self.business.ticks.mean())

    @cached_property
    def lots(self) -> np.ndarray:
        """Whole lots of each instrument. Negative ones are sold."""
        return whole_lots(self.exposure, self.gains, self.exact_lots, self.objective)

    @property
    def ratios(self) -> np.ndarray:
        """Money per point that is sold in each instrument, over money per point at home. Before rounding."""
        return self._ratios(self.exact_lots)

    @property
    def variance_reduction(self) -> float:
        """The share of the exposure's variance that those lots remove."""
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
        """What this hedge would have done in each earlier year, moved to today's climate."""
        years, (exposure, gains) = self.season.burn, self._in_past_years
        columns = {"unhedged": exposure, "hedged": exposure + gains @ self.lots, "index": years.iloc[:, 0]}
        return pd.DataFrame(columns, years.index)

    @cached_property
    def burn(self) -> BurnHedge | None:
        """None if there are too few earlier years."""
        exposure, gains = self._in_past_years
        degrees_of_freedom = len(exposure) - len(self.contracts) - 2  # a mean and a trend were fitted too
        if degrees_of_freedom < 3:
            return None
        lots, centred = best_lots(exposure, gains), gains - gains.mean(axis=0)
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
        """A row for each instrument. Values are of one lot."""
        low, high = np.percentile(self._ratios(self.exact_lots + self.lot_deviations), [5, 95], axis=0)
        rows = []
        for i, contract in enumerate(self.contracts):
            station, payoff = contract.underlying.station, value_figures(self.gains[:, i] + contract.premium)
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
        """The distribution of a traded station's index on `day`, given that day's `temperature` at home.

        Left out, `station` is that of the first instrument. It needs a model with normal noise.
        """
        return given_home(self.season, day, temperature, station or self.contracts[0].underlying.station)

    @property
    def warnings(self) -> list[str]:
        """Where history disagrees with the model, a quote is far from fair value, or rounding loses much."""
        exact = self.exposure + self.gains @ self.exact_lots
        remedy = "The exposure is small for these contracts. Look for ones with a smaller tick."
        found = self.season.disagreements()
        found += rounding_warnings(self.exposure, exact, self.profit["hedged"].to_numpy(), remedy)
        for contract, gain in zip(self.contracts, self.gains.T, strict=True):
            premium, worth = contract.premium, gain.mean() + contract.premium
            is_odd_premium = contract.terms.type in ("call", "put") and not 0.4 * worth <= premium <= 3 * worth
            if is_odd_premium or abs(gain.mean()) > gain.std() > 0:
                found.append(
                    f"One lot on {contract.underlying.station} costs {premium:,.0f} and is worth {worth:,.0f} by the "
                    "model. Check the quote: a future's is an index level, and an option's is money for one lot."
                )
        return found

    @property
    def answer(self) -> str:
        """The result in plain words."""
        season, money = self.season, self.season.currency
        orders = [self._order(contract, lots) for contract, lots in zip(self.contracts, self.lots, strict=True) if lots]
        if not orders:
            return f"Trade nothing for {season.period.name}: no whole lot lowers the risk."
        share, before, after = 100 * self.variance_reduction, self.risk.loc["unhedged"], self.risk.loc["hedged"]
        return (
            f"For {season.period.name}, on data up to {season.forecast.history.last.date()}, {' and '.join(orders)}. "
            f"That {'removes' if share >= 0 else 'adds'} {abs(share):.0f} % of "
            f"the variance in {season.stations[0]}. The sd of profit goes from {before.sd:,.0f} to "
            f"{after.sd:,.0f} {money}, which is the basis risk that is left, and the mean loss in the worst "
            f"5 % of seasons from {before.es_95:,.0f} to {after.es_95:,.0f} {money}."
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
        """The exposure and the gains, as on the paths."""
        years, expected = self.season.burn.astype(float), self.season.draws.iloc[:, 0].mean()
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
