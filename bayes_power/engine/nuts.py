"""nutpie's NUTS on a native density that is close to a standard normal."""

import ctypes
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import nutpie
import xarray as xr
from nutpie.compile_pymc import CompiledPyMCModel

from bayes_power.engine.native import NativeDensity
from bayes_power.support import progress

_STATISTICS = ["diverging", "energy", "logp", "n_steps", "step_size", "depth"]
# The integrator follows a standard normal exactly, so steps can be long. Near π they would only mirror a draw,
# which flatters the mean's ESS and never mixes the tails.
_INTEGRATOR = {"exact_normal_trajectory": True, "max_step_size": 1.15}


@dataclass(frozen=True)
class Tuning:
    """One way to run the sampler. The tests hold each member of `TUNINGS` to targets with known moments."""

    warm_up: int
    target_accept: float
    fixed_depth: int | None = None  # every trajectory then has 2**depth points, and no U-turn ends it

    def for_nutpie(self) -> dict[str, Any]:
        settings = _INTEGRATOR | {"tune": self.warm_up, "target_accept": self.target_accept}
        if self.fixed_depth is None:
            return settings
        # Never nutpie's `mindepth`: it skips the first U-turn checks only, which is not reversible and biases draws.
        return settings | {"check_turning": False, "maxdepth": self.fixed_depth}


USUAL = Tuning(warm_up=150, target_accept=0.88)
CAREFUL = Tuning(warm_up=450, target_accept=0.96)
LONG = Tuning(warm_up=450, target_accept=0.96, fixed_depth=5)
TUNINGS = {"usual": USUAL, "careful": CAREFUL, "long": LONG}


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)
def _keep(size: int, _: int, draw: int, stored: int, __: int) -> int:
    ctypes.memmove(stored, draw, 8 * size)
    return 0


def nuts(
    density: NativeDensity, rng: np.random.Generator, draws: int, chains: int, tuning: Tuning, cores: int | None
) -> tuple[np.ndarray, xr.Dataset]:
    """A row for each draw, with the chains one after another, and the sampler's statistics.

    The draws do not depend on `cores`. With None, every chain has a thread, up to the machine's cores.
    """
    with progress.task("Sampling", total=chains * (draws + tuning.warm_up)) as show:
        running = nutpie.sample(
            _for_nutpie(density),
            draws=draws,
            chains=chains,
            cores=cores,
            seed=int(rng.integers(2**63)),
            save_warmup=False,
            progress_bar=False,
            progress_callback=lambda states: show(sum(state.finished_draws for state in states)),
            blocking=False,  # a blocking call would turn Ctrl-C into a short trace
            **tuning.for_nutpie(),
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
