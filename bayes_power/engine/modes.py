"""Find the posterior's modes and their shapes, so that chains start at the best and move freely."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from bayes_power.support.errors import ConvergenceError

type LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]

# No direction is taken to be wider than this. The priors on standardised data are about as wide.
_WIDEST = 2.0
_WORST = 1e30


@dataclass(frozen=True)
class Mode:
    """A normal approximation: centre + root @ z, for standard normal z."""

    centre: np.ndarray
    root: np.ndarray
    height: float = 0.0

    @property
    def log_mass(self) -> float:
        return self.height + np.linalg.slogdet(self.root)[1]

    def distance(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(np.linalg.solve(self.root, (points - self.centre).T), axis=0)


def find_modes(log_density: LogDensity, starts: Sequence[np.ndarray]) -> list[Mode]:
    """The distinct modes reached from these starts, with the most mass first."""
    climbs = _climbs(log_density, starts)
    modes: list[Mode] = []
    for climb in climbs:
        near_enough = climb.height > climbs[0].height - 10
        if near_enough and all(mode.distance(climb.centre) > 3 for mode in modes):
            modes.append(replace(climb, root=_root(log_density, climb.centre)))
    return sorted(modes, key=lambda mode: -mode.log_mass)


def find_peak(log_density: LogDensity, start: np.ndarray) -> np.ndarray:
    """The centre of the mode that is reached from this start."""
    return _climbs(log_density, [start])[0].centre


def _climbs(log_density: LogDensity, starts: Sequence[np.ndarray]) -> list[Mode]:
    """Where a climb from each start ends, if the density is finite there, with the highest first."""
    # A short climb finds the posterior's rough shape. Measured by that shape, every climb is quick.
    first = _climb(log_density, starts[0], np.eye(len(starts[0])), 40)
    shape = _root(log_density, first.centre)
    first = _climb(log_density, first.centre, shape, 300)
    shape = _root(log_density, first.centre)
    climbs = [_climb(log_density, start, shape, 300) for start in (first.centre, *starts[1:])]
    finite = [climb for climb in climbs if climb.height > -_WORST]
    if not finite:
        raise ConvergenceError("The model's density is not finite at any start. Check the data and the priors.")
    return sorted(finite, key=lambda climb: -climb.height)


def _climb(log_density: LogDensity, start: np.ndarray, root: np.ndarray, steps: int) -> Mode:
    def cost(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = log_density(start + root @ z)
        finite = np.isfinite(value) and np.isfinite(gradient).all()
        return (-float(value), -gradient @ root) if finite else (_WORST, np.zeros_like(z))

    options = {"maxiter": steps, "maxcor": 20, "gtol": 0.01}
    result = minimize(cost, np.zeros_like(start), jac=True, method="L-BFGS-B", options=options)
    return Mode(start + root @ result.x, root, -result.fun)


def _root(log_density: LogDensity, point: np.ndarray, step: float = 1e-4) -> np.ndarray:
    changes = [log_density(point - d)[1] - log_density(point + d)[1] for d in step * np.eye(len(point))]
    curvature = np.nan_to_num(np.array(changes) / (2 * step))
    sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    # The symmetric root keeps each axis near one parameter, which suits the sampler's diagonal tuning.
    return directions / np.sqrt(np.abs(sizes).clip(_WIDEST**-2)) @ directions.T
