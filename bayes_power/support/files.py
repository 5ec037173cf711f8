"""Finding and decoding files, and writing ones that appear whole or not at all."""

import io
import json
import math
import os
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from glob import glob
from hashlib import file_digest
from pathlib import Path
from typing import Any
from uuid import uuid4

from bayes_power.support.errors import InputError

type PathLike = str | os.PathLike[str]

_SCRATCH = re.compile(r"^\.(.*)\.[0-9a-f]{8}\.part$")
_ABANDONED_AFTER = 3600  # seconds
# What editors and spreadsheets write. Offered every encoding, chardet takes a short file's € or ° for a letter.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path to write to, which takes the place of `path` once it is complete."""
    target = Path(path)
    scratch = target.with_name(f".{target.name}.{uuid4().hex[:8]}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(target.parent)
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        named = target.with_name(_SCRATCH.sub(r"\1", target.name))  # it may be a scratch path itself
        raise InputError(f"Cannot write {named}: {error.strerror or error}.") from error
    finally:
        if scratch.exists():
            scratch.unlink()


def _remove_abandoned(folder: Path) -> None:
    """Remove old scratch files that a killed process left. A recent one may belong to a run that is still writing."""
    for path in folder.glob(".*.part"):
        with suppress(OSError):  # another run may be quicker
            if _SCRATCH.match(path.name) and time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                path.unlink()


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def matching(pattern: str) -> list[Path]:
    """The file of that name, or else those that it matches as a glob."""
    path = Path(os.path.expanduser(pattern))
    return [path] if os.path.exists(path) else sorted(map(Path, glob(str(path))))


def checksum(path: PathLike) -> str:
    with open(path, "rb") as file:
        return file_digest(file, "sha256").hexdigest()


def to_json(value: Any) -> str:
    """Strict JSON: NaN and infinities become null."""

    def plain(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {str(key): plain(inner) for key, inner in item.items()}
        if isinstance(item, list | tuple):
            return [plain(inner) for inner in item]
        if hasattr(item, "tolist"):
            return plain(item.tolist())
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(plain(value), indent=2, allow_nan=False, default=str, ensure_ascii=False) + "\n"


def decode(content: bytes) -> str:
    """The text as `open` would give it, in the encoding that chardet finds from all of the bytes."""
    import chardet  # takes 0.03 s, which --help can do without

    found = chardet.detect(content, include_encodings=_ENCODINGS, max_bytes=sys.maxsize)
    encoding = found["encoding"] or "cp1252"  # None, for what looks binary, would mean this machine's locale
    return io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace").read()
