"""Read the temperatures of stations, and simulate them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from bayes_power.calendars.periods import Period
from bayes_power.data.assembly import of_one_quantity
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Variable
from bayes_power.families.catalogue import ModelLike, resolve_model
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.inference.newer_data import require_contract_units
from bayes_power.inference.options import Sampling
from bayes_power.readers.datasets import read_temperature
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.readers.series.columns import choose
from bayes_power.support.errors import require
from bayes_power.support.lists import distinct, join_names
from bayes_power.support.wording import option
from bayes_power.tasks.forecast.call import forecast
from bayes_power.tasks.weather.outlooks import check_outlook, steered

type Sources = Source | Sequence[Source]
type Outlook = Source | Mapping[str, Source]


def read_stations(sources: Sequence[Source], reading: Reading) -> list[Variable]:
    """A station for each source. Equal ones are the same object, and different ones never share a name."""
    stations = [_noting_an_early_end(read_temperature(source, reading), reading) for source in sources]
    firsts = [next(other for other in stations if other.values.equals(one.values)) for one in stations]
    different = list(dict.fromkeys(firsts))
    names = distinct([one.name for one in different])
    renamed = {one: one.renamed(name) for one, name in zip(different, names, strict=True)}
    return [renamed[one] for one in firsts]


def _noting_an_early_end(station: Variable, reading: Reading) -> Variable:
    if reading.last_day is None or station.last >= reading.last_day:
        return station
    return station.noting(
        f"{station.name} ends on {station.last.date()}, before the as-of day. Later days are simulated."
    )


def station_dataset(stations: Sequence[Variable]) -> Dataset:
    """The stations side by side, each once."""
    return of_one_quantity(list(dict.fromkeys(stations)))


def find_station(stations: Sequence[Variable], name: str) -> Variable:
    """Find a station by its column's name or, failing that, its file's."""
    if not any(name.casefold() in one.name.casefold() for one in stations):
        by_file = [one for one in stations if _file_is_named(one, name)]
        if len(by_file) == 1:
            return by_file[0]
    return stations[choose([one.name for one in stations], name, "The temperatures", "station")]


def _file_is_named(station: Variable, name: str) -> bool:
    file, _, column = station.source.partition("::")
    names_no_station = re.fullmatch(r"(t_?(mean|avg)|temp\w*)?(_[cf])?", column.lower())
    return bool(names_no_station) and name.casefold() in Path(file).name.casefold()


def simulate_weather(
    data: Dataset,
    model: ModelLike | Fit | None,
    periods: Sequence[Period],
    outlook: Outlook | None,
    *,
    seed: int | None,
    paths: int,
    reading: Reading,
    sampling: Sampling,
) -> Forecast:
    """Paths to the end of the periods. `outlook` is a weather forecast by station, or for the first.

    With a `Fit`, the paths are of all its stations and in its order, whichever of them `data` has.
    """
    require(paths >= 100, f"{option('paths')} must be at least 100, got {paths}.")
    _require_no_drivers(model, data)
    means = _read_outlook(outlook, data, reading)
    if isinstance(model, Fit):
        require_contract_units(model.data, data)
        data = _with_every_station(model.data, data)
    reading.require_used()
    for name, station in means.items():
        note = f"The mean of the next days in {name} follows a weather forecast."
        data = data.noting(note, *station.notes, checksums=station.checksums)
    wanted = {name: station.values for name, station in means.items()}
    check_outlook(wanted, data)
    simulated = forecast(data, model, periods=periods, seed=seed, paths=paths, sampling=sampling)
    return steered(cast(Forecast, simulated), wanted)


def _require_no_drivers(model: ModelLike | Fit | None, data: Dataset) -> None:
    names = model.data.driver_names if isinstance(model, Fit) else list(resolve_model(model, data).drivers)
    require(
        not names,
        f"The model has drivers ({join_names(names)}), which are not simulated, so the risk of a weather contract "
        "would be too small. Use a model without drivers.",
    )


def _with_every_station(fitted: Dataset, given: Dataset) -> Dataset:
    """The data for every station of the fit, in its order. One that was not given keeps the fit's values."""
    strangers = [name for name in given.names if name not in fitted.names]
    require(
        not strangers,
        f"The fit is of {join_names(fitted.names, 8)}, and not of {join_names(strangers, 8)}. Fit again with them.",
    )
    left_out = [name for name in fitted.names if name not in given.names]
    # A day that lacks one station is a gap for all, so the newer days of the others could not be used.
    last = str(fitted.last.date())
    require(
        not left_out or given.last <= fitted.last,
        f"The temperatures run to {given.last.date()}, but the fit has {join_names(left_out, 8)} only up to {last}, "
        f"and needs all its stations up to the same day. Update the fit with all of them, or use "
        f"{option('as_of', last)}.",
    )
    values = given.values.join(fitted.values[left_out])[fitted.names]
    units = {name: given.units.get(name, unit) for name, unit in fitted.units.items()}
    return replace(given, values=values, units=units, roles=fitted.roles)


def _read_outlook(outlook: Outlook | None, data: Dataset, reading: Reading) -> dict[str, Variable]:
    if outlook is None:
        return {}
    sources = outlook if isinstance(outlook, Mapping) else {data.lead: outlook}
    like_the_history = reading.beside(data.market, data.unit).for_input("weather_forecast", "weather-forecast")
    means = {}
    for name, source in sources.items():
        station = data.names[choose(data.names, name, option("weather_forecast"), "station")]
        means[station] = read_temperature(source, like_the_history).in_unit(data.unit)
    return means
