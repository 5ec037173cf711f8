"""The PyTensor Op for a loop: its gradient, its plain `scan` form and its Numba lowering."""

from collections.abc import Sequence
from functools import cache
from itertools import compress
from math import prod
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.rewriting.basic import register_specialize

from bayes_power.engine.batch import run_loop
from bayes_power.engine.loop import Loop, State, chunks
from bayes_power.engine.tape import Tensor


class Recursion(Op):
    __props__ = ("loop",)

    def __init__(self, loop: Loop) -> None:
        self.loop = loop

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        _register_with_numba()  # a compiled function that is unpickled is linked again, but not rewritten

    def __str__(self) -> str:
        return f"Recursion{{{len(self.loop.tape.instructions)} instructions}}"

    def make_node(self, *inputs: Tensor) -> Apply:
        shapes = self._shapes(inputs[0].type.shape[0])
        return Apply(self, inputs, [pt.tensor(dtype="float64", shape=shape) for shape in shapes])

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[tuple[Any, ...]]:
        return self._shapes(shapes[0][0])

    def _shapes(self, n: Any) -> list[tuple[Any, ...]]:
        states = [(None if n is None else n + state.depth, *state.shape) for state in self.loop.states]
        return [*states, *((n, *shape) for shape in self.loop.outputs), *self.loop.totals]

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        results = run_loop(self.loop, [np.asarray(x)[None] for x in inputs], [True] * len(storage))
        for cell, result in zip(storage, results, strict=True):
            cell[0] = result[0, ...]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True] * len(node.outputs) for _ in node.inputs]

    def pullback(self, inputs: list[Tensor], results: list[Tensor], cotangents: list[Tensor]) -> list[Tensor]:
        loop = self.loop
        sequences, _, parameters = loop.split_inputs(inputs)
        states, outputs, _ = loop.split_results(results)
        weights = [None if isinstance(c.type, DisconnectedType) else c for c in cotangents]
        of_states, of_outputs, of_totals = loop.split_results(weights)
        timed = [
            *(self.at_lag(y, s, lag) for y, s in zip(states, loop.states, strict=True) for lag in s.lags),
            *(outputs[-1:] if loop.remembers else []),
            *(self.at_lag(w, s, 0) for w, s in zip(of_states, loop.states, strict=True) if w is not None),
            *(w for w in of_outputs if w is not None),
        ]
        adjoint = loop.adjoint([w is not None for w in weights])
        zeros = [pt.constant(np.zeros((state.depth, *state.shape))) for state in adjoint.states]
        constants = [*parameters, *(w for w in of_totals if w is not None)]
        backward = Recursion(adjoint)(*sequences, *timed, *zeros, *constants, return_list=True)
        d_taps, d_sequences, d_parameters = adjoint.split_results(backward)
        by_state = chunks(d_taps, (len(state.lags) for state in loop.states))
        d_histories = map(self._history_gradient, loop.states, by_state, of_states)
        return [*d_sequences, *d_histories, *d_parameters]

    def at_lag(self, padded: Tensor, state: State, lag: int) -> Tensor:
        """The rows of a state's array that the steps read at `lag`, or write at lag 0."""
        start = lag if self.loop.reverse else state.depth - lag
        return padded[start : start - state.depth or None]

    def _history_gradient(self, state: State, d_taps: list[Tensor], weight: Tensor | None) -> Tensor:
        # The first `lag` steps read the history, so their gradients belong to it.
        order = slice(None, None, -1 if self.loop.reverse else 1)
        total = pt.zeros((state.depth, *state.shape)) if weight is None else weight[order][: state.depth]
        for lag, d_tap in zip(state.lags, d_taps, strict=True):
            total = total[state.depth - lag :].inc(d_tap[order][:lag])
        return total[order]

    def as_scan(self, inputs: Sequence[Tensor]) -> list[Tensor]:
        """The same results from `pytensor.scan`: the definition, and the path for other backends."""
        loop = self.loop
        order = slice(None, None, -1 if loop.reverse else 1)
        sequences, histories, parameters = loop.split_inputs(inputs)
        shapes = (*loop.sequences, *loop.taps, *loop.parameters)

        def step(*arrays: Tensor) -> list[Tensor]:
            scalars = [x[i] for x, shape in zip(arrays, shapes, strict=True) for i in np.ndindex(shape)]
            groups = chunks(loop.tape.replay(scalars), map(prod, loop.results))
            return [
                pt.stack(group).reshape(shape) if shape else group[0]
                for group, shape in zip(groups, loop.results, strict=True)
            ]

        starts = [
            x[0] if state.depth == 1 else {"initial": x[order], "taps": [-lag for lag in state.lags]}
            for x, state in zip(histories, loop.states, strict=True)
        ]
        results = pytensor.scan(
            step,
            sequences=[x[order] for x in sequences],
            outputs_info=[*starts, *[None] * (len(loop.outputs) + len(loop.totals))],
            non_sequences=parameters,
            return_list=True,
            return_updates=False,
        )
        states, outputs, totals = loop.split_results(results)
        return [
            *(pt.concatenate([x[order], y])[order] for x, y in zip(histories, states, strict=True)),
            *(y[order] for y in outputs),
            *(y.sum(axis=0) for y in totals),
        ]


