"""Machine code that runs a loop for eight draws or paths at once, one in each lane.

LLVM compiles it in about a tenth of a second, so it needs neither Numba nor a cache on disk.
"""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import compress, count
from math import prod
from typing import Any

from llvmlite import binding, ir

from bayes_power.engine.lanes import FLOAT, INTEGER, Lanes, Value
from bayes_power.engine.loop import Loop, chunks
from bayes_power.engine.tape import Tape
from bayes_power.support.threads import pytensor_lock

LANES = 8
_WORD = 8  # bytes in a float or an address

type Code = Callable[[int, int, int], None]
type Emit = Callable[..., Value]  # from a `Lanes` and the operation's arguments


def _exact(operation: str) -> Emit:
    return lambda do, a, b: do.exact(operation, a, b)


def _comparison(symbol: str) -> Emit:
    return lambda do, a, b: do.where(a, symbol, b, 1.0, 0.0)


def _from_c(name: str) -> Emit:
    return lambda do, *arguments: do.from_c(name, *arguments)


def _sigmoid(do: Lanes, x: Value) -> Value:
    return do.exact("fdiv", 1.0, do.exact("fadd", 1.0, do.exp(do.builder.fneg(x))))


def _softplus(do: Lanes, x: Value) -> Value:
    rest = do.from_c("log1p", do.exp(do.builder.fneg(do.absolute(x))))
    return do.exact("fadd", do.extreme(">", x, 0.0), rest)


# One for each of the tape's `OPERATIONS`.
_IN_LANES: dict[str, Emit] = {
    "Add": _exact("fadd"),
    "Sub": _exact("fsub"),
    "Mul": _exact("fmul"),
    "TrueDiv": _exact("fdiv"),
    "Neg": lambda do, x: do.builder.fneg(x),
    "Abs": Lanes.absolute,
    "Sign": Lanes.sign,
    "Sqr": lambda do, x: do.exact("fmul", x, x),
    "Sqrt": Lanes.sqrt,
    "Reciprocal": lambda do, x: do.exact("fdiv", 1.0, x),
    "Log": Lanes.log,
    "Exp": Lanes.exp,
    "Sigmoid": _sigmoid,
    "Softplus": _softplus,
    "ArcSinh": _from_c("asinh"),
    **{name: _from_c(name.lower()) for name in ("Log1p", "Pow", "Expm1", "Tanh", "Sinh", "Cosh", "Sin", "Cos")},
    "Maximum": lambda do, a, b: do.extreme(">", a, b),
    "Minimum": lambda do, a, b: do.extreme("<", a, b),
    "Switch": lambda do, condition, a, b: do.where(condition, "!=", 0.0, a, b),
    "LT": _comparison("<"),
    "LE": _comparison("<="),
    "GT": _comparison(">"),
    "GE": _comparison(">="),
    "EQ": _comparison("=="),
    "NEQ": _comparison("!="),
    "Frozen": lambda do, x: x,
}


@pytensor_lock()  # LLVM's context, too, is one for the whole process
@cache
def machine_code(loop: Loop, shared: tuple[bool, ...], wanted: tuple[bool, ...]) -> Code:
    """A function of the number of steps and the addresses of `places` and `memory`. It runs forward in time.

    `places` has a row for each number that a step reads from a sequence, and then for each that it writes to a
    `wanted` result. A row holds the address in each lane at the first step, and then the bytes from step to step.
    A sequence that is `shared` is the same in all lanes.

    `memory` has a vector for each number of the states' histories, oldest first, and then for each of the parameters.
    A history is overwritten as a ring.
    """
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), [INTEGER] * 3), "run")
    is_needed = [position < len(loop.states) or is_wanted for position, is_wanted in enumerate(wanted)]
    _Writer(function).write(loop.keeping(is_needed), shared, list(compress(wanted, is_needed)))
    return _compiled(function.module)


