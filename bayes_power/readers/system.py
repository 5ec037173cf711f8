"""Read a market's load, wind and solar generation into a `System`."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.data.matching import unit_option
from bayes_power.data.system import NAMES, SOLAR, System, extended
from bayes_power.data.variable import Role, Variable
from bayes_power.readers.datasets import read_energy
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.support.errors import require, unknown
from bayes_power.support.lists import as_dict
from bayes_power.support.wording import option

type Volumes = Mapping[str, Source]

_MOST_SUN_AT_NIGHT = 0.25  # of the day's mean. Solar plants with storage give a little


def with_system(data: Dataset, sources: Volumes | None, reading: Reading) -> Dataset:
    """With these series up to the last price. If `data` is a fit's, they are joined to its own."""
    sources = as_dict(sources)
    if not sources:
        return data
    require(data.intraday is not None, f"{option('system')} needs hourly or 15-minute prices.")
    variables = {name: _read(name, source, reading.beside(data.market)) for name, source in sources.items()}
    megawatts = {name: one.as_power().values for name, one in variables.items()}
    system = System.of(megawatts, data.market).up_to(data.last)
    for name, means in system.daily(data.days).items():
        require(
            means.count(),
            f"The {name} series has no complete day with a mean above zero from {data.days[0].date()} to "
            f"{data.last.date()}, the days of the prices. Check its column and its dates.",
        )
    if SOLAR in system.names:
        _require_dark_nights(system, data.days)
    for one in variables.values():
        data = data.noting(*one.notes, checksums=one.checksums)
    if data.by_hour:
        return replace(data, system=extended(data.system, system))
    return replace(data.renamed(str(Role.PRICE)), system=system)


def _read(name: str, source: Source, reading: Reading) -> Variable:
    if name not in NAMES:
        raise unknown("series of a system", name, NAMES)
    variable = read_energy(source, reading, name, how=unit_option(name, "MW"))
    require(not variable.is_daily, f"The {name} must be hourly or finer, but {variable.name!r} is daily.")
    return variable


def _require_dark_nights(system: System, days: pd.DatetimeIndex) -> None:
    by_hour = pd.DataFrame(system.hours(SOLAR, days)).mean()
    require(
        by_hour[:3].mean() < _MOST_SUN_AT_NIGHT * by_hour.mean(),
        f"Solar generation averages {by_hour[:3].mean():,.0f} MW from midnight to 03:00, when it should be near zero. "
        "Check its column and its time zone.",
    )
