"""A user's pandas objects carry what is known about a series in their `attrs`. Nothing inside the package does."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bayes_power.calendars.markets import MarketLike
from bayes_power.data.units import UNSTATED, Unit
from bayes_power.data.variable import Variable


@dataclass(frozen=True)
class Known:
    """What is known about a series before its values are read. The fields mean what they do in `Variable`."""

    source: str = "The series"
    market: MarketLike = "DE"
    unit: Unit = UNSTATED
    daily: str | None = None
    origin: str | None = None
    column: str | None = None
    notes: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False


def to_series(variable: Variable) -> pd.Series:
    """For a user. `read_variable` gives the variable back."""
    series = variable.values.copy()
    series.attrs = {
        "source": variable.source,
        "origin": variable.origin,
        "used": variable.column,
        "unit": str(variable.unit) or None,
        "market": variable.market,
        "daily": variable.daily,
        "notes": list(variable.notes),
        "checksums": dict(variable.checksums),
        "simulated": variable.simulated,
    }
    return series


def known_about(values: pd.Series | pd.DataFrame) -> Known:
    attrs = values.attrs
    return Known(
        source=str(attrs.get("source", Known.source)),
        market=attrs.get("market", Known.market),
        unit=Unit(attrs.get("unit") or UNSTATED),
        daily=attrs.get("daily"),
        origin=attrs.get("origin"),
        column=attrs.get("used"),
        notes=tuple(attrs.get("notes", ())),
        checksums=dict(attrs.get("checksums", {})),
        simulated=attrs.get("simulated", False),
    )


def market_of(source: Any) -> Any:
    """The market that a series was read on, or None if it has not been read."""
    return source.market if isinstance(source, Variable) else getattr(source, "attrs", {}).get("market")
