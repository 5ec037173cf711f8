"""From the series that a user names to a `Dataset`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.data.dataset import Dataset, Drivers
from bayes_power.data.reservoirs import as_published, check_not_filled, is_weekly, on_sundays
from bayes_power.data.roles import by_role, read_each
from bayes_power.data.temperatures import UNITS, check_unlabelled
from bayes_power.data.timeline import is_daily
from bayes_power.readers.reading import Source, read
from bayes_power.support.errors import require
from bayes_power.support.lists import as_list, distinct, join_names

type Data = Source | Sequence[Source] | Dataset


def to_dataset(
    data: Data,
    *,
    drivers: Drivers | None = None,
    market: str | Path | Market | None = None,
    daily: str | None = None,
    unit: str | None = None,
) -> Dataset:
    if isinstance(data, Dataset):
        return data.with_drivers(drivers)
    if isinstance(data, pd.DataFrame):
        data = [column for _, column in data.items()]
    series = read_each(as_list(data), unit, market=market)
    require(series, "Give at least one series.")
    if roles := by_role(series):
        return joint_dataset(roles, daily).with_drivers(drivers)
    intraday = series[0].copy() if len(series) == 1 and daily is None and not is_daily(series[0]) else None
    if intraday is not None:
        intraday.attrs = {}
    units = list(dict.fromkeys(one.attrs["unit"] for one in series if one.attrs["unit"]))
    require(len(units) < 2, f"The series are in different units: {join_names(units)}. Convert them to one.")
    named = dict(zip(distinct([str(one.name) for one in series]), (to_days(one, daily) for one in series), strict=True))
    dataset = _side_by_side(named, series[0], daily, next(iter(units), None))
    return replace(dataset, intraday=intraday).with_drivers(drivers)


def joint_dataset(roles: Mapping[str, pd.Series], daily: str | None = None) -> Dataset:
    """Hydro that is always above zero counts as levels, and any other as an anomaly or a balance."""
    price, temperature = to_days(roles["price"], daily), as_temperature(roles["temperature"])
    require(price.attrs["unit"] not in UNITS, f"{price.name!r} is in {price.attrs['unit']}, but a price is needed.")
    series = {"temperature": temperature, "price": price}
    about: dict[str, Any] = {}
    notes = [f"{role.capitalize()} is {one.name!r}." for role, one in roles.items() if one.name != role]
    if "hydro" in roles:
        hydro = to_days(roles["hydro"])
        if weekly := is_weekly(hydro):
            measured = on_sundays(hydro)
            notes.append("A weekly hydro figure counts for its week's Sunday, and is known from the Wednesday after.")
        else:
            check_not_filled(hydro)
            measured = hydro.dropna()
        if levels := (measured > 0).all():
            notes.append("Hydro is a level, so it is modelled against the same date of earlier years.")
        known = as_published(measured) if weekly else hydro
        known.attrs, measured.attrs = hydro.attrs, {}
        series = {"temperature": temperature, "hydro": known, "price": price}
        about = {"weekly": weekly, "reservoir": measured if levels else None}
    data = _side_by_side(series, price, daily, price.attrs["unit"])
    units = {role: one.attrs["unit"] or "" for role, one in series.items()} | {"price": data.unit}
    return replace(data, units=units, unit_assumed=False, notes=(*data.notes, *notes), **about)


def _side_by_side(series: Mapping[str, pd.Series], lead: pd.Series, daily: str | None, unit: str | None) -> Dataset:
    values, market = pd.concat(series, axis=1, sort=True).asfreq("D"), lead.attrs["market"]
    values.attrs = {}
    dataset = Dataset(
        values,
        market,
        unit or f"{market.currency}/MWh",
        _load(lead, daily),
        notes=tuple(note for one in series.values() for note in one.attrs["notes"]),
        checksums={file: digest for one in series.values() for file, digest in one.attrs["checksums"].items()},
        simulated=any(one.attrs["simulated"] for one in series.values()),
        unit_assumed=not unit,
    ).trimmed()
    if dataset.last < values.loc[:, (values.columns != "hydro") | (len(series) == 1)].last_valid_index():
        note = f"The data end on {dataset.last.date()}, the last day that has a value for every series."
        return dataset.noting(note)
    return dataset


def to_days(series: pd.Series, daily: str | None = None) -> pd.Series:
    """Daily values, as the quantity's contracts define them unless `daily` says otherwise."""
    return read(series, daily=_load(series, daily))


def as_temperature(series: pd.Series) -> pd.Series:
    """Daily temperatures. They are in °C unless the series says otherwise."""
    stated = series.attrs["unit"]
    require(stated in (None, *UNITS), f"{series.name!r} is in {stated}, but a temperature is needed.")
    if not stated:
        series = read(series, unit="C")
        check_unlabelled(series)
        series.attrs["notes"].append(f"{series.name}: no unit is stated, so temperatures are taken as °C.")
    return to_days(series)


def _load(series: pd.Series, daily: str | None) -> str:
    return daily or series.attrs["daily"] or ("midrange" if series.attrs["unit"] in UNITS else "base")
