"""The scores of a backtest of futures."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.months import Rolling
from bayes_power.data.dataset import Dataset
from bayes_power.inference.model import Model
from bayes_power.inference.scores import interval_of_mean
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.support.lists import warning_lines
from bayes_power.tasks.backtest.contracts.block import DELIVERY
from bayes_power.tasks.backtest.contracts.report import contract_outputs, contract_report, plot_errors


@dataclass(frozen=True, eq=False, repr=False)
class ContractBacktest(Result):
    """Forecasts of futures from past trade dates, compared with two lognormal benchmarks.

    `forecasts` has a row for each model, rolling `contract`, holding period and `origin`. `days` is 0 for the delivery
    average. `fits` says whether each refit converged.
    """

    public = (
        "scores",
        "value_at_risk",
        "benchmark_scores",
        "benchmark_value_at_risk",
        "forecasts",
        "fits",
        "plot",
        "notes",
    )

    forecasts: pd.DataFrame
    benchmarks: pd.DataFrame  # like `forecasts`
    fits: pd.DataFrame
    models: dict[str, Model]
    data: Dataset
    notes: tuple[str, ...]

    @cached_property
    def deliveries(self) -> pd.DataFrame:
        return _deliveries(self.forecasts)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The pinball loss and coverage for the delivery average, by model and contract (the column `horizon`)."""
        return _scores(self.deliveries)

    @cached_property
    def benchmark_scores(self) -> pd.DataFrame:
        """`scores` for the benchmarks "plain" and "black". `gap` is their loss minus the first model's.

        The gap is in % of the quote, on the origins that both have. `gap_q05` and `gap_q95` bound its 90 % interval.
        """
        benchmarks = _deliveries(self.benchmarks)
        first = self.deliveries[self.deliveries["model"] == next(iter(self.models))]
        both = benchmarks.merge(first, on=["contract", "origin"], suffixes=("", "_of_model"))
        gaps = []
        for (model, contract), cases in both.groupby(["model", "contract"]):
            gap = (cases["pinball_percent"] - cases["pinball_percent_of_model"]).to_numpy()
            gaps.append([model, contract, gap.mean(), *interval_of_mean(gap, Rolling.named(contract).overlap)])
        table = pd.DataFrame(gaps, columns=["model", "horizon", "gap", "gap_q05", "gap_q95"])
        return _scores(benchmarks).merge(table, how="left")

    @cached_property
    def value_at_risk(self) -> pd.DataFrame:
        """By model, contract and holding period: the shares of trade dates outside the 1 % and 99 % quantiles."""
        return _exceedances(self.forecasts)

    @cached_property
    def benchmark_value_at_risk(self) -> pd.DataFrame:
        """`value_at_risk` for the benchmark "black"."""
        return _exceedances(self.benchmarks)

    @property
    def warnings(self) -> list[str]:
        failed = int((~self.fits["ok"]).sum())
        gate = [f"{failed} of {len(self.fits)} fits failed the convergence gate."] if failed else []
        return [*gate, *(["Simulated data: these figures are from no real market."] if self.data.simulated else [])]

    def plot(self) -> Figure:
        """For each contract, the first model's bands and the delivery averages, in % of the quote."""
        return plot_errors(self)

    def page(self) -> Report:
        return contract_report(self)

    def outputs(self) -> Outputs:
        return contract_outputs(self)

    def __repr__(self) -> str:
        return "\n".join(
            [*warning_lines(self.warnings), self.scores.to_string(index=False, float_format="{:.3g}".format)]
        )


def _deliveries(forecasts: pd.DataFrame) -> pd.DataFrame:
    cases = forecasts[forecasts["days"] == DELIVERY]
    return cases.assign(
        pinball_percent=100 * cases["pinball"] / cases["quote"],
        coverage_50=cases["actual"].between(cases["q25"], cases["q75"]),
        coverage_90=cases["actual"].between(cases["q05"], cases["q95"]),
    )


def _scores(deliveries: pd.DataFrame) -> pd.DataFrame:
    groups = deliveries.rename(columns={"contract": "horizon"}).groupby(["model", "horizon"], sort=False)
    counts = groups.agg(n=("origin", "size"), deliveries=("delivery", "nunique"))
    return counts.join(
        groups[["pinball_percent", "pinball", "crps", "coverage_50", "coverage_90"]].mean()
    ).reset_index()


def _exceedances(forecasts: pd.DataFrame) -> pd.DataFrame:
    cases = forecasts[forecasts["days"] != DELIVERY]
    outside = cases.assign(below_99=cases["actual"] < cases["q01"], above_99=cases["actual"] > cases["q99"])
    groups = outside.groupby(["model", "contract", "days"], sort=False)
    return groups.size().to_frame("n").join(groups[["below_99", "above_99"]].mean()).reset_index()
