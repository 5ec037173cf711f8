"""PyTensor cannot be imported if its cache in the home folder cannot be written."""

import atexit
import os
import shutil
import tempfile


def ensure_compile_cache() -> None:
    """With a read-only home, use a folder for this run alone: a shared one could hold another user's code."""
    flags, home = os.environ.get("PYTENSOR_FLAGS", ""), os.path.expanduser("~/.pytensor")
    if "compiledir" in flags or os.name == "nt":
        return
    try:
        os.makedirs(home, exist_ok=True)
        tempfile.TemporaryFile(dir=home).close()
    except OSError:
        folder = tempfile.mkdtemp(prefix="bayes-power-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={folder}".lstrip(",")
        os.environ.setdefault("XDG_CACHE_HOME", folder)
