"""A `pm.Model`'s log-density and gradient on one flat vector, compiled once for any data."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile.mode import Mode, get_mode
from pytensor.graph.replace import graph_replace, vectorize_graph
from pytensor.link.numba.dispatch.basic import numba_njit
from pytensor.link.numba.linker import NumbaLinker

from bayes_power.inference.graphs import Hoisted, interpreted
from bayes_power.inference.model import Arrays
from bayes_power.recursions.lowering import CACHE_LOCK

type LogDensity = Callable[[np.ndarray], tuple[Any, np.ndarray]]


class _ThreadedLinker(NumbaLinker):
    """Releases the GIL, so that nutpie's chains run side by side."""

    def jit_compile(self, function_and_key: tuple[Any, str | None]) -> Any:
        function, key = function_and_key
        return numba_njit(function.py_func, final_function=True, cache=key is not None, nogil=True)


class Density:
    """Used in place of `nutpie.compile_pymc_model`, whose wrappers compile again in every process."""

    def __init__(self, model: pm.Model) -> None:
        data = {variable.name: variable for variable in model.data_vars}
        self.size, flat, pieces = _flatten(model)

        cut = Hoisted(graph_replace([model.logp()], pieces), [flat], data)
        logp = rewrite_pregrad(cut.outputs[0])
        rewrites = get_mode("NUMBA").including("local_remove_check_parameter").provided_optimizer
        outputs, mode = [logp, pytensor.grad(logp, flat)], Mode(_ThreadedLinker(), rewrites)
        function = pytensor.function([flat, *cut.inputs], outputs, mode=mode, on_unused_input="ignore")
        self._cut, self._kernel = cut, function.vm.jit_fn

        named = [*model.free_RVs, *model.deterministics]
        points = pt.matrix(shape=(None, self.size))
        one = graph_replace(model.replace_rvs_by_values(named), pieces)
        self._named = Hoisted(vectorize_graph(one, {flat: points}), [points], data)
        self._constrain = interpreted([points, *self._named.inputs], self._named.outputs)
        self.dims = {x.name: list(model.named_vars_to_dims.get(x.name, ())) for x in named}

        centres = make_initial_point_expression(
            free_rvs=model.free_RVs,
            rvs_to_transforms=model.rvs_to_transforms,
            initval_strategies={},
            return_transformed=True,
        )
        self.prior_centre = np.concatenate([np.ravel(x) for x in interpreted([], centres)()])

    def on(self, data: Arrays) -> LogDensity:
        kernel, values = self._kernel, self._cut.values(data)
        with CACHE_LOCK:
            kernel(self.prior_centre, *values)  # Numba compiles on the first call
        return lambda point: kernel(point, *values)

    def constrain(self, points: np.ndarray, data: Arrays) -> Arrays:
        """Each variable's values at these rows of flat vectors."""
        return dict(zip(self.dims, self._constrain(points, *self._named.values(data)), strict=True))


def _flatten(model: pm.Model) -> tuple[int, Any, dict[Any, Any]]:
    size = sum(prod(value.type.shape) for value in model.value_vars)
    flat, pieces, start = pt.vector("flat", shape=(size,)), {}, 0
    for value in model.value_vars:
        shape = value.type.shape
        pieces[value] = flat[start : start + prod(shape)].reshape(shape) if shape else flat[start]
        start += prod(shape)
    return size, flat, pieces
