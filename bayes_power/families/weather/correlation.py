"""Models of the same-day correlation matrix R[t] of the cities' standardised innovations u. Below, η = min(u, 0)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt
from scipy.linalg import eigvalsh

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.constraints import correlations
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.matrices import pairs
from bayes_power.modelling.priors import Parameter

type LinkName = Literal["none", "independent", "constant", "dcc", "adcc", "fisher", "baur", "kosater"]

_USUAL = Parameter(
    "correlation",
    "Normal(0, 2)",
    "Typical same-day correlation of two cities' innovations",
    value=lambda raw, v: correlations(raw, v.spread.type.shape[0]),
    dims=("pair",),
    prior_on="the entries of the Cholesky factor, each divided by the diagonal entry of its row",
)
_NEWS = "Coefficient on the product of yesterday's standardised residuals (φ)"
_MEMORY = "Persistence: the coefficient on yesterday's correlation (ψ)"
_COLD = "Asymmetry: added to φ when both residuals were negative (ν)"


@dataclass(frozen=True)
class Link:
    """No correlation, and the base class of the others. With `two_step`, the cities were fitted first, one by one."""

    series_range: tuple[int, int] = (2, 8)
    two_step: bool = False

    def parameters(self) -> list[Parameter]:
        return []

    def prepare(self, shocks: np.ndarray) -> Arrays:
        """For two-step estimation: constants from the (day, city) standardised residuals of the first step."""
        return {}

    def initial(self, v: Values, size: int) -> dict[str, Any]:
        return {}

    def today(self, v: Values, size: int) -> list[Tensor]:
        """The correlation of each pair."""
        return [0.0] * len(pairs(size))

    def remember(self, v: Values, shocks: Sequence[Tensor], scored: Tensor) -> dict[str, Any]:
        return {}


class Constant(Link):
    """Constant correlation: R[t] = R (Bollerslev 1990)."""

    def parameters(self) -> list[Parameter]:
        return [_USUAL]

    def today(self, v: Values, size: int) -> list[Tensor]:
        return list(v.correlation)


@dataclass(frozen=True)
class Dynamic(Link):
    """Dynamic conditional correlation, "dcc", and its asymmetric form, "adcc" (Kosater 2007, 4.4.8-10):

        Q[t] = (1 - φ - ψ) Q̄ - ν N̄ + φ uu' + ψ Q[t-1] + ν ηη'

    Here u and η are yesterday's, and R[t] is Q[t] rescaled to a unit diagonal. In two-step estimation, Q̄ and N̄ are the
    sample means of uu' and ηη'. In joint estimation the constant term is (1 - φ - ψ - ν/2) Q̄, and Q̄ is a correlation
    matrix that is estimated too. In both cases ν has an upper bound, which keeps the constant term positive definite.
    """

    asymmetric: bool = False

    def parameters(self) -> list[Parameter]:
        def times_its_bound(raw: Tensor, v: Values) -> Tensor:
            return raw * (1 - v.phi - v.psi) / getattr(v, "cold_share", 0.5)

        parameters = [] if self.two_step else [_USUAL]
        parameters += [
            Parameter("phi", "Beta(1.5, 8)", _NEWS),
            Parameter("psi", "Beta(2, 2)", _MEMORY, value=lambda raw, v: raw * (1 - v.phi), prior_on="ψ / (1 - φ)"),
        ]
        if self.asymmetric:
            nu = Parameter("nu", "Beta(1.2, 8)", _COLD, value=times_its_bound, prior_on="ν / its upper bound")
            parameters.append(nu)
        return parameters

    def prepare(self, shocks: np.ndarray) -> Arrays:
        q_bar, n_bar = (x.T @ x / len(x) for x in (shocks, shocks.clip(max=0)))
        cells = tuple(np.transpose(_cells(len(q_bar))))
        # Q̄ - k N̄ is positive definite while k is below 1 over the largest generalised eigenvalue.
        cold_share = np.asarray(eigvalsh(n_bar, q_bar).max())
        return {"usual": q_bar[cells], "usual_cold": n_bar[cells], "cold_share": cold_share}

    def initial(self, v: Values, size: int) -> dict[str, Any]:
        if self.two_step:  # with φ in it, because ArviZ's LOO fails on a term that no parameter moves
            return {"q": pt.concatenate([v.usual[:size], (1 - v.phi) * v.usual[size:]])}
        return {"q": pt.concatenate([np.ones(size), v.correlation])}

    def today(self, v: Values, size: int) -> list[Tensor]:
        scales = [1 / pt.sqrt(q) for q in v.q[:size]]
        return [q * scales[i] * scales[j] for q, (i, j) in zip(v.q[size:], pairs(size), strict=True)]

    def remember(self, v: Values, shocks: Sequence[Tensor], scored: Tensor) -> dict[str, Any]:
        size = len(shocks)
        nu = v.nu if self.asymmetric else 0.0
        rest = 1 - v.phi - v.psi
        if self.two_step:
            constants = [rest * q_bar - nu * n_bar for q_bar, n_bar in zip(v.usual, v.usual_cold, strict=True)]
        else:
            constants = [(rest - nu / 2) * usual for usual in [1.0] * size + list(v.correlation)]
        cells = zip(constants, v.q, _cells(size), strict=True)
        return {"q": [c + v.psi * q + _news(v.phi, nu, shocks[i], shocks[j], scored, q) for c, q, (i, j) in cells]}


@dataclass(frozen=True)
class Flexible(Link):
    """Flexible dynamic correlation of two cities, with yesterday's u and η (Kosater 2007, 4.4.11-14):

        r[t] = link(r*[t]),   r*[t] = ω + φ u₁u₂ + ψ r*[t-1] + ν η₁η₂ + an annual harmonic

    link(x) is tanh x for "fisher", x / sqrt(1 + x²) for "baur", and x / (1 + |x|) for "kosater".
    """

    squash: Callable[[Tensor], Tensor] = pt.tanh

    def parameters(self) -> list[Parameter]:
        def with_long_run_prior(name: str, prior: str, meaning: str) -> Parameter:
            return Parameter(name, prior, meaning, value=lambda raw, v: raw * (1 - v.psi), prior_on=f"{name} / (1 - ψ)")

        return [
            Parameter("psi", "TruncatedNormal(0, 0.6, -1, 1)", _MEMORY),
            Parameter("phi", "Normal(0, 0.3)", _NEWS),
            Parameter("nu", "Normal(0, 0.5)", _COLD),
            with_long_run_prior("link_level", "Normal(0, 2)", "Constant term of the unbounded correlation r* (ω₁₂)"),
            with_long_run_prior("link_sin", "Normal(0, 0.7)", "Sine coefficient of the annual harmonic of r*"),
            with_long_run_prior("link_cos", "Normal(0, 0.7)", "Cosine coefficient of the annual harmonic of r*"),
        ]

    def initial(self, v: Values, size: int) -> dict[str, Any]:
        return {"link_carried": v.psi * v.link_level / (1 - v.psi)}

    def today(self, v: Values, size: int) -> list[Tensor]:
        return [self.squash(self._unbounded(v))]

    def remember(self, v: Values, shocks: Sequence[Tensor], scored: Tensor) -> dict[str, Any]:
        (expected,) = self.today(v, 2)
        return {"link_carried": v.psi * self._unbounded(v) + _news(v.phi, v.nu, shocks[0], shocks[1], scored, expected)}

    def _unbounded(self, v: Values) -> Tensor:
        return v.link_level + v.link_carried + v.link_sin * v.on_waves[0] + v.link_cos * v.on_waves[1]


def _news(phi: Tensor, nu: Tensor, first: Tensor, second: Tensor, scored: Tensor, expected: Tensor) -> Tensor:
    """φ u₁u₂ + ν η₁η₂. In a gap it is replaced by its approximate mean, where u₁u₂ has the mean `expected`."""
    seen = phi * (first * second) + nu * (pt.minimum(first, 0.0) * pt.minimum(second, 0.0))
    return pt.switch(scored, seen, (phi + nu / 2) * expected)


def _cells(size: int) -> list[tuple[int, int]]:
    """The distinct entries of a symmetric matrix: the diagonal, and then the pairs."""
    return [*((i, i) for i in range(size)), *pairs(size)]


def make_link(name: LinkName, two_step: bool = False) -> Link:
    links = {
        "none": Link(series_range=(1, 1)),
        "independent": Link(),
        "constant": Constant(),
        "dcc": Dynamic(two_step=two_step),
        "adcc": Dynamic(two_step=two_step, asymmetric=True),
        "fisher": Flexible(series_range=(2, 2)),
        "baur": Flexible(series_range=(2, 2), squash=lambda r: r / pt.sqrt(1 + r**2)),
        "kosater": Flexible(series_range=(2, 2), squash=lambda r: r / (1 + abs(r))),
    }
    return links[name]
