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


@dataclass(frozen=True, kw_only=True)
class HourlyArma(AroundCurve):
    """Π (1 - Σ φ B^lag) X[t] = c + Π (1 - Σ θ B^lag) e[t], with a factor each for hours, days and weeks.

    X is the price less the curve (12) or, if `differenced`, (1 - B)(1 - B²⁴) of the price itself. With `garch`,
    e has the variance σ² + α e[t-1]² + β Var e[t-1] (13).
    """

    kind = "hourly-arma"
    ar: tuple[int, int, int] = (1, 0, 0)
    ma: tuple[int, int, int] = (1, 0, 0)
    differenced: bool = False
    garch: bool = False

    def __post_init__(self) -> None:
        require(all(0 <= order <= 7 for order in self.ar + self.ma), "Each order of ar and ma must be 0 to 7.")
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
        meaning = "Coefficient of the lag polynomial, by lag in hours"
        weights = [
            Parameter(
                name,
                "TruncatedNormal(0, 0.5, -1, 1)",
                meaning,
                "",
                lambda x, v: stationary_ar(x[None])[0],
                (f"{name}_lag",),
                prior_on="partial autocorrelations",
            )
            for name in self.factors
        ]
        constant = Parameter(
            "constant", "Normal(0, 0.0001)" if self.differenced else "Normal(0, 0.1)", "c", "price / c"
        )
        sigma = Parameter("sigma", "LogNormal(-2, 1)", "Sd of a shock, or its floor (σ)", "price / c")
        return [*weights, constant, sigma, *([ARCH, GARCH] if self.garch else [])]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {f"{name}_lag": list(lags) for name, lags in self.factors.items()}

    def initial(self, v: Values) -> dict[str, Any]:
        differences = {"hour_ago": (1,), "day_ago": (24,)} if self.differenced else {}
        variance = {"variance": v.sigma**2 / (1 - v.beta)} if self.garch else {}
        return differences | {f"past_{name}": lags for name, lags in self.factors.items()} | variance

    def step(self, v: Values) -> dict[str, Any]:
        # Every stage is the price less something known, so that sum is worked out first.
        expected, removed = (0.0 if self.differenced else v.curve), {}
        for name, lag in (("hour_ago", 1), ("day_ago", 24)) if self.differenced else ():
            removed[name] = expected
            expected = expected + getattr(v, name)[lag]
        lagged = {
            name: dot(getattr(v, name), [getattr(v, f"past_{name}")[k] for k in lags])
            for name, lags in self.factors.items()
        }
        for name in self.ar_factors:
            removed[f"past_{name}"] = expected
            expected = expected + lagged[name]
        expected = expected + v.constant
        for name in self.ma_factors:
            removed[f"past_{name}"] = expected = expected - lagged[name]

        variance = v.variance if self.garch else v.sigma**2
        price = (
            expected + pt.sqrt(variance) * v.normal if hasattr(v, "normal") else pt.switch(v.known, v.price, expected)
        )
        square = pt.switch(v.counts, (price - expected) ** 2, variance)
        innovations = {f"past_{name}" for name in self.ma_factors}  # these are 0 in an hour that does not count
        states = {name: (price - x) * (v.counts if name in innovations else 1) for name, x in removed.items()}
        if self.garch:
            states["variance"] = v.sigma**2 + v.alpha * square + v.beta * variance
        return states | {
            "log_density": -0.5 * (square / variance + pt.log(2 * np.pi * variance)),
            "drawn": price,
            "one_step_means": expected,
            "one_step_sds": pt.sqrt(variance),
        }


def _factors(part: str, orders: tuple[int, int, int]) -> dict[str, tuple[int, ...]]:
    """The lags in hours of each factor that has any, by the name of its parameter."""
    return {
        f"{part}_{unit}": tuple(range(gap, order * gap + 1, gap))
        for order, (unit, gap) in zip(orders, _SPACING.items(), strict=True)
        if order
    }
