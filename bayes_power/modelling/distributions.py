"""A prior is a PyMC distribution that is written as text, such as "Beta(2, 8)", so that files can hold it."""

import ast
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import graph_inputs

from bayes_power.support.errors import InputError, require, unknown


class _Family(NamedTuple):
    support: tuple[float, float]
    arguments: str  # in the order in which they may be given without names
    other_forms: tuple[str, ...] = ()

    @property
    def forms(self) -> list[list[str]]:
        return [form.split() for form in (self.arguments, *self.other_forms)]


_REAL, _POSITIVE, _UNIT = (-math.inf, math.inf), (0, math.inf), (0, 1)
_FAMILIES = {
    "Normal": _Family(_REAL, "mu sigma", ("mu tau",)),
    "StudentT": _Family(_REAL, "nu mu sigma", ("nu mu lam",)),
    "Laplace": _Family(_REAL, "mu b"),
    "Cauchy": _Family(_REAL, "alpha beta"),
    "Logistic": _Family(_REAL, "mu s"),
    "SkewNormal": _Family(_REAL, "mu sigma alpha", ("mu tau alpha",)),
    "HalfNormal": _Family(_POSITIVE, "sigma", ("tau",)),
    "HalfStudentT": _Family(_POSITIVE, "nu sigma", ("nu lam",)),
    "HalfCauchy": _Family(_POSITIVE, "beta"),
    "LogNormal": _Family(_POSITIVE, "mu sigma", ("mu tau",)),
    "Exponential": _Family(_POSITIVE, "lam", ("scale",)),
    "Gamma": _Family(_POSITIVE, "alpha beta", ("mu sigma",)),
    "InverseGamma": _Family(_POSITIVE, "alpha beta", ("mu sigma",)),
    "Weibull": _Family(_POSITIVE, "alpha beta"),
    "Beta": _Family(_UNIT, "alpha beta", ("mu sigma", "mu nu")),
    "Kumaraswamy": _Family(_UNIT, "a b"),
    "LogitNormal": _Family(_UNIT, "mu sigma", ("mu tau",)),
    "Uniform": _Family(_REAL, "lower upper"),
    "TruncatedNormal": _Family(_REAL, "mu sigma lower upper", ("mu sigma lower", "mu sigma upper")),
}
_ALPHA_OF_ANY_SIGN = ("Cauchy", "SkewNormal")
_MU_IS_THE_MEAN = ("Gamma", "InverseGamma", "Beta")


@dataclass(frozen=True)
class Prior:
    distribution: str
    arguments: dict[str, float]

    @classmethod
    def parse(cls, text: str) -> "Prior":
        """Read a distribution's name and its numbers. The text is never run."""
        try:
            call: Any = ast.parse(text.strip().removeprefix("pm."), mode="eval").body
            distribution = call.func.id
            numbers = [float(ast.literal_eval(value)) for value in call.args]
            named = {keyword.arg: float(ast.literal_eval(keyword.value)) for keyword in call.keywords}
        except (SyntaxError, AttributeError, ValueError, TypeError, RecursionError, OverflowError) as error:
            raise InputError(f"{text!r} is not a prior. Write one like 'Normal(0, 1)'.") from error
        if distribution not in _FAMILIES:
            raise unknown("distribution", distribution, _FAMILIES)

        forms = _FAMILIES[distribution].forms
        arguments = dict(zip(forms[0], numbers, strict=False)) | named
        is_complete = len(numbers) + len(named) == len(arguments) and set(arguments) in map(set, forms)
        choices = " or ".join(f"{distribution}({', '.join(form)})" for form in forms)
        require(is_complete, f"{text!r} must have the form {choices}.")
        prior = cls(distribution, arguments)
        prior._check(text)
        return prior

    def _check(self, text: str) -> None:
        any_sign = {"mu", "lower", "upper", *(["alpha"] if self.distribution in _ALPHA_OF_ANY_SIGN else [])}
        for name, value in self.arguments.items():
            require(math.isfinite(value), f"{text!r}: {name} must be finite.")
            require(value > 0 or name in any_sign, f"{text!r}: {name} must be above 0.")
        lower, upper = self.support
        require(lower < upper, f"{text!r}: lower must be below upper.")
        if self.distribution in _MU_IS_THE_MEAN and "mu" in self.arguments:
            mean = self.arguments["mu"]
            require(lower < mean < upper, f"{text!r}: mu must lie between {lower:g} and {upper:g}.")
            widest = math.sqrt((mean - lower) * (upper - mean))
            require(self.arguments.get("sigma", 0) < widest, f"{text!r}: sigma must be below {widest:.3g}.")

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = _FAMILIES[self.distribution].support
        return self.arguments.get("lower", lower), self.arguments.get("upper", upper)

    def log_density(self, values: np.ndarray) -> np.ndarray:
        import pymc as pm  # it takes seconds to import, and reading a model file does without

        return pm.logp(getattr(pm, self.distribution).dist(**self.arguments), values).eval(mode="FAST_COMPILE")


def as_text(prior: Any) -> Any:
    """A PyMC distribution such as `pm.Beta.dist(mu=0.2, sigma=0.1)` as its text. Anything else stays as it is."""
    if not hasattr(prior, "owner"):
        return prior
    import pymc as pm  # whoever made the distribution has imported it

    operation = getattr(prior.owner, "op", None)
    # PyMC makes a new class for each LogitNormal, so that one is known by its name.
    fitting = (
        name for name in _FAMILIES if isinstance(operation, getattr(pm, name)) or type(operation).__name__ == name
    )
    name = next(fitting, None)
    require(name, f"{prior} cannot be a prior. Use one of: {', '.join(_FAMILIES)}.")
    numbers = [_as_number(argument, str(name)) for argument in operation.dist_params(prior.owner)]  # type: ignore[union-attr]
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in _by_name(str(name), numbers).items())})"


def _as_number(argument: Any, distribution: str) -> float:
    is_fixed = all(isinstance(leaf, Constant) for leaf in graph_inputs([argument]))
    value = np.asarray(argument.eval(mode="FAST_COMPILE") if is_fixed else [])
    require(value.size == 1, f"Each argument of a {distribution} prior must be one fixed number.")
    return float(value.item())


def _by_name(distribution: str, numbers: list[float]) -> dict[str, float]:
    """Name the arguments as PyMC stores them. For some distributions these differ from the ones that it takes."""
    if distribution == "Exponential":
        return {"scale": numbers[0]}
    if distribution == "Gamma":
        return {"alpha": numbers[0], "beta": 1 / numbers[1]}
    names = _FAMILIES[distribution].forms[0]
    without_location = numbers[-len(names) :]  # the half distributions have one, which is 0
    return {name: number for name, number in zip(names, without_location, strict=True) if math.isfinite(number)}
