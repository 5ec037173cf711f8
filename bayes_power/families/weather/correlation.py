"""How the cities' standardised shocks u move together on one day. Below, η = min(u, 0)."""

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
    "Usual correlation of two cities' shocks on one day",
    value=lambda raw, v: correlations(raw, v.spread.type.shape[0]),
    dims=("pair",),
    prior_on="the unbounded entries of the matrix's root",
)
_NEWS = "Coefficient on the product of yesterday's standardised residuals (φ)"
_MEMORY = "Coefficient on yesterday's correlation (ψ)"
_COLD = "Asymmetry: added to φ when both residuals were negative (ν)"


@dataclass(frozen=True)
class Link:
    """No correlation. In a subclass, `two_step` takes what it can from the shocks of fitted margins."""

    series_range: tuple[int, int] = (2, 8)
    two_step: bool = False

    def parameters(self) -> list[Parameter]:
        return []

    def prepare(self, shocks: np.ndarray) -> Arrays:
        return {}

    def initial(self, v: Values, size: int) -> dict[str, Any]:
        return {}

    def today(self, v: Values, size: int) -> list[Tensor]:
        """The correlation of each pair."""
        return [0.0] * len(pairs(size))

    def remember(self, v: Values, shocks: Sequence[Tensor], scored: Tensor) -> dict[str, Any]:
        return {}


class Constant(Link):
    """R[t] = R (Bollerslev 1990)."""

    def parameters(self) -> list[Parameter]:
        return [_USUAL]

    def today(self, v: Values, size: int) -> list[Tensor]:
        return list(v.correlation)


@dataclass(frozen=True)
class Dynamic(Link):
    """Q[t] = (1 - φ - ψ) Q̄ - ν N̄ + φ uu' + ψ Q[t-1] + ν ηη', and R[t] is Q[t] rescaled (Kosater 2007, 4.4.8-10).

    In two steps, Q̄ and N̄ are the means of uu' and ηη'. Jointly, the constant term is (1 - φ - ψ - ν/2) Q̄,
    with a correlation matrix as the parameter Q̄. Either way ν is bounded so that the term is positive definite.
    """

    asymmetric: bool = False

    def parameters(self) -> list[Parameter]:
        def within_room(raw: Tensor, v: Values) -> Tensor:
            return raw * (1 - v.phi - v.psi) / getattr(v, "cold_share", 0.5)

        return [
            *([] if self.two_step else [_USUAL]),
            Parameter("phi", "Beta(1.5, 8)", _NEWS),
            Parameter("psi", "Beta(2, 2)", _MEMORY, value=lambda raw, v: raw * (1 - v.phi), prior_on="ψ / (1 - φ)"),
            *(
                [Parameter("nu", "Beta(1.2, 8)", _COLD, value=within_room, prior_on="the share of its bound")]
                if self.asymmetric
                else []
            ),
        ]

    def prepare(self, shocks: np.ndarray) -> Arrays:
        both, cold = (x.T @ x / len(x) for x in (shocks, shocks.clip(max=0)))
        cells = tuple(np.transpose(_cells(len(both))))
        return {"usual": both[cells], "usual_cold": cold[cells], "cold_share": np.asarray(eigvalsh(cold, both).max())}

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
            constants = [rest * both - nu * cold for both, cold in zip(v.usual, v.usual_cold, strict=True)]
        else:
            constants = [(rest - nu / 2) * usual for usual in [1.0] * size + list(v.correlation)]
        cells = zip(constants, v.q, _cells(size), strict=True)
        return {"q": [c + v.psi * q + _news(v.phi, nu, shocks[i], shocks[j], scored, q) for c, q, (i, j) in cells]}


@dataclass(frozen=True)
class Flexible(Link):
    """r[t] = squash(r*[t]),  r*[t] = ω + φ u₁u₂ + ψ r*[t-1] + ν η₁η₂ + a yearly wave (Kosater 2007, 4.4.11-14).

    squash(x) is tanh x for "fisher", x / sqrt(1 + x²) for "baur", and x / (1 + |x|) for "kosater".
    """

    squash: Callable[[Tensor], Tensor] = pt.tanh

    def parameters(self) -> list[Parameter]:
        def lasting(name: str, prior: str, meaning: str) -> Parameter:
            return Parameter(name, prior, meaning, value=lambda raw, v: raw * (1 - v.psi), prior_on="it / (1 - ψ)")

        return [
            Parameter("psi", "TruncatedNormal(0, 0.6, -1, 1)", _MEMORY),
            Parameter("phi", "Normal(0, 0.3)", _NEWS),
            Parameter("nu", "Normal(0, 0.5)", _COLD),
            lasting("link_level", "Normal(0, 2)", "Constant of the correlation before its link (ω₁₂)"),
            lasting("link_sin", "Normal(0, 0.7)", "Yearly wave of that: April"),
            lasting("link_cos", "Normal(0, 0.7)", "Yearly wave of that: January"),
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
    """In a gap, about what the shocks would have added."""
    seen = phi * (first * second) + nu * (pt.minimum(first, 0.0) * pt.minimum(second, 0.0))
    return pt.switch(scored, seen, (phi + nu / 2) * expected)


def _cells(size: int) -> list[tuple[int, int]]:
    return [*((i, i) for i in range(size)), *pairs(size)]


def make_link(name: LinkName, two_step: bool = False) -> Link:
    links = {
        "none": Link((1, 1)),
        "independent": Link(),
        "constant": Constant(),
        "dcc": Dynamic(two_step=two_step),
        "adcc": Dynamic(two_step=two_step, asymmetric=True),
        "fisher": Flexible((2, 2)),
        "baur": Flexible((2, 2), squash=lambda r: r / pt.sqrt(1 + r**2)),
        "kosater": Flexible((2, 2), squash=lambda r: r / (1 + abs(r))),
    }
    return links[name]
