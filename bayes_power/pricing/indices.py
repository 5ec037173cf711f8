"""Temperature indices, and their settled values."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import DayLike, Period, parse_period
from bayes_power.data.assembly import as_temperature
from bayes_power.data.temperatures import from_celsius
from bayes_power.data.timeline import format_times
from bayes_power.readers.reading import Source, read
from bayes_power.support.errors import require, unknown
from bayes_power.support.lists import join_names

_KINDS = {"hdd": "HDD", "cdd": "CDD", "cat": "CAT", "gtz": "Gradtagzahl"}


@dataclass(frozen=True)
class Index:
    """A sum over days. The Gradtagzahl 20/15 counts 20 °C - T on days below its base of 15 °C."""

    kind: str
    base: float
    unit: str

    @classmethod
    def named(cls, name: str, unit: str, base: float | None = None) -> "Index":
        kind = name.strip().lower().replace("gradtagzahl", "gtz")
        if kind not in _KINDS:
            raise unknown("index", name, _KINDS)
        require(base is None or kind != "cat", "CAT is a plain sum, so it takes no base.")
        if base is None:
            base = from_celsius(15, unit) if kind == "gtz" else 65.0 if unit == "°F" else 18.0
        low, high = from_celsius(-5, unit), from_celsius(40, unit)
        require(low <= base <= high, f"A base of {base:g} cannot be in {unit}, the unit of the temperatures.")
        return cls(kind, base, unit)

    def daily(self, temperatures: np.ndarray) -> np.ndarray:
        if self.kind == "cat":
            return temperatures
        if self.kind == "gtz":
            return (from_celsius(20, self.unit) - temperatures) * (temperatures.round(9) < self.base)
        return np.maximum((self.base - temperatures) * (1 if self.kind == "hdd" else -1), 0)

    def __str__(self) -> str:
        return _KINDS[self.kind] + ("" if self.kind == "cat" else f" (base {self.base:g} {self.unit})")


def currency_of(unit: str, market: Market) -> str:
    """Contracts in Fahrenheit are American."""
    return "USD" if unit == "°F" else market.currency


def read_station(
    source: Source,
    unit: str | None = None,
    market: str | Path | Market | None = None,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
) -> pd.Series:
    return as_temperature(read(source, unit=unit, market=market, since=since, as_of=as_of))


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


def index(
    temperature: Source,
    index: str,
    period: str,
    *,
    base: float | None = None,
    unit: str | None = None,
    market: str | Path | Market | None = None,
) -> float:
    """The settled "hdd", "cdd", "cat" or "gtz" (Gradtagzahl) of a period, in the temperatures' own unit.

    `base` is 18 °C or 65 °F if left out, and 15 °C for the Gradtagzahl. A missing day is an error.
    """
    series = read_station(temperature, unit, market)
    return accrued(series, Index.named(index, series.attrs["unit"], base), parse_days(period).days)
