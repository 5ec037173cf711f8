"""Join newer values to a `Dataset`: under its names, in its units, and only if they continue its series."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from bayes_power.data import hours
from bayes_power.data.dataset import Dataset, driver_name, without_days_ahead
from bayes_power.data.matching import assumed_unit_note, in_unit_of
from bayes_power.data.prices import require_auctioned
from bayes_power.data.system import extended
from bayes_power.data.timeline import format_times, is_daily
from bayes_power.data.units import UNSTATED, Quantity, convert
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option


def joined(known: Dataset, newer: Dataset, superseding: Collection[str] = ()) -> Dataset:
    """With newer values added. Where they differ from the known past they replace it, with a note."""
    _check_same_series(known, newer)
    newer = in_units_of(known, newer)
    new = _under_known_names(known, newer)
    notes = (*known.notes, *newer.notes, *_revision_notes(known, new, newer.load))
    old_drivers = without_days_ahead(known.drivers, {*newer.driver_names} & {*superseding}, newer.last)
    measured = dict(known.measured)
    for name, new_name in _pairs(known, newer):
        if name in known.measured and new_name in newer.measured:
            measured[name] = _extended(known.measured[name], newer.measured[new_name])
    return replace(
        known,
        values=new.combine_first(known.values).asfreq("D"),
        drivers=newer.drivers.combine_first(old_drivers),
        driver_units={**known.driver_units, **newer.driver_units},
        measured=measured,
        futures=newer.futures,
        system=extended(known.system, newer.system),
        notes=tuple(dict.fromkeys(notes)),
        checksums={**known.checksums, **newer.checksums},
    )


def in_units_of(known: Dataset, newer: Dataset) -> Dataset:
    """The newer series and drivers, converted to the units of the known ones."""
    for name, new_name in _pairs(known, newer):
        newer = _series_in_unit_of(known, name, newer, new_name)
    for name in set(newer.driver_names) & set(known.driver_names):
        newer = _driver_in_unit_of(known, newer, name)
    return newer


def _pairs(known: Dataset, newer: Dataset) -> list[tuple[str, str]]:
    """Each known series with its newer one: by name if the names agree, and else by position."""
    new_names = known.names if set(newer.names) == set(known.names) else newer.names
    return list(zip(known.names, new_names, strict=False))


def _series_in_unit_of(known: Dataset, name: str, newer: Dataset, new_name: str) -> Dataset:
    unit, stated = known.units[name], newer.stated_unit(new_name)
    heading = newer.variables[new_name].name if new_name in newer.variables else new_name
    notes = [note for note in newer.notes if note != assumed_unit_note(heading, newer.units[new_name])]
    if unit.quantity is Quantity.PRICE:
        require_auctioned(newer.as_measured(new_name), known.as_measured(name), heading)
    # Only its checks and notes are needed, because the values are held in more than one layout.
    in_unit_of(
        newer.as_measured(new_name),
        stated,
        known.as_measured(name),
        unit,
        new_name if newer.is_mixed or len(newer.names) > 1 else "history",
        notes,
        reference_assumed=name in known.assumed_from,
    )
    source = unit if new_name in newer.assumed_from or not (stated and unit) else stated
    values, measured = newer.values.copy(), dict(newer.measured)
    columns = list(values) if newer.by_hour else [new_name]
    values[columns] = convert(values[columns], source, unit)
    if new_name in measured:
        measured[new_name] = convert(measured[new_name], source, unit)
    return replace(newer, values=values, measured=measured, units={**newer.units, new_name: unit}, notes=tuple(notes))


def _driver_in_unit_of(known: Dataset, newer: Dataset, name: str) -> Dataset:
    notes: list[str] = []
    drivers = newer.drivers.copy()
    columns = [column for column in drivers if driver_name(column) == name]
    stated = newer.driver_units.get(name, UNSTATED)
    drivers[columns], unit = known.as_its_driver(name, drivers[columns], stated, notes)
    return replace(newer, drivers=drivers, driver_units={**newer.driver_units, name: unit}).noting(*notes)


def _check_same_series(known: Dataset, newer: Dataset) -> None:
    same_roles = set(newer.values) == set(known.values) or not (known.is_mixed or newer.is_mixed)
    other_series = f"The fit is of {join_names(known.names)}. Give the same series, at the same resolution."
    require(same_roles and newer.weekly == known.weekly, other_series)


def _under_known_names(known: Dataset, newer: Dataset) -> pd.DataFrame:
    same_names = set(newer.values) == set(known.values)
    columns = known.values.columns
    new = newer.values[columns] if same_names else newer.values.set_axis(columns, axis=1)
    require(
        same_names or not known.is_temperature or new.index.isin(known.days).sum() >= 20,
        f"The fit is of {join_names(known.names)}, not {join_names(newer.names)}. "
        "If these are the same series, include at least 20 days that the fit has, so that they can be compared.",
    )
    return new.loc[known.days[0] :]


def _revision_notes(known: Dataset, new: pd.DataFrame, load: str) -> list[str]:
    """A few past days may have been revised. If most differ, it is another series."""
    old = known.values.reindex(new.index)
    differs = (old - new).abs() > 1e-6 * old.abs().clip(lower=1)
    revised = new.index[differs.any(axis=1)]
    shared_days = old.notna().all(axis=1).sum()
    were_read_as_prices = known.is_temperature and known.unit_assumed  # so their days are called base
    has_same_hours = load == known.load or were_read_as_prices
    require(
        len(revised) < max(10, shared_days / 2) and has_same_hours,
        f"This is not the series that the fit saw (daily {known.load} {join_names(known.names)}): "
        f"{len(revised)} past days differ. Check the column and {option('daily')}, or fit again.",
    )
    days = join_names(format_times(revised), 3)
    return [f"The new data differ from what the fit saw on {days}. The new values are used."] if len(revised) else []


def _extended(old: pd.Series, new: pd.Series) -> pd.Series:
    """It still starts where it did, if it is daily."""
    return new.combine_first(old)[old.index[0] :] if is_daily(old) else hours.joined(old, new)
