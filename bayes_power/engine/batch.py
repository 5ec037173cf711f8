"""Run a loop on NumPy arrays that have a batch axis in front, for draws or paths."""

from collections.abc import Sequence
from math import prod

import numpy as np

from bayes_power.engine.batch_code import LANES, machine_code
from bayes_power.engine.loop import Loop, State


def run_loop(loop: Loop, inputs: Sequence[np.ndarray], wanted: Sequence[bool]) -> list[np.ndarray]:
    """The `wanted` results. The batch axis of an input has length one if all members share it."""
    inputs = [np.asarray(x, dtype=float) for x in inputs]
    size, length = _sizes(loop, inputs)
    sequences, histories, parameters = loop.split_inputs(inputs)
    in_order = np.s_[:, ::-1] if loop.reverse else np.s_[:, :]  # the machine code only runs forward
    starts = [x[in_order] for x in histories]

    results, written = {}, []
    for position in np.flatnonzero(wanted).tolist():
        shape = loop.results[position]
        start = starts[position] if position < len(starts) else np.empty((1, 0, *shape))
        depth = start.shape[1]
        results[position] = np.empty((size, depth + length, *shape))
        results[position][in_order][:, :depth] = start
        written.append(results[position][in_order][:, depth:])

    if size and length:
        code = machine_code(loop, tuple(len(x) == 1 for x in sequences), tuple(wanted))
        # The last member also fills the lanes that are left over.
        members = np.arange(size + -size % LANES).clip(max=size - 1).reshape(-1, LANES)
        places = _places([*(x[in_order] for x in sequences), *written], members)
        constants = _side_by_side([*starts, *parameters], size)
        for these, their_places in zip(members, places, strict=True):
            memory = constants[these].T.copy()
            code(length, their_places.ctypes.data, memory.ctypes.data)

    first_total = len(loop.results) - len(loop.totals)
    return [y.sum(axis=1) if position >= first_total else y for position, y in results.items()]


def _sizes(loop: Loop, inputs: Sequence[np.ndarray]) -> tuple[int, int]:
    """Of the batch, and of time. The machine code trusts every shape, so all are checked here."""
    (size,) = np.broadcast_shapes(*{x.shape[:1] for x in inputs})
    length = inputs[0].shape[1]
    expected = [*((length, *shape) for shape in loop.sequences), *map(_history_shape, loop.states), *loop.parameters]
    if [x.shape[1:] for x in inputs] != expected:
        raise ValueError("The inputs of a recursion differ in length, or have the wrong shape.")
    return size, length


def _history_shape(state: State) -> tuple[int, ...]:
    return (state.depth, *state.shape)


def _places(arrays: Sequence[np.ndarray], members: np.ndarray) -> np.ndarray:
    """As `machine_code` takes them, for each row of `members`. The arrays are (batch, time, ...)."""
    rows = []
    for x in arrays:
        by_member, by_step, *inner = x.strides
        for index in np.ndindex(x.shape[2:]):
            first = x.ctypes.data + sum(i * stride for i, stride in zip(index, inner, strict=True))
            rows.append((first, by_member if len(x) > 1 else 0, by_step))
    firsts, by_members, by_steps = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    places = np.empty((len(members), len(rows), LANES + 1), dtype=np.int64)
    places[..., :LANES] = firsts[:, None] + by_members[:, None] * members[:, None, :]
    places[..., LANES] = by_steps
    return places


def _side_by_side(arrays: Sequence[np.ndarray], size: int) -> np.ndarray:
    """A row for each member, with all its numbers of one array after another."""
    table, column = np.empty((size, sum(prod(x.shape[1:]) for x in arrays))), 0
    for x in arrays:
        width = prod(x.shape[1:])
        table[:, column : column + width] = x.reshape(len(x), width)
        column += width
    return table
