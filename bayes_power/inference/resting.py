"""A fit whose simulation needs fits of other models, called its supports. They are sampled, saved and updated too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, cast

from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling

type Supports = Mapping[str, Fit]  # by the names of their fields


@dataclass(frozen=True, eq=False, repr=False)
class RestingFit(Fit):
    """A subclass has a field for each support, and supplies the first three methods and `rests_on`."""

    @classmethod
    def sampled_supports(cls, model: Model, data: Dataset, seed: int, sampling: Sampling) -> Supports:
        raise NotImplementedError

    def updated_supports(self, data: Dataset, refit: Sampling | None, seed: int) -> Supports:
        raise NotImplementedError

    @staticmethod
    def own_data(data: Dataset) -> Dataset:
        """The data without the parts that the supports store."""
        raise NotImplementedError

    @classmethod
    def sampled(cls, model: Model, data: Dataset, seed: int, sampling: Sampling) -> Self:
        supports = cls.sampled_supports(model, data, seed, sampling)  # first, because their input may be refused
        return super().sampled(model, data, seed, sampling).resting_on(supports)

    @classmethod
    def of_parts(cls, model: Model, data: Dataset, make: Callable[[Model, Dataset, int], Fit]) -> Fit:
        fit = cast(RestingFit, make(model, data, 0))
        return fit.resting_on(cls.sampled_supports(model, data, fit.seed, Sampling()))

    def updated_with(self, data: Dataset, refit: Sampling | None, seed: int) -> Fit:
        supports = self.updated_supports(data, refit, seed)
        return cast(RestingFit, super().updated_with(self.own_data(data), refit, seed)).resting_on(supports)

    def sampled_again(self, data: Dataset, seed: int, sampling: Sampling) -> Fit:
        """Sample only its own posterior, because each support has already been updated."""
        return super().sampled(self.model, data, seed, sampling)

    def resting_on(self, supports: Supports) -> Self:
        """This fit with these supports. If one of them failed the convergence gate, this fit fails it too."""
        as_fields: dict[str, Any] = dict(supports)
        fit = replace(self, data=self.own_data(self.data), **as_fields)
        for name, support in supports.items():
            if fit.diagnostics.ok and not support.diagnostics.ok:
                note = f"The diagnostics are those of {support.model.name}, which gives the paths their {name}."
                failed = support.diagnostics
                if fit.is_reweighted and not support.is_reweighted:  # these two mark its own draws as weighted
                    failed = replace(failed, pareto_k=fit.diagnostics.pareto_k, weight_ess=fit.diagnostics.weight_ess)
                fit = replace(fit, data=fit.data.noting(note), diagnostics=failed)
        return fit
