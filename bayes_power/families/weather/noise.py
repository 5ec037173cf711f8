"""The distribution of a temperature model's innovations, which have mean 0 and variance 1 in every city."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling import skew_t
from bayes_power.modelling.noise import Noise, Normal, SkewT
from bayes_power.modelling.priors import Parameter

type NoiseName = Literal["normal", "t", "skew-t"]

_SKEW = Parameter(
    "xi",
    "LogNormal(0, 0.2)",
    "Skewness parameter of the innovations: above 1, the right tail is longer (ξ)",
    dims=("series",),
)


@dataclass(frozen=True)
class CityNoise:
    """Each city has its own independent noise, which the Cholesky factor of the correlation matrix mixes."""

    name: NoiseName
    nu_name: str  # of the degrees of freedom, because some correlations have a `nu` of their own

    @property
    def is_normal(self) -> bool:
        return self.name == "normal"

    def parameters(self) -> list[Parameter]:
        degrees_of_freedom = Parameter(
            self.nu_name,
            "Gamma(4, 0.3)",
            "Degrees of freedom of the innovations (ν)",
            value=lambda raw, v: 2 + raw,
            dims=("series",),
            prior_on="ν - 2",
        )
        return {"normal": [], "t": [degrees_of_freedom], "skew-t": [degrees_of_freedom, _SKEW]}[self.name]

    def for_the_step(self, parameters: Named) -> dict[str, Tensor]:
        """The constants of `log_density`. They need the gamma function, which a step cannot evaluate."""
        if self.is_normal:
            return {}
        nu = parameters[self.nu_name]
        xi = parameters["xi"] if self.name == "skew-t" else pt.ones(nu.type.shape)
        fixed = skew_t.constants(nu, xi)
        by_city = pt.stack([nu, xi, fixed["shift"], fixed["stretch"], fixed["log_factor"]], axis=1)
        return {"noise_constants": pt.specify_shape(by_city, (*nu.type.shape, 5))}

    def log_density(self, v: Values, noise: Sequence[Tensor]) -> Tensor:
        """The log density of one day's t or skew-t noise in all cities."""
        return sum(skew_t.log_density(z, *fixed) for z, fixed in zip(noise, v.noise_constants, strict=True))

    def distribution(self, parameters: Named, axes: Any) -> Noise:
        """The distribution for NumPy arrays. A parameter indexed by `axes` must broadcast against the noise."""
        if self.is_normal:
            return Normal()
        nu = parameters[self.nu_name]
        xi = parameters["xi"] if self.name == "skew-t" else np.ones_like(nu)
        return SkewT(nu[axes], xi[axes])
