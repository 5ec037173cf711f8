"""The native engine: nutpie's NUTS on a compiled density, in coordinates that make it nearly a standard normal."""

import ctypes
from types import SimpleNamespace

import numpy as np
import nutpie
import pymc as pm
import xarray as xr
from nutpie.compile_pymc import CompiledPyMCModel

from bayes_power.engine.density import STATISTICS, Density
from bayes_power.engine.graphs import Arrays
from bayes_power.engine.modes import Mode
from bayes_power.engine.native import NativeFunction, compile_native
from bayes_power.engine.tuning import Run
from bayes_power.support import progress


class NativeDensity(Density):
    """Compiled once for any data, in place of `nutpie.compile_pymc_model`, whose wrappers compile in every process."""

    takes_any_data = True
    limits_depth = True

    def __init__(self, model: pm.Model) -> None:
        super().__init__(model)
        self._graph = self.log_density_graph()
        self._compiled = compile_native(self.point, self._graph.inputs, self._graph.outputs[0])

    def on(self, data: Arrays) -> NativeFunction:
        return NativeFunction(self._compiled, np.zeros(self.size), np.eye(self.size), self._graph.values(data))

    def draw(self, data: Arrays, around: Mode, run: Run, rng: np.random.Generator) -> tuple[np.ndarray, xr.Dataset]:
        z, statistics = nuts(self.on(data).whitened(around.centre, around.root), run, rng)
        return around.centre + z @ around.root.T, statistics


def nuts(function: NativeFunction, run: Run, rng: np.random.Generator) -> tuple[np.ndarray, xr.Dataset]:
    """A row for each draw, with the chains one after another, and the sampler's statistics."""
    with progress.task("Sampling", total=run.steps) as show:
        running = nutpie.sample(
            _for_nutpie(function),
            draws=run.draws,
            chains=run.chains,
            cores=run.cores,
            seed=int(rng.integers(2**63)),
            save_warmup=False,
            progress_bar=False,
            progress_callback=lambda states: show(sum(state.finished_draws for state in states)),
            blocking=False,  # a blocking call would turn Ctrl-C into a short trace
            **run.tuning.for_nutpie(),
        )
        try:
            trace = running.wait()
        except BaseException:
            running.cancel()
            raise
    statistics = trace.sample_stats.to_dataset()[list(STATISTICS)].drop_attrs()
    return trace.posterior["z"].values.reshape(-1, function.size), statistics


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)
def _keep(size: int, _: int, draw: int, stored: int, __: int) -> int:
    ctypes.memmove(stored, draw, 8 * size)
    return 0


def _for_nutpie(function: NativeFunction) -> CompiledPyMCModel:
    size = function.size
    return CompiledPyMCModel(
        compiled_logp_func=function.compiled,
        compiled_expand_func=SimpleNamespace(address=ctypes.cast(_keep, ctypes.c_void_p).value),
        initial_point_func=lambda seed: np.random.default_rng(seed).uniform(-2, 2, size),
        user_data=function.table,
        logp_func=function,  # keeps the data alive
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


# If nutpie's class has other fields, fail now, while the other engine can still be chosen.
_for_nutpie(SimpleNamespace(size=1, compiled=None, table=None))  # type: ignore[arg-type]
