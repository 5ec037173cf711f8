"""Folders for caches, when the home folder cannot be written."""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_FLAGS = "PYTENSOR_FLAGS"
# What a worker process needs in its environment to share this process's compile cache.
WORKER_ENVIRONMENT: dict[str, str] = {}


def writable_folder(wanted: Path) -> Path:
    """`wanted`, or else a folder for this run alone: a shared one could hold another user's code."""
    if _can_write_in(wanted):
        return wanted
    folder = tempfile.mkdtemp(prefix="bayes-power-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@contextmanager
def writable_compile_cache() -> Iterator[None]:
    """Import PyTensor inside this block. It reads its cache's place from the environment once, on import."""
    usual = Path(os.path.expanduser("~/.pytensor"))
    flags = os.environ.get(_FLAGS)
    if "compiledir" in (flags or "") or os.name == "nt" or _can_write_in(usual):
        yield
        return
    if "pytensor" in sys.modules:
        warnings.warn(
            f"{usual} cannot be written, and PyTensor is already imported, so its cache cannot be moved. "
            f"If a model fails to compile, set {_FLAGS}=base_compiledir=FOLDER before starting Python.",
            stacklevel=3,
        )
        yield
        return
    WORKER_ENVIRONMENT[_FLAGS] = f"{flags or ''},base_compiledir={writable_folder(usual)}".lstrip(",")
    os.environ.update(WORKER_ENVIRONMENT)
    try:
        yield
    finally:
        if flags is None:
            del os.environ[_FLAGS]
        else:
            os.environ[_FLAGS] = flags


def _can_write_in(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
