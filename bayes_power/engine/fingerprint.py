"""A digest of a graph as it was built, by which its machine code is found without rewriting the graph again.

Two graphs with one digest must compute the same. So whatever is not known to be described in full gives no digest.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import Any

import numpy as np
import pytensor
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.basic import Constant
from pytensor.graph.op import HasInnerGraph, Op
from pytensor.graph.traversal import toposort
from pytensor.graph.type import Type
from pytensor.scalar.basic import ScalarOp

from bayes_power.engine.loop import Loop
from bayes_power.engine.tape import Tensor

_KNOWN_CODE = ("pytensor.", "pymc.", "bayes_power.engine.")  # whose versions and source are in the digest
_PLAIN = (type(None), bool, int, float, str, np.generic, np.dtype, slice, type(...), Loop)


class _Unknown(Exception):
    pass


def fingerprint(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> str | None:
    try:
        graph = _of_graph(inputs, outputs)
    except _Unknown:
        return None
    return sha256(f"{_code()}{pytensor.config.get_config_hash()}{_rewrites()}{graph}".encode()).hexdigest()


@cache
def _code() -> str:
    sources = [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    return repr([*sources, *map(version, ("pytensor", "pymc", "numba", "numpy", "scipy"))])


def _rewrites() -> str:
    names = ("optimizer", "optimizer_including", "optimizer_excluding", "optimizer_requiring", "numba__fastmath")
    return repr([getattr(pytensor.config, name) for name in names])


def _of_graph(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> str:
    numbers = {variable: number for number, variable in enumerate(inputs)}

    def name_of(variable: Tensor) -> str:
        if variable in numbers:
            return str(numbers[variable])
        if not isinstance(variable, Constant):
            raise _Unknown
        return _described((variable.type, variable.data))

    lines = [_described([variable.type for variable in inputs])]
    for node in toposort(outputs, blockers=inputs):
        lines.append(_described((node.op, [*map(name_of, node.inputs)], [output.type for output in node.outputs])))
        numbers |= {output: len(numbers) + number for number, output in enumerate(node.outputs)}
    return repr([*lines, *map(name_of, outputs)])


def _described(item: Any) -> str:
    if isinstance(item, _PLAIN):
        return repr(item)
    if isinstance(item, np.ndarray) and item.dtype != object:
        return f"{item.dtype}{item.shape}{sha256(item.tobytes()).hexdigest()}"
    if isinstance(item, Mapping):
        return _described(sorted(item.items()))
    if isinstance(item, tuple | list):
        return f"({','.join(map(_described, item))})"
    if isinstance(item, type | FunctionType | BuiltinFunctionType):
        return _name_of(item)
    if isinstance(item, Op | Type):
        return _name_of(type(item)) + _described(_properties(item))
    raise _Unknown


def _name_of(code: Any) -> str:
    is_a_builtin_error = isinstance(code, type) and code.__module__ == "builtins"
    if not (is_a_builtin_error or code.__module__.startswith(_KNOWN_CODE)) or "<" in code.__qualname__:
        raise _Unknown
    return f"{code.__module__}.{code.__qualname__}"


def _properties(item: Any) -> list[Any]:
    """Those by which PyTensor itself takes two to be equal."""
    properties = [getattr(item, name) for name in getattr(item, "__props__", ())]
    if isinstance(item, HasInnerGraph):
        if not isinstance(item, OpFromGraph) or type(item) is OpFromGraph:  # a user may have given it any gradient
            raise _Unknown
        return [*properties, _of_graph(item.inner_inputs, item.inner_outputs)]
    if isinstance(item, ScalarOp):
        return [*properties, str(item)]
    if not hasattr(item, "__props__"):
        raise _Unknown
    return properties
