"""A graph of a log-density and its gradient as a C function, which the sampler calls without Python."""

import ctypes
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pytensor
import pytensor.tensor as pt
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.errors import TypingError
from nutpie.compile_pymc import address_as_void_pointer
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile.mode import Mode, get_mode
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key
from pytensor.link.numba.linker import NumbaLinker

from bayes_power.engine.cache import compiling
from bayes_power.engine.fallback import require_names
from bayes_power.engine.fingerprint import fingerprint
from bayes_power.engine.tape import Tensor

require_names(NumbaLinker, "fgraph_convert", "jit_compile")
require_names(JITCodeLibrary, "_optimize_final_module")
require_names(Compiler, "compile_extra")

# What nutpie calls. `table` holds each array's address and then its shape. A positive result is a divergence.
_SIGNATURE = "int64(uint64, CPointer(float64), CPointer(float64), CPointer(float64), voidptr)"
_SOURCE = """
def entry(size, z, d_z, result, table):
    cells = carray(table, {cells}, np.int64)
    centre, root, {names} = {arrays}
    x = np.empty(len(centre))
    for i in range(len(x)):
        total = centre[i]
        for j in range(len(x)):
            total += root[i, j] * z[j]
        x[i], d_z[i] = total, 0.0
    try:
        value, gradient = graph(x, {names})
    except Exception:
        return -1
    result[0] = total = value.item()
    for i in range(len(x)):
        total += gradient[i]
        for j in range(len(x)):
            d_z[j] += gradient[i] * root[i, j]
    return 0 if np.isfinite(total) else 1
"""


class _Unlinked(NumbaLinker):
    """Gives the graph's function and its key in the disk cache, without the wrappers that would each compile."""

    def fgraph_convert(self, fgraph: Any, **options: Any) -> Any:
        return numba_funcify_and_cache_key(fgraph, **options)

    def jit_compile(self, function_and_key: Any) -> Any:
        return function_and_key


class _OwnCopies(JITCodeLibrary):
    """Machine code that calls its own copy of each kernel.

    Otherwise it calls whichever copy the process met first. Copies are optimised apart and round differently, so a
    run that compiles and a run from the cache would give other draws for the same seed.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                # Not `internal`: the loader would hand that symbol, with its changed arguments, to later code.
                function.linkage = Linkage.private
        super()._optimize_final_module()


class _WithOwnCopies(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _OwnCopies(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def compile_native(point: Tensor, data: Sequence[Tensor], value: Tensor) -> Any:
    """A C function for `value` and its gradient at `point` = centre + root @ z, with respect to z."""
    text, as_built = _source(data), fingerprint([point, *data], [value])
    if as_built:
        # Loading from the cache never looks at the graph. If the code is not there, Numba fails to compile without it.
        with compiling(as_built), suppress(TypingError):
            return _entry(text, None, as_built)

    mode = Mode(_Unlinked(), get_mode("NUMBA").including("local_remove_check_parameter").provided_optimizer)
    value = rewrite_pregrad(value)
    outputs = [value, pytensor.grad(value, point)]
    graph, rewritten = pytensor.function([point, *data], outputs, mode=mode, on_unused_input="ignore").vm.jit_fn
    key = rewritten and (as_built or rewritten)  # without one of its own, the graph cannot be cached
    with compiling(key or "uncached"):
        return _entry(text, graph, key)


def _source(data: Sequence[Tensor]) -> str:
    arrays, at = [], 0
    for slot in (pt.dvector(), pt.dmatrix(), *data):
        shape = "".join(f"cells[{at + 1 + axis}], " for axis in range(slot.type.ndim))
        array = f"carray(pointer(cells[{at}]), ({shape}), np.{slot.dtype.replace('bool', 'bool_')})"
        arrays.append(array if isinstance(slot.type, pt.TensorType) else f"{array}.item()")  # a slice's end is a scalar
        at += 1 + slot.type.ndim
    return _SOURCE.format(cells=at, names="".join(f"a{i}, " for i in range(len(data))), arrays=", ".join(arrays))


def _entry(text: str, graph: Any, key: str | None) -> Any:
    names = {"np": np, "carray": numba.carray, "pointer": address_as_void_pointer, "graph": graph, "__name__": __name__}
    recipe = f"{key}{text}{Path(__file__).read_text('utf-8')}{pytensor.__version__}{pytensor.config.numba__fastmath}"
    entry = compile_numba_function_src(text, "entry", names, cache_key=key and sha256(recipe.encode()).hexdigest())
    options = {"cache": bool(key), "fastmath": {"reassoc", "contract"}, "pipeline_class": _WithOwnCopies}
    return numba.cfunc(_SIGNATURE, **options)(entry)


class NativeFunction:
    """That function with its data. Calling it gives the log-density and the gradient at z."""

    def __init__(self, compiled: Any, centre: np.ndarray, root: np.ndarray, data: Sequence[Any]) -> None:
        self.compiled = compiled
        self.size = len(centre)
        self._arrays = [np.asarray(x, order="C") for x in (centre, root, *data)]  # keeps the addresses valid
        self.table = np.array([cell for x in self._arrays for cell in (x.ctypes.data, *x.shape)], np.int64)
        self._call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)(compiled.address)

    def whitened(self, centre: np.ndarray, root: np.ndarray) -> "NativeFunction":
        return NativeFunction(self.compiled, centre, root, self._arrays[2:])

    def __call__(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        cells = np.empty(2 * self.size + 1)  # z, its gradient, and the value
        cells[: self.size], start, row = z, cells.ctypes.data, 8 * self.size
        if self._call(self.size, start, start + row, start + 2 * row, self.table.ctypes.data) < 0:
            raise RuntimeError("The model's compiled density failed on these data.")
        return cells[-1], cells[self.size : -1]
