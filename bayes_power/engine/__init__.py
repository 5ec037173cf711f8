"""The fast `scan`, and the two engines that sample a `pm.Model`.

Three modules use private parts of other libraries, and no other module of the package does:

    cache.py    PyTensor's disk cache and Numba dispatch, and Numba's cache files
    native.py   Numba's code library, PyTensor's linker, and one helper each of PyMC and nutpie
    nuts.py     nutpie's compiled model

Only `kernels.py` and `choice.py` import them, when something first compiles, and both have a way on without them.

Import this package before PyTensor, so that a home folder that cannot be written does no harm.
"""

from bayes_power.support.home import writable_compile_cache

with writable_compile_cache():
    import pytensor  # noqa: F401
