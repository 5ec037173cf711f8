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
        Its name in the equations, in summaries and in the model's `priors`.
    prior
        The default prior of its standardised value, such as "Beta(2, 8)". The support of this prior keeps the model
        valid, so any prior that replaces it must stay inside that support.
    meaning, unit
        The description and the unit that a summary shows.
    value
        A function `(raw, v)` that converts the standardised value `raw` to the data's units. `v` has the model's
        prepared constants and the earlier parameters as attributes. By default there is no conversion.
    dims
        The names of its axes. The model's `coords` give their labels.
    prior_on
        If `value` does more than change units, a description of the quantity to which the prior applies.
    linear_above
        By default a positive parameter is sampled on a log scale. Above this standardised value, the scale is linear
        instead. That helps when the data determine a sum well, and this parameter is one of its terms.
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
        """The name of the PyMC variable that has the prior."""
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
    """A prior for every parameter: the given one, after it is checked, or else the default."""
    by_name = {parameter.name: parameter for parameter in parameters}
    texts = {name: as_text(prior) for name, prior in priors.items()}
    for name, text in texts.items():
        if name not in by_name:
            raise unknown("prior", name, by_name)
        by_name[name].check(text)
    return {name: parameter.prior for name, parameter in by_name.items()} | texts
