"""The benchmarks of Paraschiv, Fleten and Schürle (2015), sections 6.1 and 7."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Values
from bayes_power.families.forward.around import AroundCurve
from bayes_power.families.spot.regimes import ARCH, GARCH
from bayes_power.modelling.constraints import stationary_ar
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.priors import Parameter
from bayes_power.support.errors import require

_SPACING = {"hours": 1, "days": 24, "weeks": 168}
_DIFFERENCES = {"hour_ago": 1, "day_ago": 24}  # the states of `differenced`, and their lags in hours


@dataclass(frozen=True, kw_only=True)
class HourlyArma(AroundCurve):
    """A multiplicative seasonal ARMA model, with one lag polynomial each for hours, days and weeks:

        Π (1 - Σ φ B^lag) X[t] = constant + Π (1 - Σ θ B^lag) e[t]

    B is the lag operator. X is the price minus the curve (12). With `differenced`, X is instead the differenced price,
    (1 - B)(1 - B²⁴) P. The innovation e has the variance σ², or with `garch` σ² + α e[t-1]² + β Var e[t-1] (13).
    """

    kind = "hourly-arma"
    ar: tuple[int, int, int] = (1, 0, 0)
    ma: tuple[int, int, int] = (1, 0, 0)
    differenced: bool = False
    garch: bool = False

    def __post_init__(self) -> None:
        require(
            all(0 <= order <= 7 for order in self.ar + self.ma),
            f"Each order of ar and ma must be 0 to 7, got ar = {list(self.ar)} and ma = {list(self.ma)}.",
        )
        super().__post_init__()

    @property
    def ar_factors(self) -> dict[str, tuple[int, ...]]:
        return _factors("ar", self.ar)

    @property
    def ma_factors(self) -> dict[str, tuple[int, ...]]:
        return _factors("ma", self.ma)

    @property
    def factors(self) -> dict[str, tuple[int, ...]]:
        """Each factor's lags, in the order in which they turn X into e."""
        return self.ar_factors | self.ma_factors

    @property
    def lags(self) -> tuple[int, ...]:
        reach = 25 * self.differenced + sum(max(lags) for lags in self.ar_factors.values())
        return tuple(range(1, reach // 24 + 2))

    def parameters(self) -> list[Parameter]:
        coefficients = [
            Parameter(
                name,
                "TruncatedNormal(0, 0.5, -1, 1)",
                f"{'AR coefficient (φ)' if name in self.ar_factors else 'MA coefficient (θ)'}, by lag in hours",
                value=lambda raw, v: stationary_ar(raw[None])[0],
                dims=(f"{name}_lag",),
                prior_on="partial autocorrelations",
            )
            for name in self.factors
        ]
        constant_prior = "Normal(0, 0.0001)" if self.differenced else "Normal(0, 0.1)"
        return [
            *coefficients,
            Parameter("constant", constant_prior, "Constant of the ARMA equation", "price / c"),
            Parameter("sigma", "LogNormal(-2, 1)", "Innovation sd, or with GARCH its lower bound (σ)", "price / c"),
            *([ARCH, GARCH] if self.garch else []),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {f"{name}_lag": list(lags) for name, lags in self.factors.items()}

    def initial(self, v: Values) -> dict[str, Any]:
        differences = {name: (lag,) for name, lag in _DIFFERENCES.items()} if self.differenced else {}
        variance = {"variance": v.sigma**2 / (1 - v.beta)} if self.garch else {}
        return differences | {f"past_{name}": lags for name, lags in self.factors.items()} | variance

    def step(self, v: Values) -> dict[str, Any]:
        expected, subtracted = self._expected_price(v)
        variance = v.variance if self.garch else v.sigma**2
        if hasattr(v, "normal"):
            price = expected + pt.sqrt(variance) * v.normal
        else:
            price = pt.switch(v.known, v.price, expected)
        square = pt.switch(v.counts, (price - expected) ** 2, variance)
        innovations = {f"past_{name}" for name in self.ma_factors}  # these are 0 in an hour that is not scored
        states = {name: (price - x) * (v.counts if name in innovations else 1) for name, x in subtracted.items()}
        if self.garch:
            states["variance"] = v.sigma**2 + v.alpha * square + v.beta * variance
        return states | {
            "log_density": -0.5 * (square / variance + pt.log(2 * np.pi * variance)),
            "drawn": price,
            "one_step_means": expected,
            "one_step_sds": pt.sqrt(variance),
        }

    def _expected_price(self, v: Values) -> tuple[Any, dict[str, Any]]:
        """The hour's expected price, and for each lagged state what to subtract from the price to get its new value.

        The differences and the factors are applied in turn, and each adds one term to the expected price.
        """
        expected = 0.0 if self.differenced else v.curve
        subtracted = {}
        if self.differenced:
            for name, lag in _DIFFERENCES.items():
                subtracted[name] = expected
                expected = expected + getattr(v, name)[lag]
        lagged = {
            name: dot(getattr(v, name), [getattr(v, f"past_{name}")[lag] for lag in lags])
            for name, lags in self.factors.items()
        }
        for name in self.ar_factors:
            subtracted[f"past_{name}"] = expected
            expected = expected + lagged[name]
        expected = expected + v.constant
        for name in self.ma_factors:
            expected = expected - lagged[name]
            subtracted[f"past_{name}"] = expected
        return expected, subtracted


def _factors(part: str, orders: tuple[int, int, int]) -> dict[str, tuple[int, ...]]:
    """Each factor's lags in hours, under the name of its parameter. Factors of order zero are left out."""
    return {
        f"{part}_{unit}": tuple(range(gap, order * gap + 1, gap))
        for order, (unit, gap) in zip(orders, _SPACING.items(), strict=True)
        if order
    }
