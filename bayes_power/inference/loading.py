"""Read a fit that `storage.py` wrote, in this version or an earlier one."""

import json
import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_power.calendars.markets import Market
from bayes_power.data.dataset import Dataset
from bayes_power.data.futures import Futures
from bayes_power.data.spellings import unit_in
from bayes_power.data.system import System
from bayes_power.data.units import CURRENCIES, UNSTATED, Quantity, Unit, price_in
from bayes_power.data.variable import Role
from bayes_power.inference.fit import Fit
from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.integrity import damaged_parts, has_broken_seal, has_checksums
from bayes_power.inference.model import Model
from bayes_power.inference.storage import FUTURES_FIT_FORMAT, PLAIN_FIELDS, RESTS_ON, UNIT_FIELDS, UNREADABLE
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names
from bayes_power.support.settings import from_settings

type MakeModel = Callable[[dict[str, Any], str], Model]


def load_fit(path: PathLike, make_model: MakeModel) -> Fit:
    """`make_model` takes the stored table of settings, and the name of its source for messages."""
    require(Path(path).is_file(), f"No such file: {path}.")
    try:
        require(not has_broken_seal(Path(path).read_bytes()), f"{path} is damaged: its checksum is wrong. Fit again.")
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            _check_file(tree, str(path))
            return _fit_in(tree, make_model, str(path))
    except InputError:
        raise
    except UNREADABLE as error:
        raise InputError(f"{path} is damaged or is not a saved fit ({error}). Fit again.") from error


def _check_file(tree: xr.DataTree, source: str) -> None:
    require("about" in tree.attrs, f"{source} is not a saved fit of bayes_power.")
    version = int(tree.attrs["format_version"])
    require(version <= FUTURES_FIT_FORMAT, f"{source} has the newer format {version}. Upgrade bayes_power.")
    damaged = damaged_parts(tree)
    require(not damaged, f"{source} is damaged: the checksum of {join_names(damaged)} is wrong. Fit again.")


def _fit_in(tree: xr.DataTree, make_model: MakeModel, source: str) -> Fit:
    model = make_model(tomllib.loads(tree.attrs["model"]), source)
    about = json.loads(tree.attrs["about"])
    market = from_settings(Market, about["market"], source)
    is_resampled = "weighted_posterior" in tree
    statistics = _group(tree, "weighted_stats" if is_resampled else "sample_stats")
    diagnostics = from_settings(Diagnostics, about["diagnostics"], source)
    if not has_checksums(tree.root) and _is_from_biased_retry(statistics):
        diagnostics = replace(diagnostics, biased_retry=True)
    data = _dataset_in(tree, about["data"], market)
    others = tree[RESTS_ON].children if RESTS_ON in tree else {}
    fit = model.fit_class(
        model=model,
        data=model.view(data) if data.futures else data,
        constants={str(name): x.values for name, x in _group(tree, "prepared").items()},
        posterior=_group(tree, "weighted_posterior" if is_resampled else "posterior"),
        statistics=statistics,
        diagnostics=diagnostics,
        seed=about["seed"],
        sampling=about["sampling"],
        sampled_through=pd.Timestamp(about["sampled_through"]),
        seconds=about["seconds"],
        **{name: _fit_in(other, make_model, source) for name, other in others.items()},
    )
    if model.is_custom and "log_likelihood" in tree:
        first_draws_terms = _group(tree, "log_likelihood")[model.quantity].values[0, 0]
        _check_same_equations(fit.resampled() if is_resampled else fit, first_draws_terms, source)
    return fit


