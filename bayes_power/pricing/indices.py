"""Temperature indices, and their settled values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import Period, parse_period
from bayes_power.data.timeline import format_times
from bayes_power.data.units import CELSIUS, FAHRENHEIT, Unit, convert
from bayes_power.support.errors import require, unknown
from bayes_power.support.lists import join_names

_KINDS = {"hdd": "HDD", "cdd": "CDD", "cat": "CAT", "gtz": "Gradtagzahl"}


@dataclass(frozen=True)
class Index:
    """A sum over days. The Gradtagzahl 20/15 counts 20 °C - T on days below its base of 15 °C."""

    kind: str
    base: float
    unit: Unit

    @classmethod
    def named(cls, name: str, unit: Unit, base: float | None = None) -> "Index":
        kind = name.strip().lower().replace("gradtagzahl", "gtz")
        if kind not in _KINDS:
            raise unknown("index", name, _KINDS)
        require(base is None or kind != "cat", "CAT is a plain sum, so it takes no base.")
        if base is None:
            base = _usual_base(kind, unit)
        low, high = convert(-5, CELSIUS, unit), convert(40, CELSIUS, unit)
        require(low <= base <= high, f"A base of {base:g} cannot be in {unit}, the unit of the temperatures.")
        return cls(kind, base, unit)

    def daily(self, temperatures: np.ndarray) -> np.ndarray:
        if self.kind == "cat":
            return temperatures
        if self.kind == "gtz":
            return (convert(20, CELSIUS, self.unit) - temperatures) * (temperatures.round(9) < self.base)
        return np.maximum((self.base - temperatures) * (1 if self.kind == "hdd" else -1), 0)

    def __str__(self) -> str:
        return _KINDS[self.kind] + ("" if self.kind == "cat" else f" (base {self.base:g} {self.unit})")


def _usual_base(kind: str, unit: Unit) -> float:
    if kind == "gtz":
        return convert(15, CELSIUS, unit)
    return 65.0 if unit == FAHRENHEIT else 18.0


def currency_of(unit: Unit, market: Market) -> str:
    """Contracts in Fahrenheit are taken to be American, and so in US dollars."""
    return "USD" if unit == FAHRENHEIT else market.currency


def parse_days(period: str | Period) -> Period:
    parsed = parse_period(period)
    require(not parsed.peak, f"Period {parsed.name!r}: a temperature index counts whole days. Drop ':peak'.")
    return parsed


def accrued(series: pd.Series, index: Index, days: pd.DatetimeIndex) -> float:
    values = series.reindex(days)
    missing = format_times(days[values.isna()])
    require(
        not missing,
        f"{series.name!r} has no value for {len(missing)} days of the period: {join_names(missing, 3)}. "
        "A missing day cannot count as zero: add the value that the contract settles on.",
    )
    return round(float(index.daily(values.to_numpy()).sum()), 8)
