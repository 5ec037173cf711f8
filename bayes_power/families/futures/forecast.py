"""The forecast of one day's futures quotes: their distribution after some trading days, and at delivery."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.months import Months
from bayes_power.calendars.periods import Period, parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.inference.forecast import LEVELS
from bayes_power.inference.options import holding_periods
from bayes_power.modelling.traits import LONGEST_HORIZON
from bayes_power.pricing.measures import shortfall
from bayes_power.pricing.months import MonthlyCurve
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import as_list, join_names, warning_lines
from bayes_power.support.wording import option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayes_power.families.futures.fits import FuturesFit
    from bayes_power.reporting.page import Report

TO_DELIVERY = "delivery"  # the holding period that runs to the end
_USUAL_HORIZON = 3 * 365
_CHECKED_HORIZON = 2 * 366  # the backtest's furthest delivery ends by then
_MOST_PATHS = 200_000


@dataclass(frozen=True)
class Request:
    """What to simulate. It is checked against the quotes alone, so errors come before anything is fitted."""

    curve: MonthlyCurve
    contracts: dict[str, Months]  # the periods that were asked for, and then the quoted contracts
    periods: tuple[str, ...]
    holding_days: list[int]
    paths: int

    @classmethod
    def of(
        cls, data: Dataset, horizon: int | None, periods: Sequence[str | Period], holding: Sequence[int], paths: int
    ) -> "Request":
        is_a_count = isinstance(paths, Integral) and 100 <= paths <= _MOST_PATHS
        require(is_a_count, f"{option('paths')} must be a whole number from 100 to {_MOST_PATHS:,}, got {paths}.")
        is_in_days = horizon is None or (isinstance(horizon, Integral) and 1 <= horizon <= LONGEST_HORIZON)
        require(is_in_days, f"The horizon must be 1 to {LONGEST_HORIZON} whole days, got {horizon}.")
        quotes = data.history_of_futures.on(data.last)
        require(quotes, "The quotes need a base month, quarter, season or year whose delivery has not begun.")
        curve = MonthlyCurve.of(quotes, data.market)
        curve.require_consistent()

        asked = {period.name: _months_of(period, curve, data) for period in map(parse_period, as_list(periods))}
        latest_start = data.last + (horizon or (0 if asked else _USUAL_HORIZON)) * DAY
        by_length = sorted(quotes, key=lambda one: (one.length, one.first))
        listed = {one.period.name: one for one in by_length if one.period.first <= latest_start}
        none_starts = f"No quoted contract starts within {horizon} days. Give a longer {option('horizon')}."
        require(asked or listed, none_starts)
        others = {name: one for name, one in listed.items() if one not in asked.values()}
        return cls(curve, asked | others, tuple(asked), holding_periods(holding), paths)

    @property
    def months(self) -> np.ndarray:
        return self.curve.months_through(self.contracts.values())


def _months_of(period: Period, curve: MonthlyCurve, data: Dataset) -> Months:
    period.require_market(data.market)
    months = Months.of(period)
    hourly = f"For such a period, give hourly prices and {option('model', 'spot-forward')}."
    if period.peak or months is None:
        raise InputError(f"Period {period.name!r}: futures gives base prices of whole months only. {hourly}")
    require(period.first > data.last, f"Period {period.name!r} has begun by {data.last.date()}. {hourly}")
    quoted = join_names((one.period.name for one in curve.quotes), 30)
    require(
        curve.price(months),
        f"No quote of {data.last.date()} fixes the price of {period.name!r}. The quoted contracts are: {quoted}.",
    )
    return months


@dataclass(frozen=True, eq=False, repr=False)
class FuturesForecast(Result):
    """Simulated prices of futures: each contract's quote after each holding period, and its delivery average.

    `paths` has the axes (draw, days, contract). Every simulated price has today's quote as its mean. All contracts are
    simulated on the same paths, so positions in them can be added up.
    """

    public = ("fit", "paths", "seed", "quotes", "average", "quantiles", "period_table", "risk", "plot", "notes")

    fit: "FuturesFit"
    request: Request
    ratios: np.ndarray  # (draw, holding period, month): prices divided by today's
    seed: int
    thresholds: tuple[float, ...] = ()  # the table of periods gives the chance of an average above each

    @classmethod
    def of(cls, fit: "FuturesFit", request: Request, seed: int) -> "FuturesForecast":
        (simulator,) = fit.simulators([fit.data.last], request.paths, seed)
        return cls(fit, request, simulator.quote_ratios(request.months, request.holding_days, to_delivery=True), seed)

    @cached_property
    def quotes(self) -> pd.Series:
        """Today's price of each contract."""
        prices = {name: self.request.curve.price(one) for name, one in self.request.contracts.items()}
        return pd.Series(prices, name="quote").rename_axis("contract")

    def _prices(self, contract: Months) -> np.ndarray:
        curve = self.request.curve
        return curve.price(contract) * curve.ratio(contract, self.ratios)

    @cached_property
    def paths(self) -> xr.DataArray:
        """Prices as (draw, days, contract). The last of `days` is "delivery"."""
        prices = np.stack([self._prices(one) for one in self.request.contracts.values()], axis=-1)
        coords = {"days": [*map(str, self.request.holding_days), TO_DELIVERY], "contract": list(self.request.contracts)}
        return xr.DataArray(prices, coords, ("draw", "days", "contract"), "price", {"unit": str(self.fit.data.unit)})

    def average(self, period: str | Period) -> pd.Series:
        """Draws of a period's mean spot price.

        Parameters
        ----------
        period
            Such as "Q1-27". It must consist of whole months, and the quotes must determine its price.
        """
        period = parse_period(period)
        months = _months_of(period, self.request.curve, self.fit.data)
        is_simulated = months.numbers[-1] <= self.request.months[-1]
        require(
            is_simulated, f"Period {period.name!r} needs a horizon of {(period.last - self.fit.data.last).days} days."
        )
        return pd.Series(self._prices(months)[:, -1], name=period.name).rename_axis("draw")

    def quantiles(self) -> pd.DataFrame:
        """The mean, sd and quantiles q01 to q99, for each contract after each holding period and at `delivery`."""
        draws = self._draws
        levels = draws.quantile([level / 100 for level in LEVELS]).set_axis([f"q{level:02}" for level in LEVELS])
        return pd.concat([draws.mean().rename("mean"), draws.std().rename("sd"), levels.T], axis=1)

    @cached_property
    def _draws(self) -> pd.DataFrame:
        return self.paths.stack(case=("contract", "days")).to_pandas()

    def period_table(self) -> pd.DataFrame:
        """A row for each contract: the distribution of its delivery average."""
        table = self.quantiles().xs(TO_DELIVERY, level="days")[["mean", "sd", "q01", "q05", "q50", "q95", "q99"]]
        deliveries = self.paths.sel(days=TO_DELIVERY).to_pandas()
        chances = {f"above_{threshold:.15g}": (deliveries > threshold).mean() for threshold in self.thresholds}
        return table.assign(**chances).rename_axis("period")

    def risk(self) -> pd.DataFrame:
        """By contract, holding period and side: the value at risk and expected shortfall of one MWh."""
        rows = {}
        for (contract, days), prices in self._draws.items():
            for side, sign in (("long", 1), ("short", -1)):
                profit = sign * (prices.to_numpy() - self.quotes[contract])
                rows[contract, days, side] = [*-np.quantile(profit, [0.05, 0.01]), shortfall(profit)]
        index = pd.MultiIndex.from_tuples(rows, names=["contract", "days", "side"])
        return pd.DataFrame(list(rows.values()), index, ["var_95", "var_99", "es_95"])

    @property
    def notes(self) -> list[str]:
        """The fit's notes, and a note on any contracts that deliver further ahead than the model was backtested."""
        checked = self.fit.data.last + _CHECKED_HORIZON * DAY
        far = [name for name, one in self.request.contracts.items() if one.period.last > checked]
        unchecked = [f"No published backtest looks as far ahead as the delivery of {join_names(far)}."] if far else []
        return [*self.fit.notes, *unchecked]

    def plot(self) -> "Figure":
        """Each contract's quote, with the 50, 90 and 98 % intervals of its delivery average."""
        from bayes_power.families.futures.plots import plot_deliveries  # Matplotlib is slow to import

        return plot_deliveries(self)

    def page(self) -> "Report":
        from bayes_power.families.futures.reports import forecast_report  # it imports Matplotlib too

        return forecast_report(self)

    def outputs(self) -> Outputs:
        from bayes_power.families.futures.reports import forecast_outputs

        return forecast_outputs(self)

    def __repr__(self) -> str:
        data = self.fit.data
        head = f"{self.fit.model.name}: delivery averages in {data.unit}, from the quotes of {data.last.date()}"
        table = self.period_table().to_string(max_rows=12, float_format="{:.2f}".format)
        return "\n".join([head, *warning_lines(self.fit.diagnostics.warnings), table])
