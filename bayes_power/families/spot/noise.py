"""The distribution of a move's innovation: normal, Student's t or skew-t, each with mean 0 and variance 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot.moves import Move
from bayes_power.modelling import skew_t
from bayes_power.modelling.noise import Normal, SkewT
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.transforms import TransformName

type NoiseName = Literal["normal", "t", "skew-t"]
type HeavyShocks = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from ν and ξ as (path, 1), to (path, day)

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
_NU = Parameter(
    "nu", "Gamma(2, 0.2)", "Degrees of freedom of the innovations (ν)", value=lambda raw, v: 2 + raw, prior_on="ν - 2"
)
_XI = Parameter(
    "xi", "LogNormal(0, 0.4)", "Skewness parameter of the innovations: above 1, the right tail is longer (ξ)"
)
NOISE_PARAMETERS = {"normal": [], "t": [_NU], "skew-t": [_NU, _XI]}


def tail_notes(transform: TransformName) -> list[str]:
    """The note for a model with t innovations. The sinh or exp of a t variable has no finite mean."""
    if transform == "none":
        return []
    return [
        f"With t innovations on the {transform} scale, only the price limits keep the mean and variance of prices "
        "finite. Means, standard deviations and option values depend on those limits and on a few extreme paths. "
        "Quantiles do not."
    ]


def with_noise(moves: list[Move], noise: NoiseName, v: Values) -> list[Move]:
    """The moves, with the model's ν and ξ in each one that has no `nu` of its own."""
    shape = {parameter.name: getattr(v, parameter.name) for parameter in NOISE_PARAMETERS[noise]}
    return [move._replace(**shape) if move.nu is None else move for move in moves]


def shape_of(move: Move) -> tuple[Tensor, Tensor]:
    """ν and ξ. A normal shock has an infinite ν."""
    return np.inf if move.nu is None else move.nu, 1.0 if move.xi is None else move.xi


def heavy_shapes(moves: list[Move]) -> list[tuple[Tensor, Tensor]]:
    """The distinct shapes that are not normal. The simulator needs a series of shocks for each."""
    return list(dict.fromkeys(shape_of(move) for move in moves if move.nu is not None))


def exponent(move: Move, z: Tensor, scored: Tensor) -> Tensor:
    """The log density of the standardised shock z, plus log √(2π). It is 0 unless scored."""
    if move.nu is None:
        return -0.5 * scored * z**2
    nu, xi = (pt.as_tensor(x, dtype="float64") for x in shape_of(move))
    return scored * (skew_t.log_density(z, nu, xi, **skew_t.constants_in_a_step(nu, xi)) + LOG_ROOT_TWO_PI)


def simulated_shocks(moves: list[Move], v: Values) -> list[Tensor]:
    shapes = heavy_shapes(moves)
    return [v.normal if move.nu is None else v.heavy_shocks[shapes.index(shape_of(move))] for move in moves]


@dataclass(frozen=True)
class NoiseByMove:
    """The innovations of a `Mixture` whose components are moves. The last axis of `nu` and `xi` runs over the moves."""

    nu: np.ndarray
    xi: np.ndarray

    def log_density(self, z: np.ndarray) -> np.ndarray:
        return np.where(np.isinf(self.nu), Normal().log_density(z), self._heavy.log_density(z))

    def cdf(self, z: np.ndarray) -> np.ndarray:
        return np.where(np.isinf(self.nu), Normal().cdf(z), self._heavy.cdf(z))

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return np.where(np.isinf(self.nu), Normal().draw(shape, rng), self._heavy.draw(shape, rng))

    @property
    def _heavy(self) -> SkewT:
        return SkewT(np.nan_to_num(self.nu, posinf=3.0), self.xi)  # any finite ν will do for the normal moves
