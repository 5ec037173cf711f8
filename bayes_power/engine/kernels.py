"""Compile a printed loop with Numba: through the disk cache if that loads, and else afresh in each process."""

from collections.abc import Callable, Mapping
from functools import cache
from inspect import getmembers, getmodule, getsource, isfunction
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from bayes_power.engine import inline
from bayes_power.engine.fallback import CANNOT_LOAD, warn_of_fallback
from bayes_power.engine.lowering import source

_NAMES = {"np": np, "exps": inline.exps, "log": inline.log}


def compile_function(function: Callable[..., Any], *example: Any) -> Any:
    """A function that is written by hand, for arguments like the `example`. It may call the others of its module."""
    module: Any = getmodule(function)
    for _, own in getmembers(module, lambda one: isfunction(one) and getmodule(one) is module):
        register_jitable(error_model="numpy")(own)
    # The module's source is part of the text, so that a change in it is a new key in the cache.
    text = f"{getsource(module)!r}\ndef loop(*arguments):\n    return function(*arguments)\n"
    signature = (numba.types.Tuple(tuple(map(numba.typeof, example))),)
    return _compiled(text, {"function": function}, signature)


def _compiled(text: str, names: Mapping[str, Any], signature: tuple[Any, ...]) -> Any:
    if disk_cache := _disk_cache():
        kernel = disk_cache.compile_kernel(text, names, signature)
    else:
        kernel = _uncached(text, names)
        kernel.compile(signature)
    kernel.disable_compile()
    return kernel


def register_with_numba(op_class: type) -> None:
    """Tell PyTensor's Numba backend how to compile an Op that has a `loop`."""
    if disk_cache := _disk_cache():
        disk_cache.register_op(op_class, lambda op: source(op.loop), _NAMES)
        return
    from pytensor.link.numba.dispatch import numba_funcify  # as slow to import as the disk cache

    numba_funcify.register(op_class)(lambda op, *_, **__: _uncached(source(op.loop), _NAMES))


@cache
def _disk_cache() -> Any:
    """The module, or None if a private part that it uses has changed."""
    try:
        import bayes_power.engine.cache as disk_cache
    except CANNOT_LOAD as error:
        warn_of_fallback(error)
        return None
    return disk_cache


def _uncached(text: str, names: Mapping[str, Any]) -> Any:
    scope: dict[str, Any] = {**names, "__name__": __name__}
    exec(text, scope)
    return numba.njit(scope["loop"], error_model="numpy", nogil=True)
