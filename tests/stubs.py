"""For tests of examples and other plumbing, which need a fit but not its numbers."""

from concurrent.futures import Executor, Future
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import xarray as xr

import bayes_power as bp
from bayes_power.inference import sampling
from bayes_power.inference.gate import Diagnostics
from bayes_power.modelling.building import scattered

# Other tests compile these anyway, so here they are really sampled.
_DEFAULTS = ("daily", "day-ahead", "spot-forward", "temperature", "cities", "price-weather")


class Inline(Executor):
    """Runs tasks at once, and counts them."""

    tasks = 0

    def submit(self, task):
        self.tasks += 1
        future = Future()
        future.set_result(task())
        return future


@contextmanager
def stub_sampler():
    """Draws near the priors' centres stand in for every model but the defaults, and no worker is started."""
    real = sampling.sample

    def sample(model, data, constants, seed, asked):
        if model.name in _DEFAULTS:
            return real(model, data, constants, seed, asked)
        shape, coords = (asked.chains, asked.draws), model.coords(data)
        draws = scattered(model, data, constants, count=asked.chains * asked.draws, reach=0.02)
        variables = {
            name: (("chain", "draw", *one.dims), draws[name].reshape(*shape, *draws[name].shape[1:]))
            for one in model.parameters_for(data)
            for name in (one.free_name, one.name)
        }
        positions = {"chain": range(asked.chains), "draw": range(asked.draws)}
        labels = {dim: coords[dim] for dims, _ in variables.values() for dim in dims[2:]}
        statistics = xr.Dataset({"logp": (("chain", "draw"), np.zeros(shape))}, positions)
        return sampling.Sampled(xr.Dataset(variables, positions | labels), statistics, Diagnostics(), {})

    with patch.object(sampling, "sample", sample), bp.cluster(Inline()):
        yield
