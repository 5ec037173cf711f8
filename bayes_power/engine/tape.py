"""A step as a flat list of scalar instructions.

A tape is plain data, so it compares, hashes and pickles. It can be replayed on tensors (for plain
`scan`), printed as Python (for Numba) and differentiated.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedGrad, disconnected_grad
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort
from pytensor.tensor.elemwise import Elemwise

from bayes_power.support.errors import InputError

Tensor = Any


class Operation(NamedTuple):
    source: str
    on_tensors: Callable[..., Tensor]
    costly: bool = False  # worth storing on the way forward, for the gradient to read back


def _comparison(symbol: str, compare: Callable[..., Tensor]) -> Operation:
    return Operation(f"1.0 if {{0}} {symbol} {{1}} else 0.0", lambda a, b: compare(a, b).astype("float64"))


# By the name of PyTensor's scalar Op. Every value on a tape is a float, truth values too.
OPERATIONS = {
    "Add": Operation("{0} + {1}", pt.add),
    "Sub": Operation("{0} - {1}", pt.sub),
    "Mul": Operation("{0} * {1}", pt.mul),
    "TrueDiv": Operation("{0} / {1}", pt.true_div),
    "Neg": Operation("-{0}", pt.neg),
    "Abs": Operation("abs({0})", pt.abs),
    "Sign": Operation("np.sign({0})", pt.sign),
    "Sqr": Operation("{0} * {0}", pt.sqr),
    "Sqrt": Operation("np.sqrt({0})", pt.sqrt),
    "Reciprocal": Operation("1.0 / {0}", pt.reciprocal),
    "Log": Operation("np.log({0})", pt.log),
    "Log1p": Operation("np.log1p({0})", pt.log1p),
    "ArcSinh": Operation("np.arcsinh({0})", pt.arcsinh),
    "Pow": Operation("{0} ** {1}", pt.pow, costly=True),
    "Exp": Operation("np.exp({0})", pt.exp, costly=True),
    "Expm1": Operation("np.expm1({0})", pt.expm1),
    "Tanh": Operation("np.tanh({0})", pt.tanh, costly=True),
    "Sinh": Operation("np.sinh({0})", pt.sinh, costly=True),
    "Cosh": Operation("np.cosh({0})", pt.cosh, costly=True),
    "Sin": Operation("np.sin({0})", pt.sin),
    "Cos": Operation("np.cos({0})", pt.cos),
    "Sigmoid": Operation("1.0 / (1.0 + np.exp(-{0}))", pt.sigmoid, costly=True),
    "Softplus": Operation("max({0}, 0.0) + np.log1p(np.exp(-abs({0})))", pt.softplus, costly=True),
    "Maximum": Operation("max({0}, {1})", pt.maximum),
    "Minimum": Operation("min({0}, {1})", pt.minimum),
    "Switch": Operation("{1} if {0} != 0.0 else {2}", pt.switch),
    "LT": _comparison("<", pt.lt),
    "LE": _comparison("<=", pt.le),
    "GT": _comparison(">", pt.gt),
    "GE": _comparison(">=", pt.ge),
    "EQ": _comparison("==", pt.eq),
    "NEQ": _comparison("!=", pt.neq),
    "Frozen": Operation("{0}", disconnected_grad),
}
_SYNONYMS = {"ScalarMaximum": "Maximum", "ScalarMinimum": "Minimum", "AND": "Mul", "OR": "Maximum"}
# The same operations, as the author of a model writes them.
STEP_OPERATORS = ("+", "-", "*", "/", "**", "<", "<=", ">", ">=", "&", "|")
STEP_FUNCTIONS = (
    *("abs", "sign", "sqr", "sqrt", "reciprocal", "exp", "expm1", "log", "log1p", "sigmoid", "softplus"),
    *("sin", "cos", "sinh", "cosh", "tanh", "arcsinh", "maximum", "minimum", "eq", "neq", "switch"),
)


class Instruction(NamedTuple):
    name: str  # "Input", "Constant" or a key of OPERATIONS
    arguments: tuple[int, ...] = ()  # positions of earlier instructions
    value: float = 0.0  # the constant, or the input's number


@dataclass(frozen=True)
class Tape:
    instructions: tuple[Instruction, ...]
    results: tuple[int, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kernels are looked up by their tape at every call. Names are left out: their hash differs by process."""
        return hash((tuple(instruction[1:] for instruction in self.instructions), self.results))

    def replay(self, inputs: Sequence[Tensor]) -> list[Tensor]:
        values: list[Tensor] = []
        for name, arguments, value in self.instructions:
            if name == "Input":
                values.append(inputs[int(value)])
            elif name == "Constant":
                values.append(pt.constant(np.float64(value)))
            else:
                values.append(OPERATIONS[name].on_tensors(*(values[i] for i in arguments)))
        return [values[i] for i in self.results]

    def source(self, inputs: Sequence[str]) -> list[str]:
        """One line of Python for each instruction: the one at position i sets `v{i}`."""

        def expression(name: str, arguments: tuple[int, ...], value: float) -> str:
            if name == "Input":
                return inputs[int(value)]
            if name == "Constant":
                return repr(value).replace("inf", "np.inf").replace("nan", "np.nan")
            return OPERATIONS[name].source.format(*(f"v{i}" for i in arguments))

        return [f"v{i} = {expression(*instruction)}" for i, instruction in enumerate(self.instructions)]

    def depends_on(self, inputs: range) -> list[bool]:
        """For each instruction, whether any of these inputs reaches it."""
        reached: list[bool] = []
        for name, arguments, value in self.instructions:
            reached.append(int(value) in inputs if name == "Input" else any(reached[i] for i in arguments))
        return reached

    def needed_by(self, results: Iterable[int]) -> set[int]:
        needed = set(results)
        for i in reversed(range(len(self.instructions))):
            if i in needed:
                needed.update(self.instructions[i].arguments)
        return needed

    def returning(self, results: Iterable[int]) -> "Tape":
        """A tape with these results, and only the instructions that they need."""
        results = tuple(results)
        moved = {old: new for new, old in enumerate(sorted(self.needed_by(results)))}
        kept = (self.instructions[i] for i in moved)
        return Tape(
            tuple(old._replace(arguments=tuple(moved[i] for i in old.arguments)) for old in kept),
            tuple(moved[i] for i in results),
        )


