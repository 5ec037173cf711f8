"""Named parameters and their priors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.distributions import Prior, as_text
from bayes_power.support.errors import InputError, require, unknown


@dataclass(frozen=True)
class Parameter:
    """One named parameter of a model.

    Parameters
    ----------
    name
        What equations, summaries and the model's `priors` call it.
    prior
        The default distribution of its standardised value, such as "Beta(2, 8)". Its support keeps the model valid,
        so a prior that replaces it must stay inside that support.
    meaning, unit
        What a summary says about it.
    value
        A function `(raw, v)` that turns the standardised value into the data's units. `v` has by name the model's
        prepared constants and earlier parameters. Left out, the parameter is the standardised value.
    dims
        The names of its axes, which the model's `coords` label.
    prior_on
        Where `value` does more than change units, what has the prior, in words.
    linear_above
        The sampler moves a positive value on a log scale, or on a linear one above this. That suits a term of a sum
        that the data pin down.
    """

    name: str
    prior: str
    meaning: str
    unit: str = ""
    value: Callable[[Tensor, Values], Tensor] | None = None
    dims: tuple[str, ...] = ()
    prior_on: str = ""
    linear_above: float | None = None

    @property
    def free_name(self) -> str:
        """That of the PyMC variable which has the prior."""
        return self.name if self.value is None else f"{self.name}_raw"

    def check(self, text: str) -> None:
        try:
            lower, upper = Prior.parse(text).support
        except InputError as error:
            raise InputError(f"The prior of {self.name}: {error}") from error
        low, high = Prior.parse(self.prior).support
        require(
            low <= lower and upper <= high,
            f"The prior of {self.name} must lie within {low:g} to {high:g}, as {self.prior} does, got {text}.",
        )


def with_defaults(priors: Mapping[str, Any], parameters: Sequence[Parameter]) -> dict[str, str]:
    """A prior for every parameter: these, once checked, and else the default."""
    by_name = {parameter.name: parameter for parameter in parameters}
    texts = {name: as_text(prior) for name, prior in priors.items()}
    for name, text in texts.items():
        if name not in by_name:
            raise unknown("prior", name, by_name)
        by_name[name].check(text)
    return {name: parameter.prior for name, parameter in by_name.items()} | texts
