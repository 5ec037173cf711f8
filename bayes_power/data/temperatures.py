"""Temperature units, and the values that no station measures."""

import numpy as np
import pandas as pd

from bayes_power.data.timeline import format_times
from bayes_power.support.errors import InputError, require

UNITS = ("°C", "°F")


def parse_unit(text: str) -> str:
    unit = "°" + text.strip().lstrip("°").upper()
    require(unit in UNITS, f"unit must be C or F, got {text!r}.")
    return unit


def degree(unit: str) -> float:
    """One °C in this unit."""
    return 1.8 if unit == "°F" else 1.0


def from_celsius(value: float, unit: str) -> float:
    return 32 + 1.8 * value if unit == "°F" else value


def plausible(unit: str) -> tuple[float, float]:
    return from_celsius(-70, unit), from_celsius(57, unit)


def check_temperatures(series: pd.Series, unit: str) -> None:
    """Refuse a wrong unit, and a code for a missing value."""
    values, (low, high) = series.dropna(), plausible(unit)
    if values.empty:
        return
    # The bulk of the values tells a wrong unit from a few bad cells.
    middle, warm = np.percentile(values, [50, 90])
    if unit == "°C" and 0 < middle < 100 and (middle > 42 or 50 < warm < 125):
        raise InputError(
            f"{series.name!r} looks like Fahrenheit, not Celsius: it often reaches {warm:g}. Use --unit F."
        )
    if unit == "°F" and len(values) > 300 and np.ptp(values.index.month) == 11 and warm < 34:
        raise InputError(
            f"{series.name!r} looks like Celsius, not Fahrenheit: it seldom passes {warm:g}. Use --unit C."
        )
    if len(bad := values[~values.between(low, high)]):
        raise InputError(
            f"{series.name!r} is {bad.iloc[0]:g} {unit} on {format_times(bad.index[:1])[0]}, which is no temperature "
            f"({len(bad)} such values). Leave a missing value empty, and give whole degrees, not tenths."
        )


def check_unlabelled(series: pd.Series) -> None:
    """A cold winter in °F could pass for °C, so anything unusual needs its unit to be stated."""
    values = series.dropna()
    days = values.groupby(values.index.date).mean()
    mild_winter = (values[values.index.month.isin([12, 1, 2])] > 27).any()
    require(
        not (mild_winter or days.max() > 40 or (len(days) > 9 and days.diff().std() > 6)),
        f"{series.name!r} has no unit, and looks like Fahrenheit. Say which it is with --unit F or --unit C.",
    )
