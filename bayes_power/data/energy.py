"""Loads and generation, in MW or in energy for each interval."""

import re

import pandas as pd

from bayes_power.calendars.markets import HOUR
from bayes_power.data.timeline import is_daily, step_of
from bayes_power.support.errors import require


def to_mwh(series: pd.Series, unit: str | None, option: str) -> pd.Series:
    """MWh in each interval. `option` is the one that states the unit."""
    stated, notes = (series.attrs["unit"] or "").lower(), list(series.attrs["notes"])
    given = (unit or stated).lower()
    require(stated in ("", given), f"{series.name!r} says that it is in {series.attrs['unit']}. Drop {option}.")
    if not given and step_of(series) == HOUR:  # over one hour, MW and MWh are equal
        given = "mw"
        notes.append(f"{series.name}: no unit is stated, so it is taken as MW.")
    require(re.fullmatch("[kmg]wh?", given), f"Is {series.name!r} in MW, or in MWh per interval? Say so with {option}.")
    hours = series.attrs["market"].hours_in(series.index) if is_daily(series) else step_of(series) / HOUR
    energy = series * {"k": 1e-3, "m": 1, "g": 1e3}[given[0]] * (1 if given.endswith("h") else hours)
    energy.attrs = series.attrs | {"unit": "MWh", "notes": notes}
    return energy
