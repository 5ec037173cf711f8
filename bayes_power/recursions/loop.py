"""A tape with the shapes of what it reads and writes, and the Numba loop that runs it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from itertools import islice
from math import prod
from typing import Any, NamedTuple

import numba
import numpy as np
from filelock import FileLock
from pytensor.link.numba.cache import NUMBA_CACHE_PATH, compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit

from bayes_power.recursions.tape import OPERATIONS, Recorder, Tape

Shape = tuple[int, ...]

# Numba writes a cache entry and its index separately, so processes take turns to compile.
CACHE_LOCK = FileLock(NUMBA_CACHE_PATH / "bayes_power.lock")


class State(NamedTuple):
    shape: Shape
    lags: tuple[int, ...]

    @property
    def depth(self) -> int:
        return max(self.lags)


@dataclass(frozen=True)
class Loop:
    """Takes sequences, histories of states and parameters. Gives states, outputs and totals.

    The tape reads the flattened sequences, each state at each of its lags, then the parameters.
    A state's array holds its history and then its new values, so a long lag is only an offset.
    A total is an output summed over time. A reversed loop is the mirror image: it starts at the
    last row, and a state's history comes after its values.
    """

    tape: Tape
    sequences: tuple[Shape, ...]
    states: tuple[State, ...]
    parameters: tuple[Shape, ...]
    outputs: tuple[Shape, ...]
    totals: tuple[Shape, ...] = ()
    reverse: bool = False
    remembers: bool = False  # whether the last output is the one added by `remembering`

    @property
    def taps(self) -> tuple[Shape, ...]:
        return tuple(state.shape for state in self.states for _ in state.lags)

    @property
    def results(self) -> tuple[Shape, ...]:
        return (*(state.shape for state in self.states), *self.outputs, *self.totals)

    def split_inputs[T](self, inputs: Iterable[T]) -> list[list[T]]:
        return chunks(inputs, [len(self.sequences), len(self.states), len(self.parameters)])

    def split_results[T](self, results: Iterable[T]) -> list[list[T]]:
        return chunks(results, [len(self.states), len(self.outputs), len(self.totals)])

    def remembering(self) -> "Loop":
        """This loop with one more output: the costly values that its gradient would compute again."""
        varies = self.tape.depends_on(range(_size(self.sequences + self.taps)))
        costly = [
            i
            for i, (name, *_) in enumerate(self.tape.instructions)
            if varies[i] and name in OPERATIONS and OPERATIONS[name].costly
        ]
        if not costly:
            return self
        tape = self.tape.returning([*self.tape.results, *costly])
        return replace(self, tape=tape, outputs=(*self.outputs, (len(costly),)), remembers=True)

    def keeping(self, wanted: Sequence[bool]) -> "Loop":
        """This loop without the unwanted outputs and totals, and the work that only they need."""
        _, outputs, totals = self.split_results(wanted)
        groups = chunks(self.tape.results, map(prod, self.results))
        return replace(
            self,
            tape=self.tape.returning(i for group, w in zip(groups, wanted, strict=True) if w for i in group),
            outputs=tuple(shape for shape, w in zip(self.outputs, outputs, strict=True) if w),
            totals=tuple(shape for shape, w in zip(self.totals, totals, strict=True) if w),
            remembers=self.remembers and outputs[-1],
        )

    def adjoint(self, weighted: Sequence[bool]) -> "Loop":
        """The loop that runs the other way and gives the gradient of the weighted results.

        Its sequences are: these sequences, each tap, the remembered values, and the weights of states
        and outputs. It has one state for each tap, read at that tap's lag. Its parameters are these
        parameters and the weights of totals. Its outputs and totals are the gradients of the sequences
        and of the parameters.
        """
        n_timed = len(self.states) + len(self.outputs)
        weights = [shape for shape, w in zip(self.results[:n_timed], weighted, strict=False) if w]
        total_weights = [shape for shape, w in zip(self.totals, weighted[n_timed:], strict=True) if w]
        remembered = self.outputs[-1:] if self.remembers else ()
        layout = [self.sequences + self.taps, remembered, weights, self.taps, self.parameters, total_weights]

        recorder = Recorder()
        inputs = [recorder.input(number) for number in range(sum(map(_size, layout)))]
        timed, known, given, carried, parameters, given_totals = chunks(inputs, map(_size, layout))
        groups = chunks(self.tape.results, map(prod, self.results))
        stored = dict(zip(groups[n_timed - 1], known, strict=True)) if self.remembers else {}
        moved = recorder.copy(self.tape, timed + parameters, stored)

        from_outside = [i for group, w in zip(groups, weighted, strict=True) if w for i in group]
        from_later = [i for s, group in zip(self.states, groups, strict=False) for _ in s.lags for i in group]
        seeds = zip(from_outside + from_later, given + given_totals + carried, strict=True)
        gradient = recorder.pull_back(self.tape, moved, seeds)
        by_input = [gradient.get(number, recorder.zero) for number in range(len(timed + parameters))]
        d_sequences, d_taps, d_parameters = chunks(by_input, map(_size, (self.sequences, self.taps, self.parameters)))
        return Loop(
            recorder.tape(d_taps + d_sequences + d_parameters),
            sequences=(*self.sequences, *self.taps, *remembered, *weights),
            states=tuple(State(state.shape, (lag,)) for state in self.states for lag in state.lags),
            parameters=(*self.parameters, *total_weights),
            outputs=self.sequences,
            totals=self.parameters,
            reverse=not self.reverse,
        )


def chunks[T](items: Iterable[T], sizes: Iterable[int]) -> list[list[T]]:
    remaining = iter(items)
    return [list(islice(remaining, size)) for size in sizes]


def _size(shapes: Iterable[Shape]) -> int:
    return sum(map(prod, shapes))


def source(loop: Loop, batched: bool = False) -> str:
    """The loop as a Python function. If `batched`, every array has one more axis, in front."""
    batch, axis = (["b"], 1) if batched else ([], 0)
    lead = ["len(x0)"] if batched else []

    def cells(array: str, row: list[str], shape: Shape) -> list[str]:
        return [f"{array}[{_tuple(*batch, *row, *index)}]" for index in np.ndindex(shape)]

    def row(state: State, lag: int) -> str:
        return f"t + {lag}" if loop.reverse else f"t + {state.depth - lag}"

    inputs = [f"x{i}" for i in range(len(loop.sequences) + len(loop.states) + len(loop.parameters))]
    results = [f"y{i}" for i in range(len(loop.results))]
    sequences, histories, parameters = loop.split_inputs(inputs)
    states, outputs, totals = loop.split_results(results)
    expected = [
        *(("n", *shape) for shape in loop.sequences),
        *((state.depth, *state.shape) for state in loop.states),
        *loop.parameters,
    ]
    made = [
        *((f"n + {state.depth}", *state.shape) for state in loop.states),
        *(("n", *shape) for shape in loop.outputs),
        *loop.totals,
    ]

    # Parameters, totals and yesterday's states live in local variables, so in registers.
    before, after, carry, reads, writes = [], [], [], [], []
    new = iter(f"v{i}" for i in loop.tape.results)
    for x, shape in zip(sequences, loop.sequences, strict=True):
        reads += cells(x, ["t"], shape)
    for x, y, state in zip(histories, states, loop.states, strict=True):
        start = "n + t" if loop.reverse else "t"
        copies = zip(cells(y, [start], state.shape), cells(x, ["t"], state.shape), strict=True)
        before += [f"for t in range({state.depth}):", "    pass", *(f"    {a} = {b}" for a, b in copies)]
        nearest = cells(x, ["0" if loop.reverse else str(state.depth - 1)], state.shape)
        local = [f"{y}_{i}" for i in range(len(nearest))]
        values = list(islice(new, len(local)))
        before += [f"{a} = {b}" for a, b in zip(local, nearest, strict=True)]
        carry += [f"{a} = {b}" for a, b in zip(local, values, strict=True)]
        writes += [f"{a} = {b}" for a, b in zip(cells(y, [row(state, 0)], state.shape), values, strict=True)]
        for lag in state.lags:
            reads += local if lag == 1 else cells(y, [row(state, lag)], state.shape)
    for x, shape in zip(parameters, loop.parameters, strict=True):
        for i, cell in enumerate(cells(x, [], shape)):
            before.append(f"{x}_{i} = {cell}")
            reads.append(f"{x}_{i}")
    for y, shape in zip(outputs, loop.outputs, strict=True):
        writes += [f"{cell} = {next(new)}" for cell in cells(y, ["t"], shape)]
    for y, shape in zip(totals, loop.totals, strict=True):
        for i, cell in enumerate(cells(y, [], shape)):
            before.append(f"{y}_{i} = 0.0")
            writes.append(f"{y}_{i} += {next(new)}")
            after.append(f"{cell} = {y}_{i}")

    shapes_agree = " and ".join(
        f"{x}.shape[{i}] == {size}"
        for x, shape in zip(inputs, expected, strict=True)
        for i, size in enumerate((*lead, *shape))
    )
    run = [
        *before,
        "for t in range(n - 1, -1, -1):" if loop.reverse else "for t in range(n):",
        *_indented([*loop.tape.source(reads), *writes, *carry]),
        *after,
    ]
    body = [
        f"n = x0.shape[{axis}]",
        f"if not ({shapes_agree}):",
        "    raise ValueError('The inputs of a recursion differ in length, or have the wrong shape.')",
        *(f"{y} = np.empty({_tuple(*lead, *shape)})" for y, shape in zip(results, made, strict=True)),
        *(["for b in range(len(x0)):", *_indented(run)] if batched else run),
        f"return {_tuple(*results) if batched else ', '.join(results)}",
    ]
    return "\n".join([f"def loop({', '.join(inputs)}):", *_indented(body)])


def _tuple(*items: object) -> str:
    return f"({''.join(f'{item}, ' for item in items)})"


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def compiled(text: str, **options: Any) -> tuple[Callable[..., Any], str]:
    """The jitted function and its key in the disk cache.

    The source calls nothing of ours, so its hash covers all the code that the cache could serve.
    """
    options = {"error_model": "numpy", **options}
    key = sha256(f"{text}{sorted(options.items())}".encode()).hexdigest()
    function = compile_numba_function_src(text, "loop", {"np": np, "__name__": __name__}, cache_key=key)
    return numba_njit(function, **options), key


@cache
def batched_kernel(loop: Loop) -> Callable[..., tuple[np.ndarray, ...]]:
    """The loop as a function of NumPy arrays with a batch axis in front."""
    kernel: Any = compiled(source(loop, batched=True), final_function=True, cache=True, nogil=True)[0]
    ranks = [
        *(len(shape) + 2 for shape in loop.sequences),
        *(len(state.shape) + 2 for state in loop.states),
        *(len(shape) + 1 for shape in loop.parameters),
    ]
    # One signature that takes any strides, or each mix of views would compile again.
    with CACHE_LOCK:
        kernel.compile(tuple(numba.types.Array(numba.float64, rank, "A", readonly=True) for rank in ranks))
    kernel.disable_compile()
    return kernel
