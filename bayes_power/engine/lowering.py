"""Print a loop as Python that Numba can compile, for the density that the sampler calls."""

from collections.abc import Iterable, Sequence
from itertools import batched, groupby, islice
from math import prod

import numpy as np

from bayes_power.engine.loop import Loop, Shape, State
from bayes_power.engine.tape import Tape


def source(loop: Loop) -> str:
    """The loop as a Python function."""

    def cells(array: str, row: list[str], shape: Shape) -> list[str]:
        return [f"{array}[{_tuple(*row, *index)}]" for index in np.ndindex(shape)]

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
        f"{x}.shape[{i}] == {size}" for x, shape in zip(inputs, expected, strict=True) for i, size in enumerate(shape)
    )
    lines, late = loop.tape.source(reads), _late_logarithms(loop)
    late_writes = [line for line in writes if int(line.rpartition("v")[2]) in late]
    handed = sorted({j for i in late for j in loop.tape.instructions[i].arguments} - late)
    first_pass = [
        *_with_grouped_exps(loop.tape, lines, (i for i in range(len(lines)) if i not in late)),
        *(line for line in writes if line not in late_writes),
        *(f"kept{i}[t] = v{i}" for i in handed),
        *carry,
    ]
    second_pass = [
        *(f"v{i} = kept{i}[t]" for i in handed),
        *(lines[i].replace("np.log(", "log(") for i in sorted(late)),
        *late_writes,
    ]
    run = [
        *before,
        "for t in range(n - 1, -1, -1):" if loop.reverse else "for t in range(n):",
        *_indented(first_pass),
        *(["for t in range(n):", *_indented(second_pass)] if late else []),
        *after,
    ]
    body = [
        "n = len(x0)",
        f"if not ({shapes_agree}):",
        "    raise ValueError('The inputs of a recursion differ in length, or have the wrong shape.')",
        *(f"{y} = np.empty({_tuple(*shape)})" for y, shape in zip(results, made, strict=True)),
        *(f"kept{i} = np.empty(n)" for i in handed),
        *run,
        f"return {', '.join(results)}",
    ]
    return "\n".join([f"def loop({', '.join(inputs)}):", *_indented(body)])


def _late_logarithms(loop: Loop) -> set[int]:
    """Logarithms that no state waits for, and all that follows from them. They get a loop of their own."""
    needed = loop.tape.needed_by(loop.tape.results[: sum(prod(state.shape) for state in loop.states)])
    late: set[int] = set()
    for i, (name, arguments, _) in enumerate(loop.tape.instructions):
        if (name == "Log" and i not in needed) or late.intersection(arguments):
            late.add(i)
    return late


def _with_grouped_exps(tape: Tape, lines: Sequence[str], positions: Iterable[int]) -> list[str]:
    """These lines, reordered so that exponentials that do not wait for each other are taken together."""
    depths: list[int] = []
    for _, arguments, _ in tape.instructions:
        depths.append(max((depths[j] + (tape.instructions[j].name == "Exp") for j in arguments), default=0))

    def stage(i: int) -> tuple[int, bool]:
        return depths[i], tape.instructions[i].name == "Exp"

    result = []
    for (_, are_exps), group in groupby(sorted(positions, key=stage), stage):
        for some in batched(group, 4):
            names, given = (f"v{i}" for i in some), (f"v{j}" for i in some for j in tape.instructions[i].arguments)
            result += [f"{_tuple(*names)} = exps({_tuple(*given)})"] if are_exps else [lines[i] for i in some]
    return result


def _tuple(*items: object) -> str:
    return f"({''.join(f'{item}, ' for item in items)})"


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
