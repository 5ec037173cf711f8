"""Fits and paths as netCDF files. They hold arrays and text only, so opening one runs no code."""

import io
import json
import tomllib
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power import __version__
from bayes_power.calendars.markets import Market
from bayes_power.data.dataset import Dataset
from bayes_power.data.timeline import is_daily
from bayes_power.data.units import Quantity, Unit
from bayes_power.data.variable import Role
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.integrity import damaged_parts, has_broken_seal, has_checksums, seal_of, with_checksums
from bayes_power.inference.model import Model
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike, replacing
from bayes_power.support.lists import join_names
from bayes_power.support.settings import from_settings

FIT_FORMAT = 1
PATHS_FORMAT = 1
_PLAIN = ("unit_assumed", "by_hour", "weekly", "load", "notes", "checksums", "simulated")
_UNREADABLE = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)
_MOST_TERMS = 25_000_000  # a larger log-likelihood is not stored, but computed again when it is needed


def save_fit(fit: Fit, path: PathLike) -> None:
    data, tree = fit.data, fit.tree(with_likelihood=len(fit.weights) * fit.data.values.size <= _MOST_TERMS)
    tree["history"] = _from_frame(data.values)
    tree["drivers"] = _from_frame(data.drivers)
    for series in data.measured.values():
        if is_daily(series):
            tree["reservoir"] = _from_frame(series.to_frame())
        else:
            tree["intraday"] = _from_frame(series.tz_convert(None).to_frame())
    tree["prepared"] = xr.Dataset(
        {name: ([f"{name}_{axis}" for axis in range(x.ndim)], x) for name, x in fit.constants.items()}
    )
    about = {
        "market": asdict(data.market),
        "data": {name: getattr(data, name) for name in _PLAIN}
        | {"unit": data.unit, "units": data.units if data.is_mixed else {}},
        # `biased_retry` is left out unless it is set, so that version 0.1.0 can still read the file.
        "diagnostics": {name: x for name, x in asdict(fit.diagnostics).items() if x or name != "biased_retry"},
        "seed": fit.seed,
        "sampling": fit.sampling,
        "sampled_through": fit.sampled_through.date(),
        "seconds": fit.seconds,
    }
    tree.attrs = _attributes(fit, FIT_FORMAT) | {"about": json.dumps(about, default=str)}
    if "log_likelihood" in tree:
        tree["log_likelihood"] = tree["log_likelihood"].to_dataset().astype("float32")
    content = _as_netcdf(with_checksums(tree), {})
    _write(path, content, seal_of(content))


def save_paths(forecast: Forecast, path: PathLike) -> None:
    attributes = _attributes(forecast.fit, PATHS_FORMAT) | {"seed": forecast.seed}
    paths = forecast.paths
    if forecast.times.tz is not None:  # netCDF has no time zones
        paths = paths.assign_coords(time=("time", forecast.times.tz_convert(None), {"timezone": "UTC"}))
    # Other programs read this file, so it has HDF5's own checksums, which every reader verifies.
    encoding = {str(paths.name): {"fletcher32": True}}
    _write(path, _as_netcdf(paths.to_dataset().assign_attrs(attributes), encoding))


def _as_netcdf(content: xr.Dataset | xr.DataTree, encoding: dict[str, Any]) -> memoryview:
    """In memory, because HDF5 crashes the process when its own write meets a full disk."""
    buffer = io.BytesIO()
    content.to_netcdf(buffer, engine="h5netcdf", encoding=encoding)
    return buffer.getbuffer()


def _write(path: PathLike, *pieces: bytes | memoryview) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.writelines(pieces)


def load_fit(path: PathLike, make_model: Callable[[dict[str, Any], str], Model]) -> Fit:
    require(Path(path).is_file(), f"No such file: {path}.")
    try:
        require(not has_broken_seal(Path(path).read_bytes()), f"{path} is damaged: its checksum is wrong. Fit again.")
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            require("about" in tree.attrs, f"{path} is not a saved fit of bayes_power.")
            version = int(tree.attrs["format_version"])
            require(version <= FIT_FORMAT, f"{path} has the newer format {version}. Upgrade bayes_power.")
            damaged = damaged_parts(tree)
            require(not damaged, f"{path} is damaged: the checksum of {join_names(damaged)} is wrong. Fit again.")
            return _from_tree(tree, make_model(tomllib.loads(tree.attrs["model"]), str(path)), str(path))
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(f"{path} is damaged or is not a saved fit ({error}). Fit again.") from error


