"""A fit of `futures`, with its volatilities, correlations and simulators."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

import numpy as np
import pandas as pd

from bayes_power.calendars.months import Rolling
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.families.futures.dynamics import PARTS
from bayes_power.families.futures.forecast import FuturesForecast, Request
from bayes_power.families.futures.maturities import Exposure, exposure
from bayes_power.families.futures.premium import risk_premium
from bayes_power.families.futures.simulation import CurveSimulator
from bayes_power.families.futures.updates import with_newer_quotes
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.options import DEFAULT_PATHS, HOLDING_DAYS, Sampling
from bayes_power.inference.outputs import fit_outputs
from bayes_power.modelling.filtering import run_filter
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers
from bayes_power.readers.options import Reading
from bayes_power.reporting.result import Outputs
from bayes_power.support.calls import public_call

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayes_power.families.futures.model import FuturesCurve
    from bayes_power.inference.model import Model
    from bayes_power.reporting.page import Report

SHOWN = tuple(map(Rolling.named, ("M+1", "M+3", "Q+1", "Q+4", "Y+1", "Y+2")))
_PRIOR_DRAWS = 1000
_VARIANCE_DRAWS = 100


class FuturesFit(Fit):
    """A fit of `futures`. With only one day's quotes there are no returns, so its draws come from the priors."""

    public = (*Fit.public, "volatility", "correlations", "risk_premium")

    model: "FuturesCurve"

    @classmethod
    def sampled(cls, model: "Model", data: Dataset, seed: int, sampling: Sampling) -> Self:
        if not data.complete.any():
            from bayes_power.inference.traces import fit_of_prior  # PyMC takes seconds to import

            prior = cast(Self, fit_of_prior(model, data, _PRIOR_DRAWS, seed))
            return replace(prior, sampling=sampling.as_recorded())
        fit = super().sampled(model, data, seed, sampling)
        # The daily log-likelihoods are too many to save. Their sums spare an update from computing them again.
        return replace(fit, statistics=fit.with_log_likelihood())

    @property
    def has_returns(self) -> bool:
        return bool(self.data.complete.any())

    # Estimates

    def volatility(self) -> pd.DataFrame:
        """For each trade date, the annualised volatility of rolling contracts on the next trading day, in %."""
        variances = self.part_variances
        by_contract = {}
        for contract in SHOWN:
            first = contract.first_month(variances.index)
            exposed = exposure(self.model.half_lives, variances.index.to_numpy(), first, contract.length)
            by_contract[contract.name] = 100 * np.sqrt(exposed.variance(variances.to_numpy()))
        return pd.DataFrame(by_contract, variances.index)

    def correlations(self) -> pd.DataFrame:
        """The correlations of rolling contracts' returns on the next trading day.

        A quarter or a year moves as the mean of its months.
        """
        firsts = [int(contract.first_month(self.data.last)) for contract in SHOWN]
        months = np.arange(min(firsts), max(firsts) + 12)
        weights = np.array(
            [
                (months >= first) * (months < first + contract.length) / contract.length
                for first, contract in zip(firsts, SHOWN, strict=True)
            ]
        )
        monthly_covariance = self.exposure_today(months).covariance(self.part_variances.iloc[-1].to_numpy())
        covariance = weights @ monthly_covariance @ weights.T
        sds = np.sqrt(covariance.diagonal())
        names = [contract.name for contract in SHOWN]
        return pd.DataFrame(covariance / np.outer(sds, sds), names, names)

    def risk_premium(self) -> pd.DataFrame:
        """The realised risk premium by rolling contract: a month-end quote minus its delivery, in % of the quote.

        `premium` is the mean. `q05` and `q95` bound its 90 % confidence interval, which allows for overlapping
        contracts. `in_logs` is the mean of log(quote / delivery). Volatility makes that positive even if there is no
        premium.
        """
        return risk_premium(self.data.history_of_futures, SHOWN, self.data.market)

    def exposure_today(self, months: np.ndarray) -> Exposure:
        return exposure(self.model.half_lives, self.data.last.to_datetime64(), months, 1)

    @cached_property
    def part_variances(self) -> pd.DataFrame:
        """After each trade date, the posterior mean yearly variance of each factor and of the idiosyncratic noise."""
        draws = self.some_draws(_VARIANCE_DRAWS)
        usual = np.column_stack([draws[f"{part}_sd"] for part in PARTS]) ** 2
        states = run_filter(self.model, "state", draws, self.constants, self.inputs)
        total = sum(variance * state["slow"] * state["fast"] for variance, state in zip(usual, states, strict=True))
        is_shown = self.is_scored | (self.data.days == self.data.last)
        return pd.DataFrame(total / _VARIANCE_DRAWS, self.data.days, PARTS)[is_shown]

    # Forecasts

    @public_call()
    def forecast(  # type: ignore[override]
        self,
        horizon: int | None = None,
        *,
        periods: Sequence[str | Period] = (),
        holding_days: Sequence[int] = HOLDING_DAYS,
        seed: int | None = None,
        paths: int = DEFAULT_PATHS,
    ) -> FuturesForecast:
        """Simulate the last trade date's quotes over holding periods, and on to their delivery averages.

        Parameters
        ----------
        horizon, periods
            Which contracts to simulate: those quoted that start within `horizon` days, and the `periods`, such as
            "Cal-27". With neither, the quoted contracts that start within three years.
        holding_days
            The holding periods, in trading days, after which the quotes are reported.
        """
        request = Request.of(self.data, horizon, periods, holding_days, paths)
        return FuturesForecast.of(self, request, resolve_seed(seed))

    def simulators(self, origins: Sequence[pd.Timestamp], paths: int, seed: int) -> Iterator[CurveSimulator]:
        """A simulator for each origin. It starts at the end of that day, and uses only the quotes up to then."""
        rows = (self.data.days.searchsorted(origins, side="right") - 1).clip(0)
        draws, states = self.starts(rows, paths, seed)
        for origin, state in zip(origins, states, strict=True):
            rng = np.random.default_rng([seed, origin.toordinal(), 2])
            yield CurveSimulator(self.model.half_lives, draws, state, origin, self.data.market, rng)

    # Updates

    def joined(
        self, data: Data, reading: Reading, drivers: Drivers | None = None, quotes: Quotes | None = None
    ) -> Dataset:
        return with_newer_quotes(self.model, self.data, data, self.reading_like(reading), drivers, quotes)

    def updated_with(self, data: Dataset, refit: Sampling | None, seed: int) -> Fit:
        if self.has_returns:
            return super().updated_with(data, refit, seed)
        if not data.complete.any():
            return replace(self, data=data, constants=self.model.prepare(data))
        return self.sampled(self.model, data, seed, refit or self.sampling_again(Sampling()))

    # Pictures and files

    def plot(self) -> "Figure":
        """Volatility by maturity, and through time."""
        from bayes_power.families.futures.plots import plot_volatility  # Matplotlib is slow to import

        return plot_volatility(self)

    def page(self) -> "Report":
        from bayes_power.families.futures.reports import fit_report  # it imports Matplotlib too

        return fit_report(self)

    def findings(self) -> dict[str, object]:
        """The estimates that go into summary.json."""
        return {
            "priors_stand_in": not self.has_returns,
            "volatility": self.volatility().iloc[-1].to_dict(),
            "correlations": self.correlations().to_dict(),
            "risk_premium": self.risk_premium().reset_index().to_dict("records"),
        }

    def outputs(self) -> Outputs:
        own = super().outputs() if self.has_returns else fit_outputs(self)
        return own.adding(files={"volatility.csv": self.volatility().reset_index()}, figures=self.findings())

    def __repr__(self) -> str:
        if self.has_returns:
            return super().__repr__()
        return f"{self.model.name} on the quotes of {self.data.last.date()} alone: with no history, it uses its priors"
