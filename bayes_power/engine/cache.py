"""PyTensor's disk cache of compiled kernels, made safe against damage and against other processes.

Numba hands a cached file's machine code to LLVM unchecked, so a damaged one ends the process on every run. Here
each file in PyTensor's folder ends with its checksum, which a reader that does not know of it ignores. A file that
fails the check counts as absent, so its kernel is compiled and written again.
"""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from inspect import getsource
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import caching
from pytensor.link.numba.cache import NUMBA_CACHE_PATH, compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayes_power.engine import inline, lanes
from bayes_power.engine.fallback import require_names
from bayes_power.support.threads import pytensor_lock

_DIGEST_SIZE = sha256().digest_size
_PlainFiles = caching.IndexDataCacheFile
require_names(_PlainFiles, "save", "_load_index", "_load_data", "_data_path", "_open_for_write")


def compile_kernel(text: str, names: Mapping[str, Any], signature: tuple[Any, ...]) -> Any:
    """The function `loop` of this source, for calls from Python. `names` are its globals."""
    kernel, key = _jitted(text, names, final_function=True, cache=True, nogil=True)
    with compiling(key):
        kernel.compile(signature)
    return kernel


def register_op(op_class: type, source_of: Callable[[Any], str], names: Mapping[str, Any]) -> None:
    """Have PyTensor compile such an Op from its source, and cache the graphs that hold one."""
    register_funcify_and_cache_key(op_class)(lambda op, *_, **__: _jitted(source_of(op), names))


def _jitted(text: str, names: Mapping[str, Any], **options: Any) -> tuple[Any, str]:
    """The jitted function and its key in the disk cache.

    The source calls nothing of ours but `inline` and `lanes`, so the hash covers all that the cache could serve.
    It covers this module's name too, which Numba imports when it loads the code.
    """
    options = {"error_model": "numpy", **options}
    key = sha256(f"{__name__}{text}{getsource(inline)}{getsource(lanes)}{sorted(options.items())}".encode()).hexdigest()
    function = compile_numba_function_src(text, "loop", {**names, "__name__": __name__}, cache_key=key)
    return numba_njit(function, **options), key


@contextmanager
def compiling(key: str) -> Iterator[None]:
    """Processes that need the same kernel wait for the first to compile it. Those that need others do not wait."""
    with pytensor_lock(), _between_processes(key):
        yield


def _between_processes(name: str) -> FileLock:
    """Made afresh each time, because a forked process may not use its parent's."""
    return FileLock(NUMBA_CACHE_PATH / "locks" / f"{name}.lock")


class _CheckedFiles(_PlainFiles):  # type: ignore[misc, valid-type]
    """A kernel's index and data files, each with a checksum."""

    def save(self, key: Any, data: Any) -> None:
        # Two processes could otherwise give one file name to the code for two signatures.
        with _between_processes("saving"):
            super().save(key, data)

    def _load_index(self) -> dict[Any, str]:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        buffer = io.BytesIO()
        yield buffer
        content = buffer.getvalue()
        with super()._open_for_write(path) as file:
            file.write(content + sha256(content).digest())


def _is_intact(path: str) -> bool:
    try:
        stored = Path(path).read_bytes()
    except OSError:
        return False
    content, digest = stored[:-_DIGEST_SIZE], stored[-_DIGEST_SIZE:]
    return sha256(content).digest() == digest


def _files(cache_path: str, **names: Any) -> Any:
    """The caches of other libraries stay as they are."""
    is_pytensors = Path(cache_path) == NUMBA_CACHE_PATH
    return (_CheckedFiles if is_pytensors else _PlainFiles)(cache_path, **names)


caching.IndexDataCacheFile = _files
