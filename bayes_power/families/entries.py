"""The catalogue's TOML files. Listing them imports no model."""

from pathlib import Path

from bayes_power.support.errors import unknown
from bayes_power.support.files import PathLike

# A wheel carries the catalogue inside the package. In a checkout it stands beside it.
_PACKAGE = Path(__file__).parents[1]
_PACKAGED = _PACKAGE / "_models"
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else _PACKAGE.with_name("models")


def has_entry(name: PathLike) -> bool:
    return str(name).lower() in entries()


def entries() -> dict[str, Path]:
    return {path.stem: path for path in _FOLDER.glob("*.toml")}


def model_file(name: PathLike) -> Path:
    if has_entry(name):
        return entries()[str(name).lower()]
    if Path(name).is_file() or str(name).lower().endswith(".toml"):
        return Path(name)
    raise unknown("model", str(name), sorted(entries()))
