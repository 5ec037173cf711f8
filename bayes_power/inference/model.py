"""The model that users hold: a `Specification` (see `modelling/contract.py`), with the calls that estimate it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, ClassVar

from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.options import Sampling
from bayes_power.modelling.checks import Checks
from bayes_power.modelling.contract import Arrays, Filtered, Start
from bayes_power.modelling.notes import Notes
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers, read_market
from bayes_power.readers.options import Reading
from bayes_power.readers.system import Volumes, with_system
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.lists import as_list
from bayes_power.support.wording import option

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

    from bayes_power.inference.prior_predictive import PriorPredictive

__all__ = ["Arrays", "Filtered", "Model", "Start"]  # users' own models import all four from here
_MOST_PRIOR_DRAWS = 5000


@dataclass(frozen=True, kw_only=True)
class Model(Checks, Notes):
    """A model's settings and priors, without data or results. Get one from `bayes_power.model`.

    A subclass lists its `parameters` and supplies `filter` and `simulate`. TOML files and saved fits refer to the
    class by its `kind`. This is never inherited, and its default is the name of the class.
    """

    fit_class: ClassVar[type[Fit]] = Fit  # it samples this model, and then forecasts and updates

    @public_call()
    def fit(
        self,
        data: Data,
        *,
        drivers: Drivers | None = None,
        quotes: Quotes | None = None,
        system: Volumes | None = None,
        seed: int | None = None,
        reading: Reading,
        sampling: Sampling,
    ) -> Fit:
        """Sample the posterior with NUTS. Raises `ConvergenceError` if the fit fails the convergence gate.

        Parameters
        ----------
        data
            One series, or a list or table of several.
        """
        fit = fit_model(self, self.dataset(data, reading, drivers, quotes, system), seed, sampling)
        return fit.require_converged(sampling.allow_unconverged)

    @public_call()
    def build(
        self,
        data: Data,
        *,
        drivers: Drivers | None = None,
        quotes: Quotes | None = None,
        system: Volumes | None = None,
        reading: Reading,
    ) -> "pm.Model":
        """Build the PyMC model for these data. Its observed variable has one term for each day in the likelihood.

        Parameters
        ----------
        data
            One series, or a list or table of several.
        """
        from bayes_power.modelling.building import build, check_near_prior  # PyMC takes seconds to import

        dataset = self._checked(data, reading, drivers, quotes, system)
        constants = self.prepare(dataset)
        check_near_prior(self, dataset, constants)
        return build(self, dataset, constants)

    @public_call()
    def prior_predictive(
        self,
        data: Data,
        *,
        draws: int = 100,
        days: int | None = None,
        drivers: Drivers | None = None,
        quotes: Quotes | None = None,
        system: Volumes | None = None,
        seed: int | None = None,
        reading: Reading,
    ) -> "PriorPredictive":
        """Draw sets of parameters from the priors, and simulate a whole path from each set.

        Parameters
        ----------
        data
            One series, or a list or table of several. The priors are scaled by their level and spread.
        draws
            The number of sets of parameters, which is also the number of paths.
        days
            How many days to simulate, from the first day in the likelihood. The default is all of them, or at most 92
            for an hourly model.
        """
        from bayes_power.inference.prior_predictive import PriorPredictive  # it imports Matplotlib
        from bayes_power.inference.traces import fit_of_prior  # and this PyMC

        require(2 <= draws <= _MOST_PRIOR_DRAWS, f"{option('draws')} must be 2 to {_MOST_PRIOR_DRAWS:,}, got {draws}.")
        first_seed = resolve_seed(seed)

        def of_part(model: Model, its_data: Dataset, position: int) -> Fit:
            return fit_of_prior(model, its_data, draws, first_seed + position)

        prior = self.fit_class.of_parts(self, self._checked(data, reading, drivers, quotes, system), of_part)
        return PriorPredictive.of(prior, days, first_seed)

    @public_call()
    def from_trace(
        self,
        trace: "xr.DataTree | Sequence[xr.DataTree]",
        data: Data,
        *,
        drivers: Drivers | None = None,
        quotes: Quotes | None = None,
        system: Volumes | None = None,
        allow_unconverged: bool = False,
        seed: int | None = None,
        reading: Reading,
    ) -> Fit:
        """Make a `Fit` from your own `pm.sample` run on the model from `build`. It too must pass the convergence gate.

        Parameters
        ----------
        trace
            The result of `pm.sample`. A model with a separate posterior for each hour takes a list of 24 traces.
        data
            The same data that were given to `build`. A trace from other data, priors or equations is refused.
        allow_unconverged
            If the trace fails the convergence gate, give a warning instead of raising `ConvergenceError`.
        """
        from bayes_power.inference.traces import fit_of_trace  # PyMC takes seconds to import

        traces, own_seed = as_list(trace), resolve_seed(seed)

        def of_part(model: Model, its_data: Dataset, position: int) -> Fit:
            expected = 1 if model is self else 24
            require(len(traces) == expected, f"{self.name} needs {expected} traces, got {len(traces)}.")
            return fit_of_trace(model, its_data, traces[position], own_seed)

        fit = self.fit_class.of_parts(self, self._checked(data, reading, drivers, quotes, system), of_part)
        return fit.require_converged(allow_unconverged)

    def _checked(
        self, data: Data, reading: Reading, drivers: Drivers | None, quotes: Quotes | None, system: Volumes | None
    ) -> Dataset:
        require(self.parameters(), f"{self.name} only simulates, so it has no PyMC model. Score it with backtest.")
        dataset = self.dataset(data, reading, drivers, quotes, system)
        self.check(dataset)
        return dataset

    def dataset(
        self,
        data: Data,
        reading: Reading | None = None,
        drivers: Drivers | None = None,
        quotes: Quotes | None = None,
        system: Volumes | None = None,
    ) -> Dataset:
        """Read the user's inputs, and lay them out as this model needs them."""
        require(quotes is None or self.takes_futures, f"{self.name} learns nothing from quotes. Leave them out.")
        reading = reading or Reading()
        market = read_market(data, reading, drivers, quotes, of_futures=self.needs.quotes)
        return self.view(with_system(market, system, reading))

    @property
    def takes_futures(self) -> bool:
        """Whether it learns from a history of quotes."""
        return self.needs.quotes

    def equations_on(self, data: Dataset) -> tuple["Model", Dataset]:
        """The model that holds this one's equations, with its view of the data: itself, unless it wraps another."""
        return self, data

    def __dir__(self) -> list[str]:
        return [
            *(setting.name for setting in fields(self)),
            "fit",
            "build",
            "prior_predictive",
            "from_trace",
            "to_toml",
        ]
