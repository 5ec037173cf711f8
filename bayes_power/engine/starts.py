"""Where a search of a PyMC model starts."""

import numpy as np
import pymc as pm
import pytensor

from bayes_power.support.threads import pytensor_lock


def prior_centres(built: pm.Model) -> list[np.ndarray]:
    """The centre of each free variable's prior, on the sampler's unbounded scale."""
    with pytensor_lock(), pytensor.config.change_flags(cxx=""):  # it runs once, which does not repay compiling
        point = built.initial_point(random_seed=0)
    return [point[value.name] for value in built.value_vars]