class Recorder:
    """Writes a tape, sharing equal instructions and dropping those that change nothing."""

    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.positions: dict[Instruction, int] = {}
        self.zero, self.one, self.two = self.constant(0), self.constant(1), self.constant(2)

    def input(self, number: int) -> int:
        return self._write(Instruction("Input", value=number))

    def constant(self, value: float) -> int:
        return self._write(Instruction("Constant", value=float(value)))

    def apply(self, name: str, *arguments: int) -> int:
        match name, arguments:
            case "Add", _ if self.zero in arguments:
                return arguments[arguments[0] == self.zero]
            case "Mul", _ if self.one in arguments:
                return arguments[arguments[0] == self.one]
            case "Mul", _ if self.zero in arguments:
                return self.zero
            case "Sub", (first, self.zero):
                return first
            case (("TrueDiv" | "Pow"), (first, self.one)):
                return first
            case "Pow", (first, self.two):
                return self.apply("Sqr", first)
            case "Switch", (condition, first, second) if first == second or condition == self.one:
                return first
        return self._write(Instruction(name, arguments))

    def copy(self, tape: Tape, inputs: Sequence[int], known: dict[int, int] | None = None) -> list[int]:
        """Write `tape` on `inputs`, and give the new position of each of its instructions.

        The values of the instructions in `known` are read from those positions, not computed.
        """
        moved: list[int] = []
        for i, (name, arguments, value) in enumerate(tape.instructions):
            if name == "Input":
                moved.append(inputs[int(value)])
            elif name == "Constant":
                moved.append(self.constant(value))
            else:
                arguments = tuple(moved[j] for j in arguments)
                if known and i in known:
                    self.positions[Instruction(name, arguments)] = known[i]
                moved.append(self.apply(name, *arguments))
        return moved

    def pull_back(self, tape: Tape, moved: list[int], weights: Iterable[tuple[int, int]]) -> dict[int, int]:
        """Write the gradient of the sum of weight x instruction, by input number, for a copied tape."""
        totals: dict[int, int] = {}

        def add(position: int, term: int) -> None:
            totals[position] = self.apply("Add", totals.get(position, self.zero), term)

        for position, weight in weights:
            add(position, weight)
        gradient = {}
        for i, (name, arguments, value) in reversed(list(enumerate(tape.instructions))):
            if totals.get(i, self.zero) == self.zero or name == "Constant":
                continue
            if name == "Input":
                gradient[int(value)] = totals[i]
                continue
            rule = _derivative(name, len(arguments))
            written = self.copy(rule, [*(moved[j] for j in arguments), totals[i]])
            for argument, result in zip(arguments, rule.results, strict=True):
                add(argument, written[result])
        return gradient

    def tape(self, results: Iterable[int]) -> Tape:
        return Tape(tuple(self.instructions), ()).returning(results)

    def _write(self, instruction: Instruction) -> int:
        if instruction not in self.positions:
            self.positions[instruction] = len(self.instructions)
            self.instructions.append(instruction)
        return self.positions[instruction]


