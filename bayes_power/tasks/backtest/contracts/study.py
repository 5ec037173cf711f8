"""`backtest` with quotes: from the contracts that were asked for to their scores."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import pandas as pd

from bayes_power.calendars.months import Months, Rolling
from bayes_power.data.dataset import Dataset
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import distinct, join_names
from bayes_power.support.wording import option
from bayes_power.tasks.backtest.checkpoints import run_blocks
from bayes_power.tasks.backtest.contracts.benchmarks import benchmark_forecasts
from bayes_power.tasks.backtest.contracts.block import DELIVERY, ContractBlock
from bayes_power.tasks.backtest.contracts.cases import cases_of
from bayes_power.tasks.backtest.contracts.result import ContractBacktest
from bayes_power.tasks.backtest.refits import fit_table, forecast_tables
from bayes_power.tasks.backtest.rolling import between_refits
from bayes_power.tasks.checks import check_paths

USUAL_CONTRACTS = ("M+1", "M+3", "Q+1", "Q+4", "Y+1")
SHORTEST_REFIT = 365  # days. Years of quotes leave the parameters little to learn from less


@dataclass(frozen=True, kw_only=True)
class ContractStudy:
    contracts: Sequence[str]  # with none, those of the usual ones that are quoted
    holding_days: Sequence[int]
    first: pd.Timestamp  # origins
    last: pd.Timestamp | None
    refit_every: int
    window: int | None
    seed: int
    paths: int
    sampling: Sampling

    def run(
        self, models: Sequence[Model], data: Dataset, checkpoints: PathLike | None, executor: Executor | None
    ) -> ContractBacktest:
        check_paths(self.paths)
        for model in models:
            require(model.needs.quotes, f"{model.name} is not a model of futures. Use {option('model', 'futures')}.")
            model.check(model.view(data))
        named = dict(zip(distinct([model.name for model in models]), models, strict=True))
        cases = self._cases(data)
        every = max(self.refit_every, SHORTEST_REFIT)
        parts = [cases.loc[part[0] : part[-1]] for part in between_refits(cases.index.unique(), every)]
        settings = self.window, self.seed, self.sampling, self.paths
        blocks = [
            ContractBlock(model, data.between(None, part.index[-1]), part, *settings)
            for part in parts
            for model in models
        ]
        results, notes = run_blocks(blocks, [block.checkpoint_key for block in blocks], checkpoints, executor)

        labelled = list(zip([*named] * len(parts), results, strict=True))
        fits = fit_table(labelled)
        tables = forecast_tables(labelled)
        require(tables, f"No fit could be made. {results[0].problem}")
        notes = [*data.notes, *models[0].notes(data), f"The model was refitted every {every} days.", *notes]
        forecasts, benchmarks = _labelled(pd.concat(tables)), _labelled(benchmark_forecasts(data, cases))
        return ContractBacktest(forecasts, benchmarks, fits, named, models[0].view(data), tuple(dict.fromkeys(notes)))

    def _cases(self, data: Dataset) -> pd.DataFrame:
        contracts = list(dict.fromkeys(map(Rolling.named, self.contracts or USUAL_CONTRACTS)))
        cases = cases_of(data, contracts, self.holding_days).loc[self.first : self.last]
        delivered = set(cases.loc[cases["days"] == DELIVERY, "contract"])
        absent = [one.name for one in contracts if one.name not in delivered]
        require(
            delivered and not (absent and self.contracts),
            f"Nothing to score for {join_names(absent)} from {self.first.date()}. A contract needs a quote on a "
            "month's last trade date, and spot prices over its whole delivery period. The prices end on "
            f"{data.last.date()}.",
        )
        in_order_asked = pd.Categorical(cases["contract"], [one.name for one in contracts])
        return cases.assign(place=in_order_asked.codes)


def _labelled(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Add each contract's delivery period, and sort the contracts in the order requested."""
    lengths = [Rolling.named(name).length for name in forecasts["contract"]]
    months = pd.Series(list(map(Months, forecasts["first"], lengths)), forecasts.index)
    names = {one: one.period.name for one in set(months)}
    table = forecasts.assign(origin=pd.to_datetime(forecasts["origin"]), delivery=[names[one] for one in months])
    leading = ["model", "contract", "days", "origin", "delivery", "quote", "actual"]
    others = table.columns.drop([*leading, "first", "place"])
    return table.sort_values(["place", "days", "origin"], kind="stable")[[*leading, *others]].reset_index(drop=True)