def _dataset_in(tree: xr.DataTree, about: dict[str, Any], market: Market) -> Dataset:
    values = _table(tree, "history").asfreq("D")
    names = list(values.columns)
    measured = {}
    if "intraday" in tree:
        intraday = _table(tree, "intraday").tz_localize("UTC").tz_convert(market.timezone)
        names = list(intraday.columns)  # the history's columns are then its hours
        measured = dict(intraday.items())
    if "reservoir" in tree:
        measured[str(Role.HYDRO)] = _table(tree, "reservoir").iloc[:, 0]
    units, roles = _units_and_roles(names, about)
    plain: dict[str, Any] = {name: about[name] for name in PLAIN_FIELDS} | {"notes": tuple(about["notes"])}
    plain |= {key: {name: Unit(unit) for name, unit in about.get(key, {}).items()} for key in UNIT_FIELDS}
    data = Dataset(values, market, units, roles, drivers=_table(tree, "drivers"), measured=measured, **plain)
    if "quotes" in tree:
        data = replace(data, futures=_futures_in(tree))
    if "system" in tree:
        data = replace(data, system=System(_table(tree, "system")))
    return data if "assumed_from" in about else _with_assumptions(data)


def _futures_in(tree: xr.DataTree) -> Futures:
    quotes, delivered, none = _table(tree, "quotes"), _table(tree, "delivered"), Futures.none()
    return Futures(quotes if len(quotes) else none.quotes, delivered["price"] if len(delivered) else none.delivered)


def _with_assumptions(data: Dataset) -> Dataset:
    """Earlier versions gave the market's unit to every price whose own they could not read, such as `price_sek`."""
    if data.unit != price_in(data.market.currency) or not (data.unit_assumed or data.is_mixed):
        return data
    prices = [data.lead] if data.is_mixed else data.names
    stated = unit_in(data.lead)
    if stated.quantity is not Quantity.PRICE or (stated.is_money and stated not in CURRENCIES):
        return replace(data, assumed_from=dict.fromkeys(prices, UNSTATED))
    if not stated.is_money:
        return replace(data, units=dict.fromkeys(prices, stated), unit_assumed=False)
    units = dict.fromkeys(prices, price_in(stated))
    return replace(data, units=units, assumed_from=dict.fromkeys(prices, stated), unit_assumed=False)


def _units_and_roles(names: list[str], about: dict[str, Any]) -> tuple[dict[str, Unit], dict[str, Role]]:
    """Format 1 has one `unit`, and `units` by role only where the series are of different quantities."""
    if about.get("units"):
        units = {name: Unit(about["units"].get(name, about["unit"])) for name in names}
        return units, {name: Role(name) for name in names}
    unit = Unit(about["unit"])
    role = Role.TEMPERATURE if unit.quantity is Quantity.TEMPERATURE else Role.PRICE
    role = Role(about.get("role", role))
    return dict.fromkeys(names, unit), dict.fromkeys(names, role)


def _group(tree: xr.DataTree, name: str) -> xr.Dataset:
    return tree[name].to_dataset().load().drop_encoding()


def _table(tree: xr.DataTree, name: str) -> pd.DataFrame:
    group = tree[name].to_dataset()
    if "value" not in group:
        return pd.DataFrame(index=pd.DatetimeIndex([]))
    times = pd.DatetimeIndex(group["time"].values, name="time").as_unit("ns")
    return pd.DataFrame(group["value"].values, times, [str(column) for column in group["name"].values])


def _check_same_equations(fit: Fit, saved_terms: np.ndarray, source: str) -> None:
    """A file names a custom class by its kind alone, and the class of that name may have changed since."""
    terms = fit.at_draw(0).log_likelihood.values.ravel()
    require(
        terms.shape == saved_terms.shape and np.allclose(terms, saved_terms, rtol=1e-4, atol=1e-4),
        f"{source} was fitted with other equations than today's {type(fit.model).__name__}: a draw's log-likelihood "
        f"was {saved_terms.sum():.2f} and is now {terms.sum():.2f}. Define the class as it was, or fit again.",
    )


def _is_from_biased_retry(statistics: xr.Dataset) -> bool:
    """Whether the draws come from the biased retry of version 0.1.0, where only a divergence cut a trajectory short."""
    if "depth" not in statistics:
        return False
    is_long = (statistics["depth"] >= 5) | statistics["diverging"]
    return bool(is_long.all(("chain", "draw")).any())
