"""The unit of work: one fit of the quotes, and the forecasts from each trade date until the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.months import Months, Rolling
from bayes_power.data.dataset import Dataset
from bayes_power.data.timeline import fingerprint
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.inference.scores import score_draws
from bayes_power.pricing.months import MonthlyCurve
from bayes_power.support.errors import ConvergenceError, InputError
from bayes_power.tasks.backtest.rolling import BlockResult, refit_seed

DELIVERY = 0  # in a column of holding periods


@dataclass(frozen=True, eq=False)
class ContractBlock:
    """`cases` has a row for each forecast, by origin: `contract`, its `first` month, `days`, `quote` and `actual`."""

    model: Model
    data: Dataset  # up to the last origin
    cases: pd.DataFrame
    window: int | None
    seed: int
    sampling: Sampling
    paths: int

    @property
    def checkpoint_key(self) -> tuple[Any, ...]:
        """Everything that the result depends on, apart from the package's code."""
        futures = self.data.history_of_futures
        tables = futures.quotes, futures.delivered, self.cases.drop(columns="contract")
        settings = self.model, self.window, self.seed, self.sampling, self.paths, self.data.market
        return *map(fingerprint, tables), list(self.cases["contract"]), *settings

    def __call__(self) -> BlockResult:
        origins = self.cases.index.unique()
        data = self._within_window(origins[0])
        seed = refit_seed(self.seed, origins[0])
        fitted_on = str(origins[0].date())
        try:
            fit: Any = fit_model(self.model, self.model.view(data.between(None, origins[0])), seed, self.sampling)
        except (ConvergenceError, InputError) as error:
            return BlockResult(fitted_on, False, str(error), {})

        simulators = replace(fit, data=self.model.view(data)).simulators(origins, self.paths, seed)
        tables = [self._scored(origin, simulator) for origin, simulator in zip(origins, simulators, strict=True)]
        return BlockResult(
            fitted_on, fit.diagnostics.ok, "; ".join(fit.diagnostics.faults), pd.concat(tables).to_dict("list")
        )

    def _within_window(self, origin: pd.Timestamp) -> Dataset:
        if self.window is None:
            return self.data
        return replace(
            self.data, futures=self.data.history_of_futures.since(origin - pd.Timedelta(days=self.window - 1))
        )

    def _scored(self, origin: pd.Timestamp, simulator: Any) -> pd.DataFrame:
        cases = self.cases.loc[origin:origin]
        contracts = [
            Months(first, Rolling.named(name).length)
            for first, name in zip(cases["first"], cases["contract"], strict=True)
        ]
        curve = MonthlyCurve.of(self.data.history_of_futures.on(origin), self.data.market)
        holding_days = sorted(set(cases["days"]) - {DELIVERY})
        to_delivery = bool((cases["days"] == DELIVERY).any())
        ratios = simulator.quote_ratios(curve.months_through(contracts), holding_days, to_delivery)

        positions = _positions(cases["days"], holding_days)
        of_contracts = [
            curve.ratio(one, ratios[:, position]) for one, position in zip(contracts, positions, strict=True)
        ]
        draws = np.column_stack(of_contracts) * cases["quote"].to_numpy()
        return cases.assign(origin=str(origin.date()), **score_draws(draws, cases["actual"].to_numpy()))


def _positions(days: pd.Series, holding_days: Sequence[int]) -> list[int]:
    return [[*holding_days, DELIVERY].index(one) for one in days]