def record(inputs: Sequence[Tensor], results: Sequence[Tensor]) -> Tape:
    """The tape of a graph of elementwise operations on scalar tensors."""
    recorder = Recorder()
    positions = {variable: recorder.input(number) for number, variable in enumerate(inputs)}

    def position(variable: Tensor) -> int:
        if variable in positions:
            return positions[variable]
        if isinstance(variable, Constant) and variable.ndim == 0:
            return recorder.constant(variable.data)
        raise TypeError(f"The step uses {variable} from outside. Pass it as a sequence or a parameter.")

    for node in toposort(results, blockers=inputs):
        name = _operation_name(node)
        arguments = [position(variable) for variable in node.inputs]
        if name in ("Identity", "Second"):
            written = arguments[-1]
        elif name in ("Add", "Mul", "Maximum", "Minimum"):
            written = reduce(lambda a, b, name=name: recorder.apply(name, a, b), arguments)  # type: ignore[misc]
        else:
            written = recorder.apply(name, *arguments)
        positions[node.outputs[0]] = written
    return recorder.tape([position(variable) for variable in results])


def _operation_name(node: Any) -> str:
    if isinstance(node.op, DisconnectedGrad):
        return "Frozen"
    name = type(node.op.scalar_op if isinstance(node.op, Elemwise) else node.op).__name__
    if name == "Cast" and node.outputs[0].dtype.startswith("float"):
        return "Identity"
    name = _SYNONYMS.get(name, name)
    if name not in (*OPERATIONS, "Identity", "Second") or node.outputs[0].ndim:
        what = "a tensor with axes" if node.outputs[0].ndim else name
        raise InputError(
            f"A step cannot use {what}. It works on scalars, with {' '.join(STEP_OPERATORS)} and these functions of "
            f"pytensor.tensor: {', '.join(STEP_FUNCTIONS)}. Compute anything else in a Parameter's `value`."
        )
    return name


@cache
def _derivative(name: str, arity: int) -> Tape:
    """PyTensor's gradient of one operation: (*arguments, weight) -> one term for each argument.

    The arguments are distinct variables, which avoids PyTensor's wrong gradient of a scalar `a * a`.
    """
    arguments, weight = [pt.dscalar() for _ in range(arity)], pt.dscalar()
    known = {OPERATIONS[name].on_tensors(*arguments): weight}
    terms = pytensor.grad(None, arguments, known_grads=known, disconnected_inputs="ignore")
    return record([*arguments, weight], terms)
