"""Where a search of a PyMC model starts."""

import numpy as np
import pymc as pm
from pymc.initial_point import make_initial_point_expression

from bayes_power.engine.graphs import interpreted


def prior_centres(built: pm.Model) -> list[np.ndarray]:
    """The centre of each free variable's prior, on the sampler's unbounded scale."""
    centres = make_initial_point_expression(
        free_rvs=built.free_RVs,
        rvs_to_transforms=built.rvs_to_transforms,
        initval_strategies={},
        return_transformed=True,
    )
    return interpreted([], centres)()