class ManyRecursions(Op):
    """A recursion for a batch of draws, on the first axis. It gives the `wanted` results, and is never compiled."""

    __props__ = ("loop", "wanted")

    def __init__(self, loop: Loop, wanted: tuple[bool, ...]) -> None:
        self.loop, self.wanted = loop, wanted

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        for cell, result in zip(storage, run_loop(self.loop, inputs, self.wanted), strict=True):
            cell[0] = result


@node_rewriter([Blockwise])
def run_draws_together(graph: Any, node: Apply) -> dict[Tensor, Tensor] | None:
    """PyTensor's `Blockwise` would run a recursion for one draw after another."""
    if not isinstance(node.op.core_op, Recursion) or node.op.batch_ndim(node) != 1:
        return None
    wanted = tuple(bool(graph.clients[y]) for y in node.outputs)
    kept = list(compress(node.outputs, wanted))
    together = Apply(ManyRecursions(node.op.core_op.loop, wanted), node.inputs, [y.type() for y in kept])
    return dict(zip(kept, together.outputs, strict=True))


@cache
def _register_with_numba() -> None:
    """Only when a graph is compiled, because Numba is slow to import, and an update needs nothing of it."""
    from bayes_power.engine.kernels import register_with_numba

    register_with_numba(Recursion)


@register_specialize
@node_rewriter([Recursion])
def drop_unused_outputs(graph: Any, node: Apply) -> dict[Tensor, Tensor] | None:
    """Skip what nothing reads, such as the gradient of a sequence that is data."""
    loop = node.op.loop
    wanted = [i < len(loop.states) or bool(graph.clients[y]) for i, y in enumerate(node.outputs)]
    if all(wanted):
        return None
    kept = [y for y, w in zip(node.outputs, wanted, strict=True) if w]
    return dict(zip(kept, Recursion(loop.keeping(wanted))(*node.inputs, return_list=True), strict=True))


@node_rewriter([Recursion])
def replace_by_scan(graph: Any, node: Apply) -> list[Tensor]:
    return node.op.as_scan(node.inputs)


@node_rewriter([Recursion])
def prepare_numba(graph: Any, node: Apply) -> None:
    _register_with_numba()


optdb.register("recursion_for_numba", in2out(prepare_numba), "numba", position=0.05)
optdb.register("recursion_drop_unused", in2out(drop_unused_outputs), "fast_compile", position=3)
optdb.register("recursion_as_scan", in2out(replace_by_scan), "jax", "pytorch", "mlx", position=0.05)
