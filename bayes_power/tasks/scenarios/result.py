"""Joint paths of price, temperature and hydro over one period, and the questions that they answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.periods import Period
from bayes_power.data.paths import Paths
from bayes_power.data.variable import Role
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.modelling.signals import VARIANCE_CAPPED
from bayes_power.pricing.contracts import Contract
from bayes_power.pricing.hedging import hedge_ladder
from bayes_power.pricing.indices import Index
from bayes_power.pricing.instruments import Instrument, cashflow_table
from bayes_power.pricing.measures import (
    unsteady_sd_warnings,
    value_figures,
)
from bayes_power.pricing.power import PowerFuture
from bayes_power.pricing.quantos import Quanto, QuantoContract, Retailer, RetailMargin
from bayes_power.pricing.weather import Underlying, WeatherContract
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.errors import require, unknown
from bayes_power.support.lists import distinct, warning_lines
from bayes_power.support.wording import option
from bayes_power.tasks.scenarios.report import plot_scenarios, scenario_outputs, scenario_report

FEWEST_PATHS = 100
_FEWEST_IN_A_STATE = 30
_STATES = {"temperature": ("cold", "normal", "mild"), "hydro": ("dry", "normal", "wet")}

type Conditions = Mapping[str, tuple[float, float]]


def check_conditions(conditions: Conditions, series: Sequence[str], paths: int) -> None:
    for name, (low, high) in conditions.items():
        if name not in series:
            raise unknown("series in a condition", name, series)
        require(
            0 <= low < high <= 100, f"A condition is a range of percentiles, as in {name}=0..10, got {low:g}..{high:g}."
        )
        _require_paths(int(paths * (high - low) / 100), paths)


def _require_paths(left: int, paths: int) -> None:
    require(
        left >= FEWEST_PATHS,
        f"Only {left} of {paths:,} paths meet the conditions, and {FEWEST_PATHS} are needed. "
        f"Widen them, or raise {option('paths')}.",
    )


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Result):
    """Joint paths over one period. Cold or dry means the lowest 25 % of the paths, and mild or wet the highest."""

    public = (
        *("fit", "forecast", "answer", "draws", "summary"),
        *("table", "given", "quantos", "hedges", "plot", "warnings"),
    )

    forecast: Forecast
    period: Period
    index: Index
    contracts: Sequence[Quanto] = ()
    retailer: Retailer = field(default_factory=Retailer)
    conditions: Conditions = field(default_factory=dict)
    csv_paths: int = 1000  # how many go into paths.csv
    burn_indices: np.ndarray = field(default_factory=lambda: np.empty(0))  # of earlier years, in today's climate

    @property
    def fit(self) -> Fit:
        """The joint fit that the paths come from."""
        return self.forecast.fit

    @property
    def past_sd(self) -> float | None:
        """The index's standard deviation over earlier years. Detrending costs one more degree of freedom."""
        return float(self.burn_indices.std(ddof=2)) if len(self.burn_indices) else None

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row for each path: the period's average of each series, and its temperature index."""
        paths = self._paths
        history = self.forecast.history
        means = {name: paths.during(name, self.period).mean(axis=1) for name in history.names}
        means[history.lead] = paths.average(history.lead, self.period)  # a price is weighted by its delivery hours
        return pd.DataFrame(means | {self.index.kind: self._underlying.level(paths)}).rename_axis("path")

    @cached_property
    def varying(self) -> list[str]:
        """The columns of `draws` that differ between paths. A what-if run can fix a series."""
        return [name for name, x in self.draws.items() if np.ptp(x) > 1e-9 * (1 + x.abs().max())]

    @property
    def correlations(self) -> dict[str, float]:
        """The correlation of the price with temperature and with hydro."""
        causes = [name for name in _STATES if name in self.varying]
        return {name: self.draws["price"].corr(self.draws[name]) for name in causes}

    @cached_property
    def states(self) -> pd.DataFrame:
        ranks = self.draws.rank(method="first", pct=True)
        states = {
            name: pd.cut(ranks[name], [0, 0.25, 0.75, 1], labels=_STATES[name])
            for name in _STATES
            if name in self.varying
        }
        return pd.DataFrame(states, self.draws.index)

    def summary(self) -> pd.DataFrame:
        """The mean, its Monte Carlo error, the sd and quantiles of each column of `draws`."""
        return _described(self.draws)

    def table(self) -> pd.DataFrame:
        """The average price in each state of temperature and hydro that has 30 paths or more."""
        groups = self.draws["price"].groupby([x for _, x in self.states.items()]) if not self.states.empty else ()
        rows = {state: _figures(x.to_numpy()) for state, x in groups if len(x) >= _FEWEST_IN_A_STATE}
        return pd.DataFrame(
            list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=list(self.states) or ["state"])
        )

    def given(self, **conditions: tuple[float, float]) -> pd.DataFrame:
        """The summary of the paths inside the percentiles of `conditions`.

        For example `given(temperature=(0, 10), hydro=(0, 25))`.
        """
        check_conditions(conditions, self.varying, len(self.draws))
        ranks = 100 * self.draws.rank(method="first") / len(self.draws)
        kept = np.ones(len(self.draws), bool)
        for name, (low, high) in conditions.items():
            kept &= ranks[name].between(low, high, "right").to_numpy()
        _require_paths(int(kept.sum()), len(kept))
        return _described(self.draws[kept])

    @cached_property
    def payoffs(self) -> pd.DataFrame:
        """A row for each path, and a column for each quanto."""
        return cashflow_table(
            {label: QuantoContract(self._underlying, one) for label, one in self.struck.items()}, self._paths
        )

    def quantos(self) -> pd.DataFrame:
        """The value of each quanto, in the order given, with its `tick`.

        The columns are the fair value, the value in each hydro state, and the error of treating price and temperature
        as independent. With at least eight earlier years, `burn` is the mean payoff on their weather, and `burn_error`
        its standard error.
        """
        return self._quanto_values.copy()

    @cached_property
    def _quanto_values(self) -> pd.DataFrame:
        rows = {}
        for label, one in self.struck.items():
            payoff = self.payoffs[label]
            alone = one.value_if_independent(*self._index_and_price)
            by_hydro = payoff.groupby(self.states["hydro"]).mean().to_dict() if "hydro" in self.states else {}
            errors = {"if_independent": alone, "independence_error": alone - payoff.mean()}
            rows[label] = value_figures(payoff.to_numpy()) | self._burn(one) | by_hydro | errors | {"tick": one.tick}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quanto")

    def _burn(self, quanto: Quanto) -> dict[str, float]:
        if not len(self.burn_indices):
            return {}
        payoffs = quanto.payoffs_of_years(self.burn_indices, *self._index_and_price)
        return {"burn": payoffs.mean(), "burn_error": payoffs.std(ddof=1) / np.sqrt(len(payoffs))}

    @property
    def variance_cap(self) -> dict[str, float]:
        """The shares of the simulated days and of the paths on which a variance was held at its cap."""
        was_capped = self.forecast.simulated_signals.get(VARIANCE_CAPPED, np.zeros((1, 1)))
        return {"share_of_days": float(was_capped.mean()), "share_of_paths": float(was_capped.any(axis=1).mean())}

    @property
    def sale_price(self) -> float:
        expected = self.draws["price"].mean()
        return expected + 0.1 * abs(expected) if self.retailer.sale_price is None else self.retailer.sale_price

    def hedges(self) -> pd.DataFrame:
        """The retailer's risk with no hedge, then with one more instrument at a time. Negative amounts are sold."""
        return self._ladder.copy()

    @property
    def answer(self) -> str:
        """The result in plain words."""
        unit = self.forecast.history.unit
        price = self.summary().loc["price"]
        sentences = [
            f"The average price for {self.period.name} is expected to be {price['mean']:,.1f} {unit}, with a 90 % "
            f"chance of lying between {price.q05:,.1f} and {price.q95:,.1f}."
        ]
        table = self.table()
        tight = tuple(_STATES[name][0] for name in self.states)  # such as ("cold", "dry")
        loose = tuple(_STATES[name][-1] for name in self.states)
        if tight in list(table.index) and loose in list(table.index):
            if_tight, if_loose = table["mean"][[tight, loose]]
            sentences.append(
                f"If the period is {' and '.join(tight)}, the expected price is {if_tight:,.1f}; if it is "
                f"{' and '.join(loose)}, {if_loose:,.1f}."
            )
        if self.conditions:
            given = self.given(**self.conditions).loc["price"]
            sentences.append(
                f"On the {given.paths:,.0f} paths with {self.conditions_text}, the expected price is "
                f"{given['mean']:,.1f}, with a 90 % interval of {given.q05:,.1f} to {given.q95:,.1f}."
            )
        return " ".join(sentences)

    @property
    def warnings(self) -> list[str]:
        """Warnings that a few paths dominate the variance, or that the station's history disagrees with the model."""
        advice = "Trust the quantiles more than that, the correlations and the hedges."
        unsteady = unsteady_sd_warnings(self.draws["price"].to_numpy(), "the price", advice)
        return [*self.forecast.remarks, *unsteady, *self._disagreements_with_history()]

    def _disagreements_with_history(self) -> list[str]:
        # Close to its end, a period is rightly more certain than other years were.
        if not self.past_sd or len(self.forecast.days) <= 45:
            return []
        index, found = self._index_and_price[0], []
        if not 0.75 < index.std() / self.past_sd < 1.33:
            found.append(
                f"The standard deviation of {self.index} is {index.std():,.0f} in the model, but {self.past_sd:,.0f} "
                "in the station's history. Option values and the risk from temperature may be off by about that "
                "ratio."
            )
        if abs(index.mean() - self.burn_indices.mean()) > self.past_sd / 2:
            found.append(
                f"The mean of {self.index} is {index.mean():,.0f} in the model, but {self.burn_indices.mean():,.0f} "
                "in the station's detrended history. Option values depend on it, so consider the burn figures too."
            )
        return found

    @property
    def conditions_text(self) -> str:
        return " and ".join(f"{name} in percentiles {low:g}–{high:g}" for name, (low, high) in self.conditions.items())

    def plot(self) -> Figure:
        """The period's average price against its temperature, in the driest and the wettest quarter of the paths."""
        return plot_scenarios(self)

    def page(self) -> Report:
        return scenario_report(self)

    def outputs(self) -> Outputs:
        return scenario_outputs(self)

    def __repr__(self) -> str:
        warning = warning_lines([*self.forecast.fit.diagnostics.warnings, *self.warnings])
        return "\n".join([self.answer, *warning, self.summary().to_string(float_format="{:,.2f}".format)])

    @property
    def _paths(self) -> Paths:
        return self.forecast.as_paths()

    @property
    def _underlying(self) -> Underlying:
        return Underlying(Role.TEMPERATURE, self.index, self.period)

    @cached_property
    def _ladder(self) -> pd.DataFrame:
        margin = RetailMargin(self._underlying, replace(self.retailer, sale_price=self.sale_price))
        swap = Contract("swap", 1, strike=self.draws[self.index.kind].mean())
        instruments: dict[str, Instrument] = {
            "futures_mwh": PowerFuture(self.period),
            "index_tick": WeatherContract(self._underlying, Contract("future", 1, strike=0)),
            "quanto_tick": QuantoContract(self._underlying, Quanto(swap)),
        }
        gains = cashflow_table(instruments, self._paths)
        if self.index.kind not in self.varying:  # a what-if path fixes it, and only rounding noise is left
            gains[["index_tick", "quanto_tick"]] = 0.0
        ladder = hedge_ladder(margin.cashflows(self._paths), gains)
        steps = ["no hedge", "power futures", "and index futures", "and a quanto swap"]
        return ladder.set_axis(pd.Index(steps, name="hedge"))

    @property
    def _index_and_price(self) -> tuple[np.ndarray, np.ndarray]:
        return self.draws[self.index.kind].to_numpy(), self.draws["price"].to_numpy()

    @cached_property
    def struck(self) -> dict[str, Quanto]:
        """The quantos with their strikes set, by distinct labels: two that differ only in tick have the same name."""
        low, high = np.percentile(self._index_and_price[0], [25, 75])
        usual = [*(Contract(kind, 1) for kind in ("swap", "call", "put")), Contract("collar", 1, (low, high))]
        quantos = [one.struck(*self._index_and_price) for one in self.contracts or map(Quanto, usual)]
        return dict(zip(distinct([str(one) for one in quantos]), quantos, strict=True))


def _figures(values: np.ndarray) -> dict[str, float]:
    figures = value_figures(values)
    return {"paths": len(values), "mean": figures.pop("value"), **figures}


def _described(draws: pd.DataFrame) -> pd.DataFrame:
    rows = {name: _figures(draws[name].to_numpy()) for name in dict.fromkeys(["price", *draws])}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")
