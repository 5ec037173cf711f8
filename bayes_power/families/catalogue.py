"""From a name or a TOML file to a model, and from a saved file to a fit."""

import os
from collections.abc import Mapping
from typing import Any

from bayes_power.data.dataset import CURVE, Dataset

# Importing a family registers its kinds of model.
from bayes_power.families import forward, futures, hourly, joint, spot, system, weather  # noqa: F401
from bayes_power.families.entries import model_file
from bayes_power.inference.fit import Fit
from bayes_power.inference.loading import load_fit
from bayes_power.inference.model import Model
from bayes_power.inference.options import DefaultModel
from bayes_power.modelling.distributions import as_text
from bayes_power.modelling.settings import KINDS, MODEL_FORMAT, settings_that_hold_models
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.files import PathLike
from bayes_power.support.lists import merged
from bayes_power.support.settings import from_settings, read_toml

type ModelLike = Model | PathLike | DefaultModel

JOINT_DEFAULT = "price-weather"
CURVE_DEFAULT = "spot-forward"
SYSTEM_DEFAULT = "residual-load"
FUTURES_DEFAULT = "futures"
_HEADING = ("format", "name", "description", "source")  # the keys of a model's file that are not settings


def model(name: PathLike, /, **settings: Any) -> Model:
    """A model from the catalogue or a TOML file, with any of its settings changed.

    For example `model("kosater-mosler", transform="log", priors={"reversion": "Beta(3, 7)"})`.

    Parameters
    ----------
    name
        A name that `models` lists, or the path of a TOML file.
    settings
        Any keys of that file, as keywords. A table such as `priors` is merged with the file's own.
        A prior is a string, or a PyMC distribution such as `pm.Beta.dist(mu=0.3, sigma=0.1)`.
    """
    if isinstance(settings.get("priors"), Mapping):
        settings["priors"] = {parameter: as_text(prior) for parameter, prior in settings["priors"].items()}
    path = model_file(name)
    return from_table(merged({"name": path.stem, **read_toml(path)}, settings), str(name))


def default_model(data: Dataset, horizon: int = 1) -> str:
    """The name of the default for these data. Intraday prices get an hourly model for up to a week ahead."""
    if data.is_mixed:
        return JOINT_DEFAULT
    if data.is_temperature:
        return "temperature" if len(data.names) == 1 else "cities"
    if data.system:
        return SYSTEM_DEFAULT
    if data.intraday is not None and CURVE in data.driver_names:
        return CURVE_DEFAULT
    if data.futures:
        return FUTURES_DEFAULT
    return "day-ahead" if data.intraday is not None and horizon <= 7 else "daily"


def resolve_model(given: ModelLike | Fit | None, data: Dataset, horizon: int = 1) -> Model:
    """The model that a task was given in any of these forms, or else the default for the data."""
    return with_default(given, default_model(data, horizon))


def named_model(given: ModelLike | Fit | None) -> Model | None:
    """The model that the user chose, or None if the choice is left to the task."""
    if not given or isinstance(given, DefaultModel):
        return None
    if isinstance(given, str | os.PathLike):
        return model(given)
    return given.model if isinstance(given, Fit) else given


def with_default(given: ModelLike | Fit | None, name: str) -> Model:
    """The model that the user chose, or else the entry `name` with the user's settings."""
    return named_model(given) or model(name, **(given.settings if isinstance(given, DefaultModel) else {}))


def load(path: PathLike) -> Fit:
    """Open a saved fit. If its model is a class of your own, define that class first.

    Parameters
    ----------
    path
        A file that `Fit.save` or a command wrote, in this version or an earlier one.
    """
    return load_fit(path, from_table)


def from_table(table: Mapping[str, Any], source: str) -> Model:
    """The model that a TOML table describes. Messages name it by `source`."""
    settings = dict(table)
    version = settings.pop("format", MODEL_FORMAT)
    kind = settings.pop("kind", None)
    require(version == MODEL_FORMAT, f"{source} has format {version!r}, not {MODEL_FORMAT}. Upgrade bayes_power.")
    require(kind, f"{source} needs a `kind`. Start from the file that `bayes-power models NAME` prints.")
    if str(kind) not in KINDS:
        own = "If it is a class of your own, define that class in Python first."
        raise InputError(f"{source}: {unknown('kind', str(kind), sorted(KINDS))} {own}")
    for key in settings_that_hold_models(KINDS[kind]):
        if isinstance(settings.get(key), str):  # the name is replaced, so that a saved fit needs no other file
            settings[key] = _settings_in_file(settings[key])
    return from_settings(KINDS[kind], settings, source)


def _settings_in_file(name: str) -> dict[str, Any]:
    table = read_toml(model_file(name))
    return {key: value for key, value in table.items() if key not in _HEADING}