def holds_converged_fit(path: PathLike) -> bool:
    try:
        if has_broken_seal(Path(path).read_bytes()):
            return False
        with xr.open_dataset(path, engine="h5netcdf") as root:
            return "about" in root.attrs and "warning" not in root.attrs
    except _UNREADABLE:
        return False


def _from_tree(tree: xr.DataTree, model: Model, source: str) -> Fit:
    def group(name: str) -> xr.Dataset:
        return tree[name].to_dataset().load().drop_encoding()

    about = json.loads(tree.attrs["about"])
    market = from_settings(Market, about["market"], source)
    data = _dataset_in(tree, about["data"], market)
    statistics = group("sample_stats")
    if not has_checksums(tree) and _had_least_depth(statistics):
        about["diagnostics"]["biased_retry"] = True
    fit = Fit(
        model,
        data,
        {str(name): x.values for name, x in group("prepared").items()},
        group("posterior"),
        statistics,
        from_settings(Diagnostics, about["diagnostics"], source),
        about["seed"],
        about["sampling"],
        pd.Timestamp(about["sampled_through"]),
        about["seconds"],
    )
    fit = model.specialised(fit)
    if model.is_custom and "log_likelihood" in tree:
        _check_same_equations(fit, group("log_likelihood")[model.quantity].values[0, 0], source)
    return fit


def _dataset_in(tree: xr.DataTree, about: dict[str, Any], market: Market) -> Dataset:
    """Format 1 has one `unit`, and `units` by role only where the series are of different quantities."""

    def frame(name: str) -> pd.DataFrame:
        return _to_frame(tree[name].to_dataset())

    values, measured = frame("history").asfreq("D"), {}
    names = list(values.columns)
    if "intraday" in tree:
        intraday = frame("intraday").tz_localize("UTC").tz_convert(market.timezone)
        names, measured = list(intraday.columns), dict(intraday.items())
    if "reservoir" in tree:
        measured[str(Role.HYDRO)] = frame("reservoir").iloc[:, 0]
    units = {name: Unit(about.get("units", {}).get(name, about["unit"])) for name in names}
    if about.get("units"):
        roles = {name: Role(name) for name in names}
    else:
        is_temperature = Unit(about["unit"]).quantity is Quantity.TEMPERATURE
        roles = dict.fromkeys(names, Role.TEMPERATURE if is_temperature else Role.PRICE)
    plain: dict[str, Any] = {name: about[name] for name in _PLAIN} | {"notes": tuple(about["notes"])}
    return Dataset(values, market, units, roles, drivers=frame("drivers"), measured=measured, **plain)


def _check_same_equations(fit: Fit, saved_terms: np.ndarray, source: str) -> None:
    """A file names a custom class by its kind alone, and the class of that name may have changed since."""
    terms = fit.at_draw(0).log_likelihood.values.ravel()
    require(
        terms.shape == saved_terms.shape and np.allclose(terms, saved_terms, rtol=1e-4, atol=1e-4),
        f"{source} was fitted with other equations than today's {type(fit.model).__name__}: a draw's log-likelihood "
        f"was {saved_terms.sum():.2f} and is now {terms.sum():.2f}. Define the class as it was, or fit again.",
    )


def _had_least_depth(statistics: xr.Dataset) -> bool:
    """The mark of the retry in versions that stored no checksums: only a divergence ended a trajectory early."""
    if "depth" not in statistics:
        return False
    is_long = (statistics["depth"] >= 5) | statistics["diverging"]
    return bool(is_long.all(("chain", "draw")).any())


def _attributes(fit: Fit, version: int) -> dict[str, Any]:
    warning = {} if fit.diagnostics.ok else {"warning": fit.diagnostics.message}
    warning |= {"data": "simulated"} if fit.data.simulated else {}
    return {"format_version": version, "bayes_power": __version__, "model": fit.model.to_toml(), **warning}


def _from_frame(frame: pd.DataFrame) -> xr.Dataset:
    if frame.empty:
        return xr.Dataset()
    coords = {"time": frame.index.to_numpy(), "name": np.array(frame.columns, dtype=str)}
    return xr.Dataset({"value": (("time", "name"), frame.to_numpy(float))}, coords)


def _to_frame(group: xr.Dataset) -> pd.DataFrame:
    if "value" not in group:
        return pd.DataFrame(index=pd.DatetimeIndex([]))
    days = pd.DatetimeIndex(group["time"].values, name="time").as_unit("ns")
    return pd.DataFrame(group["value"].values, days, [str(name) for name in group["name"].values])
