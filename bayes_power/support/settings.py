"""TOML files, and the dataclasses that they describe."""

import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.files import PathLike, decode

_LARGEST_SETTINGS_FILE = 1_000_000


def read_toml(path: PathLike) -> dict[str, Any]:
    try:
        require(Path(path).stat().st_size < _LARGEST_SETTINGS_FILE, f"{path} is too large for a TOML file.")
        return tomllib.loads(decode(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error


def from_settings[T](cls: type[T], settings: Mapping[str, Any], source: str) -> T:
    """Build a dataclass from a file's table, and name the key at fault if that fails."""
    known = [field.name for field in fields(cls)]  # type: ignore[arg-type]
    for key in settings:
        if key not in known:
            raise InputError(f"{source}: {unknown('setting', key, known)}")
    try:
        return TypeAdapter(cls).validate_python(dict(settings))
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            raise InputError(f"{source}: {cause}") from error
        got = "" if fault["type"] == "missing" else f", got {fault['input']!r}"
        raise InputError(f"{source}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}{got}.") from error
