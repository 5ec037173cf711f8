"""Write a recursion as one step on named values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.batch import run_loop
from bayes_power.engine.loop import Loop, Shape, State
from bayes_power.engine.op import Recursion
from bayes_power.engine.tape import Tensor, record
from bayes_power.support.threads import pytensor_lock

Values = SimpleNamespace
Step = Callable[[Values], Mapping[str, Any]]
Named = Mapping[str, Any]


class Lags(NamedTuple):
    """A state that the step reads at these lags. `history` has `max(lags)` rows, oldest first."""

    history: Any
    lags: tuple[int, ...]


class _Layout(NamedTuple):
    sequences: tuple[tuple[str, Shape], ...]
    states: tuple[tuple[str, Shape, tuple[int, ...] | None], ...]
    parameters: tuple[tuple[str, Shape], ...]


def recursion(
    step: Step,
    sequences: Named,
    initial: Named,
    parameters: Named | None = None,
    *,
    reverse: bool = False,
    lowered: bool = True,
) -> dict[str, Tensor]:
    """Run `step` along the first axis of `sequences`, and give each of its results through time.

        def garch(v):
            return {"variance": v.omega + v.alpha * v.error**2 + v.beta * v.variance}

        recursion(garch, {"error": errors}, {"variance": 1.0}, {"omega": ..., "alpha": ..., "beta": ...})

    The step gets every sequence's row, every state's previous value and every parameter by name. Each is
    a scalar tensor or a NumPy array of them, so shapes other than time must be static. A state given as
    `Lags` arrives as a dict from lag to value. The step returns each state's new value and any other
    results. It must be a pure function, because it is traced once.

    `reverse` starts from the last row. `lowered=False` builds the plain `pytensor.scan`.
    """

    inputs, layout = _arrange_tensors(sequences, initial, parameters or {})
    loop, names = _trace(step, layout)
    if reverse:
        rows, histories, constants = loop.split_inputs(inputs)
        loop, inputs = replace(loop, reverse=True), [*rows, *(x[::-1] for x in histories), *constants]
    op = Recursion(loop.remembering() if lowered else loop)
    results = op(*inputs, return_list=True) if lowered else op.as_scan(inputs)
    states = [op.at_lag(y, state, 0) for y, state in zip(results, loop.states, strict=False)]
    return dict(zip(names, [*states, *results[len(states) :]], strict=False))


def step_symbols(sequences: Named, initial: Named, parameters: Named) -> Values:
    """What `recursion` would hand to a step, so that its parts can be inspected outside the loop."""
    _, layout = _arrange_tensors(sequences, initial, parameters)
    values, _ = _symbols(layout)
    return values


def run_batch(
    step: Step, sequences: Named, initial: Named, parameters: Named, results: Sequence[str]
) -> dict[str, np.ndarray]:
    """Run `step` on NumPy arrays that have a batch axis in front, of length one where shared."""

    def array(value: Any) -> np.ndarray:
        return np.asarray(value, dtype=float)

    inputs, layout = _arrange(sequences, initial, parameters, array, lambda x: x.shape[1:], axis=1)
    with pytensor_lock():
        loop, names = _trace(step, layout)
    wanted = [name in results for name in names]
    found = dict(zip(compress(names, wanted), run_loop(loop, inputs, wanted), strict=True))
    length = inputs[0].shape[1]
    return {name: found[name][:, found[name].shape[1] - length :] for name in results}  # without a state's history


def _arrange_tensors(sequences: Named, initial: Named, parameters: Named) -> tuple[list[Tensor], _Layout]:
    def tensor(value: Any) -> Tensor:
        return pt.as_tensor(value).astype("float64")

    return _arrange(sequences, initial, parameters, tensor, lambda x: x.type.shape, axis=0)


def _arrange(
    sequences: Named,
    initial: Named,
    parameters: Named,
    convert: Callable[[Any], Any],
    shape_of: Callable[[Any], tuple[Any, ...]],
    axis: int,
) -> tuple[list[Any], _Layout]:
    """Check the inputs, and put them in the order that a loop takes."""
    names = [*sequences, *initial, *parameters]
    if not sequences:
        raise ValueError("A recursion needs at least one sequence, to set its length.")
    if repeated := {name for name in names if names.count(name) > 1}:
        raise ValueError(f"The inputs of a recursion need distinct names, but {sorted(repeated)} repeat.")

    def static(name: str, shape: tuple[Any, ...]) -> Shape:
        if None in shape:
            raise ValueError(f"{name!r} needs a static shape apart from time. Use pt.specify_shape.")
        return shape

    rows = {name: convert(value) for name, value in sequences.items()}
    if scalars := [name for name, x in rows.items() if not shape_of(x)]:
        raise ValueError(f"The sequences {scalars} have no time axis. Pass them as parameters.")
    lengths = {name: shape_of(x)[0] for name, x in rows.items() if shape_of(x)[0] is not None}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"The sequences differ in length: {lengths}.")

    histories, states = [], []
    for name, value in initial.items():
        lags = tuple(sorted(set(value.lags), reverse=True)) if isinstance(value, Lags) else None
        history = convert(value)[(slice(None),) * axis + (None,)] if lags is None else convert(value.history)
        depth, *shape = shape_of(history)
        if lags is not None and (not lags or min(lags) < 1 or depth not in (None, max(lags))):
            raise ValueError(f"{name!r} needs positive lags and a row of history for each step back.")
        histories.append(history)
        states.append((name, static(name, tuple(shape)), lags))

    constants = {name: convert(value) for name, value in parameters.items()}
    layout = _Layout(
        tuple((name, static(name, shape_of(x)[1:])) for name, x in rows.items()),
        tuple(states),
        tuple((name, static(name, shape_of(x))) for name, x in constants.items()),
    )
    return [*rows.values(), *histories, *constants.values()], layout


def _symbols(layout: _Layout) -> tuple[Values, list[Tensor]]:
    """A scalar tensor for every number that a step reads: by name, and in the order of the tape's inputs."""
    scalars: list[Tensor] = []

    def symbols(shape: Shape) -> Any:
        group = np.empty(shape, dtype=object)
        for index in np.ndindex(shape):
            scalars.append(pt.dscalar())
            group[index] = scalars[-1]
        return group[()]

    values = {name: symbols(shape) for name, shape in layout.sequences}
    for name, shape, lags in layout.states:
        values[name] = symbols(shape) if lags is None else {lag: symbols(shape) for lag in lags}
    values |= {name: symbols(shape) for name, shape in layout.parameters}
    return Values(**values), scalars


