"""Join newer values and drivers to the data that a fit has seen."""

from dataclasses import replace

from bayes_power.calendars.markets import Market, get_market
from bayes_power.data.dataset import Dataset
from bayes_power.data.units import Quantity
from bayes_power.data.updates import joined
from bayes_power.modelling.checks import Checks
from bayes_power.readers.attrs import market_of
from bayes_power.readers.datasets import Data, Drivers, read_dataset, read_drivers
from bayes_power.readers.options import Reading
from bayes_power.support.errors import require
from bayes_power.support.lists import as_dict, as_list, join_names
from bayes_power.support.wording import option


def reading_like(known: Dataset, reading: Reading) -> Reading:
    """How to read newer values: as the known ones were read, where `reading` leaves it open."""
    own = known.market
    asked = reading.market_or(own)
    require(
        asked == own or asked.is_same_but_for_limits(own),
        f"The fit was made on another market: {own.code} in {own.timezone}, not {asked.code} in {asked.timezone}. "
        f"Leave out {option('market')} and {option('timezone')}, or fit again.",
    )
    daily = reading.daily or (None if known.by_hour else known.load)
    return replace(reading.on(asked).assuming(known.temperature_unit), daily=daily)


def with_newer_values(model: Checks, known: Dataset, data: Data, reading: Reading, drivers: Drivers | None) -> Dataset:
    """The known data joined with the newer ones. A market's price limits change, so the newer limits are used."""
    _check_market(known.market, data)
    reading = reading_like(known, reading)
    newer = model.view(read_dataset(data, reading.apart_from(as_dict(drivers))))
    model.check_values(newer)
    require(
        newer.last >= known.last,
        f"The fit has seen data up to {known.last.date()}, but the new data end on {newer.last.date()}. "
        "A forecast from that day would look ahead: give newer data, or fit again.",
    )
    market = newer.market if isinstance(data, Dataset) else reading.market_or()
    longer = replace(joined(known, newer, model.needs.later_drivers), market=market)
    _check_driver_names(model, known, longer.driver_names)
    return with_newer_drivers(model, longer, drivers, reading)


def with_newer_drivers(model: Checks, known: Dataset, drivers: Drivers | None, reading: Reading) -> Dataset:
    _check_driver_names(model, known, list(as_dict(drivers)))
    newer = read_drivers(drivers, reading.beside(known.market), known.driver_units)
    return known.with_drivers(newer, model.needs.later_drivers)


def require_contract_units(known: Dataset, given: Dataset) -> None:
    """Refuse a fit whose units are not those of the contracts: the station's degrees, and prices per MWh."""
    fitted, degrees = known.temperature_unit, given.temperature_unit
    require(
        not (fitted and degrees) or fitted == degrees,
        f"The fit is in {fitted}, but the temperatures are in {degrees}, and so are their contracts. Fit again.",
    )
    unit = known.unit
    is_per_mwh = unit.quantity is not Quantity.PRICE or unit == unit.per_mwh(known.market.currency)
    require(is_per_mwh, f"The fit is in {unit}, but a valuation needs prices per MWh. Fit again, which converts them.")


def _check_driver_names(model: Checks, known: Dataset, names: list[str]) -> None:
    unknown = [name for name in names if name not in (*known.driver_names, *model.needs.later_drivers)]
    require(not unknown, f"The fit has no driver {join_names(unknown)}. It has: {join_names(known.driver_names)}.")


def _check_market(own: Market, data: Data) -> None:
    """A series that was read without a market is labelled German, so that label is no evidence of a conflict."""
    for series in as_list(data):
        market = get_market(market_of(series) or own)
        require(
            market.code in (get_market().code, own.code),
            f"The fit was made on another market: {own.code}, but the series was read on {market.code}.",
        )
