"""The model that users hold: a `Specification` (see `modelling/contract.py`), with the calls that estimate it."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, ClassVar

from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.options import Sampling
from bayes_power.modelling.checks import Checks
from bayes_power.modelling.contract import Arrays, Filtered, Start
from bayes_power.modelling.notes import Notes
from bayes_power.readers.datasets import Data, Drivers, read_dataset
from bayes_power.readers.options import Reading
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require

if TYPE_CHECKING:
    import pymc as pm

__all__ = ["Arrays", "Filtered", "Model", "Start"]  # users' own models import all four from here


@dataclass(frozen=True, kw_only=True)
class Model(Checks, Notes):
    """Settings and priors, with no data and no results. Get one from `bayes_power.model`.

    A subclass lists its `parameters` and supplies `filter` and `simulate`. TOML files and saved fits name it by
    its `kind`, which is never inherited: left out, it is the name of the class.
    """

    fit_class: ClassVar[type[Fit]] = Fit  # it samples this model, and then forecasts and updates

    @public_call()
    def fit(
        self,
        data: Data,
        *,
        drivers: Drivers | None = None,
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
        fit = fit_model(self, self.dataset(data, reading, drivers), seed, sampling)
        return fit.require_converged(sampling.allow_unconverged)

    @public_call()
    def build(self, data: Data, *, drivers: Drivers | None = None, reading: Reading) -> "pm.Model":
        """The PyMC model for these data. Its observed variable has one term for each scored day.

        Parameters
        ----------
        data
            One series, or a list or table of several.
        """
        from bayes_power.modelling.building import build, check_near_prior  # PyMC takes seconds to import

        require(self.parameters(), f"{self.name} only simulates, so it has no PyMC model. Score it with backtest.")
        dataset = self.dataset(data, reading, drivers)
        self.check(dataset)
        constants = self.prepare(dataset)
        check_near_prior(self, dataset, constants)
        return build(self, dataset, constants)

    def dataset(self, data: Data, reading: Reading | None = None, drivers: Drivers | None = None) -> Dataset:
        """What a user gave, in this model's view."""
        return self.view(read_dataset(data, reading, drivers))

    def equations_on(self, data: Dataset) -> tuple["Model", Dataset]:
        """The model that holds this one's equations, with its view of the data: itself, unless it wraps another."""
        return self, data

    def __dir__(self) -> list[str]:
        return [*(setting.name for setting in fields(self)), "fit", "build", "to_toml"]
