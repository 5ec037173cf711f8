"""Checksums for a netCDF file, because HDF5 does not notice when a stored value changes.

The file ends with a checksum of its bytes, which HDF5 ignores. That is checked first, because HDF5 can loop for ever
in a damaged file. Each array also has a checksum of its values, which outlasts damage to the file's end, and a
program that adds to the file or saves it again.
"""

import json
from hashlib import sha256

import numpy as np
import xarray as xr

_KEY = "checksums"
_SEAL = b"bayes_power sha256 "
_SEAL_SIZE = len(_SEAL) + sha256().digest_size


def seal_of(content: bytes | memoryview) -> bytes:
    """What is written after the file's content."""
    return _SEAL + sha256(content).digest()


def has_broken_seal(stored: bytes) -> bool:
    content, seal = memoryview(stored)[:-_SEAL_SIZE], stored[-_SEAL_SIZE:]
    return seal.startswith(_SEAL) and seal != seal_of(content)


def with_checksums(tree: xr.DataTree) -> xr.DataTree:
    tree.attrs[_KEY] = json.dumps(_checksums(tree))
    return tree


def has_checksums(tree: xr.DataTree) -> bool:
    return _KEY in tree.attrs


def damaged_parts(tree: xr.DataTree) -> list[str]:
    """The arrays and texts that are missing or differ from what was saved. Parts that a user added are ignored."""
    if not has_checksums(tree):
        return []
    found = _checksums(tree)
    return [name for name, digest in json.loads(tree.attrs[_KEY]).items() if found.get(name) != digest]


def _checksums(tree: xr.DataTree) -> dict[str, str]:
    digests = {str(name): sha256(str(text).encode()) for name, text in tree.attrs.items()}
    for node in tree.descendants:
        texts = {name: node.attrs[name] for name in ("model", "about") if name in node.attrs}  # of a fit inside a fit
        digests |= {f"{node.path}/{name}": sha256(text.encode()) for name, text in texts.items()}
    for node in tree.subtree:
        for name, variable in node.to_dataset(inherit=False).variables.items():
            digests[f"{node.path}/{name}"] = sha256(_as_bytes(variable.values))
    return {name: digest.hexdigest()[:16] for name, digest in digests.items()}


def _as_bytes(values: np.ndarray) -> bytes:
    """The same before and after a round trip, which may change the type of a text or the unit of a time."""
    if values.dtype.kind in "OUT":
        return json.dumps(values.tolist()).encode()
    if values.dtype.kind == "M":
        return values.astype("datetime64[ns]").tobytes()
    return values.tobytes()
