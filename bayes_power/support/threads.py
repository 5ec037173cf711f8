"""State that a whole process shares, and so must be guarded when tasks run in threads or in forks."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits


def _fork_safe_lock() -> "threading.RLock":
    """A fork waits for this lock, so that the child never inherits it from a thread that the child does not have."""
    lock = threading.RLock()
    if hasattr(os, "register_at_fork"):  # Windows has no forks
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
    return lock


# A fork takes them in the reverse order, PyTensor's first, as does a thread that needs both.
_blas_lock = _fork_safe_lock()
_pytensor_lock = _fork_safe_lock()
_blas_limits = ExitStack()
_blas_users = 0


@contextmanager
def pytensor_lock() -> Iterator[None]:
    """Held to build, compile or call a PyTensor function: its settings are global, and each function has one buffer."""
    with _pytensor_lock:
        yield


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Linear algebra on one thread, which rounds the same in every executor and leaves the cores to the tasks.

    The limit belongs to the process, so it is lifted only when the last thread that asked for it has finished.
    """
    global _blas_users
    with _blas_lock:
        _blas_limits.enter_context(threadpool_limits(1))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limits.close()