@lru_cache(maxsize=128)
def _trace(step: Step, layout: _Layout) -> tuple[Loop, list[str]]:
    """Call the step on symbols. Gives its loop and the names of its results, states first."""
    values, scalars = _symbols(layout)
    returned = {name: _flatten(value) for name, value in step(values).items()}
    states = [name for name, *_ in layout.states]
    for name, shape, _ in layout.states:
        if name not in returned or returned[name][0] != shape:
            raise ValueError(f"The step must return the state {name!r}, with shape {shape}.")
    others = [name for name in returned if name not in states]
    loop = Loop(
        record(scalars, [x for name in states + others for x in returned[name][1]]),
        sequences=tuple(shape for _, shape in layout.sequences),
        states=tuple(State(shape, lags or (1,)) for _, shape, lags in layout.states),
        parameters=tuple(shape for _, shape in layout.parameters),
        outputs=tuple(returned[name][0] for name in others),
    )
    return loop, states + others


def _flatten(value: Any) -> tuple[Shape, list[Tensor]]:
    if not isinstance(value, list | tuple | np.ndarray):
        return (), [pt.as_tensor(value)]
    parts = [_flatten(item) for item in value]
    if len({shape for shape, _ in parts}) > 1:
        raise ValueError("A step returned rows of different lengths.")
    return (len(parts), *(parts[0][0] if parts else ())), [x for _, scalars in parts for x in scalars]
