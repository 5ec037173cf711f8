"""nutpie's NUTS on a native density that is close to a standard normal."""

import ctypes
from types import SimpleNamespace
from typing import Any

import numpy as np
import nutpie
import xarray as xr
from nutpie.compile_pymc import CompiledPyMCModel

from bayes_power import progress
from bayes_power.inference.native import NativeDensity
from bayes_power.workers import in_task

_STATISTICS = ["diverging", "energy", "logp", "n_steps", "step_size", "depth"]
# The integrator follows a standard normal exactly, so steps can be long. Near π they would only mirror a draw,
# which flatters the mean's ESS and never mixes the tails.
_INTEGRATOR = {"exact_normal_trajectory": True, "max_step_size": 1.15, "target_accept": 0.88}


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)
def _keep(size: int, _: int, draw: int, stored: int, __: int) -> int:
    ctypes.memmove(stored, draw, 8 * size)
    return 0


def nuts(
    density: NativeDensity, rng: np.random.Generator, draws: int, chains: int, tune: int, **settings: Any
) -> tuple[np.ndarray, xr.Dataset]:
    """A row for each draw, with the chains one after another, and the sampler's statistics."""
    with progress.task("Sampling", total=chains * (draws + tune)) as show:
        running = nutpie.sample(
            _for_nutpie(density),
            draws=draws,
            tune=tune,
            chains=chains,
            seed=int(rng.integers(2**63)),
            save_warmup=False,
            progress_bar=False,
            progress_callback=lambda states: show(sum(state.finished_draws for state in states)),
            blocking=False,  # a blocking call would turn Ctrl-C into a short trace
            **_INTEGRATOR | {"cores": 1 if in_task() else None} | settings,
        )
        try:
            trace = running.wait()
        except BaseException:
            running.cancel()
            raise
    statistics = trace.sample_stats.to_dataset()[_STATISTICS].drop_attrs()
    return trace.posterior["z"].values.reshape(-1, density.size), statistics


def _for_nutpie(density: NativeDensity) -> CompiledPyMCModel:
    size = density.size
    return CompiledPyMCModel(
        compiled_logp_func=density.function,
        compiled_expand_func=SimpleNamespace(address=ctypes.cast(_keep, ctypes.c_void_p).value),
        initial_point_func=lambda seed: np.random.default_rng(seed).uniform(-2, 2, size),
        user_data=density.table,
        logp_func=density,  # keeps the data alive
        expand_func=None,
        shape_info=(["z"], None, [(size,)]),
        n_expanded=size,
        _n_dim=size,
        _shapes={"z": (size,)},
        _coords={},
        dims={},
        shared_data={},
        shared_var_keys={},
    )
