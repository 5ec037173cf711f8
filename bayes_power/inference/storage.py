"""Write fits and paths as netCDF files. They hold arrays and text only, so opening one runs no code.

A fit has ArviZ's groups, and beside them its data and prepared constants. The rest is text in the file's attributes.
`loading.py` reads it back.
"""

import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power import __version__
from bayes_power.data.dataset import Dataset
from bayes_power.data.timeline import is_daily
from bayes_power.data.variable import Role
from bayes_power.inference.draws import SampledModel
from bayes_power.inference.integrity import has_broken_seal, seal_of, with_checksums
from bayes_power.inference.trees import small_tree
from bayes_power.modelling.contract import Arrays
from bayes_power.support.files import PathLike, replacing

if TYPE_CHECKING:
    from bayes_power.inference.forecast import Forecast

FIT_FORMAT = 1
UPDATED_FIT_FORMAT = 2  # ArviZ's groups then hold resampled draws, and two more groups the weighted ones
FUTURES_FIT_FORMAT = 3  # it has quotes, or under RESTS_ON another whole fit, and is otherwise format 1 or 2
RESTS_ON = "rests_on"
PATHS_FORMAT = 1
PLAIN_FIELDS = ("unit_assumed", "by_hour", "weekly", "load", "notes", "checksums", "simulated")  # of a `Dataset`
UNIT_FIELDS = ("assumed_from", "driver_units")  # of a `Dataset` too. Earlier versions did not write them
UNREADABLE = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)  # what a damaged file raises


def save_fit(fit: SampledModel, path: PathLike) -> None:
    content = _as_netcdf(with_checksums(_tree_of(fit)), encoding={})
    _write(path, content, seal_of(content))


def _tree_of(fit: SampledModel) -> xr.DataTree:
    tree = small_tree(fit.resampled(), with_likelihood=fit.keeps_its_terms)
    if fit.is_reweighted:
        tree["weighted_posterior"] = fit.posterior
        tree["weighted_stats"] = fit.statistics
    for name, table in _data_groups(fit.data).items():
        tree[name] = _table_group(table)
    tree["prepared"] = _constants_group(fit.constants)
    if "log_likelihood" in tree:
        tree["log_likelihood"] = tree["log_likelihood"].to_dataset().astype("float32")
    for name, other in fit.rests_on.items():
        tree[f"{RESTS_ON}/{name}"] = _tree_of(other)
    tree.attrs = _attributes(fit, _format_of(fit)) | {"about": json.dumps(_about(fit), default=str)}
    return tree


def _format_of(fit: SampledModel) -> int:
    """The oldest format that can hold this fit, so that earlier versions can open as many files as possible."""
    if fit.data.futures or fit.rests_on:
        return FUTURES_FIT_FORMAT
    return UPDATED_FIT_FORMAT if fit.is_reweighted else FIT_FORMAT


def save_paths(forecast: "Forecast", path: PathLike) -> None:
    paths = forecast.paths
    if forecast.times.tz is not None:  # netCDF has no time zones
        paths = paths.assign_coords(time=("time", forecast.times.tz_convert(None), {"timezone": "UTC"}))
    save_draws(paths, forecast.fit, forecast.seed, path)


def save_draws(draws: xr.DataArray, fit: SampledModel, seed: int, path: PathLike) -> None:
    attributes = _attributes(fit, PATHS_FORMAT) | {"seed": seed}
    # Other programs read this file, so it has HDF5's own checksums, which every reader verifies.
    encoding = {str(draws.name): {"fletcher32": True}}
    _write(path, _as_netcdf(draws.to_dataset().assign_attrs(attributes), encoding))


def holds_converged_fit(path: PathLike) -> bool:
    """Whether writing to this path would lose a fit that can be used."""
    try:
        if has_broken_seal(Path(path).read_bytes()):
            return False
        with xr.open_dataset(path, engine="h5netcdf") as root:
            return "about" in root.attrs and "warning" not in root.attrs
    except UNREADABLE:
        return False


def _data_groups(data: Dataset) -> dict[str, pd.DataFrame]:
    """Format 1 has room for two series at their own times: an intraday one, in UTC, and one with plain dates."""
    groups = {"history": data.values, "drivers": data.drivers}
    for name, series in data.measured.items():
        if not is_daily(series):
            groups["intraday"] = series.tz_convert(None).to_frame()
        elif data.roles[name] is Role.HYDRO:
            groups["reservoir"] = series.to_frame()
    if data.futures:
        groups |= {"quotes": data.futures.quotes, "delivered": data.futures.delivered.to_frame("price")}
    if data.system:
        groups["system"] = data.system.table
    return groups


def _table_group(table: pd.DataFrame) -> xr.Dataset:
    if table.empty:
        return xr.Dataset()
    coords = {"time": table.index.to_numpy(), "name": np.array(table.columns, dtype=str)}
    return xr.Dataset({"value": (("time", "name"), table.to_numpy(float))}, coords)


def _constants_group(constants: Arrays) -> xr.Dataset:
    """Each constant gets dims of its own, because their shapes are unrelated."""
    return xr.Dataset({name: ([f"{name}_{axis}" for axis in range(x.ndim)], x) for name, x in constants.items()})


def _about(fit: SampledModel) -> dict[str, Any]:
    """All of a fit that is neither an array nor its model, as JSON takes it."""
    data = fit.data
    plain = {name: getattr(data, name) for name in (*PLAIN_FIELDS, *UNIT_FIELDS)}
    if data.roles[data.lead] is Role.VOLUME:  # the other roles follow from the units
        plain["role"] = Role.VOLUME
    diagnostics = asdict(fit.diagnostics)
    if not fit.diagnostics.biased_retry:
        del diagnostics["biased_retry"]  # so that version 0.1.0 can still read the file
    return {
        "market": asdict(data.market),
        "data": plain | {"unit": data.unit, "units": data.units if data.is_mixed else {}},
        "diagnostics": diagnostics,
        "seed": fit.seed,
        "sampling": fit.sampling,
        "sampled_through": fit.sampled_through.date(),
        "seconds": fit.seconds,
    }


def _attributes(fit: SampledModel, version: int) -> dict[str, Any]:
    attributes = {"format_version": version, "bayes_power": __version__, "model": fit.model.to_toml()}
    if not fit.diagnostics.ok:
        attributes["warning"] = fit.diagnostics.message
    if fit.data.simulated:
        attributes["data"] = "simulated"
    return attributes


def _as_netcdf(content: xr.Dataset | xr.DataTree, encoding: dict[str, Any]) -> memoryview:
    """In memory, because HDF5 crashes the process when its own write meets a full disk."""
    buffer = io.BytesIO()
    content.to_netcdf(buffer, engine="h5netcdf", encoding=encoding)
    return buffer.getbuffer()


def _write(path: PathLike, *pieces: bytes | memoryview) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.writelines(pieces)
