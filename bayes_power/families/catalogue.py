"""From a name or a TOML file to a model, and from a saved file to a fit."""

import os
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.families.entries import entries, model_file
from bayes_power.inference.options import DefaultModel
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.files import PathLike
from bayes_power.support.lists import merged
from bayes_power.support.settings import from_settings, read_toml

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit
    from bayes_power.inference.model import Model


type ModelLike = Model | PathLike | DefaultModel

JOINT_DEFAULT, CURVE_DEFAULT = "price-weather", "spot-forward"
CURVE_DRIVER = "curve"  # the name under which a model around a forward curve takes it
_HEADING = ("format", "name", "description", "source")
_FAMILIES = ["spot", "hourly", "forward", "weather", "joint"]


def models() -> pd.DataFrame:
    """The catalogue: each model's name, description and source."""
    tables = [read_toml(path) for path in sorted(entries().values(), key=lambda path: path.stem)]
    return pd.DataFrame(tables, columns=["name", "description", "source"]).set_index("name")


def model(name: PathLike, /, **settings: Any) -> "Model":
    """A model from the catalogue or a TOML file, with any of its settings changed.

    For example `model("kosater-mosler", transform="log", priors={"reversion": "Beta(3, 7)"})`.
    """
    path = model_file(name)
    return from_table(merged({"name": path.stem, **read_toml(path)}, settings), str(name))


def default_model(data: Dataset, horizon: int = 1) -> str:
    """Intraday prices get a model of hours for up to a week ahead, and one of days beyond."""
    if data.is_mixed:
        return JOINT_DEFAULT
    if data.is_temperature:
        return "temperature" if len(data.names) == 1 else "cities"
    if data.intraday is not None and CURVE_DRIVER in data.driver_names:
        return CURVE_DEFAULT
    return "day-ahead" if data.intraday is not None and horizon <= 7 else "daily"


def resolve_model(given: "ModelLike | Fit | None", data: Dataset, horizon: int = 1) -> "Model":
    from bayes_power.inference.fit import Fit

    if isinstance(given, DefaultModel):
        return model(default_model(data, horizon), **given.settings)
    if given is None or isinstance(given, str | os.PathLike):
        return model(given or default_model(data, horizon))
    return given.model if isinstance(given, Fit) else given


def load(path: PathLike) -> "Fit":
    """Open a fit that `Fit.save` wrote."""
    from bayes_power.inference.storage import load_fit

    return load_fit(path, from_table)


def from_table(table: Mapping[str, Any], source: str) -> "Model":
    from bayes_power.inference.model import KINDS, MODEL_FORMAT

    for family in _FAMILIES:
        import_module(f"bayes_power.families.{family}")
    settings = dict(table)
    version, kind = settings.pop("format", MODEL_FORMAT), settings.pop("kind", None)
    require(version == MODEL_FORMAT, f"{source} has format {version!r}, not {MODEL_FORMAT}. Upgrade bayes_power.")
    require(kind, f"{source} needs a `kind`. Start from the file that `bayes-power models NAME` prints.")
    if str(kind) not in KINDS:
        own = "If it is a class of your own, define that class in Python first."
        raise InputError(f"{source}: {unknown('kind', str(kind), sorted(KINDS))} {own}")
    for key in KINDS[kind].model_settings:
        if isinstance(settings.get(key), str):  # written out, so that a saved fit needs no other file
            settings[key] = {k: x for k, x in read_toml(model_file(settings[key])).items() if k not in _HEADING}
    return from_settings(KINDS[kind], settings, source)
