"""What the weather jobs share: stations in, and paths out."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import DayLike, Period, parse_day
from bayes_power.data.dataset import Dataset
from bayes_power.families.catalogue import ModelLike
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.pricing.indices import read_station
from bayes_power.readers.columns import choose
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.reading import Source
from bayes_power.support.errors import require
from bayes_power.support.lists import distinct, join_names
from bayes_power.tasks.forecast.call import forecast
from bayes_power.tasks.weather.outlooks import check_outlook, steered

PATHS = 10_000

type Sources = Source | Sequence[Source]
type Outlook = Source | Mapping[str, Source]


def read_stations(
    sources: Sequence[Source],
    unit: str | None,
    market: str | Path | Market | None,
    since: DayLike | None,
    as_of: DayLike | None,
) -> list[pd.Series]:
    """A series for each source. Equal ones share a name, and different ones never do."""
    series = [read_station(source, unit, market, since, as_of) for source in sources]
    for one in series:
        last = one.last_valid_index()
        if as_of is not None and last < parse_day(as_of, "as-of"):
            one.attrs["notes"].append(
                f"{one.name} ends on {last.date()}, before the as-of day. Later days are simulated."
            )
    first = [next(j for j, other in enumerate(series) if other.equals(one)) for one in series]
    names = dict(zip(dict.fromkeys(first), distinct([series[j].name for j in dict.fromkeys(first)]), strict=True))
    return [series[j].rename(names[j]) for j in first]


def together(stations: Sequence[pd.Series]) -> Dataset:
    return read_dataset(list({series.name: series for series in stations}.values()))


def find_station(stations: Sequence[pd.Series], name: str) -> pd.Series:
    """By the column's name or, failing that, the file's."""
    if not any(name.casefold() in str(one.name).casefold() for one in stations):
        files = [(one, one.attrs["source"].partition("::")) for one in stations]
        named = [
            one for one, (file, _, part) in files if name.casefold() in Path(file).name.casefold() and _generic(part)
        ]
        if len(named) == 1:
            return named[0]
    return stations[choose([str(one.name) for one in stations], name, "The temperatures", "station")]


def _generic(column: str) -> bool:
    """Whether it names no station of its own."""
    return bool(re.fullmatch(r"(t_?(mean|avg)|temp\w*)?(_[cf])?", column.lower()))


def simulate_weather(
    data: Dataset, model: ModelLike | Fit | None, periods: Sequence[Period], outlook: Outlook | None, **options: Any
) -> Forecast:
    """Paths to the end of the periods. `outlook` is a weather forecast by station, or for the first."""
    names = list(data.values.columns)
    if isinstance(model, Fit):
        other = (
            f"The fit is of {join_names(model.data.names, 8)}, not {join_names(names, 8)}. Give those, in that order."
        )
        require(model.data.names == names, other)
    sources = {} if outlook is None else outlook if isinstance(outlook, Mapping) else {names[0]: outlook}
    means = {
        names[choose(names, name, "--weather-forecast", "station")]: read_station(source, data.unit, data.market)
        for name, source in sources.items()
    }
    check_outlook(means, data)
    require(options["paths"] >= 100, f"paths must be at least 100, got {options['paths']}.")
    notes = [f"The mean of the next days in {name} follows a weather forecast." for name in means]
    checksums = {file: digest for series in means.values() for file, digest in series.attrs["checksums"].items()}
    data = data.noting(*notes, checksums=checksums)
    return steered(forecast(data, model, periods=periods, **options), means)