class _Writer:
    def __init__(self, function: ir.Function) -> None:
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.do = Lanes(self.builder, LANES)
        self.length, self.places, self.memory = function.args
        self.rows_of_places = count()

    def write(self, loop: Loop, shared: Sequence[bool], wanted: Sequence[bool]) -> None:
        ring_sizes = [state.depth * prod(state.shape) for state in loop.states]
        rings = [sum(ring_sizes[:position]) for position in range(len(ring_sizes))]

        with self.each_step() as step:
            inputs = []
            for shape, is_shared in zip(loop.sequences, shared, strict=True):
                inputs += [self.read_sequence(step, is_shared) for _ in range(prod(shape))]
            for ring, state in zip(rings, loop.states, strict=True):
                for lag in state.lags:
                    inputs += map(self.load, self.in_ring(ring, state.depth, prod(state.shape), step, lag))
            for number in range(sum(map(prod, loop.parameters))):
                inputs.append(self.load(self.in_memory(INTEGER(sum(ring_sizes) + number))))

            results = chunks(self.evaluate(loop.tape, inputs), map(prod, loop.results))

            for ring, state, values in zip(rings, loop.states, results, strict=False):
                for value, cell in zip(values, self.in_ring(ring, state.depth, len(values), step, 0), strict=True):
                    self.builder.store(value, cell, align=_WORD)
            for values, is_wanted in zip(results, wanted, strict=True):
                for value in values if is_wanted else ():
                    self.write_result(step, value)
        self.builder.ret_void()

    def evaluate(self, tape: Tape, inputs: Sequence[Value]) -> list[Value]:
        values: list[Value] = []
        for name, arguments, number in tape.instructions:
            if name == "Input":
                values.append(inputs[int(number)])
            elif name == "Constant":
                values.append(self.do.of(number))
            else:
                values.append(_IN_LANES[name](self.do, *(values[i] for i in arguments)))
        return [values[i] for i in tape.results]

    @contextmanager
    def each_step(self) -> Iterator[Value]:
        """There must be at least one."""
        builder = self.builder
        before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        step = builder.phi(INTEGER)
        yield step
        following = builder.add(step, INTEGER(1))
        step.add_incoming(INTEGER(0), before)
        step.add_incoming(following, body)
        builder.cbranch(builder.icmp_signed("<", following, self.length), body, after)
        builder.position_at_end(after)

    def read_sequence(self, step: Value, is_shared: bool) -> Value:
        floats = list(map(self.load, self.next_places(step, 1 if is_shared else LANES)))
        return self.do.joined(floats * (LANES // len(floats)))

    def write_result(self, step: Value, vector: Value) -> None:
        for value, cell in zip(self.do.split(vector), self.next_places(step, LANES), strict=True):
            self.builder.store(value, cell, align=1)

    def next_places(self, step: Value, lanes: int) -> list[Value]:
        """From the next row of `places`, a pointer for each of the first `lanes` at this step."""
        builder, first = self.builder, next(self.rows_of_places) * (LANES + 1)

        def entry(column: int) -> Value:
            return self.load(self.pointer(self.places, INTEGER(_WORD * (first + column)), INTEGER))

        offset = builder.mul(step, entry(LANES))
        return [self.pointer(entry(lane), offset, FLOAT) for lane in range(lanes)]

    def in_ring(self, ring: int, depth: int, size: int, step: Value, lag: int) -> list[Value]:
        """Pointers to a state's `size` numbers as they were `lag` steps ago."""
        builder = self.builder
        row = builder.urem(builder.add(step, INTEGER(depth - lag)), INTEGER(depth))
        first = builder.mul(row, INTEGER(size))
        return [self.in_memory(builder.add(first, INTEGER(ring + number))) for number in range(size)]

    def in_memory(self, position: Value) -> Value:
        return self.pointer(self.memory, self.builder.mul(position, INTEGER(_WORD * LANES)), self.do.floats)

    def pointer(self, address: Value, offset: Value, kind: Any) -> Value:
        return self.builder.inttoptr(self.builder.add(address, offset), kind.as_pointer())

    def load(self, pointer: Value) -> Value:
        return self.builder.load(pointer, align=1)


def _compiled(module: ir.Module) -> Code:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    processor = {"cpu": binding.get_host_cpu_name(), "features": binding.get_host_cpu_features().flatten()}
    machine = binding.Target.from_default_triple().create_target_machine(**processor, jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    engine.finalize_object()
    code: Any = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3)(engine.get_function_address("run"))
    code.engine = engine  # it owns the code
    return code
