"""Named parameters, and priors written as text such as "Beta(2, 8)"."""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.support.errors import InputError, require, unknown

# Each distribution's arguments in order, and the range of its values.
_REAL, _POSITIVE, _UNIT = (-math.inf, math.inf), (0, math.inf), (0, 1)
_DISTRIBUTIONS: dict[str, tuple[tuple[str, ...], tuple[float, float]]] = {
    "Normal": (("mu", "sigma"), _REAL),
    "StudentT": (("nu", "mu", "sigma"), _REAL),
    "Laplace": (("mu", "b"), _REAL),
    "HalfNormal": (("sigma",), _POSITIVE),
    "HalfStudentT": (("nu", "sigma"), _POSITIVE),
    "LogNormal": (("mu", "sigma"), _POSITIVE),
    "Exponential": (("lam",), _POSITIVE),
    "Gamma": (("alpha", "beta"), _POSITIVE),
    "InverseGamma": (("alpha", "beta"), _POSITIVE),
    "Beta": (("alpha", "beta"), _UNIT),
    "LogitNormal": (("mu", "sigma"), _UNIT),
    "Uniform": (("lower", "upper"), _REAL),
    "TruncatedNormal": (("mu", "sigma", "lower", "upper"), _REAL),
}


@dataclass(frozen=True)
class Prior:
    distribution: str
    arguments: dict[str, float]

    @classmethod
    def parse(cls, text: str) -> "Prior":
        """Read a distribution's name and its numbers. The text is never run."""
        try:
            call: Any = ast.parse(text.strip(), mode="eval").body
            distribution = call.func.id
            numbers = [float(ast.literal_eval(value)) for value in call.args]
            named = {keyword.arg: float(ast.literal_eval(keyword.value)) for keyword in call.keywords}
        except (SyntaxError, AttributeError, ValueError, TypeError, RecursionError, OverflowError) as error:
            raise InputError(f"{text!r} is not a prior. Write one like 'Normal(0, 1)'.") from error
        if distribution not in _DISTRIBUTIONS:
            raise unknown("distribution", distribution, _DISTRIBUTIONS)
        names = _DISTRIBUTIONS[distribution][0]
        arguments = dict(zip(names, numbers, strict=False)) | named
        complete = len(numbers) + len(named) == len(names) and set(arguments) == set(names)
        require(complete, f"{text!r} must have the form {distribution}({', '.join(names)}).")
        for name, value in arguments.items():
            require(math.isfinite(value), f"{text!r}: {name} must be finite.")
            require(value > 0 or name in ("mu", "lower", "upper"), f"{text!r}: {name} must be above 0.")
        prior = cls(distribution, arguments)
        require(prior.support[0] < prior.support[1], f"{text!r}: lower must be below upper.")
        return prior

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = _DISTRIBUTIONS[self.distribution][1]
        return self.arguments.get("lower", lower), self.arguments.get("upper", upper)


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


def with_defaults(priors: Mapping[str, str], parameters: Sequence[Parameter]) -> dict[str, str]:
    """A prior for every parameter: these, once checked, and else the default."""
    by_name = {parameter.name: parameter for parameter in parameters}
    for name, text in priors.items():
        if name not in by_name:
            raise unknown("prior", name, by_name)
        by_name[name].check(text)
    return {name: parameter.prior for name, parameter in by_name.items()} | dict(priors)
