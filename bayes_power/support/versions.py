"""What code a result came from."""

from functools import cache
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "scipy", "pandas", "arviz", "holidays")


def library_versions() -> dict[str, str]:
    return {name: _version_of(name) for name in _LIBRARIES}


def _version_of(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:  # the pymc engine works without nutpie
        return "absent"


@cache
def package_fingerprint() -> str:
    """A hash of this package's source and its libraries' versions, since commits share one version number."""
    digest = sha256(repr(library_versions()).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
