"""Check temperatures for implausible values and for a wrong unit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.data.timeline import format_times
from bayes_power.data.units import CELSIUS, FAHRENHEIT, UNSTATED, Quantity, Unit, convert
from bayes_power.data.variable import Role, Variable
from bayes_power.support.errors import InputError, require
from bayes_power.support.wording import option


def as_temperature(variable: Variable) -> Variable:
    """Daily temperatures. They are in °C unless the series says otherwise."""
    if not variable.unit:
        check_temperatures(variable.values, CELSIUS)
        check_unlabelled(variable.values)
        variable = replace(variable, unit=CELSIUS, assumed_from=UNSTATED).noting(assumed_celsius(variable.name))
    is_temperature = variable.unit.quantity is Quantity.TEMPERATURE
    require(is_temperature, f"{variable.name!r} is in {variable.unit}, but a temperature is needed.")
    return replace(variable, role=Role.TEMPERATURE).by_day()


def assumed_celsius(name: str) -> str:
    """The note for a series that states no unit."""
    return f"{name}: no unit is stated, so temperatures are taken as °C."


def plausible(unit: str) -> tuple[float, float]:
    """The lowest and the highest temperature that a station can report."""
    return convert(-70, CELSIUS, Unit(unit)), convert(57, CELSIUS, Unit(unit))


def check_temperatures(series: pd.Series, unit: str) -> None:
    """Refuse a wrong unit, and a code for a missing value."""
    values = series.dropna()
    if values.empty:
        return
    _refuse_wrong_unit(values, unit)
    bad = values[~values.between(*plausible(unit))]
    if len(bad):
        raise InputError(
            f"{series.name!r} is {bad.iloc[0]:g} {unit} on {format_times(bad.index[:1])[0]}, which is not a plausible "
            f"temperature ({len(bad)} such values). Leave missing values empty, and give degrees, not tenths."
        )


def _refuse_wrong_unit(values: pd.Series, unit: str) -> None:
    """The bulk of the values tells a wrong unit from a few bad cells."""
    median, warm = np.percentile(values, [50, 90])
    if unit in (CELSIUS, FAHRENHEIT) and values.between(200, 330).mean() > 0.9:
        raise InputError(
            f"{values.name!r} looks like Kelvin, not {unit}: its median is {median:g}. "
            f"Use {option('unit', 'K')}, or {option('unit', '0.1C')} if these are tenths of a degree."
        )
    if unit == CELSIUS and 0 < median < 100 and (median > 42 or 50 < warm < 125):
        raise InputError(
            f"{values.name!r} looks like Fahrenheit, not Celsius: it often reaches {warm:g}. Use {option('unit', 'F')}."
        )
    if unit == FAHRENHEIT and warm < 34 and _has_every_season(values):
        raise InputError(
            f"{values.name!r} looks like Celsius, not Fahrenheit: it seldom exceeds {warm:g}. "
            f"Use {option('unit', 'C')}."
        )


def _has_every_season(values: pd.Series) -> bool:
    return len(values) > 300 and np.ptp(values.index.month) == 11


def check_unlabelled(series: pd.Series) -> None:
    """A cold winter in °F could pass for °C, so anything unusual needs its unit to be stated."""
    values = series.dropna()
    days = values.groupby(values.index.date).mean()
    warm_in_winter = (values[values.index.month.isin([12, 1, 2])] > 27).any()
    very_hot = days.max() > 40
    very_changeable = len(days) > 9 and days.diff().std() > 6
    require(
        not (warm_in_winter or very_hot or very_changeable),
        f"{series.name!r} has no unit, and looks like Fahrenheit. "
        f"Say which it is with {option('unit', 'F')} or {option('unit', 'C')}.",
    )
