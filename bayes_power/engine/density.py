"""A `pm.Model`'s log-density and gradient on one flat vector, compiled once for any data."""

from math import prod
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.pytensorf import rewrite_pregrad
from pytensor.graph.replace import graph_replace, vectorize_graph

from bayes_power.engine.graphs import Arrays, Hoisted, interpreted
from bayes_power.engine.native import NativeDensity, compile_native
from bayes_power.engine.starts import prior_centres


class Density:
    """Used in place of `nutpie.compile_pymc_model`, whose wrappers compile again in every process."""

    def __init__(self, model: pm.Model) -> None:
        data = {variable.name: variable for variable in model.data_vars}
        self.size, flat, pieces = _flatten(model)

        self._cut = Hoisted(graph_replace([model.logp()], pieces), [flat], data)
        self._function = compile_native(flat, self._cut.inputs, rewrite_pregrad(self._cut.outputs[0]))

        named = [*model.free_RVs, *model.deterministics]
        points = pt.matrix(shape=(None, self.size))
        one = graph_replace(model.replace_rvs_by_values(named), pieces)
        self._named = Hoisted(vectorize_graph(one, {flat: points}), [points], data)
        self._constrain = interpreted([points, *self._named.inputs], self._named.outputs)
        self.dims = {x.name: list(model.named_vars_to_dims.get(x.name, ())) for x in named}

        self.prior_centre = np.concatenate([np.ravel(x) for x in prior_centres(model)])

    def on(self, data: Arrays) -> NativeDensity:
        return NativeDensity(self._function, np.zeros(self.size), np.eye(self.size), self._cut.values(data))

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
