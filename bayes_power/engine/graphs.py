"""Compile a graph once, and use it on any data."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.replace import graph_replace, vectorize_graph
from pytensor.graph.rewriting.basic import in2out
from pytensor.graph.traversal import toposort

from bayes_power.engine.op import run_draws_together
from bayes_power.engine.tape import Tensor
from bayes_power.support.threads import pytensor_lock

type Arrays = dict[str, np.ndarray]
# From a number of draws, the parameters and the data, to the outputs. Parameters and outputs have draws in front.
type ForDraws = Callable[[int, Sequence[np.ndarray], Sequence[np.ndarray]], list[np.ndarray]]

# For graphs that run too few times to repay compiling. Their recursions are machine code all the same.
INTERPRETED = Mode(linker="vm_nogc", optimizer="fast_compile").register((in2out(run_draws_together), 4))


def interpreted(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Callable[..., list[np.ndarray]]:
    """A function of arrays that threads may share."""
    with pytensor_lock(), pytensor.config.change_flags(cxx=""):
        function = pytensor.function(inputs, outputs, mode=INTERPRETED, on_unused_input="ignore", trust_input=True)

    def call(*arrays: Any) -> list[np.ndarray]:
        with pytensor_lock():
            return function(*arrays)

    return call


def all_at_once(parameters: Sequence[Tensor], data: Sequence[Tensor], outputs: Sequence[Tensor]) -> ForDraws:
    """From a graph for one draw. Its recursions run for several draws side by side."""
    batched = {x: pt.tensor(x.name, dtype=x.dtype, shape=(None, *x.type.shape)) for x in parameters}
    function = interpreted([*batched.values(), *data], vectorize_graph(list(outputs), batched))

    def call(size: int, draws: Sequence[np.ndarray], arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
        # An output that no parameter reaches has no axis of draws yet.
        results = zip(function(*draws, *arrays), outputs, strict=True)
        return [np.broadcast_to(x, (size, *x.shape[x.ndim - one.ndim :])) for x, one in results]

    return call


def draw_by_draw(parameters: Sequence[Tensor], data: Sequence[Tensor], outputs: Sequence[Tensor]) -> ForDraws:
    """The same, more slowly, for any graph."""
    function = interpreted([*parameters, *data], outputs)

    def call(size: int, draws: Sequence[np.ndarray], arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
        # Copied, because the function may write its next results into the same buffers.
        by_draw = [[np.array(x) for x in function(*(x[i, ...] for x in draws), *arrays)] for i in range(size)]
        return [np.stack(results) for results in zip(*by_draw, strict=True)]

    return call


def placeholder(name: str, array: np.ndarray, timed: bool) -> Tensor:
    """A variable for arrays like this one, of any length if it is `timed`."""
    return pt.tensor(name, dtype=array.dtype, shape=(None, *array.shape[1:]) if timed else array.shape)


class Hoisted:
    """A graph cut in two: what depends on the data alone, and the rest.

    `outputs` is the rest, as a function of the parameters and `inputs`. `values(data)` gives those
    inputs, so that a transform of the data is not computed again for every gradient.
    """

    def __init__(self, outputs: Sequence[Tensor], parameters: Sequence[Tensor], data: Mapping[str, Tensor]) -> None:
        varying, from_data = set(parameters), set(data.values())
        used: list[Tensor] = []
        for node in toposort(outputs):
            if varying.intersection(node.inputs):
                varying.update(node.outputs)
                used += node.inputs
            elif from_data.intersection(node.inputs):
                from_data.update(node.outputs)
        frontier = [variable for variable in dict.fromkeys([*used, *outputs]) if variable in from_data]
        self.inputs = [variable.type() for variable in frontier]
        self.outputs = graph_replace(list(outputs), dict(zip(frontier, self.inputs, strict=True)), strict=False)

        explicit = {variable: variable.type() for variable in data.values()}
        self._names = list(data)
        self._compute = interpreted(list(explicit.values()), graph_replace(frontier, explicit, strict=False))

    def values(self, data: Mapping[str, Any]) -> list[np.ndarray]:
        # Fresh C arrays of the declared types, because compiled code reads them by address.
        values = zip(self.inputs, self._compute(*(np.asarray(data[n]) for n in self._names)), strict=True)
        return [np.array(x, slot.dtype, order="C") if isinstance(slot.type, pt.TensorType) else x for slot, x in values]
